package main

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/0xPolygon/go-ibft/core"
	"github.com/0xPolygon/go-ibft/messages/proto"

	"twins"
)

// blockTime is the pause between heights. Without one, a lone validator would never let time pass.
const blockTime = 2 * time.Second

// node is the engine's client: it runs one sequence for each height, and keeps the chain.
type node struct {
	host     *twins.Host
	engine   *core.IBFT
	stop     context.CancelFunc
	chain    []sealedBlock
	prepared prepared
	// endHeight ends the sequence that is running.
	endHeight context.CancelFunc
	// announced is the height at which the last view found it.
	announced uint64
}

// record is an entry on the disk, with one of its fields set.
type record struct {
	Block    *sealedBlock `json:",omitempty"`
	Prepared [][]byte     `json:",omitempty"`
}

func start(host *twins.Host) twins.Replica {
	n := &node{host: host, endHeight: func() {}}
	for _, stored := range host.Stored() {
		var r record
		if err := json.Unmarshal(stored, &r); err != nil {
			panic(err)
		}
		if r.Block != nil {
			n.append(*r.Block)
		} else if r.Prepared != nil && host.Mutation() != forgetful {
			n.prepared.restore(r.Prepared)
		}
	}
	n.engine = core.NewIBFT(logger{host}, n, n)
	ctx, stop := context.WithCancel(context.Background())
	n.stop = stop
	go n.run(ctx)
	return n
}

func (n *node) run(ctx context.Context) {
	for ctx.Err() == nil {
		height, end := context.WithCancel(ctx)
		n.endHeight = end
		if n.host.Committee(n.height()).Weight(n.host.Node()) > 0 {
			n.engine.RunSequence(height, n.height())
		} else {
			<-height.Done()
		}
		end()
		time.Sleep(blockTime)
	}
}

func (n *node) Stop() { n.stop() }

// height is the one that is being decided.
func (n *node) height() uint64 { return uint64(len(n.chain)) + 1 }

// commit takes the next block, from the engine or from a peer.
func (n *node) commit(b sealedBlock) {
	n.host.Persist(record{Block: &b})
	n.append(b)
	n.endHeight()
}

func (n *node) append(b sealedBlock) {
	n.host.Output(n.height(), string(b.Block))
	n.chain = append(n.chain, b)
	n.prepared.open(n.height())
}

// Multicast is the engine's transport. It reaches the sender too.
func (n *node) Multicast(m *proto.Message) {
	if m.View.Height != n.height() {
		return
	}
	packet := pack(m, n.host.Node())
	if n.host.Mutation() != forgetful && !n.host.SignOnce(packet) {
		n.host.Notef("holds back a %s of round %d, by its journal", packet.Kind, m.View.Round)
		return
	}
	n.prepared.hear(m)
	if m.Type == proto.MessageType_COMMIT {
		n.host.Persist(record{Prepared: n.prepared.behind(m)})
	}
	n.host.NameLeader(m.View.Height, m.View.Round, n.proposer(m.View.Height, m.View.Round))
	n.host.Broadcast(packet)
}

func (n *node) Receive(from twins.Peer, packet twins.Message) {
	switch packet.Kind {
	case "status":
		n.serveBlocks(from, *packet.Height)
	case "blocks":
		n.importBlocks(packet)
	default:
		if m := unpack(packet); m != nil {
			if n.IsValidValidator(m) {
				n.prepared.hear(m)
			}
			n.engine.AddMessage(m)
		}
	}
}

// logger puts the engine's log into the trace.
type logger struct{ host *twins.Host }

func (l logger) Debug(string, ...any)           {}
func (l logger) Info(text string, args ...any)  { l.host.Notef("%s %v", text, args) }
func (l logger) Error(text string, args ...any) { l.Info(fmt.Sprint("error: ", text), args...) }
