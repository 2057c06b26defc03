package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestTheInstalledGoTakesEveryPatch(t *testing.T) {
	installed, err := installedToolchain()
	if err == nil {
		_, err = installed.writeOverlay(t.TempDir())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestAnotherGoIsRefusedByName(t *testing.T) {
	for want, other := range map[string]toolchain{
		"go1.24.9 is not supported; use go1.25 or go1.26": {Version: "go1.24.9"},
		"go1.27rc1 is not supported":                      {Version: "go1.27rc1"},
		"go1.26.1 X:odd is not supported: open":           {Version: "go1.26.1 X:odd", Root: t.TempDir()},
		"go1.26.1 lies in the module cache":               {Version: "go1.26.1", Root: filepath.Join("mod", "go"), Modules: "mod"},
	} {
		if _, err := other.writeOverlay(t.TempDir()); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
