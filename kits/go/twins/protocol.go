package twins

import (
	"cmp"
	"time"
)

// Protocol describes an engine. Each declaration opens up faults or checks, so make only those that
// the engine can honour. The manual of the line protocol has them all, under the same names.
type Protocol struct {
	// Name is what specs call it.
	Name string `json:"name"`
	// Kinds lists the kinds of message, in the order in which a round uses them.
	Kinds []string `json:"kinds"`

	// Tick is the harness's unit of time. A timer fires at the end of its tick. The default is a
	// millisecond.
	Tick time.Duration `json:"-"`
	// Latency is the time that a message takes to another instance.
	Latency time.Duration `json:"-"`
	// View is the time for which one set of faults holds. The default is 1,000 ticks.
	View time.Duration `json:"-"`

	// Skew is the most by which honest clocks may differ. With one, hunts set [time.Now] apart between
	// instances, and a faulty one's anywhere.
	Skew time.Duration `json:"-"`
	// Backoff says that timeouts grow until they suffice, so the engine must recover in a network that
	// stays slow.
	Backoff bool `json:"backoff,omitempty"`

	// Mutations names deliberate flaws, one of which [Host.Mutation] may ask for.
	Mutations []string `json:"mutations,omitempty"`
	// Params gives each mode of the sound engine its values, the default first. Hunts vary them, and a
	// replica reads them with [Host.Param].
	Params map[string][]string `json:"params,omitempty"`
	// Forgeries names the ways in which a [Forger] can rewrite a message. See [UsualForgeries].
	Forgeries []string `json:"forgeries,omitempty"`
	// Refused names those of them in which nothing is acceptable. An honest replica must not vote for or
	// output a value that one names, in the step that handles it.
	Refused []string `json:"refused,omitempty"`
	// Rules are the voting rules that each honest replica is held to.
	Rules []Rule `json:"rules,omitempty"`
	// Invariants names the checks of [Host.Violation] and [Host.Agree].
	Invariants []string `json:"invariants,omitempty"`
	// Thresholds replaces the usual third and two thirds.
	Thresholds *Thresholds `json:"thresholds,omitempty"`
	// Depth is the highest height at which hunts aim. By default they go by the number of messages.
	Depth uint64 `json:"depth,omitempty"`

	// Chained says that the outputs are a log.
	Chained bool `json:"chained"`
	// DAG says that each vote is a unit, and that [Host.Order] tells of those that are ordered.
	DAG bool `json:"dag"`
	// Epochs says that each height's validators come from [Host.Committee].
	Epochs bool `json:"epochs"`
	// Gapless says that every height is output in turn.
	Gapless bool `json:"gapless"`
	// Validates says that proposals are checked with [Host.IsValid].
	Validates bool `json:"validates"`
	// Verifies says that relayed votes are checked, by signature or with [Vote.IsGenuine].
	Verifies bool `json:"verifies"`
	// Durable says that a replica can restart from [Host.Stored].
	Durable bool `json:"durable"`
	// Reliable says that the engine assumes that no message is lost.
	Reliable bool `json:"reliable"`
	// Ordered says that it assumes links like TCP's, which also keep messages in order.
	Ordered bool `json:"ordered"`
	// Synchronous says that it assumes that honest nodes always hear each other in time.
	Synchronous bool `json:"synchronous"`
	// EqualWeights says that it counts nodes, and knows no weights.
	EqualWeights bool `json:"equal_weights"`
	// Reusable says that no package variable carries anything from one replica to the next, so that
	// one process can serve a whole search. That is far faster, and searches check it.
	Reusable bool `json:"reusable"`
}

// Rule is a voting rule. Rule gives its form, which takes some of the other fields, each a kind:
//
//	quorum     Of, Before         Before may be "output"
//	proposed   By, Before
//	lock       On, Binds, Unless  Unless is optional
//	polc       On, Binds, Unless
//	cites      Kind, Lock
//	order      Kinds
//	exclusive  Kinds
//	accuses    Kinds
//
// The manual's page on rules says what each means.
type Rule struct {
	// Name is what a breach is called.
	Name string `json:"name"`
	// Rule is the form.
	Rule string `json:"rule"`
	// Of is the kind of which a quorum must be heard.
	Of string `json:"of,omitempty"`
	// By is the kind that the leader must have cast.
	By string `json:"by,omitempty"`
	// Before is the kind that has to wait for Of or By.
	Before string `json:"before,omitempty"`
	// On is the kind whose casting locks a replica.
	On string `json:"on,omitempty"`
	// Binds is the kind that a locked replica casts for no other value.
	Binds string `json:"binds,omitempty"`
	// Unless is the kind of which a quorum releases the lock.
	Unless string `json:"unless,omitempty"`
	// Kind is the kind that must cite the latest Lock. See [Vote.Citing].
	Kind string `json:"kind,omitempty"`
	// Lock is the kind whose round is cited.
	Lock string `json:"lock,omitempty"`
	// Kinds are those that the last three forms are about.
	Kinds []string `json:"kinds,omitempty"`
}

// Thresholds are shares of the total weight, such as "1/5" and "4/5".
type Thresholds struct {
	// Tolerated is the share that the faulty weight must stay below.
	Tolerated string `json:"tolerated"`
	// Quorum is the share that a quorum must exceed.
	Quorum string `json:"quorum"`
}

func (p Protocol) tick() time.Duration { return cmp.Or(p.Tick, time.Millisecond) }

// ticks rounds d up to whole ticks.
func (p Protocol) ticks(d time.Duration) uint64 {
	return (uint64(max(d, 0)) + uint64(p.tick()) - 1) / uint64(p.tick())
}

func (p Protocol) view() time.Duration { return cmp.Or(p.View, 1000*p.tick()) }

// introduction is the answer to hello.
type introduction struct {
	Type string `json:"type"`
	Protocol
	Latency      uint64 `json:"latency"`
	ViewTicks    uint64 `json:"view_ticks"`
	Skew         uint64 `json:"skew,omitempty"`
	Index        bool   `json:"index"`
	Notes        bool   `json:"notes"`
	Peers        bool   `json:"peers"`
	Records      bool   `json:"records"`
	Seeded       bool   `json:"seeded"`
	Unsearchable string `json:"unsearchable,omitempty"`
}

func (p Protocol) introduction() introduction {
	about := introduction{
		Type: "protocol", Protocol: p, Latency: p.ticks(p.Latency), ViewTicks: p.ticks(p.view()), Skew: p.ticks(p.Skew),
		Index: true, Notes: true, Peers: true, Records: true, Seeded: hasOverlay,
	}
	if !hasOverlay {
		about.Unsearchable = "it was built with Go's stock runtime, which is not deterministic; " +
			"build it with `go tool twinsgo build`"
	}
	return about
}
