package main

import (
	"bytes"

	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"
)

// The methods of core.Backend, which are all that the engine asks of its client.

func (n *node) ID() []byte { return address(n.host.Node()) }

func (n *node) BuildProposal(view *proto.View) []byte { return block(view.Height, n.host.Input()) }

func (n *node) InsertProposal(p *proto.Proposal, seals []*messages.CommittedSeal) {
	n.commit(sealedBlock{Block: p.RawProposal, Round: p.Round, Seals: seals})
}

func (n *node) IsValidProposal(raw []byte) bool {
	return bytes.HasPrefix(raw, block(n.height(), "")) && n.host.IsValid(string(raw))
}

func (n *node) IsValidProposalHash(p *proto.Proposal, claimed []byte) bool {
	return p != nil && bytes.Equal(hash(p), claimed)
}

func (n *node) IsValidValidator(m *proto.Message) bool {
	return isSigned(m) && n.host.Committee(m.GetView().GetHeight()).Weight(nodeAt(m.From)) > 0
}

func (n *node) IsValidCommittedSeal(hash []byte, seal *messages.CommittedSeal) bool {
	return seal != nil && bytes.Equal(seal.Signature, sign(seal.Signer, hash))
}

func (n *node) IsProposer(id []byte, height, round uint64) bool {
	return nodeAt(id) == n.proposer(height, round)
}

func (n *node) proposer(height, round uint64) int {
	validators := n.host.Committee(height).Validators()
	return validators[(height-1+round)%uint64(len(validators))]
}

func (n *node) HasQuorum(height uint64, all []*proto.Message, kind proto.MessageType) bool {
	if kind == proto.MessageType_PREPREPARE || len(all) == 0 {
		return len(all) > 0
	}
	committee := n.host.Committee(height)
	var voters []int
	for _, m := range all {
		voters = append(voters, nodeAt(m.GetFrom()))
	}
	if kind == proto.MessageType_PREPARE {
		// The proposer sends no prepare: its proposal stands for one.
		voters = append(voters, n.proposer(height, all[0].GetView().GetRound()))
	}
	return committee.IsQuorum(voters)
}

func (n *node) BuildPrePrepareMessage(raw []byte, rcc *proto.RoundChangeCertificate, view *proto.View) *proto.Message {
	p := &proto.Proposal{RawProposal: raw, Round: view.Round}
	data := &proto.PrePrepareMessage{Proposal: p, ProposalHash: hash(p), Certificate: rcc}
	m := &proto.Message{Type: proto.MessageType_PREPREPARE, Payload: &proto.Message_PreprepareData{PreprepareData: data}}
	return n.signAt(view, m)
}

func (n *node) BuildPrepareMessage(hash []byte, view *proto.View) *proto.Message {
	data := &proto.PrepareMessage{ProposalHash: hash}
	m := &proto.Message{Type: proto.MessageType_PREPARE, Payload: &proto.Message_PrepareData{PrepareData: data}}
	return n.signAt(view, m)
}

func (n *node) BuildCommitMessage(hash []byte, view *proto.View) *proto.Message {
	data := &proto.CommitMessage{ProposalHash: hash, CommittedSeal: sign(n.ID(), hash)}
	m := &proto.Message{Type: proto.MessageType_COMMIT, Payload: &proto.Message_CommitData{CommitData: data}}
	return n.signAt(view, m)
}

func (n *node) BuildRoundChangeMessage(p *proto.Proposal, pc *proto.PreparedCertificate, view *proto.View) *proto.Message {
	p, pc = n.journal.latestPrepared(p, pc)
	data := &proto.RoundChangeMessage{LastPreparedProposal: p, LatestPreparedCertificate: pc}
	m := &proto.Message{Type: proto.MessageType_ROUND_CHANGE, Payload: &proto.Message_RoundChangeData{RoundChangeData: data}}
	return n.signAt(view, m)
}

func (n *node) signAt(view *proto.View, m *proto.Message) *proto.Message {
	m.View, m.From = &proto.View{Height: view.Height, Round: view.Round}, n.ID()
	return signed(m, n.ID())
}
