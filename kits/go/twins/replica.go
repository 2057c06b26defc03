package twins

// Replica is one instance of an engine. It may also be a [Viewer], an [Idler], a [Forger] or a
// [Describer]. Each call comes on a goroutine of its own, so it may block.
type Replica interface {
	// Receive takes a message.
	Receive(from Peer, m Message)
	// Stop ends the replica's goroutines, after a crash or at the end of a run. The harness no
	// longer hears it. A goroutine that is left behind is never freed.
	Stop()
}

// Viewer is a replica that hears of each view, which is a good time to gossip.
type Viewer interface {
	// View is called as a view opens, after any start.
	View(view uint64)
}

// Idler is a replica with work to do when all its goroutines are blocked, such as reading the
// engine's state or feeding it a message that came early.
type Idler interface {
	// Idle is called again for as long as it reports that it did something.
	Idle() (worked bool)
}

// Forger is a replica that can rewrite its own messages, when it is faulty.
type Forger interface {
	// Forge carries out one of [Protocol.Forgeries], and reports whether that applies to m.
	Forge(name string, m Message) (forged Message, applies bool)
}

// Describer is a replica whose state shows in traces.
type Describer interface {
	// Describe must change nothing, since searches do not call it.
	Describe() string
}

// Peer is the instance at the other end of a connection. A node that runs twice is two peers.
type Peer struct {
	// Node is its identity, which twins share.
	Node int
	// Connection is a number that no other peer has.
	Connection int
}
