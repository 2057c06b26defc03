package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"twins/twinstest"
)

func TestEverySpecPasses(t *testing.T) {
	twinstest.Build(t).Passes(t, "run", "--strict", "--snapshots", "snapshots", "specs")
}

func TestRandomSpecsPlayTwiceAlike(t *testing.T) { twinstest.Build(t).PlaysAlike(t, protocol, 100) }

func TestWithoutItsJournalARestartedNodeEquivocates(t *testing.T) {
	path := filepath.Join(t.TempDir(), "forgetful.yaml")
	spec := append(must(os.ReadFile("specs/journal-holds.yaml")), "mutation: forgetful\n"...)
	if err := os.WriteFile(path, spec, 0o644); err != nil {
		t.Fatal(err)
	}
	if story := twinstest.Build(t).Fails(t, "run", path); !strings.Contains(story, "equivocation violation") {
		t.Error(story)
	}
}
