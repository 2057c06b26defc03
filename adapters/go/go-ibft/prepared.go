package main

import (
	"bytes"
	"slices"

	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"
)

// prepared keeps a node's prepared certificate across a crash, after which the engine begins its height
// again as if nothing were prepared. It changes nothing in a node that has not restarted.
type prepared struct {
	// heard has the proposals and prepares since the start, of which certificates are made.
	heard []*proto.Message
	// restored is the latest certificate from before the last crash.
	restored *proto.PreparedCertificate
}

// open moves on to a height, whose first messages may have been heard already.
func (p *prepared) open(height uint64) {
	*p = prepared{heard: slices.DeleteFunc(p.heard, func(m *proto.Message) bool { return m.View.Height < height })}
}

func (p *prepared) hear(m *proto.Message) {
	if m.Type == proto.MessageType_PREPREPARE || m.Type == proto.MessageType_PREPARE {
		p.heard = append(p.heard, m)
	}
}

// behind gives the certificate on which a commit rests, for the disk.
func (p *prepared) behind(commit *proto.Message) (certificate [][]byte) {
	for _, vote := range p.heard {
		if bytes.Equal(votedFor(vote), votedFor(commit)) && vote.View.Round == commit.View.Round {
			certificate = append(certificate, marshal(vote))
		}
	}
	return certificate
}

func (p *prepared) restore(certificate [][]byte) {
	p.restored = new(proto.PreparedCertificate)
	for _, raw := range certificate {
		m := unmarshal(raw)
		sameSender := func(other *proto.Message) bool { return bytes.Equal(other.From, m.From) }
		if m.Type == proto.MessageType_PREPREPARE {
			p.restored.ProposalMessage = m
		} else if !slices.ContainsFunc(p.restored.PrepareMessages, sameSender) {
			p.restored.PrepareMessages = append(p.restored.PrepareMessages, m)
		}
	}
}

// latest gives the engine's certificate, unless one from before a crash is later.
func (p *prepared) latest(proposal *proto.Proposal, pc *proto.PreparedCertificate) (*proto.Proposal, *proto.PreparedCertificate) {
	if p.restored == nil || pc != nil && pc.ProposalMessage.View.Round > p.restored.ProposalMessage.View.Round {
		return proposal, pc
	}
	return messages.ExtractProposal(p.restored.ProposalMessage), p.restored
}
