package main

import (
	"fmt"

	"github.com/cometbft/cometbft/consensus"
	"github.com/cometbft/cometbft/p2p"
	wire "github.com/cometbft/cometbft/proto/tendermint/consensus"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"

	"twins"
)

// body is that of the state machine's messages.
type body struct {
	// Wire has messages as CometBFT encodes them.
	Wire [][]byte `json:",omitempty"`

	// Channel is the reactor's. Dial asks for a connection, and Accept answers.
	Channel      byte `json:",omitempty"`
	Dial, Accept bool `json:",omitempty"`

	// POLRound is that of the proposal which the sender of a stand-in's status holds.
	POLRound *int32 `json:",omitempty"`
	// Ahead says that the sender of a stand-in's gossip has decided later heights too.
	Ahead bool `json:",omitempty"`
}

func blockName(hash []byte) string {
	return fmt.Sprintf("%x", hash[:min(len(hash), 6)])
}

func kindOf(t cmtproto.SignedMsgType) string {
	if t == cmtproto.PrevoteType {
		return "prevote"
	}
	return "precommit"
}

// labelled gives a packet for m, without a body.
func (k keyring) labelled(m consensus.Message) twins.Message {
	at := func(kind string, height int64, round int32) twins.Message {
		return twins.Message{Kind: kind}.At(uint64(height), uint64(round))
	}
	switch m := m.(type) {
	case *consensus.ProposalMessage:
		return at("proposal", m.Proposal.Height, m.Proposal.Round)
	case *consensus.BlockPartMessage:
		return at("proposal", m.Height, m.Round)
	case *consensus.VoteMessage:
		packet := at(kindOf(m.Vote.Type), m.Vote.Height, m.Vote.Round)
		vote := k.ballot(m.Vote)
		packet.Vote = &vote
		return packet
	case *consensus.NewRoundStepMessage:
		return at("status", m.Height, m.Round)
	default:
		return twins.Message{Kind: "status"}
	}
}

// ballot gives a vote that a message relays.
func (k keyring) ballot(v *types.Vote) twins.Vote {
	voter, _ := k.nodeAt(v.ValidatorAddress)
	vote := twins.Vote{Kind: kindOf(v.Type), Value: blockName(v.BlockID.Hash), Nil: len(v.BlockID.Hash) == 0}
	return vote.By(voter).At(uint64(v.Height), uint64(v.Round))
}

func (k keyring) ballots(messages []consensus.Message) (votes []twins.Vote) {
	for _, m := range messages {
		if vote, ok := m.(*consensus.VoteMessage); ok {
			votes = append(votes, k.ballot(vote.Vote))
		}
	}
	return votes
}

func encode(messages ...consensus.Message) [][]byte {
	var encoded [][]byte
	for _, m := range messages {
		wrapped := must(consensus.MsgToProto(m)).(p2p.Wrapper).Wrap()
		encoded = append(encoded, must(wrapped.(*wire.Message).Marshal()))
	}
	return encoded
}

// decode gives the messages that pass the checks which the reactor makes as it receives them.
func decode(encoded ...[]byte) []consensus.Message {
	var messages []consensus.Message
	for _, raw := range encoded {
		var wrapped wire.Message
		if wrapped.Unmarshal(raw) != nil {
			continue
		}
		if m, err := consensus.MsgFromProto(must(wrapped.Unwrap())); err == nil && m.ValidateBasic() == nil {
			messages = append(messages, m)
		}
	}
	return messages
}
