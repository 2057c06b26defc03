package twins

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

// engines are those that a test runs as a process of their own, by name.
var engines = map[string]func(*Host) Replica{}

// TestMain sets the runtime up as Main does, or is one of the engines.
func TestMain(m *testing.M) {
	if name := os.Getenv("TWINS_TEST_ENGINE"); name != "" {
		Main(Protocol{Name: "test", Kinds: []string{"vote"}}, engines[name])
	}
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1)
	os.Exit(m.Run())
}

// playProcess gives all that one of the engines prints, on either stream.
func playProcess(t *testing.T, engine string, events ...string) string {
	t.Helper()
	// Files need no goroutine to serve them, and with the overlay none runs while this one waits.
	in, out := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
	lines := `{"type":"hello"}` + "\n" + strings.Join(events, "\n") + "\n"
	if err := os.WriteFile(in, []byte(lines), 0o644); err != nil {
		t.Fatal(err)
	}
	command := exec.Command("sh", "-c", `timeout 30 "$0" <"$1" >"$2" 2>&1`, os.Args[0], in, out)
	command.Env = append(os.Environ(), "TWINS_TEST_ENGINE="+engine)
	ended := command.Run()
	printed, err := os.ReadFile(out)
	if err != nil {
		t.Fatal(ended, err)
	}
	return string(printed)
}
