// Go-ibft hosts the IBFT 2.0 engine of the module github.com/0xPolygon/go-ibft, unmodified.
package main

import (
	"time"

	"twins"
)

// forgetful is a flaw of this adapter's client, which shows what its journal is for.
const forgetful = "forgetful"

func main() { twins.Main(protocol, start) }

var protocol = twins.Protocol{
	Name:      "go-ibft",
	Kinds:     []string{"preprepare", "prepare", "commit", "round-change", "status", "blocks"},
	Forgeries: forgeries,
	Mutations: []string{forgetful},
	// The engine's first round times out after 10 s, and a height takes three messages.
	Tick:    100 * time.Millisecond,
	Latency: 2 * time.Second,
	View:    10 * time.Second,
	// No height differs from another, so a deeper hunt would only be slower.
	Depth: 12,

	Chained:   true,
	Gapless:   true,
	Epochs:    true,
	Validates: true,
	Verifies:  true,
	Durable:   true,
	Reusable:  true,
}
