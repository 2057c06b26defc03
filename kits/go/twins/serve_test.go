package twins

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

const started = `{"type":"start","node":1,"index":1,"weights":[1,1,1,1],"quorum":3,"input":"node1"%s}`

const skipsViews = `{"type":"skip_views"}`

func startEvent(more string) string { return fmt.Sprintf(started, more) }

// script is a replica made of functions, any of which may be nil.
type script struct {
	receive func(Peer, Message)
	stop    func()
}

func (s script) Receive(from Peer, m Message) { s.receive(from, m) }

func (s script) Stop() {
	if s.stop != nil {
		s.stop()
	}
}

func (script) Forge(name string, m Message) (Message, bool) { return m.With(name), name == "flip" }

// viewer is a script that hears of views.
type viewer struct{ script }

func (viewer) View(uint64) {}

// play gives what a replica prints after hello, less the lines that only steer the conversation.
func play(t *testing.T, start func(*Host) Replica, events ...string) []string {
	t.Helper()
	in := strings.Join(slices.Concat([]string{`{"type":"hello"}`}, events), "\n") + "\n"
	var out strings.Builder
	p := Protocol{Name: "test", Kinds: []string{"vote"}, Latency: 10 * time.Millisecond}
	if err := serve(t, newLines(strings.NewReader(in), &out), p, start); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")[1:]
	return slices.DeleteFunc(lines, func(line string) bool {
		// Without the overlay there is always a timer, which polls.
		return line == `{"type":"done"}` || line == skipsViews || !hasOverlay && strings.Contains(line, "_timer")
	})
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func needsOverlay(t *testing.T) {
	if !hasOverlay {
		t.Skip("needs the overlay: go run ./cmd/twinsgo test")
	}
}

func TestEffectsLeaveInOrderWithOnlyTheirOwnFields(t *testing.T) {
	vote := Message{Kind: "vote"}
	got := play(t, func(h *Host) Replica {
		h.PersistUnsynced(1)
		h.Sync()
		h.Persist("two")
		h.Send(0, vote.At(0, 0))
		h.BroadcastToOthers(vote)
		h.Output(0, "")
		h.Accuse(0, "why")
		h.Notef("nobody reads this")
		return script{receive: func(from Peer, m Message) { h.Reply(from, m) }}
	}, startEvent(""), `{"type":"message","from":0,"peer":4,"message":{"kind":"vote"}}`)
	expect(t, got,
		`{"type":"persist","record":1,"sync":false}`,
		`{"type":"sync"}`,
		`{"type":"persist","record":"two"}`,
		`{"type":"send","to":0,"message":{"kind":"vote","height":0,"round":0}}`,
		`{"type":"broadcast","others":true,"message":{"kind":"vote"}}`,
		`{"type":"output","value":""}`,
		`{"type":"accuse","node":0,"detail":"why"}`,
		`{"type":"reply","peer":4,"message":{"kind":"vote"}}`)
}

func TestTheCommitteeFollowsEpochsAndALieLastsOneEvent(t *testing.T) {
	var seen []string
	epochs := `,"epochs":[{"height":0,"weights":[1,1,1,1],"quorum":3},{"height":5,"weights":[2,0,2,2],"quorum":5}]`
	play(t, func(h *Host) Replica {
		look := func(Peer, Message) { seen = append(seen, fmt.Sprint(h.Committee(4), h.Committee(5))) }
		look(Peer{}, Message{})
		return script{receive: look}
	}, startEvent(epochs), `{"type":"message","quorum":1,"member":true}`, `{"type":"message"}`)
	truth := "{0 [1 1 1 1] 3} {5 [2 0 2 2] 5}"
	expect(t, seen, truth, "{0 [1 1 1 1] 1} {5 [2 1 2 2] 1}", truth)
}

func TestTheClockIsTheHarnessesAndANamedTimerWaitsForItsOwnEvent(t *testing.T) {
	genesis := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	var seen []string
	got := play(t, func(h *Host) Replica {
		built := h.After("build", 5*time.Millisecond)
		go func() {
			seen = append(seen, time.Since(genesis).String())
			<-built
			seen = append(seen, time.Since(genesis).String())
		}()
		return script{receive: func(Peer, Message) {}}
	}, startEvent(`,"now":500`), `{"type":"message","now":600}`, `{"type":"timer","id":1,"now":705}`)
	expect(t, seen, "500ms", "705ms")
	if hasOverlay {
		expect(t, got, `{"type":"set_timer","id":1,"ticks":5,"name":"build"}`)
	}
}

func TestAQuorumCountsEachNodeOnceAndNoStranger(t *testing.T) {
	c := Committee{Weights: []uint64{1, 1, 2, 0}, Quorum: 3}
	if !c.IsQuorum([]int{0, 2}) || c.IsQuorum([]int{0, 0, 1, 3, -1, 9}) {
		t.Error("wrong quorum")
	}
}

func TestTimersFireByTheHarnesssClock(t *testing.T) {
	needsOverlay(t)
	got := play(t, func(h *Host) Replica {
		began := time.Now()
		time.AfterFunc(24500*time.Microsecond, func() { h.Output(1, time.Since(began).String()) })
		later := time.AfterFunc(time.Second, func() { h.Output(2, "never") })
		return script{receive: func(Peer, Message) { later.Stop() }}
	}, startEvent(`,"now":100`), `{"type":"timer","now":125}`, `{"type":"message","now":130}`)
	expect(t, got,
		`{"type":"set_timer","ticks":25}`,
		`{"type":"output","height":1,"value":"24.5ms"}`,
		`{"type":"set_timer","ticks":975}`,
		`{"type":"cancel_timer"}`)
}

func TestTheClockStopsBeforeItOverflows(t *testing.T) {
	got := play(t, func(h *Host) Replica {
		time.AfterFunc(2*endOfTime, h.Mark)
		return script{receive: func(Peer, Message) { h.Output(0, fmt.Sprint(time.Now().UTC().Year())) }}
	}, startEvent(""), `{"type":"message","now":18000000000000000000}`)
	expect(t, got, `{"type":"output","value":"2099"}`)
}

func TestAStepEndsWhileTheHolderOfAMutexSleeps(t *testing.T) {
	needsOverlay(t)
	got := play(t, func(h *Host) Replica {
		var mu sync.Mutex
		mu.Lock()
		time.AfterFunc(5*time.Millisecond, mu.Unlock)
		return script{receive: func(Peer, Message) {
			mu.Lock()
			defer mu.Unlock()
			h.Mark()
		}}
	}, startEvent(""), `{"type":"message"}`, `{"type":"timer","now":5}`)
	expect(t, got, `{"type":"set_timer","ticks":5}`, `{"type":"mark"}`)
}

func TestAStoppedReplicaIsUnheardAndItsSuccessorGetsTheDisk(t *testing.T) {
	got := play(t, func(h *Host) Replica {
		stored, _ := json.Marshal(h.Stored())
		h.Output(0, string(stored))
		go func() { select {} }() // left behind
		return script{stop: h.Mark}
	}, startEvent(""), startEvent(`,"stored":[1,2]`))
	expect(t, got, `{"type":"output","value":"null"}`, `{"type":"output","value":"[1,2]"}`)
}

func TestAReplicaThatActsWithoutEndPanics(t *testing.T) {
	host := newHost(Protocol{}, event{}, nil)
	defer func() {
		if cause := recover(); cause != "twins: the replica never comes to rest" {
			t.Errorf("got %v", cause)
		}
	}()
	for range 2 * maxEffects {
		host.Mark()
	}
}

func TestAReplicaThatNeverRestartsSendsNoRecord(t *testing.T) {
	got := play(t, func(h *Host) Replica {
		h.Persist(1)
		h.PersistUnsynced(2)
		h.Checkpoint(3)
		h.Sync()
		h.Mark()
		return script{}
	}, startEvent(`,"diskless":true`))
	expect(t, got, `{"type":"mark"}`)
}

func TestEachLeaderIsAskedForOnce(t *testing.T) {
	got := play(t, func(h *Host) Replica {
		h.Output(0, fmt.Sprint(h.Leader(1), h.Leader(1)))
		return script{}
	}, startEvent(""), `{"type":"leader","view":1,"node":3}`)
	expect(t, got, `{"type":"get_leader","view":1}`, `{"type":"output","value":"3 3"}`)
}

func init() {
	engines["views"] = func(*Host) Replica { return viewer{} }
	engines["no views"] = func(*Host) Replica { return script{} }
	engines["spins"] = func(*Host) Replica {
		ball := make(chan int)
		go func() {
			for range ball {
			}
		}()
		for {
			ball <- 1
		}
	}
}

func TestOnlyAReplicaWithoutUseForViewsSkipsThem(t *testing.T) {
	for engine, skips := range map[string]bool{"views": false, "no views": true} {
		if out := playProcess(t, engine, startEvent("")); strings.Contains(out, skipsViews) != skips {
			t.Errorf("%s: %s", engine, out)
		}
	}
}

func TestAReplicaThatSpinsInSilenceIsEndedByACount(t *testing.T) {
	needsOverlay(t)
	if out := playProcess(t, "spins", startEvent("")); !strings.HasSuffix(out, "never comes to rest\n") {
		t.Error(out)
	}
}

func TestAForgeryIsAnsweredOnlyIfItApplies(t *testing.T) {
	forge := `{"type":"forge","as":"%s","message":{"kind":"vote"}}`
	got := play(t, func(*Host) Replica { return script{} },
		startEvent(""), fmt.Sprintf(forge, "other"), fmt.Sprintf(forge, "flip"))
	expect(t, got, `{"type":"forged","message":{"kind":"vote","body":"flip"}}`)
}

func TestOnlyABuildWithTheOverlayCanBeSearched(t *testing.T) {
	if about := (Protocol{}).introduction(); about.Seeded != hasOverlay || (about.Unsearchable == "") != hasOverlay {
		t.Errorf("with overlay %v: %+v", hasOverlay, about)
	}
}

func TestBadInputIsAnError(t *testing.T) {
	for _, in := range []string{"", "{\"type\":\"hello\"}\nnonsense\n"} {
		if serve(t, newLines(strings.NewReader(in), new(strings.Builder)), Protocol{}, nil) == nil {
			t.Errorf("no error for %q", in)
		}
	}
}
