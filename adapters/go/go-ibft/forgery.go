package main

import (
	"math"
	"slices"

	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"

	"twins"
)

var forgeries = []string{
	"bad-signature", "wrong-signer", "unknown-signer", "wrong-round", "short-certificate", "padded-certificate",
}

// refused leaves out wrong-round, which may serve the right block of a chain that has only one.
var refused = []string{"bad-signature", "wrong-signer", "unknown-signer", "short-certificate", "padded-certificate"}

// stranger has a key, and is no node.
const stranger = math.MaxUint16

func (n *node) Forge(name string, packet twins.Message) (twins.Message, bool) {
	if packet.Kind == "blocks" {
		return n.forgeBlock(name, *packet.Height)
	}
	m := unpack(packet)
	if m == nil {
		return packet, false
	}
	switch name {
	case "bad-signature":
		m.Signature[0]++
	case "wrong-signer":
		m.From = address(n.neighbour())
		signed(m, n.ID())
	case "unknown-signer":
		m.From = address(stranger)
		signed(m, m.From)
	case "wrong-round":
		m.View.Round++
	default:
		if m = n.forgeCertificate(name, m); m == nil {
			return packet, false
		}
	}
	return pack(m, n.host.Node()), true
}

func (n *node) neighbour() int { return (n.host.Node() + 1) % len(n.host.Committee(0).Weights) }

// ownVotes gives the votes of a certificate that the sender makes up alone.
func ownVotes[T any](name string, vote T, committee twins.Committee) []T {
	if name == "padded-certificate" {
		return slices.Repeat([]T{vote}, len(committee.Weights))
	}
	return []T{vote}
}

// forgeCertificate backs a block of the sender's own with nobody's word but its own.
func (n *node) forgeCertificate(name string, m *proto.Message) *proto.Message {
	height, round := m.View.Height, m.View.Round
	own, committee := block(height, "forged-"+n.host.Input()), n.host.Committee(height)
	switch {
	case round == 0 || committee.IsQuorum([]int{n.host.Node()}):
	case m.Type == proto.MessageType_PREPREPARE:
		change := n.BuildRoundChangeMessage(nil, nil, m.View)
		rcc := &proto.RoundChangeCertificate{RoundChangeMessages: ownVotes(name, change, committee)}
		return n.BuildPrePrepareMessage(own, rcc, m.View)
	case m.Type == proto.MessageType_ROUND_CHANGE:
		last := &proto.View{Height: height, Round: round - 1}
		proposal := n.BuildPrePrepareMessage(own, nil, last)
		prepare := n.BuildPrepareMessage(votedFor(proposal), last)
		pc := &proto.PreparedCertificate{ProposalMessage: proposal, PrepareMessages: ownVotes(name, prepare, committee)}
		return n.BuildRoundChangeMessage(messages.ExtractProposal(proposal), pc, m.View)
	}
	return nil
}

// forgeBlock serves a block that nobody has decided.
func (n *node) forgeBlock(name string, height uint64) (twins.Message, bool) {
	b := sealedBlock{Block: block(height, "forged-"+n.host.Input())}
	seal := func(signer, key []byte) *messages.CommittedSeal {
		return &messages.CommittedSeal{Signer: signer, Signature: sign(key, b.hash())}
	}
	committee := n.host.Committee(height)
	switch name {
	case "bad-signature":
		b.Round, b.Seals = n.chain[height-1].Round, n.chain[height-1].Seals
	case "wrong-signer":
		for _, node := range committee.Validators() {
			b.Seals = append(b.Seals, seal(address(node), n.ID()))
		}
	case "unknown-signer":
		b.Seals = ownVotes("padded-certificate", seal(address(stranger), address(stranger)), committee)
	case "wrong-round":
		b = n.chain[(int(height)+len(n.chain)-2)%len(n.chain)]
	default:
		b.Seals = ownVotes(name, seal(n.ID(), n.ID()), committee)
	}
	return packBlocks(height, []sealedBlock{b}), true
}
