package main

import (
	"fmt"

	"github.com/0xPolygon/go-ibft/messages"

	"twins"
)

// block is a proposal's raw bytes: its height and its value, as text.
func block(height uint64, value string) []byte { return fmt.Appendf(nil, "%d:%s", height, value) }

// hash covers the round, as the engine's interface has it. It is text, so that traces can be read.
func hash(raw []byte, round uint64) []byte { return fmt.Appendf(nil, "%s@%d", raw, round) }

type sealedBlock struct {
	Block []byte
	Round uint64
	Seals []*messages.CommittedSeal
}

// sealers lists those whose seals hold.
func (b sealedBlock) sealers() (nodes []int) {
	for _, seal := range b.Seals {
		if isSealed(hash(b.Block, b.Round), seal) {
			nodes = append(nodes, twins.NodeAt(seal.Signer))
		}
	}
	return nodes
}

func isSealed(hash []byte, seal *messages.CommittedSeal) bool {
	return seal != nil && twins.Verify(twins.NodeAt(seal.Signer), hash, seal.Signature)
}
