package twins

import (
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// Host is the world of one replica, from its start to its crash. Any goroutine may use it.
type Host struct {
	protocol   Protocol
	start      event
	committees []Committee
	journal    journal

	mu      sync.Mutex
	lines   *lines // nil once the replica has been stopped
	current event
	effects int
	// leaders has the harness's answers, by view. They never change, and each costs a round trip.
	leaders map[uint64]int
	// timers has those of [Host.After], by id.
	timers map[int]chan struct{}
}

func newHost(p Protocol, start event, lines *lines) *Host {
	h := &Host{
		protocol: p, start: start, committees: start.committees(), lines: lines,
		leaders: map[uint64]int{}, timers: map[int]chan struct{}{},
	}
	h.start.Stored = h.journal.restore(start.Stored)
	if start.Quorum == h.committees[0].Quorum {
		start.Quorum = 0 // no lie, and later epochs have their own
	}
	h.current = start
	return h
}

// Node is the replica's identity, from 0.
func (h *Host) Node() int { return h.start.Node }

// Input is the value that it proposes when it is free to choose. Twins have different inputs.
func (h *Host) Input() string { return h.start.Input }

// Mutation is the deliberate flaw that the run asks for, or "".
func (h *Host) Mutation() string { return h.start.Mutation }

// Param gives the run's value of one of [Protocol.Params].
func (h *Host) Param(name string) string { return h.start.Params[name] }

// Committee gives the validators of a height. Ask at each use, since a spec can mislead a faulty
// instance about them for a while.
func (h *Host) Committee(height uint64) Committee {
	committee := h.committees[0]
	for _, later := range h.committees {
		if later.Height <= height {
			committee = later
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return committee.misled(h.Node(), h.current)
}

// Leader gives the node that the spec lets lead a view. An engine may pick its own leaders instead.
func (h *Host) Leader(view uint64) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	if _, known := h.leaders[view]; !known && h.lines != nil {
		h.lines.write(effect{Type: "get_leader", View: &view})
		h.leaders[view] = h.lines.read().Node
	}
	return h.leaders[view]
}

// IsValid is the application's verdict on a value. It refuses one with the word "invalid", unless
// its own input has that word.
func (h *Host) IsValid(value string) bool {
	if strings.Contains(h.Input(), "invalid") {
		return true
	}
	words := strings.FieldsFunc(value, func(r rune) bool { return !unicode.IsLetter(r) })
	return !slices.Contains(words, "invalid")
}

// Stored gives the records that were on the disk as the replica started, oldest first.
func (h *Host) Stored() []json.RawMessage { return h.start.Stored }

func (h *Host) enter(e event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.current, h.effects = e, 0
}

func (h *Host) disconnect() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lines = nil
}
