package main

import (
	"bytes"
	"slices"

	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"
)

// journal is what a node has promised at the open height. The engine leaves the disk to its client,
// and after a crash begins that height again in round 0. The journal keeps it from contradicting
// what it sent before the crash, and gives it back its prepared certificate. It changes nothing in
// a node that has not restarted.
type journal struct {
	// heard has the proposals and prepares since the start, of which certificates are made.
	heard []*proto.Message
	// earlier has the messages sent before the last crash, and prepared their latest certificate.
	earlier  []*proto.Message
	prepared *proto.PreparedCertificate
}

// journalEntry is a message that is about to leave, with the certificate behind a commit.
type journalEntry struct {
	Message     []byte
	Certificate [][]byte `json:",omitempty"`
}

// open moves on to a height, whose first messages may have been heard already.
func (j *journal) open(height uint64) {
	*j = journal{heard: slices.DeleteFunc(j.heard, func(m *proto.Message) bool { return m.View.Height < height })}
}

func (j *journal) hear(m *proto.Message) {
	if m.Type == proto.MessageType_PREPREPARE || m.Type == proto.MessageType_PREPARE {
		j.heard = append(j.heard, m)
	}
}

// admit reports whether m may leave, and gives what must reach the disk first.
func (j *journal) admit(m *proto.Message) (journalEntry, bool) {
	for _, old := range j.earlier {
		differs := old.Type == m.Type && !bytes.Equal(votedFor(old), votedFor(m))
		if old.View.Round > m.View.Round || old.View.Round == m.View.Round && differs {
			return journalEntry{}, false
		}
	}
	j.hear(m)
	entry := journalEntry{Message: marshal(m)}
	if m.Type == proto.MessageType_COMMIT {
		for _, vote := range j.heard {
			if bytes.Equal(votedFor(vote), votedFor(m)) && vote.View.Round == m.View.Round {
				entry.Certificate = append(entry.Certificate, marshal(vote))
			}
		}
	}
	return entry, true
}

func (j *journal) restore(entry journalEntry) {
	j.earlier = append(j.earlier, unmarshal(entry.Message))
	if entry.Certificate == nil {
		return
	}
	j.prepared = new(proto.PreparedCertificate)
	for _, raw := range entry.Certificate {
		m := unmarshal(raw)
		sameSender := func(other *proto.Message) bool { return bytes.Equal(other.From, m.From) }
		if m.Type == proto.MessageType_PREPREPARE {
			j.prepared.ProposalMessage = m
		} else if !slices.ContainsFunc(j.prepared.PrepareMessages, sameSender) {
			j.prepared.PrepareMessages = append(j.prepared.PrepareMessages, m)
		}
	}
}

// latestPrepared gives the engine's certificate, unless one from before a crash is later.
func (j *journal) latestPrepared(p *proto.Proposal, pc *proto.PreparedCertificate) (*proto.Proposal, *proto.PreparedCertificate) {
	if j.prepared == nil || pc != nil && pc.ProposalMessage.View.Round > j.prepared.ProposalMessage.View.Round {
		return p, pc
	}
	return messages.ExtractProposal(j.prepared.ProposalMessage), j.prepared
}
