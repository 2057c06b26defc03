package main

import (
	"slices"

	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"
	protobuf "google.golang.org/protobuf/proto"

	"twins"
)

var kinds = map[proto.MessageType]string{
	proto.MessageType_PREPREPARE:   "preprepare",
	proto.MessageType_PREPARE:      "prepare",
	proto.MessageType_COMMIT:       "commit",
	proto.MessageType_ROUND_CHANGE: "round-change",
}

// pack labels a message of sender.
func pack(m *proto.Message, sender int) twins.Message {
	packet := twins.Message{Kind: kinds[m.Type]}.At(m.View.Height, m.View.Round).With(marshal(m))
	own := ballot(m)
	if twins.NodeAt(m.From) != sender || !isSigned(m) {
		own = own.Counterfeit()
	} else if m.Type == proto.MessageType_PREPREPARE {
		packet.Votes = []twins.Vote{impliedPrepare(m)}
	}
	own.Voter = nil
	packet.Vote = &own
	for _, inner := range carried(m) {
		if inner != nil && isSigned(inner) {
			packet.Votes = append(packet.Votes, ballot(inner))
		}
	}
	return packet
}

// ballot is what m signs. A round change votes for no block, and cites its prepared certificate.
func ballot(m *proto.Message) twins.Vote {
	vote := twins.Vote{Kind: kinds[m.Type], Value: string(votedFor(m))}
	if m.Type == proto.MessageType_ROUND_CHANGE {
		vote.Value = "next"
		if prepared := messages.ExtractLatestPC(m).GetProposalMessage(); prepared != nil {
			vote = vote.Citing(prepared.View.Round)
		}
	}
	return vote.By(twins.NodeAt(m.From)).At(m.View.Height, m.View.Round)
}

// impliedPrepare is the proposer's, who sends none: its proposal counts as one.
func impliedPrepare(proposal *proto.Message) twins.Vote {
	vote := ballot(proposal)
	vote.Kind = kinds[proto.MessageType_PREPARE]
	return vote
}

// carried gives the messages in the certificate of a proposal or a round change.
func carried(m *proto.Message) []*proto.Message {
	prepared := m.GetRoundChangeData().GetLatestPreparedCertificate()
	changes := m.GetPreprepareData().GetCertificate().GetRoundChangeMessages()
	return slices.Concat(changes, prepared.GetPrepareMessages(), []*proto.Message{prepared.GetProposalMessage()})
}

// unpack gives nil for what is no message of the engine.
func unpack(packet twins.Message) *proto.Message {
	var raw []byte
	if packet.Decode(&raw) != nil {
		return nil
	}
	return unmarshal(raw)
}

func votedFor(m *proto.Message) []byte {
	switch m.Type {
	case proto.MessageType_PREPREPARE:
		return messages.ExtractProposalHash(m)
	case proto.MessageType_PREPARE:
		return messages.ExtractPrepareHash(m)
	case proto.MessageType_COMMIT:
		return messages.ExtractCommitHash(m)
	}
	return nil
}

func marshal(m *proto.Message) []byte { return must(protobuf.Marshal(m)) }

func unmarshal(raw []byte) *proto.Message {
	m := new(proto.Message)
	if protobuf.Unmarshal(raw, m) != nil || m.View == nil {
		return nil
	}
	return m
}
