package twins

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"sync"
)

// SignOnce is a signer's journal, for an engine that leaves the disk to its client. Send m only if it
// reports true. The vote of m is then on the disk, with every record before it.
//
// It reports false if the replica, before a crash, voted in a later height or round, or for another value
// in the same kind and slot. Votes since the last start do not bind it, so it hides no double vote of the
// engine's own.
//
// A message without a vote always passes. One with a vote needs [Message.At] or a view. The journal's
// records do not show in [Host.Stored], and outlast a [Host.Checkpoint].
func (h *Host) SignOnce(m Message) bool {
	if m.Vote == nil {
		return true
	}
	at, vote := stepOf(m)
	j := &h.journal
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.beforeCrash.forbids(at, vote) {
		return false
	}
	j.latest.add(at, vote)
	h.Persist(journalRecord{Journal: j.latest})
	return true
}

type journal struct {
	// mu is held while a record is written, so that the last one on the disk is the latest.
	mu                  sync.Mutex
	beforeCrash, latest signedRound
}

// step is where votes can conflict. A view serves as the round of a message that has none.
type step struct{ Height, Round uint64 }

func (s step) compare(other step) int {
	return cmp.Or(cmp.Compare(s.Height, other.Height), cmp.Compare(s.Round, other.Round))
}

type signedVote struct {
	Kind string
	Slot uint64 `json:",omitempty"`
	// Value is bytes, since JSON would change a string that is not UTF-8.
	Value []byte
	Nil   bool `json:",omitempty"`
}

func (v signedVote) rivals(other signedVote) bool {
	return v.Kind == other.Kind && v.Slot == other.Slot
}

func (v signedVote) equals(other signedVote) bool {
	return v.rivals(other) && v.Nil == other.Nil && bytes.Equal(v.Value, other.Value)
}

func stepOf(m Message) (step, signedVote) {
	v := m.Vote
	height, round := cmp.Or(v.Height, m.Height), cmp.Or(v.Round, m.Round)
	at := step{Round: cmp.Or(v.View, m.View)}
	if height != nil || round != nil {
		zero := new(uint64)
		at = step{Height: *cmp.Or(height, zero), Round: *cmp.Or(round, zero)}
	} else if at.Round == 0 {
		panic("twins: SignOnce needs a message with a height, a round or a view")
	}
	vote := signedVote{Kind: cmp.Or(v.Kind, m.Kind), Slot: v.Slot, Nil: v.Nil}
	if !v.Nil {
		vote.Value = []byte(v.Value)
	}
	return at, vote
}

// signedRound has the votes of the latest step with any. Earlier ones are closed, so need no list.
type signedRound struct {
	At    step
	Votes []signedVote
}

func (r signedRound) forbids(at step, vote signedVote) bool {
	conflicts := func(old signedVote) bool { return old.rivals(vote) && !old.equals(vote) }
	return at.compare(r.At) < 0 || at == r.At && slices.ContainsFunc(r.Votes, conflicts)
}

func (r *signedRound) add(at step, vote signedVote) {
	if at.compare(r.At) > 0 {
		*r = signedRound{At: at}
	}
	if at == r.At && !slices.ContainsFunc(r.Votes, vote.equals) {
		r.Votes = append(r.Votes, vote)
	}
}

// journalRecord is the whole journal. A checkpoint is inside it, so that no crash comes between the two.
type journalRecord struct {
	Journal    signedRound     `json:"twins-journal"`
	Checkpoint json.RawMessage `json:"checkpoint,omitempty"`
}

// restore reads the journal from the disk, and gives the other records.
func (j *journal) restore(stored []json.RawMessage) (others []json.RawMessage) {
	for _, raw := range stored {
		var r journalRecord
		if !bytes.Contains(raw, []byte(`"twins-journal"`)) || json.Unmarshal(raw, &r) != nil || r.Journal.Votes == nil {
			others = append(others, raw)
			continue
		}
		j.beforeCrash, j.latest = r.Journal, r.Journal
		if r.Checkpoint != nil {
			others = append(others, r.Checkpoint)
		}
	}
	return others
}
