package twins

import (
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"time"
)

// A replica that reaches outside its bubble hangs or dies here, and would not in production. So that
// is an error, and no finding.

const advice = "Make each channel, timer and WaitGroup in start, and keep none in a package variable or a sync.Pool"

// foreignWaits explains each state of a goroutine in which a step cannot end. A wait for something of
// the bubble's own has another name, so the replica's own deadlock is not among these.
var foreignWaits = map[string]string{
	"chan receive":        foreignChannel,
	"chan send":           foreignChannel,
	"select":              foreignChannel,
	"sync.WaitGroup.Wait": "a WaitGroup that was made before start, such as a package-level one. " + advice,
	"IO wait":             "a socket or a pipe. Give the engine a stand-in",
	"sync.Mutex.Lock":     stockMutex,
	"sync.RWMutex.Lock":   stockMutex,
	"sync.RWMutex.RLock":  stockMutex,
}

const (
	trespass = "a replica shares a channel, timer or WaitGroup with another run, or with code that ran " +
		"before start, in %s (%s). " + advice + ". If only runs share it, you can instead drop Reusable"
	foreignChannel = "a channel or timer that was made before start, such as a package-level one. " + advice
	stockMutex     = "a mutex, and Go's stock runtime cannot tell a deadlock from a holder that sleeps. " +
		"Build the engine with `go tool twinsgo build`"
)

var bubbled = regexp.MustCompile(`^goroutine \d+ .*?\[([^,\]]+).*, synctest bubble \d+`)

// guardBubble reports to the harness when a replica reaches outside its bubble.
func guardBubble(l *lines) {
	if hasOverlay {
		overlay.TwinsOnTrespass(func(complaint string) {
			l.refuse(fmt.Sprintf(trespass, place(string(debug.Stack())), complaint))
		})
	}
	// Go's own check for a deadlock does not say why, and any real timer or cgo turns it off.
	go func() {
		for {
			step := l.step.Load()
			time.Sleep(200 * time.Millisecond)
			if step == 0 || step != l.step.Load() {
				continue
			}
			if cause := foreignWait(allStacks()); cause != "" {
				l.refuse(cause)
			}
		}
	}()
}

// foreignWait says why a step cannot end, or gives "" if it still may.
func foreignWait(stacks string) (cause string) {
	for stack := range strings.SplitSeq(stacks, "\n\n") {
		heading := bubbled.FindStringSubmatch(stack)
		if heading == nil || strings.Contains(heading[1], "(durable)") {
			continue
		}
		what, isForeign := foreignWaits[heading[1]]
		if !isForeign {
			return ""
		}
		if cause == "" {
			cause = fmt.Sprintf("a replica waits in %s for %s", place(stack), what)
		}
	}
	return cause
}

func allStacks() string {
	for size := 1 << 16; ; size *= 4 {
		buffer := make([]byte, size)
		if used := runtime.Stack(buffer, true); used < size {
			return string(buffer[:used])
		}
	}
}

var (
	frame    = regexp.MustCompile(`(?m)^(.+)\(.*\)\n\t.*?([^/\n]+:\d+)`)
	plumbing = regexp.MustCompile(`^(runtime|internal|sync|time|context|io|os|net|twins\.guardBubble)[./]`)
)

// place gives the engine's innermost function in the stack of one goroutine, with its line.
func place(stack string) string {
	for _, call := range frame.FindAllStringSubmatch(stack, -1) {
		if !plumbing.MatchString(call[1]) {
			return call[1] + " at " + call[2]
		}
	}
	return "the standard library"
}
