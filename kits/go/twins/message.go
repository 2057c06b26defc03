package twins

import (
	"encoding/json"
	"fmt"
)

// Message is an engine's message, with the labels by which rules pick it.
type Message struct {
	// Kind is one of [Protocol.Kinds].
	Kind string `json:"kind"`
	// Height is the engine's own. See [Message.At].
	Height *uint64 `json:"height,omitempty"`
	// Round is the engine's own, within that height.
	Round *uint64 `json:"round,omitempty"`
	// View holds the message back until that view opens. By default it travels at once.
	View uint64 `json:"view,omitempty"`
	// Tag is a node that the message is about, such as the leader whose proposal it answers.
	Tag *int `json:"tag,omitempty"`
	// Vote is the sender's ballot. The harness signs it, and blames whoever signs two values for
	// one kind, height and round.
	Vote *Vote `json:"vote,omitempty"`
	// Votes are the ballots that it relays, as a certificate does.
	Votes []Vote `json:"votes,omitempty"`
	// Parents has the author and round of each unit on which a DAG's unit builds.
	Parents [][2]uint64 `json:"parents,omitempty"`
	// Body is the engine's message, which the harness does not read. See [Message.With].
	Body json.RawMessage `json:"body,omitempty"`
}

// Vote is a ballot. What it leaves out is its message's, and the voter is the sender.
type Vote struct {
	// Value names what it votes for. Traces show it, so prefer text.
	Value string `json:"-"`
	// Nil makes it a vote for nothing, whatever its Value.
	Nil bool `json:"-"`
	// Cites is the round of the certificate or lock that it rests on. It is signed.
	Cites *uint64 `json:"cites,omitempty"`
	// Slot tells apart the votes that one node may cast in one kind and round.
	Slot uint64 `json:"slot,omitempty"`
	// Voter is the node whose vote is relayed. See [Vote.By].
	Voter *int `json:"voter,omitempty"`
	// Kind replaces its message's, as for the prevotes in a proposal.
	Kind string `json:"kind,omitempty"`
	// View replaces its message's.
	View uint64 `json:"view,omitempty"`
	// Height replaces its message's. See [Vote.At].
	Height *uint64 `json:"height,omitempty"`
	// Round replaces its message's.
	Round *uint64 `json:"round,omitempty"`
	// Genuine is set by the harness. See [Vote.IsGenuine].
	Genuine *bool `json:"genuine,omitempty"`
}

// labels is a Vote without its methods.
type labels Vote

// voteLine is a vote as the harness reads it, where nil is a null value.
type voteLine struct {
	Value *string `json:"value"`
	*labels
}

// MarshalJSON writes the vote for the harness.
func (v Vote) MarshalJSON() ([]byte, error) {
	line := voteLine{labels: (*labels)(&v)}
	if !v.Nil {
		line.Value = &v.Value
	}
	return json.Marshal(line)
}

// UnmarshalJSON reads what [Vote.MarshalJSON] writes.
func (v *Vote) UnmarshalJSON(data []byte) error {
	line := voteLine{labels: (*labels)(v)}
	err := json.Unmarshal(data, &line)
	if v.Nil = line.Value == nil; !v.Nil {
		v.Value = *line.Value
	}
	return err
}

// At gives the message with the engine's own height and round.
func (m Message) At(height, round uint64) Message {
	m.Height, m.Round = &height, &round
	return m
}

// With gives the message with this body. It panics if encoding/json cannot encode that.
func (m Message) With(body any) Message {
	m.Body = encode(body)
	return m
}

// Decode reads the message's body into v.
func (m Message) Decode(v any) error { return json.Unmarshal(m.Body, v) }

// By gives the vote as another node's, to be relayed.
func (v Vote) By(voter int) Vote {
	v.Voter = &voter
	return v
}

// At gives the vote with a height and round that are not its message's.
func (v Vote) At(height, round uint64) Vote {
	v.Height, v.Round = &height, &round
	return v
}

// Citing gives the vote as one that rests on a certificate or lock of this round.
func (v Vote) Citing(round uint64) Vote {
	v.Cites = &round
	return v
}

// Counterfeit gives the vote as one whose signature fails. The harness signs nothing for it, and still
// knows which value a [Protocol.Refused] forgery names. It needs [Protocol.Verifies].
func (v Vote) Counterfeit() Vote {
	v.Genuine = new(bool)
	return v
}

// IsGenuine stands in for the check of a signature: it is false if the voter never cast this vote.
// Such a vote travels only under [Protocol.Verifies].
func (v Vote) IsGenuine() bool { return v.Genuine == nil || *v.Genuine }

func encode(v any) json.RawMessage {
	encoded, err := json.Marshal(v)
	if err != nil {
		panic(fmt.Sprintf("twins: cannot encode a %T: %v", v, err))
	}
	return encoded
}
