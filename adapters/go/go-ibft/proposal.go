//go:build !v0.2.0

package main

import "github.com/0xPolygon/go-ibft/messages/proto"

func (n *node) BuildProposal(view *proto.View) []byte { return block(view.Height, n.host.Input()) }
