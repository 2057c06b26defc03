// Package twinstest runs the twins command on an engine, from go test.
//
// It takes the command from the variable TWINS, or else from the PATH. Its warnings are shown even if
// a test passes.
package twinstest

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Engine is a program that speaks to twins.
type Engine struct{ command []string }

// Build builds the main package of the current folder with twinsgo, which go.mod must list as a tool.
func Build(t testing.TB) Engine {
	t.Helper()
	program := filepath.Join(t.TempDir(), "engine")
	if out, err := exec.Command("go", "tool", "twinsgo", "build", "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("cannot build the engine: %v\n%s", err, out)
	}
	return Engine{[]string{program}}
}

// With gives the engine with these arguments.
func (e Engine) With(args ...string) Engine { return Engine{slices.Concat(e.command, args)} }

// Passes runs twins with args, and fails the test unless all is well. It gives what twins printed.
func (e Engine) Passes(t testing.TB, args ...string) string {
	t.Helper()
	return e.run(t, 0, args)
}

// Fails runs twins with args, and fails the test unless a spec fails or a search finds a violation.
func (e Engine) Fails(t testing.TB, args ...string) string {
	t.Helper()
	return e.run(t, 1, args)
}

func (e Engine) run(t testing.TB, want int, args []string) string {
	t.Helper()
	got, out, log := e.twins(t, args...)
	if got != want {
		t.Fatalf("twins %s: exit status %d, want %d\n%s%s", strings.Join(args, " "), got, want, out, log)
	}
	showWarnings(t, args, log)
	return out
}

func (e Engine) twins(t testing.TB, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var words []string
	for _, word := range e.command {
		words = append(words, "'"+strings.ReplaceAll(word, "'", `'\''`)+"'")
	}
	engine := []string{"--engine", strings.Join(words, " ")}
	command := exec.Command(cmp.Or(os.Getenv("TWINS"), "twins"), slices.Concat(engine, args)...)
	command.Env = append(os.Environ(), "NO_COLOR=1") // a color would hide where a warning begins
	var out, log strings.Builder
	command.Stdout, command.Stderr = &out, &log
	if err, exit := command.Run(), new(exec.ExitError); err != nil && !errors.As(err, &exit) {
		t.Fatalf("cannot run twins; put it on the PATH, or its path in TWINS: %v", err)
	}
	return command.ProcessState.ExitCode(), out.String(), log.String()
}
