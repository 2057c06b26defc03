package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/0xPolygon/go-ibft/messages/proto"
)

func address(node int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(node)) }

// nodeAt gives -1 for what is no address.
func nodeAt(address []byte) int {
	if len(address) != 2 {
		return -1
	}
	return int(binary.BigEndian.Uint16(address))
}

// sign stands in for a signature. Anyone could compute another's, and no forgery does.
func sign(signer, content []byte) []byte {
	sum := sha256.Sum256(bytes.Join([][]byte{signer, content}, nil))
	return sum[:8]
}

func signed(m *proto.Message, signer []byte) *proto.Message {
	m.Signature = sign(signer, must(m.PayloadNoSig()))
	return m
}

func isSigned(m *proto.Message) bool {
	return bytes.Equal(m.GetSignature(), sign(m.GetFrom(), must(m.PayloadNoSig())))
}

// block is a proposal's raw bytes: its height and its value, as text.
func block(height uint64, value string) []byte { return fmt.Appendf(nil, "%d:%s", height, value) }

// hash covers the round, as the engine's interface has it. It is text, so that traces can be read.
func hash(p *proto.Proposal) []byte {
	return fmt.Appendf(nil, "%s@%d", p.GetRawProposal(), p.GetRound())
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
