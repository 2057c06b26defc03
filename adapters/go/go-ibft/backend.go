package main

import (
	"bytes"

	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"

	"twins"
)

// The methods of core.Backend, which are all that the engine asks of its client.

func (n *node) ID() []byte { return twins.Address(n.host.Node()) }

func (n *node) BuildProposal(view *proto.View) []byte { return block(view.Height, n.host.Input()) }

func (n *node) InsertProposal(p *proto.Proposal, seals []*messages.CommittedSeal) {
	n.commit(sealedBlock{Block: p.RawProposal, Round: p.Round, Seals: seals})
}

func (n *node) IsValidProposal(raw []byte) bool {
	return bytes.HasPrefix(raw, block(n.height(), "")) && n.host.IsValid(string(raw))
}

func (n *node) IsValidProposalHash(p *proto.Proposal, claimed []byte) bool {
	return p != nil && bytes.Equal(hash(p.RawProposal, p.Round), claimed)
}

func (n *node) IsValidValidator(m *proto.Message) bool {
	return isSigned(m) && n.host.Committee(m.GetView().GetHeight()).Weight(twins.NodeAt(m.From)) > 0
}

func (n *node) IsValidCommittedSeal(hash []byte, seal *messages.CommittedSeal) bool {
	return isSealed(hash, seal)
}

func (n *node) IsProposer(id []byte, height, round uint64) bool {
	return twins.NodeAt(id) == n.proposer(height, round)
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
		voters = append(voters, twins.NodeAt(m.GetFrom()))
	}
	if kind == proto.MessageType_PREPARE {
		// The proposer sends no prepare: its proposal stands for one.
		voters = append(voters, n.proposer(height, all[0].GetView().GetRound()))
	}
	return committee.IsQuorum(voters)
}

func (n *node) BuildPrePrepareMessage(raw []byte, rcc *proto.RoundChangeCertificate, view *proto.View) *proto.Message {
	p := &proto.Proposal{RawProposal: raw, Round: view.Round}
	data := &proto.PrePrepareMessage{Proposal: p, ProposalHash: hash(raw, view.Round), Certificate: rcc}
	m := &proto.Message{Type: proto.MessageType_PREPREPARE, Payload: &proto.Message_PreprepareData{PreprepareData: data}}
	return n.signAt(view, m)
}

func (n *node) BuildPrepareMessage(hash []byte, view *proto.View) *proto.Message {
	data := &proto.PrepareMessage{ProposalHash: hash}
	m := &proto.Message{Type: proto.MessageType_PREPARE, Payload: &proto.Message_PrepareData{PrepareData: data}}
	return n.signAt(view, m)
}

func (n *node) BuildCommitMessage(hash []byte, view *proto.View) *proto.Message {
	data := &proto.CommitMessage{ProposalHash: hash, CommittedSeal: twins.Sign(n.host.Node(), hash)}
	m := &proto.Message{Type: proto.MessageType_COMMIT, Payload: &proto.Message_CommitData{CommitData: data}}
	return n.signAt(view, m)
}

func (n *node) BuildRoundChangeMessage(p *proto.Proposal, pc *proto.PreparedCertificate, view *proto.View) *proto.Message {
	p, pc = n.prepared.latest(p, pc)
	data := &proto.RoundChangeMessage{LastPreparedProposal: p, LatestPreparedCertificate: pc}
	m := &proto.Message{Type: proto.MessageType_ROUND_CHANGE, Payload: &proto.Message_RoundChangeData{RoundChangeData: data}}
	return n.signAt(view, m)
}

func (n *node) signAt(view *proto.View, m *proto.Message) *proto.Message {
	m.View = &proto.View{Height: view.Height, Round: view.Round}
	return signed(m, twins.Seal{Signer: n.host.Node(), Key: n.host.Node()})
}

func signed(m *proto.Message, seal twins.Seal) *proto.Message {
	m.From = twins.Address(seal.Signer)
	m.Signature = twins.Sign(seal.Key, must(m.PayloadNoSig()))
	return m
}

func isSigned(m *proto.Message) bool {
	return twins.Verify(twins.NodeAt(m.GetFrom()), must(m.PayloadNoSig()), m.GetSignature())
}
