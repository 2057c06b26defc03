package main

import "twins"

// Block sync. The engine falls silent about a height once it has decided it, so a node that missed
// the commits has to ask.

const batch = 16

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
		vote := twins.Vote{Kind: "commit", Value: string(hash(b.Block, b.Round))}.At(from+uint64(i), b.Round)
		for _, node := range b.sealers() {
			if node < twins.Stranger {
				packet.Votes = append(packet.Votes, vote.By(node))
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
	return n.IsValidProposal(b.Block) && n.host.Committee(n.height()).IsQuorum(b.sealers())
}
