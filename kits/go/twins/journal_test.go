package twins

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

// crashAfter lets a replica with these records act, and gives what is then on its disk.
func crashAfter(t *testing.T, disk []json.RawMessage, act func(*Host)) []json.RawMessage {
	t.Helper()
	start := func(h *Host) Replica {
		act(h)
		return script{}
	}
	for _, line := range play(t, start, startEvent(`,"stored":`+string(encode(disk)))) {
		var e effect
		if err := json.Unmarshal([]byte(line), &e); err != nil {
			t.Fatal(err)
		}
		if e.Type == "checkpoint" {
			disk = nil
		}
		disk = append(disk, e.Record)
	}
	return disk
}

func ballotAt(kind string, height, round uint64, value string) Message {
	return Message{Kind: kind, Vote: &Vote{Value: value}}.At(height, round)
}

func TestTheJournalHoldsBackWhatContradictsAnEarlierLife(t *testing.T) {
	disk := crashAfter(t, nil, func(h *Host) {
		h.SignOnce(ballotAt("prevote", 5, 2, "\xff"))
		h.SignOnce(ballotAt("proposal", 5, 2, ""))
		h.SignOnce(ballotAt("prevote", 5, 1, "late"))
	})
	for what, c := range map[string]struct {
		m    Message
		want bool
	}{
		"the same vote":     {ballotAt("prevote", 5, 2, "\xff"), true},
		"another value":     {ballotAt("prevote", 5, 2, "\xfe"), false},
		"nil":               {Message{Kind: "proposal", Vote: &Vote{Nil: true}}.At(5, 2), false},
		"another kind":      {ballotAt("precommit", 5, 2, "b"), true},
		"another slot":      {Message{Kind: "prevote", Vote: &Vote{Slot: 1}}.At(5, 2), true},
		"the vote's labels": {Message{Kind: "bundle", Vote: &Vote{Kind: "prevote"}}.At(5, 2), false},
		"an earlier round":  {ballotAt("precommit", 5, 1, "b"), false},
		"an earlier height": {ballotAt("prevote", 4, 9, "b"), false},
		"a later round":     {ballotAt("prevote", 5, 3, "b"), true},
		"a later height":    {ballotAt("prevote", 6, 0, "b"), true},
		"no vote":           {Message{Kind: "status"}, true},
	} {
		crashAfter(t, disk, func(h *Host) {
			if got := h.SignOnce(c.m); got != c.want {
				t.Errorf("%s: got %v", what, got)
			}
		})
	}
}

func TestTheJournalHidesNoDoubleVoteWithinOneLife(t *testing.T) {
	disk := crashAfter(t, nil, func(h *Host) { h.SignOnce(ballotAt("prevote", 1, 0, "a")) })
	crashAfter(t, disk, func(h *Host) {
		for _, m := range []Message{
			ballotAt("precommit", 1, 0, "a"), ballotAt("precommit", 1, 0, "b"),
			ballotAt("prevote", 1, 2, "a"), ballotAt("prevote", 1, 1, "a"),
		} {
			if !h.SignOnce(m) {
				t.Errorf("held back %s", encode(m))
			}
		}
	})
}

func TestTheJournalOutlastsCheckpointsAndCrashesUnseen(t *testing.T) {
	inView1 := func(kind, value string) Message { return Message{Kind: kind, View: 1, Vote: &Vote{Value: value}} }
	disk := crashAfter(t, nil, func(h *Host) {
		h.Persist("replaced")
		h.SignOnce(inView1("prevote", "a"))
	})
	disk = crashAfter(t, disk, func(h *Host) {
		h.SignOnce(inView1("precommit", "a"))
		h.Checkpoint(1)
		h.Persist("twins-journal")
	})
	crashAfter(t, disk, func(h *Host) {
		if stored := string(encode(h.Stored())); stored != `[1,"twins-journal"]` {
			t.Errorf("stored: %s", stored)
		}
		if h.SignOnce(inView1("prevote", "b")) || h.SignOnce(inView1("precommit", "b")) {
			t.Error("a vote is forgotten")
		}
	})
}

func TestTheJournalRefusesToGuessTheStepOfAVote(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "a height, a round or a view") {
			t.Errorf("got %s", cause)
		}
	}()
	node1Among(1, 1).SignOnce(Message{Kind: "vote", Vote: &Vote{}})
}
