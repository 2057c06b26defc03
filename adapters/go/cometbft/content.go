package main

import (
	"bytes"
	"slices"
	"time"

	"github.com/cometbft/cometbft/consensus"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"
)

const (
	wrongTime    = "wrong-time"
	futureTime   = "future-time"
	badExtension = "bad-extension"
	wrongPart    = "wrong-part"
)

// contentForgeries leave signers, rounds and values alone, and spoil what else a message carries.
var contentForgeries = []string{wrongTime, futureTime, badExtension, wrongPart}

// farOff is beyond every tolerance of CometBFT's, and longer than any run.
const farOff = 365 * 24 * time.Hour

func (n *node) forgeContent(name string, messages []consensus.Message) (forged []consensus.Message, applies bool) {
	for _, m := range messages {
		part, isPart := m.(*consensus.BlockPartMessage)
		vote, isVote := m.(*consensus.VoteMessage)
		switch {
		case isPart && name == wrongPart:
			forged = append(forged, misfits(part)...)
			applies = true
		case isVote && n.spoilVote(name, vote.Vote):
			forged = append(forged, m)
			applies = true
		case isVote && name == badExtension:
			// A forgery that must be refused may hold no good vote.
		default:
			forged = append(forged, m)
		}
	}
	return forged, applies
}

// spoilVote signs the sender's own vote anew. Another's extension is left with a signature that fails.
func (n *node) spoilVote(name string, v *types.Vote) bool {
	isOwn := bytes.Equal(v.ValidatorAddress, n.keys.address(n.host.Node()))
	switch {
	case name == wrongTime && isOwn:
		v.Timestamp = v.Timestamp.Add(-farOff)
	case name == futureTime && isOwn:
		v.Timestamp = v.Timestamp.Add(farOff)
	case name == badExtension && v.Type == cmtproto.PrecommitType && !v.BlockID.IsZero():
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
