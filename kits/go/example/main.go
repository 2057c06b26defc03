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

// promises is what a replica must remember after a crash.
type promises struct {
	Round uint64
	Lock  *lock
	// Done lists the kinds of message that are dealt with in this round.
	Done []string
}

type ballot struct{ kind, value string }

type replica struct {
	host  *twins.Host
	inbox chan delivery
	quit  chan struct{}

	promises
	voters map[ballot][]int
}

func start(host *twins.Host) twins.Replica {
	r := &replica{host: host, inbox: make(chan delivery), quit: make(chan struct{})}
	if stored := host.Stored(); len(stored) > 0 {
		if err := json.Unmarshal(stored[len(stored)-1], &r.promises); err != nil {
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
	round := uint64(elapsed/roundLength) + 1
	isNew := round > r.Round
	if isNew {
		r.Round, r.Done = round, nil
	}
	r.voters = map[ballot][]int{}
	if isNew && r.host.Leader(r.Round) == r.host.Node() {
		value := r.host.Input()
		if r.Lock != nil {
			value = r.Lock.Value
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
	if m.View != r.Round || slices.Contains(r.Done, m.Kind) {
		return
	}
	voters := append(r.voters[ballot{m.Kind, b.Value}], from)
	r.voters[ballot{m.Kind, b.Value}] = voters
	switch {
	case m.Kind == "proposal" && from == r.host.Leader(r.Round):
		r.Done = append(r.Done, m.Kind)
		if r.Lock == nil || r.Lock.Value == b.Value || r.host.Mutation() == "ignore-lock" {
			r.send("prevote", b.Value)
		}
	case m.Kind == "prevote":
		r.consider(lock{Round: r.Round, Value: b.Value, Voters: voters})
	case m.Kind == "precommit" && r.host.Committee(0).IsQuorum(voters):
		r.Done = append(r.Done, m.Kind)
		r.host.Output(0, b.Value)
	}
}

// consider takes a lock if a quorum backs it and it is newer, and precommits in its own round.
func (r *replica) consider(l lock) {
	if (r.Lock == nil || r.Lock.Round < l.Round) && r.host.Committee(0).IsQuorum(l.Voters) {
		r.Lock = &l
		if l.Round == r.Round {
			r.send("precommit", l.Value)
		}
	}
}

func (r *replica) send(kind, value string) {
	// The record goes first: a vote that a crash could erase might be cast again.
	r.host.Persist(r.promises)
	m := twins.Message{Kind: kind, View: r.Round}.With(body{value, r.Lock})
	// The harness signs this, and its detector looks for double votes.
	m.Vote = &twins.Vote{Value: value}
	if r.Lock != nil {
		// Whoever gets this message has heard the prevotes behind its lock.
		for _, voter := range r.Lock.Voters {
			m.Votes = append(m.Votes, twins.Vote{Kind: "prevote", View: r.Lock.Round, Value: r.Lock.Value}.By(voter))
		}
	}
	r.host.Broadcast(m)
}
