package twinstest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const asProject = "TWINS_TEST_AS_PROJECT"

func TestWarningsShowOnceThoughTheTestPasses(t *testing.T) {
	if os.Getenv(asProject) != "" {
		Engine{}.Passes(t, "hunt")
		return
	}
	twins := filepath.Join(t.TempDir(), "twins")
	script := "#!/bin/sh\nprintf 'note: before\\nwarning: first\\nand more\\nnote: between\\nwarning: last\\n' >&2\n"
	if err := os.WriteFile(twins, []byte(script), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TWINS", twins)
	t.Setenv(asProject, "yes")
	for _, flags := range []string{"./...", "", "-v ./..."} {
		args := strings.Fields("test -count=1 -run " + t.Name() + " " + flags)
		out, err := exec.Command("go", args...).CombinedOutput()
		shown := strings.Count(string(out), "warning: first\nand more\nwarning: last\n")
		if err != nil || shown != 1 || strings.Contains(string(out), "note:") {
			t.Errorf("go test %s: %v\n%s", flags, err, out)
		}
	}
}
