package main

import (
	"bytes"
	"slices"
	"time"

	"github.com/cometbft/cometbft/consensus"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"

	"twins"
)

// contentForgeries leave signers, rounds and values alone, and spoil what else a message carries.
var contentForgeries = []string{"wrong-time", "future-time", "bad-extension", "wrong-part"}

// farOff is beyond every tolerance of CometBFT's, and longer than any run.
const farOff = 365 * 24 * time.Hour

func (n *node) forgeContent(name string, packet twins.Message) (twins.Message, bool) {
	if !slices.Contains([]string{"proposal", "prevote", "precommit", "gossip"}, packet.Kind) {
		return packet, false
	}
	var b body
	check(packet.Decode(&b))
	var messages []consensus.Message
	applies := false
	for _, m := range decode(b.Wire...) {
		if part, ok := m.(*consensus.BlockPartMessage); ok && name == "wrong-part" {
			messages, applies = append(messages, misfits(part)...), true
			continue
		}
		if vote, ok := m.(*consensus.VoteMessage); ok && n.spoilVote(name, vote.Vote) {
			applies = true
		}
		messages = append(messages, m)
	}
	if name == "bad-extension" {
		// The receiver drops such a precommit whole, so it must not count as heard.
		packet.Votes = slices.DeleteFunc(packet.Votes, func(v twins.Vote) bool { return v.Kind == "precommit" && !v.Nil })
		if packet.Vote != nil {
			packet.Votes, packet.Vote = []twins.Vote{packet.Vote.Counterfeit()}, nil
		}
	}
	b.Wire = encode(messages...)
	return packet.With(b), applies
}

// spoilVote signs the sender's own vote anew. Another's extension is left with a signature that fails.
func (n *node) spoilVote(name string, v *types.Vote) bool {
	isOwn := bytes.Equal(v.ValidatorAddress, n.keys.address(n.host.Node()))
	switch {
	case name == "wrong-time" && isOwn:
		v.Timestamp = v.Timestamp.Add(-farOff)
	case name == "future-time" && isOwn:
		v.Timestamp = v.Timestamp.Add(farOff)
	case name == "bad-extension" && v.Type == cmtproto.PrecommitType && !v.BlockID.IsZero():
		v.Extension = []byte("forged")
	default:
		return false
	}
	if isOwn {
		signVote(n.keys[n.host.Node()], v)
	}
	return true
}

// misfits gives three copies of a part, each wrong in one field. Each is refused on its own, so one
// forgery tries all three checks.
func misfits(m *consensus.BlockPartMessage) []consensus.Message {
	index, content, proof := *m.Part, *m.Part, *m.Part
	index.Index++
	content.Bytes = flipped(content.Bytes)
	if proof.Proof.Aunts = slices.Clone(proof.Proof.Aunts); len(proof.Proof.Aunts) > 0 {
		proof.Proof.Aunts[0] = flipped(proof.Proof.Aunts[0])
	} else {
		proof.Proof.LeafHash = flipped(proof.Proof.LeafHash)
	}
	var messages []consensus.Message
	for _, part := range []*types.Part{&index, &content, &proof} {
		messages = append(messages, &consensus.BlockPartMessage{Height: m.Height, Round: m.Round, Part: part})
	}
	return messages
}

func flipped(raw []byte) []byte {
	raw = slices.Clone(raw)
	raw[len(raw)-1] ^= 1
	return raw
}
