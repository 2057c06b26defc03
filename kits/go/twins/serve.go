package twins

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"
)

// Main serves the harness on standard input and output, and then exits. start builds a replica and
// starts its goroutines, once for each run and each restart. It must not wait for time to pass.
//
// A program with flags must parse them first. What the engine prints goes to standard error.
func Main(p Protocol, start func(*Host) Replica) {
	out := os.Stdout
	os.Stdout = os.Stderr
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1) // see collector
	time.Local = time.UTC

	// Only a test can open a bubble, and testing.Main makes one of any program.
	test := func(t *testing.T) {
		lines := newLines(os.Stdin, out)
		guardBubble(lines)
		if err := serve(t, lines, p, start); err != nil {
			fmt.Fprintln(os.Stderr, "twins:", err)
			os.Exit(2)
		}
		os.Exit(0)
	}
	matchAll := func(_, _ string) (bool, error) { return true, nil }
	testing.Main(matchAll, []testing.InternalTest{{Name: p.Name, F: test}}, nil, nil)
}

func serve(t *testing.T, lines *lines, p Protocol, start func(*Host) Replica) error {
	if lines.read().Type != "hello" {
		return fmt.Errorf("this is an engine for the twins command: twins run --engine %s SPEC", os.Args[0])
	}
	lines.write(p.introduction())
	lines.write(effect{Type: "done"})

	var garbage collector
	for next := lines.read(); next.Type == "start"; {
		inBubble(t, func() {
			life := begin(p, newHost(p, next, lines), start)
			for next = lines.read(); next.Type != "start" && next.Type != ""; next = lines.read() {
				life.step(next)
				garbage.collectIfDue()
			}
			life.end()
		})
	}
	return lines.failure()
}

func inBubble(t *testing.T, f func()) {
	returned := false
	defer func() {
		if returned {
			_ = recover() // synctest's complaint of goroutines that Stop has left behind
		}
	}()
	synctest.Test(t, func(*testing.T) {
		f()
		returned = true
	})
}
