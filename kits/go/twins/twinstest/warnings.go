package twinstest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// otherDiagnostic begins a line of twins's standard error that is no part of a warning.
var otherDiagnostic = regexp.MustCompile(`^(note|error): `)

// warnings picks them out of twins's standard error. One may have many lines.
func warnings(log string) string {
	var picked strings.Builder
	isWarning := false
	for line := range strings.Lines(log) {
		isWarning = strings.HasPrefix(line, "warning: ") || isWarning && !otherDiagnostic.MatchString(line)
		if isWarning {
			picked.WriteString(line)
		}
	}
	return picked.String()
}

// showWarnings shows them even if the test passes, since they say what a pass does not cover.
func showWarnings(t testing.TB, args []string, log string) {
	t.Helper()
	text := warnings(log)
	if text == "" {
		return
	}
	text = fmt.Sprintf("=== %s has warnings from: twins %s\n%s", t.Name(), strings.Join(args, " "), text)
	if testing.Verbose() || !writePastGoTest(text) {
		fmt.Fprint(os.Stderr, text)
	}
}

// writePastGoTest writes to the standard error of the go command, or to the terminal. Given packages,
// as in go test ./..., that command drops all that a passing test prints.
func writePastGoTest(text string) bool {
	paths := []string{"/dev/tty"}
	parent := fmt.Sprint("/proc/", os.Getppid())
	if program, err := os.Readlink(parent + "/exe"); err == nil {
		if filepath.Base(program) != "go" {
			return false
		}
		paths = []string{parent + "/fd/2", "/dev/tty"}
	}
	for _, path := range paths {
		if file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0); err == nil {
			defer file.Close()
			_, err = file.WriteString(text)
			return err == nil
		}
	}
	return false
}
