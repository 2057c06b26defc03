package twins

import (
	"context"
	"os"
	"strings"
	"sync"
	"testing"
	"time"
)

var (
	packageChannel = make(chan int)
	packageSlots   = make(chan int, 1)
	packageTicker  = time.NewTicker(30 * time.Millisecond)
	packageTimer   = time.AfterFunc(time.Hour, func() {})
	packageGroup   sync.WaitGroup
	lazyChannel    = sync.OnceValue(func() chan int { return make(chan int) })
	pooledTimers   = sync.Pool{New: func() any { return time.NewTimer(time.Hour) }}
	pooledAlarms   = sync.Pool{New: func() any { return time.AfterFunc(time.Hour, func() {}) }}

	packageContext, _ = context.WithCancel(context.Background())
)

// A habit is what a replica does on each message, and a part of the error that it deserves.
type habit struct {
	act          func()
	cause        string
	needsOverlay bool
}

const shared = "shares a channel, timer or WaitGroup"

var habits = map[string]habit{
	"selects on a package-level channel": {cause: "a channel or timer that was made before start", act: func() {
		select {
		case <-packageChannel:
		case <-time.After(time.Second):
		}
	}},
	"sends on a package-level channel": {cause: "a channel or timer", act: func() { packageChannel <- 1 }},
	"follows a package-level ticker": {cause: "a channel or timer", act: func() {
		for range packageTicker.C {
		}
	}},
	"waits for a package-level WaitGroup": {cause: "a WaitGroup that was made before start", act: func() {
		packageGroup.Add(1)
		packageGroup.Wait()
	}},
	"reads a pipe": {cause: "a socket or a pipe", act: func() {
		reader, writer, _ := os.Pipe()
		defer writer.Close()
		reader.Read(make([]byte, 1))
	}},
	"pools its timers": {cause: shared, needsOverlay: true, act: func() {
		timer := pooledTimers.Get().(*time.Timer)
		timer.Reset(time.Millisecond)
		<-timer.C
		pooledTimers.Put(timer)
	}},
	"pools timers that have no channel": {cause: shared, needsOverlay: true, act: func() {
		alarm := pooledAlarms.Get().(*time.Timer)
		alarm.Reset(time.Hour)
		pooledAlarms.Put(alarm)
	}},
	"resets a package-level timer":  {cause: shared, needsOverlay: true, act: func() { packageTimer.Reset(time.Second) }},
	"makes a channel on first use":  {cause: shared, needsOverlay: true, act: func() { <-lazyChannel() }},
	"heeds a package-level context": {cause: shared, needsOverlay: true, act: func() { <-packageContext.Done() }},

	"takes a free package-level slot": {act: func() {
		packageSlots <- 1
		<-packageSlots
	}},
	"deadlocks on its own channel": {act: func() { <-make(chan int) }},
	"deadlocks on its own mutex":   {needsOverlay: true, act: lockTwice},
}

func lockTwice() {
	var mu sync.Mutex
	mu.Lock()
	mu.Lock()
}

func init() {
	onMessage := func(act func()) func(*Host) Replica {
		return func(*Host) Replica { return script{receive: func(Peer, Message) { act() }} }
	}
	for name, habit := range habits {
		engines[name] = onMessage(habit.act)
	}
	engines["unlocks twice"] = onMessage(func() { new(sync.Mutex).Unlock() })
}

var twoRuns = []string{
	startEvent(""), `{"type":"message"}`, `{"type":"timer","now":5}`,
	startEvent(""), `{"type":"message"}`, `{"type":"timer","now":5}`,
}

func TestReachingOutsideTheBubbleIsAnErrorWithItsPlaceAndADeadlockIsNot(t *testing.T) {
	for name, habit := range habits {
		t.Run(name, func(t *testing.T) {
			if habit.needsOverlay {
				needsOverlay(t)
			}
			out := playProcess(t, name, twoRuns...)
			if strings.Count(out, `{"type":"done"}`) != 1+len(twoRuns) {
				t.Errorf("it did not answer each event:\n%s", out)
			}
			_, cause, isError := strings.Cut(out, `{"type":"error"`)
			if isError != (habit.cause != "") || !strings.Contains(cause, habit.cause) {
				t.Errorf("want the error %q, got:\n%s", habit.cause, out)
			}
			if isError && !strings.Contains(cause, " at bubble_test.go:") {
				t.Errorf("no place in %s", cause)
			}
		})
	}
}

func TestTheEnginesOwnFatalErrorStillEndsTheProcess(t *testing.T) {
	out := playProcess(t, "unlocks twice", twoRuns...)
	if !strings.Contains(out, "fatal error: sync: unlock of unlocked mutex") || strings.Contains(out, `"error"`) {
		t.Error(out)
	}
}

func TestAStockRuntimeSaysThatItCannotJudgeAWaitForAMutex(t *testing.T) {
	if hasOverlay {
		t.Skip("needs the stock runtime")
	}
	if out := playProcess(t, "deadlocks on its own mutex", twoRuns...); !strings.Contains(out, stockMutex) {
		t.Error(out)
	}
}
