package main

import (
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
	// The harness signs a ballot, so it gets none for a message that its sender has not signed.
	isVote := m.Type == proto.MessageType_PREPARE || m.Type == proto.MessageType_COMMIT
	if isVote && nodeAt(m.From) == sender && isSigned(m) {
		packet.Vote = &twins.Vote{Value: string(votedFor(m))}
	}
	return packet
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
