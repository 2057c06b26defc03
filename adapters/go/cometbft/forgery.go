package main

import (
	"slices"

	"github.com/cometbft/cometbft/consensus"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cometbft/cometbft/types"

	"twins"
)

// Forge rewrites a message on any path.
func (n *node) Forge(name string, packet twins.Message) (twins.Message, bool) {
	switch {
	case packet.Kind == "status" || packet.Kind == "header-request":
		return packet, false
	case packet.Kind == "header":
		block := unpackHeader(packet)
		applies := n.forgeLightBlock(name, block)
		return packHeader(block), applies
	case packet.Kind == "evidence":
		e := unpackEvidence(packet)
		applies := n.forgeEvidence(name, e)
		return packEvidence(e, int64(*packet.Height)), applies
	}
	var b body
	check(packet.Decode(&b))
	var messages []consensus.Message
	var applies bool
	if slices.Contains(contentForgeries, name) {
		messages, applies = n.forgeContent(name, decode(b.Wire...))
	} else {
		messages, applies = n.forgeSigned(name, packet, decode(b.Wire...))
	}
	b.Wire = encode(messages...)
	return n.relabelled(name, packet, messages).With(b), applies
}

func (n *node) forgeSigned(name string, packet twins.Message, messages []consensus.Message) (_ []consensus.Message, applies bool) {
	height := int64(*packet.Height)
	if packet.Kind == "gossip" && height <= n.blocks.Height() &&
		(name == twins.ShortCertificate || name == twins.PaddedCertificate) {
		forged := &commit{node: n, block: must(n.lightBlock(height).ToProto())}
		if !n.forge(name, height, forged) {
			return nil, false
		}
		return forged.asGossip(), true
	}
	for _, m := range messages {
		switch m := m.(type) {
		case *consensus.VoteMessage:
			applies = n.forge(name, height, vote{n, m.Vote}) || applies
		case *consensus.ProposalMessage:
			applies = n.forge(name, height, proposal{n, m.Proposal}) || applies
		}
	}
	return messages, applies
}

// relabelled lists only ballots that a receiver may count, since twins takes them for evidence. Only a lone
// vote names its counterfeit value: a block that comes with others may well be of use.
func (n *node) relabelled(name string, packet twins.Message, messages []consensus.Message) twins.Message {
	isLoneVote := packet.Vote != nil && packet.Kind != "proposal"
	switch {
	case name == wrongTime || name == futureTime || name == wrongPart:
	case name == twins.UnbackedVote && isLoneVote:
		packet.Vote = n.keys.labelled(messages[0]).Vote
	case name == twins.UnbackedVote:
		packet.Votes = n.keys.ballots(messages)
	case isLoneVote:
		packet.Vote, packet.Votes = nil, []twins.Vote{packet.Vote.Counterfeit()}
	default:
		packet.Vote, packet.Votes = nil, nil
	}
	return packet
}

// forge changes m in place.
func (n *node) forge(name string, height int64, m twins.Forgeable) (applies bool) {
	return n.host.Forge(name, uint64(height), m) != nil
}

func (n *node) forgeLightBlock(name string, block *cmtproto.LightBlock) bool {
	return name != twins.UnbackedVote && n.forge(name, block.SignedHeader.Commit.Height, &commit{node: n, block: block})
}

func (n *node) forgeEvidence(name string, e *cmtproto.Evidence) bool {
	if attack := e.GetLightClientAttackEvidence(); attack != nil {
		return n.forgeLightBlock(name, attack.ConflictingBlock)
	}
	duplicate := e.GetDuplicateVoteEvidence()
	a, b := must(types.VoteFromProto(duplicate.VoteA)), must(types.VoteFromProto(duplicate.VoteB))
	applies := name != twins.UnbackedVote && n.forge(name, a.Height, vote{n, a}) && n.forge(name, b.Height, vote{n, b})
	duplicate.VoteA, duplicate.VoteB = a.ToProto(), b.ToProto()
	return applies
}
