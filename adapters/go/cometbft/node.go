package main

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/cometbft/cometbft/config"
	"github.com/cometbft/cometbft/consensus"
	"github.com/cometbft/cometbft/evidence"
	"github.com/cometbft/cometbft/libs/log"
	"github.com/cometbft/cometbft/mempool"
	"github.com/cometbft/cometbft/proxy"
	sm "github.com/cometbft/cometbft/state"
	"github.com/cometbft/cometbft/store"
	"github.com/cometbft/cometbft/types"

	"twins"
)

// node puts CometBFT's parts together, as its own package node does.
type node struct {
	host     *twins.Host
	keys     keyring
	blocks   *store.BlockStore
	states   sm.Store
	conns    proxy.AppConns
	bus      *types.EventBus
	state    *consensus.State
	gossip   gossip
	evidence *evidenceKeeper
	watcher  *watcher
	// halted says that the state machine has panicked.
	halted bool
}

// gossip carries the messages of the state machine: the stand-in does, or the real reactor.
type gossip interface {
	twins.Replica
	twins.Viewer
	twins.Idler
	// start starts the state machine, which Stop stops.
	start()
	// logged hears of each entry that is synced to the write-ahead log.
	logged(consensus.WALMessage)
}

func start(host *twins.Host) twins.Replica {
	disk := openFiles(host)
	n := &node{host: host, keys: keyringOf(len(host.Committee(0).Weights))}
	n.blocks = store.NewBlockStore(disk.database("blockstore"))
	n.states = sm.NewStore(disk.database("state"), sm.StoreOptions{})
	n.evidence = &evidenceKeeper{node: n, seen: map[string]bool{}}
	state := n.handshake(&app{node: n, state: disk.app})
	n.evidence.pool = must(evidence.NewPool(disk.database("evidence"), n.states, n.blocks))
	n.watcher = &watcher{node: n, announced: n.blocks.Height(), peers: map[twins.Peer]*watched{}}

	txs := new(mempool.NopMempool)
	executor := sm.NewBlockExecutor(n.states, logger{n}, n.conns.Consensus(), txs, n.evidence.pool, n.blocks)
	settings := timeouts()
	limitBlockTime(executor, settings)
	n.state = consensus.NewState(settings, state, executor, n.blocks, txs, n.evidence)
	n.state.SetTimeoutTicker(newTicker(host))
	n.state.SetLogger(logger{n})
	n.state.SetPrivValidator(newSigner(host, n.keys[host.Node()], disk.signer))
	n.bus = types.NewEventBus()
	check(n.bus.Start())
	n.state.SetEventBus(n.bus)

	if *withReactor {
		n.gossip = newReactor(n)
	} else {
		n.gossip = newStandIn(n)
	}
	privateField(n.state, "wal").Set(reflect.ValueOf(openWAL(host, disk.wal, n.gossip.logged)))
	n.gossip.start()
	return n
}

// handshake has CometBFT bring its stores and the application to one height.
func (n *node) handshake(application *app) sm.State {
	n.conns = proxy.NewAppConns(proxy.NewLocalClientCreator(application), proxy.NopMetrics())
	check(n.conns.Start())
	doc, state := genesis(n.host, n.keys)
	if saved := must(n.states.Load()); !saved.IsEmpty() {
		state = saved
	}
	check(consensus.NewHandshaker(n.states, state, n.blocks, doc).Handshake(n.conns))
	return must(n.states.Load())
}

// limitBlockTime has the executor refuse a block that is too far ahead of the clock, as a node's does. Old
// versions lack that option, and the adapter must build on them too.
func limitBlockTime(executor *sm.BlockExecutor, settings *config.ConsensusConfig) {
	if tolerance := reflect.ValueOf(*settings).FieldByName("BlockTimeTolerance"); tolerance.IsValid() {
		privateField(executor, "blockTimeTolerance").Set(tolerance)
	}
}

func privateField[T any](owner *T, name string) reflect.Value {
	field := reflect.ValueOf(owner).Elem().FieldByName(name)
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
}

func (n *node) Stop() {
	n.gossip.Stop()
	check(n.bus.Stop())
	check(n.conns.Stop())
}

func (n *node) Receive(from twins.Peer, m twins.Message) {
	switch {
	case n.halted:
	case m.Kind == "header":
		n.watcher.receive(from, m)
	case m.Kind == "header-request":
		n.watcher.serve(from, m)
	case m.Kind == "evidence":
		n.evidence.receive(m)
	default:
		n.gossip.Receive(from, m)
	}
}

func (n *node) View(view uint64) {
	if !n.halted {
		n.gossip.View(view)
		n.watcher.poll()
	}
}

func (n *node) Idle() bool {
	if n.halted {
		return false
	}
	n.watcher.watch()
	n.evidence.publish()
	return n.gossip.Idle()
}

func (n *node) Describe() string {
	if n.halted {
		return "halted"
	}
	rs := n.state.GetRoundState()
	text := fmt.Sprintf("height %d, round %d, %s", rs.Height, rs.Round, strings.TrimPrefix(rs.Step.String(), "RoundStep"))
	if rs.LockedBlock != nil {
		text += fmt.Sprintf(", locked on %s in round %d", blockName(rs.LockedBlock.Hash()), rs.LockedRound)
	}
	return text
}

// logger puts CometBFT's errors into the trace.
type logger struct{ node *node }

func (logger) Debug(string, ...any)     {}
func (logger) Info(string, ...any)      {}
func (l logger) With(...any) log.Logger { return l }

func (l logger) Error(text string, fields ...any) {
	for i := 0; i+1 < len(fields); i += 2 {
		if fields[i] == "err" {
			text, _, _ = strings.Cut(fmt.Sprintf("%s: %v", text, fields[i+1]), "\n")
		}
	}
	// The state machine recovers its own panics, so its log is the only sign of one.
	if strings.HasPrefix(text, "CONSENSUS FAILURE") {
		l.node.halted = true
		l.node.host.Panic(text)
	} else {
		l.node.host.Notef("%s", text)
	}
}
