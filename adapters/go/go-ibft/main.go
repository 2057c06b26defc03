// Go-ibft hosts the IBFT 2.0 engine of the module github.com/0xPolygon/go-ibft, unmodified.
package main

import (
	"time"

	"twins"
)

// forgetful is a flaw of this adapter's client, which shows what its journal is for.
const forgetful = "forgetful"

func main() { twins.Main(protocol, start) }

// rules follow "IBFT 2.0: A Safe and Live Variation of the IBFT Blockchain Consensus Protocol" (Saltini and
// Hyland-Wood, 2019).
var rules = []twins.Rule{
	{Name: "proposer", Rule: "proposed", By: "preprepare", Before: "prepare"},
	{Name: "prepared", Rule: "quorum", Of: "prepare", Before: "commit"},
	{Name: "reported", Rule: "cites", Kind: "round-change", Lock: "commit"},
	{Name: "forward", Rule: "order", Kinds: []string{"prepare", "commit", "round-change"}},
}

var protocol = twins.Protocol{
	Name:      "go-ibft",
	Kinds:     []string{"preprepare", "prepare", "commit", "round-change", "status", "blocks"},
	Forgeries: twins.UsualForgeries(),
	Refused:   refused,
	Rules:     rules,
	Mutations: []string{forgetful},
	// The engine's first round times out after 10 s, and a height takes three messages.
	Tick:    100 * time.Millisecond,
	Latency: 2 * time.Second,
	View:    10 * time.Second,
	// No height differs from another, so a deeper hunt would only be slower.
	Depth: 12,

	Backoff:   true,
	Chained:   true,
	Gapless:   true,
	Epochs:    true,
	Validates: true,
	Verifies:  true,
	Durable:   true,
	Reusable:  true,
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
