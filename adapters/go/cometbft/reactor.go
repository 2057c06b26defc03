package main

import (
	"math/rand/v2"

	"github.com/cometbft/cometbft/config"
	"github.com/cometbft/cometbft/consensus"
	cmtrand "github.com/cometbft/cometbft/libs/rand"
	"github.com/cometbft/cometbft/p2p"
	wire "github.com/cometbft/cometbft/proto/tendermint/consensus"

	"twins"
)

// reactor runs CometBFT's own gossip, on a switch whose connections are the harness's ordered links.
type reactor struct {
	*node
	real  *consensus.Reactor
	hub   *p2p.Switch
	peers map[twins.Peer]*connection
	// redial has the peers that the switch has dropped for an error.
	redial []twins.Peer
}

func newReactor(n *node) *reactor {
	cmtrand.Seed(rand.Int64()) // a package variable, by which gossip picks votes
	r := &reactor{node: n, real: consensus.NewReactor(n.state, false), peers: map[twins.Peer]*connection{}}
	r.real.SetLogger(logger{n})
	r.hub = p2p.NewSwitch(config.DefaultP2PConfig(), transport{})
	r.hub.SetLogger(logger{n})
	r.hub.AddReactor("CONSENSUS", r.real)
	return r
}

func (r *reactor) start() {
	check(r.real.Start())
	r.host.BroadcastToOthers(twins.Message{Kind: "status"}.With(body{Dial: true}))
}

func (r *reactor) Stop()                       { check(r.real.Stop()) }
func (r *reactor) Idle() bool                  { return false }
func (r *reactor) logged(consensus.WALMessage) {}

func (r *reactor) View(uint64) {
	for _, peer := range r.redial {
		r.host.Reply(peer, twins.Message{Kind: "status"}.With(body{Dial: true}))
	}
	r.redial = nil
}

func (r *reactor) Receive(from twins.Peer, packet twins.Message) {
	var b body
	check(packet.Decode(&b))
	c := r.peers[from]
	switch {
	case b.Dial:
		// The peer has started afresh, so what the reactor knows of it no longer holds.
		if c != nil {
			r.hub.StopPeerGracefully(c)
		}
		r.host.Reply(from, twins.Message{Kind: "status"}.With(body{Accept: true}))
		r.connect(from)
	case b.Accept && c == nil:
		r.connect(from)
	case c != nil:
		for _, raw := range b.Wire {
			var wrapped wire.Message
			check(wrapped.Unmarshal(raw))
			r.real.Receive(p2p.Envelope{Src: c, ChannelID: b.Channel, Message: must(wrapped.Unwrap())})
		}
		if !c.IsRunning() {
			r.redial = append(r.redial, from)
		}
	}
}

func (r *reactor) connect(peer twins.Peer) {
	c := &connection{reactor: r, peer: peer, data: map[string]any{}}
	r.peers[peer] = c
	p2p.AddPeerToSwitchPeerSet(r.hub, r.real.InitPeer(c))
	r.real.AddPeer(c)
}

// connection has those methods of a peer that the reactor and the switch call.
type connection struct {
	p2p.Peer
	reactor *reactor
	peer    twins.Peer
	data    map[string]any
}

func (c *connection) ID() p2p.ID                  { return peerID(c.peer) }
func (c *connection) String() string              { return string(c.ID()) }
func (c *connection) IsRunning() bool             { return c.reactor.peers[c.peer] == c }
func (c *connection) IsPersistent() bool          { return false }
func (c *connection) GetRemovalFailed() bool      { return false }
func (c *connection) Get(key string) any          { return c.data[key] }
func (c *connection) Set(key string, value any)   { c.data[key] = value }
func (c *connection) TrySend(e p2p.Envelope) bool { return c.Send(e) }

func (c *connection) Stop() error {
	delete(c.reactor.peers, c.peer)
	return nil
}

func (c *connection) Send(e p2p.Envelope) bool {
	if !c.IsRunning() {
		return false
	}
	raw := must(e.Message.(p2p.Wrapper).Wrap().(*wire.Message).Marshal())
	m, _ := consensus.MsgFromProto(e.Message) // one that does not decode is a mere status
	c.reactor.host.Reply(c.peer, c.reactor.keys.labelled(m).With(body{Channel: e.ChannelID, Wire: [][]byte{raw}}))
	return true
}

type transport struct{ p2p.Transport }

func (transport) Cleanup(p2p.Peer) {}
