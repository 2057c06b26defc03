package twins

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// maxEffects is how many one step may have. The harness would take twice as many for a broken program,
// and end its search. A replica that spins has a bug like any other.
const maxEffects = 50_000

// Host is the world of one replica, from its start to its crash. Any goroutine may use it.
type Host struct {
	start      event
	committees []Committee

	mu      sync.Mutex
	lines   *lines // nil once the replica has been stopped
	current event
	effects int
}

func newHost(start event, lines *lines) *Host {
	h := &Host{start: start, committees: start.committees(), lines: lines}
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
	if h.lines == nil {
		return 0
	}
	h.lines.write(effect{Type: "get_leader", View: &view})
	return h.lines.read().Node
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

// Send sends to every instance of a node.
func (h *Host) Send(node int, m Message) { h.emit(effect{Type: "send", To: &node, Message: &m}) }

// Reply sends to the one instance that spoke, at once or at any later time.
func (h *Host) Reply(to Peer, m Message) {
	h.emit(effect{Type: "reply", Peer: &to.Connection, Message: &m})
}

// Broadcast sends to every instance, this one included.
func (h *Host) Broadcast(m Message) { h.emit(effect{Type: "broadcast", Message: &m}) }

// BroadcastToOthers sends to every instance of every other node.
func (h *Host) BroadcastToOthers(m Message) {
	h.emit(effect{Type: "broadcast", Message: &m, Others: true})
}

// Output tells of a decision. Different values at one height are a fork.
func (h *Host) Output(height uint64, value string) {
	h.emit(effect{Type: "output", Height: height, Value: &value})
}

// Order tells that a unit of a DAG has its place in the log. value is that of its vote.
func (h *Host) Order(author int, round uint64, value string) {
	h.emit(effect{Type: "order", Author: &author, Round: &round, Value: &value})
}

// Persist appends a record to the disk, as JSON, in order with the other effects.
func (h *Host) Persist(record any) { h.emit(effect{Type: "persist", Record: encode(record)}) }

// PersistUnsynced is as [Host.Persist], but the record waits in a buffer, which a crash loses, until
// the next Persist or [Host.Sync].
func (h *Host) PersistUnsynced(record any) {
	h.emit(effect{Type: "persist", Record: encode(record), Sync: new(bool)})
}

// Sync writes the buffer to the disk.
func (h *Host) Sync() { h.emit(effect{Type: "sync"}) }

// Stored gives the records that were on the disk as the replica started, oldest first.
func (h *Host) Stored() []json.RawMessage { return h.start.Stored }

// Accuse reports that the engine would slash, block or log a node. An honest instance that accuses
// an honest node frames it.
func (h *Host) Accuse(node int, detail string) {
	h.emit(effect{Type: "accuse", Node: &node, Detail: detail})
}

// Violation reports that one of [Protocol.Invariants] does not hold.
func (h *Host) Violation(name, detail string) {
	h.emit(effect{Type: "violation", Name: name, Detail: detail})
}

// Panic reports a panic that the engine has recovered and will not get over. One that ends the
// process needs no report.
func (h *Host) Panic(detail string) { h.emit(effect{Type: "panic", Detail: detail}) }

// Mark says that this height is unusual, as one with a snapshot is. Hunts aim faults at it.
func (h *Host) Mark() { h.emit(effect{Type: "mark"}) }

// Notef adds a line to the trace. A search does not even format it.
func (h *Host) Notef(format string, args ...any) {
	if h.start.Trace {
		text := fmt.Sprintf(format, args...)
		h.emit(effect{Type: "note", Text: &text})
	}
}

func (h *Host) emit(e effect) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.effects++; h.effects > maxEffects {
		panic("twins: the replica never comes to rest")
	}
	if h.lines != nil {
		h.lines.write(e)
	}
}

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
