package twins_test

import (
	"time"

	"twins"
)

// voter votes once, for the first leader's proposal, and decides on a quorum of votes.
type voter struct {
	host   *twins.Host
	voted  bool
	voters map[string][]int
}

func startVoter(host *twins.Host) twins.Replica {
	if host.Leader(1) == host.Node() {
		host.Broadcast(twins.Message{Kind: "proposal"}.With(host.Input()))
	}
	return &voter{host: host, voters: map[string][]int{}}
}

func (v *voter) Receive(from twins.Peer, m twins.Message) {
	var value string
	switch {
	case m.Decode(&value) != nil:
	case m.Kind == "proposal" && from.Node == v.host.Leader(1) && !v.voted:
		v.voted = true
		v.host.Broadcast(twins.Message{Kind: "vote", Vote: &twins.Vote{Value: value}}.With(value))
	case m.Kind == "vote":
		v.voters[value] = append(v.voters[value], from.Node)
		if v.host.Committee(0).IsQuorum(v.voters[value]) {
			v.host.Output(0, value)
		}
	}
}

// Stop has no goroutine to end.
func (v *voter) Stop() {}

// This is the main function of a whole engine. It serves the twins command, so go test only compiles it.
func ExampleMain() {
	twins.Main(twins.Protocol{
		Name:    "one-vote",
		Kinds:   []string{"proposal", "vote"},
		Latency: 10 * time.Millisecond,
		View:    100 * time.Millisecond,
	}, startVoter)
}
