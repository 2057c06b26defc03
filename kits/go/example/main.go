// A small BFT engine for twins, with a goroutine, a channel and a timer.
//
// Rounds follow the clock. In each the leader proposes, and everyone broadcasts a prevote and then a
// precommit. A quorum of prevotes locks a value, and a quorum of precommits decides it. A locked
// replica prevotes for nothing else. Each message shows its sender's lock, and a newer lock replaces
// an older one, so nobody stays locked in vain.
//
//	go tool twinsgo build -o engine .
//	twins hunt --engine ./engine --protocol go-lockstep
package main

import (
	"encoding/json"
	"slices"
	"time"

	"twins"
)

const roundLength = 100 * time.Millisecond

// genesis is what the clock shows as a run begins.
var genesis = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

func main() {
	twins.Main(twins.Protocol{
		Name:  "go-lockstep",
		Kinds: []string{"proposal", "prevote", "precommit"},
		// The harness holds each honest replica to these, by what that replica had heard.
		Rules: []twins.Rule{
			{Name: "proposer", Rule: "proposed", By: "proposal", Before: "prevote"},
			{Name: "locked", Rule: "lock", On: "precommit", Binds: "prevote", Unless: "prevote"},
			{Name: "polka", Rule: "quorum", Of: "prevote", Before: "precommit"},
			{Name: "commit", Rule: "quorum", Of: "precommit", Before: "output"},
		},
		Mutations: []string{"ignore-lock"},
		Latency:   roundLength / 5,
		View:      roundLength,
		Durable:   true,
		Reusable:  true,
	}, start)
}

// lock is the prevotes of one round for one value. The list of voters stands for their signatures.
type lock struct {
	Round  uint64
	Value  string
	Voters []int
}

type body struct {
	Value string
	Lock  *lock `json:",omitempty"`
}

type delivery struct {
	from    int
	message twins.Message
}

type ballot struct{ kind, value string }

type replica struct {
	host  *twins.Host
	inbox chan delivery
	quit  chan struct{}

	round  uint64
	lock   *lock
	voters map[ballot][]int
	// done lists the kinds of message that are dealt with in this round.
	done []string
}

func start(host *twins.Host) twins.Replica {
	r := &replica{host: host, inbox: make(chan delivery), quit: make(chan struct{})}
	if stored := host.Stored(); len(stored) > 0 {
		if err := json.Unmarshal(stored[len(stored)-1], &r.lock); err != nil {
			panic(err)
		}
	}
	go r.run()
	return r
}

func (r *replica) Receive(from twins.Peer, m twins.Message) { r.inbox <- delivery{from.Node, m} }

func (r *replica) Stop() { close(r.quit) }

func (r *replica) run() {
	timeout := r.enterRound()
	for {
		select {
		case <-timeout:
			timeout = r.enterRound()
		case d := <-r.inbox:
			r.handle(d.from, d.message)
		case <-r.quit:
			return
		}
	}
}

func (r *replica) enterRound() <-chan time.Time {
	elapsed := time.Since(genesis)
	r.round = uint64(elapsed/roundLength) + 1
	r.voters = map[ballot][]int{}
	r.done = nil
	if r.host.Leader(r.round) == r.host.Node() {
		value := r.host.Input()
		if r.lock != nil {
			value = r.lock.Value
		}
		r.send("proposal", value)
	}
	return time.After(roundLength - elapsed%roundLength)
}

func (r *replica) handle(from int, m twins.Message) {
	var b body
	if m.Decode(&b) != nil {
		return
	}
	if b.Lock != nil {
		r.consider(*b.Lock)
	}
	if m.View != r.round || slices.Contains(r.done, m.Kind) {
		return
	}
	voters := append(r.voters[ballot{m.Kind, b.Value}], from)
	r.voters[ballot{m.Kind, b.Value}] = voters
	switch {
	case m.Kind == "proposal" && from == r.host.Leader(r.round):
		r.done = append(r.done, m.Kind)
		if r.lock == nil || r.lock.Value == b.Value || r.host.Mutation() == "ignore-lock" {
			r.send("prevote", b.Value)
		}
	case m.Kind == "prevote":
		r.consider(lock{Round: r.round, Value: b.Value, Voters: voters})
	case m.Kind == "precommit" && r.host.Committee(0).IsQuorum(voters):
		r.done = append(r.done, m.Kind)
		r.host.Output(0, b.Value)
	}
}

// consider takes a lock if a quorum backs it and it is newer, and precommits in its own round.
func (r *replica) consider(l lock) {
	if (r.lock == nil || r.lock.Round < l.Round) && r.host.Committee(0).IsQuorum(l.Voters) {
		r.lock = &l
		r.host.Checkpoint(l)
		if l.Round == r.round {
			r.send("precommit", l.Value)
		}
	}
}

func (r *replica) send(kind, value string) {
	m := twins.Message{Kind: kind, View: r.round}.With(body{value, r.lock})
	// The harness signs this, and its detector looks for double votes.
	m.Vote = &twins.Vote{Value: value}
	if r.lock != nil {
		// Whoever gets this message has heard the prevotes behind its lock.
		for _, voter := range r.lock.Voters {
			m.Votes = append(m.Votes, twins.Vote{Kind: "prevote", View: r.lock.Round, Value: r.lock.Value}.By(voter))
		}
	}
	// After a crash it begins its round again, and must not vote another way.
	if r.host.SignOnce(m) {
		r.host.Broadcast(m)
	}
}
