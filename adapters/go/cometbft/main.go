// Cometbft hosts CometBFT 0.38, unmodified: its consensus state machine, block executor, stores,
// signer, evidence pool and light client. Whom its evidence names, it accuses.
package main

import (
	"flag"
	"time"

	"github.com/cometbft/cometbft/config"

	"twins"
)

var (
	withReactor = flag.Bool("reactor", false, "gossip with CometBFT's own reactor, in place of the faster stand-in")
	sequential  = flag.Bool("sequential", false, "have the light client verify sequentially, in place of its default")
)

func main() {
	flag.Parse()
	protocol.Ordered = *withReactor
	if *withReactor {
		// The reactor sends a node's votes in any order, and drops what a peer says while it is cut off.
		protocol.Rules = rules[:2]
	}
	twins.Main(protocol, start)
}

// rules follow spec/consensus/consensus.md and evidence.md of CometBFT.
var rules = []twins.Rule{
	{Name: "locked", Rule: "polc", On: "precommit", Binds: "prevote", Unless: "prevote"},
	{Name: "polka", Rule: "quorum", Of: "prevote", Before: "precommit"},
	{Name: "forward", Rule: "order", Kinds: []string{"prevote", "precommit"}},
	{Name: "evidence", Rule: "accuses", Kinds: []string{"prevote", "precommit"}},
}

const appHash = "app-hash"

var protocol = twins.Protocol{
	Name:       "cometbft",
	Kinds:      []string{"proposal", "prevote", "precommit", "status", "gossip", "header", "header-request", "evidence"},
	Params:     map[string][]string{"extensions": {"off", "on"}, "parts": {"1", "3"}},
	Forgeries:  twins.UsualForgeries(contentForgeries...),
	Refused:    []string{twins.BadSignature, twins.WrongSigner, twins.UnknownSigner, twins.WrongRound, badExtension},
	Rules:      rules,
	Invariants: []string{appHash},
	Latency:    10 * time.Millisecond,
	View:       100 * time.Millisecond,
	// A badly synchronized server, and well within the 10 seconds that the light client allows.
	Skew: 500 * time.Millisecond,
	// Each height costs dozens of real signatures.
	Depth: 8,

	Backoff:   true,
	Chained:   true,
	Gapless:   true,
	Epochs:    true,
	Validates: true,
	Verifies:  true,
	Durable:   true,
	Reusable:  true,
}

// timeouts are short, since the reactor wakes ten times in each millisecond. A height, or a round
// that fails, takes about one view.
func timeouts() *config.ConsensusConfig {
	const ms = time.Millisecond
	c := config.DefaultConsensusConfig()
	c.TimeoutPropose, c.TimeoutProposeDelta = 60*ms, 10*ms
	c.TimeoutPrevote, c.TimeoutPrevoteDelta = 20*ms, 5*ms
	c.TimeoutPrecommit, c.TimeoutPrecommitDelta = 20*ms, 5*ms
	c.TimeoutCommit = 70 * ms
	c.PeerGossipSleepDuration, c.PeerQueryMaj23SleepDuration = 3*ms, 30*ms
	return c
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
