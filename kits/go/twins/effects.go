package twins

import (
	"encoding/json"
	"fmt"
)

// maxEffects is how many one step may have. The harness would take twice as many for a broken program,
// and end its search. A replica that spins has a bug like any other.
const maxEffects = 50_000

// effect is a line to the harness, which refuses a field that its type does not have.
type effect struct {
	Type    string          `json:"type"`
	To      *int            `json:"to,omitempty"`
	Peer    *int            `json:"peer,omitempty"`
	Others  bool            `json:"others,omitempty"`
	Message *Message        `json:"message,omitempty"`
	ID      int             `json:"id,omitempty"`
	Ticks   *uint64         `json:"ticks,omitempty"`
	View    *uint64         `json:"view,omitempty"`
	Height  uint64          `json:"height,omitempty"`
	Value   *string         `json:"value,omitempty"`
	Author  *int            `json:"author,omitempty"`
	Round   *uint64         `json:"round,omitempty"`
	Record  json.RawMessage `json:"record,omitempty"`
	Sync    *bool           `json:"sync,omitempty"`
	Node    *int            `json:"node,omitempty"`
	Name    string          `json:"name,omitempty"`
	Key     *string         `json:"key,omitempty"`
	Detail  string          `json:"detail,omitempty"`
	Text    *string         `json:"text,omitempty"`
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

// Persist appends a record to the disk, as JSON, in order with the other effects. The record is encoded
// only in a scenario that restarts this instance.
func (h *Host) Persist(record any) { h.write(effect{Type: "persist"}, record) }

// PersistUnsynced is as [Host.Persist], but the record waits in a buffer, which a crash loses, until
// the next Persist or [Host.Sync].
func (h *Host) PersistUnsynced(record any) {
	h.write(effect{Type: "persist", Sync: new(bool)}, record)
}

// Checkpoint is as [Host.Persist], but the record replaces all earlier ones.
func (h *Host) Checkpoint(record any) {
	h.journal.mu.Lock()
	defer h.journal.mu.Unlock()
	if h.journal.latest.Votes != nil && !h.start.Diskless {
		record = journalRecord{Journal: h.journal.latest, Checkpoint: encode(record)}
	}
	h.write(effect{Type: "checkpoint"}, record)
}

// Sync writes the buffer to the disk.
func (h *Host) Sync() {
	if !h.start.Diskless {
		h.emit(effect{Type: "sync"})
	}
}

// Accuse reports that the engine would slash, block or log a node. An honest instance that accuses
// an honest node frames it.
func (h *Host) Accuse(node int, detail string) {
	h.emit(effect{Type: "accuse", Node: &node, Detail: detail})
}

// Violation reports that one of [Protocol.Invariants] does not hold.
func (h *Host) Violation(name, detail string) {
	h.emit(effect{Type: "violation", Name: name, Detail: detail})
}

// NameLeader says who leads one of the engine's own rounds, for the rule "proposed".
func (h *Host) NameLeader(height, round uint64, node int) {
	h.emit(effect{Type: "leader", Height: height, Round: &round, Node: &node})
}

// Agree states something on which honest replicas must agree, such as the state after a height. Two
// values for one name and key, within the fault bound, are a violation of that name.
func (h *Host) Agree(name, key, value string) {
	h.emit(effect{Type: "agree", Name: name, Key: &key, Value: &value})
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

func (h *Host) write(e effect, record any) {
	if !h.start.Diskless {
		e.Record = encode(record)
		h.emit(e)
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
