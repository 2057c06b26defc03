//go:build v0.2.0

package main

func (n *node) BuildProposal(height uint64) []byte { return block(height, n.host.Input()) }
