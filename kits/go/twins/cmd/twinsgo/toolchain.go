package main

import (
	"encoding/json"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// supported lists the releases of Go whose runtime the patches are known to make deterministic.
var supported = []string{"go1.25", "go1.26"}

// toolchain is what go env says of the installed Go.
type toolchain struct {
	Version string `json:"GOVERSION"`
	Root    string `json:"GOROOT"`
	Modules string `json:"GOMODCACHE"`
}

func installedToolchain() (toolchain, error) {
	var t toolchain
	env, err := exec.Command("go", "env", "-json", "GOVERSION", "GOROOT", "GOMODCACHE").Output()
	if err == nil {
		err = json.Unmarshal(env, &t)
	}
	if err != nil {
		return t, fmt.Errorf("cannot run go env: %v", err)
	}
	return t, nil
}

func (t toolchain) check() error {
	release, _, _ := strings.Cut(t.Version, " ")
	if !slices.Contains(supported, version.Lang(release)) {
		return fmt.Errorf("%s is not supported; use %s", t.Version, strings.Join(supported, " or "))
	}
	if t.Modules != "" && strings.HasPrefix(t.Root, t.Modules+string(filepath.Separator)) {
		return fmt.Errorf("%s lies in the module cache, which takes no overlay; install that release", t.Version)
	}
	return nil
}

// writeOverlay writes the patched files into dir, and gives the path of the file that lists them.
func (t toolchain) writeOverlay(dir string) (string, error) {
	if err := t.check(); err != nil {
		return "", err
	}
	files := map[string]string{"runtime/twins.go": runtimeAdditions}
	for _, p := range patches {
		text, isRead := files[p.file]
		if !isRead {
			original, err := os.ReadFile(filepath.Join(t.Root, "src", p.file))
			if err != nil {
				return "", fmt.Errorf("%s is not supported: %w", t.Version, err)
			}
			text = string(original)
		}
		if strings.Count(text, p.old) != 1 {
			return "", fmt.Errorf("%s is not supported: its %s does not have %q exactly once", t.Version, p.file, p.old)
		}
		files[p.file] = strings.Replace(text, p.old, p.new, 1)
	}

	replace := map[string]string{}
	for file, text := range files {
		patched := filepath.Join(dir, strings.ReplaceAll(file, "/", "-"))
		if err := os.WriteFile(patched, []byte(text), 0o644); err != nil {
			return "", err
		}
		replace[filepath.Join(t.Root, "src", file)] = patched
	}
	list, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "overlay.json")
	return path, os.WriteFile(path, list, 0o644)
}
