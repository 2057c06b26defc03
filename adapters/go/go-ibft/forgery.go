package main

import (
	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"

	"twins"
)

// refused leaves out wrong-round, which may serve the right block of a chain that has only one.
var refused = []string{
	twins.BadSignature, twins.WrongSigner, twins.UnknownSigner, twins.ShortCertificate, twins.PaddedCertificate,
}

func (n *node) Forge(name string, packet twins.Message) (twins.Message, bool) {
	height := *packet.Height
	if packet.Kind == "blocks" {
		b, applies := n.host.Forge(name, height, served{n.chain[height-1], n, height}).(served)
		return packBlocks(height, []sealedBlock{b.sealedBlock}), applies
	}
	if m := unpack(packet); m != nil {
		if forged, applies := n.host.Forge(name, height, sent{m, n}).(sent); applies {
			return pack(forged.Message, n.host.Node()), true
		}
	}
	return packet, false
}

// sent is a message of the engine.
type sent struct {
	*proto.Message
	n *node
}

func (m sent) Signers() []int      { return []int{twins.NodeAt(m.From)} }
func (m sent) IsCertificate() bool { return false }

func (m sent) SignedBy(seals []twins.Seal) twins.Forgeable {
	return sent{signed(m.Message, seals[0]), m.n}
}

func (m sent) InNextRound() twins.Forgeable {
	m.View.Round++
	return m
}

func (m sent) For(input string) twins.Forgeable {
	switch own := hash(block(m.View.Height, input), m.View.Round); m.Type {
	case proto.MessageType_PREPARE:
		return sent{m.n.BuildPrepareMessage(own, m.View), m.n}
	case proto.MessageType_COMMIT:
		return sent{m.n.BuildCommitMessage(own, m.View), m.n}
	}
	return nil
}

func (m sent) AsCertificate() twins.Forgeable {
	if m.View.Round == 0 || m.Type == proto.MessageType_PREPARE || m.Type == proto.MessageType_COMMIT {
		return nil
	}
	return justified{sent: m}
}

// justified is a proposal or a round change after round 0, which backs its block with a certificate.
type justified struct {
	sent
	block []byte
}

func (m justified) IsCertificate() bool { return true }

func (m justified) For(input string) twins.Forgeable {
	return justified{m.sent, block(m.View.Height, input)}
}

func (m justified) SignedBy(seals []twins.Seal) twins.Forgeable {
	n, last := m.n, &proto.View{Height: m.View.Height, Round: m.View.Round - 1}
	if m.Type == proto.MessageType_PREPREPARE {
		rcc := new(proto.RoundChangeCertificate)
		for _, seal := range seals {
			rcc.RoundChangeMessages = append(rcc.RoundChangeMessages, signed(n.BuildRoundChangeMessage(nil, nil, m.View), seal))
		}
		return sent{n.BuildPrePrepareMessage(m.block, rcc, m.View), n}
	}
	pc := &proto.PreparedCertificate{ProposalMessage: n.BuildPrePrepareMessage(m.block, nil, last)}
	for _, seal := range seals {
		pc.PrepareMessages = append(pc.PrepareMessages, signed(n.BuildPrepareMessage(votedFor(pc.ProposalMessage), last), seal))
	}
	return sent{n.BuildRoundChangeMessage(messages.ExtractProposal(pc.ProposalMessage), pc, m.View), n}
}

// served is the first block of an answer to a status.
type served struct {
	sealedBlock
	n      *node
	height uint64
}

func (b served) Signers() []int                 { return b.sealers() }
func (b served) IsCertificate() bool            { return true }
func (b served) AsCertificate() twins.Forgeable { return b }

func (b served) SignedBy(seals []twins.Seal) twins.Forgeable {
	b.Seals = nil
	for _, seal := range seals {
		signature := twins.Sign(seal.Key, hash(b.Block, b.Round))
		b.Seals = append(b.Seals, &messages.CommittedSeal{Signer: twins.Address(seal.Signer), Signature: signature})
	}
	return b
}

// InNextRound serves the block of another height, whose seals hold: only its height gives it away.
func (b served) InNextRound() twins.Forgeable {
	b.sealedBlock = b.n.chain[(int(b.height)+len(b.n.chain)-2)%len(b.n.chain)]
	return b
}

func (b served) For(input string) twins.Forgeable {
	b.Block = block(b.height, input)
	return b
}
