package main

import (
	"slices"

	"github.com/0xPolygon/go-ibft/messages"
	"github.com/0xPolygon/go-ibft/messages/proto"

	"twins"
)

// Block sync. The engine falls silent about a height once it has decided it, so a node that missed
// the commits has to ask.

const batch = 16

type sealedBlock struct {
	Block []byte
	Round uint64
	Seals []*messages.CommittedSeal
}

func (b sealedBlock) hash() []byte {
	return hash(&proto.Proposal{RawProposal: b.Block, Round: b.Round})
}

// View has a node that has not moved for a whole view ask for blocks.
func (n *node) View(uint64) {
	if n.height() == n.announced {
		n.host.BroadcastToOthers(twins.Message{Kind: "status", Height: &n.announced})
	}
	n.announced = n.height()
}

func (n *node) serveBlocks(to twins.Peer, from uint64) {
	if from > 0 && from < n.height() {
		n.host.Reply(to, packBlocks(from, n.chain[from-1:min(from-1+batch, n.height()-1)]))
	}
}

// packBlocks lists the seals as relayed commits, so that a receiver keeps them as evidence.
func packBlocks(from uint64, blocks []sealedBlock) twins.Message {
	packet := twins.Message{Kind: "blocks", Height: &from}.With(blocks)
	for i, b := range blocks {
		for _, seal := range b.Seals {
			if slices.Equal(seal.Signature, sign(seal.Signer, b.hash())) && nodeAt(seal.Signer) != stranger {
				vote := twins.Vote{Kind: "commit", Value: string(b.hash())}
				packet.Votes = append(packet.Votes, vote.By(nodeAt(seal.Signer)).At(from+uint64(i), b.Round))
			}
		}
	}
	return packet
}

func (n *node) importBlocks(packet twins.Message) {
	var blocks []sealedBlock
	if packet.Decode(&blocks) != nil {
		return
	}
	for i, b := range blocks {
		if *packet.Height+uint64(i) == n.height() && n.isFinal(b) {
			n.commit(b)
		}
	}
}

// isFinal checks a block as the engine would have. Without that, one faulty node could fork the chain.
func (n *node) isFinal(b sealedBlock) bool {
	var signers []int
	for _, seal := range b.Seals {
		if n.IsValidCommittedSeal(b.hash(), seal) {
			signers = append(signers, nodeAt(seal.Signer))
		}
	}
	return n.IsValidProposal(b.Block) && n.host.Committee(n.height()).IsQuorum(signers)
}
