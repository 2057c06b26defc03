// Package twins hosts an unmodified BFT replica, with its goroutines, channels and timers, for the twins
// command. That command is the harness: it owns the network, the clock and the disk, runs a faulty node
// twice under one key, and checks what the honest ones do.
//
// # Hosting an engine
//
// A program calls [Main] with a [Protocol], which describes the engine, and a function that starts a
// [Replica]. The replica hears messages through Receive, and acts through its [Host].
//
//	func main() {
//		twins.Main(twins.Protocol{
//			Name:    "my-bft",
//			Kinds:   []string{"proposal", "vote"},
//			Latency: 10 * time.Millisecond,
//			View:    100 * time.Millisecond,
//		}, start)
//	}
//
//	func start(host *twins.Host) twins.Replica {
//		r := newReplica(host)
//		go r.run()
//		return r
//	}
//
// Build it with the command twinsgo of this module, which makes Go's runtime deterministic. A plain go
// build can play specs, but two runs may differ, so searches refuse it.
//
//	go tool twinsgo build -o engine .
//	twins hunt --engine ./engine --protocol my-bft
//
// "twins new DIR --go" writes a whole project to start from. The package [twins/twinstest] makes Go tests
// of specs, which are scenarios written down, and of hunts, which search for one that fails.
//
// # Messages and decisions
//
// A [Message] carries the engine's own bytes, and labels by which a spec picks it. Its [Vote] says what the
// sender votes for, so that the harness can blame a double vote and check each [Rule].
//
//	m := twins.Message{Kind: "vote", Vote: &twins.Vote{Value: value}}
//	host.Broadcast(m.At(height, round).With(body))
//
// Answer the engine's questions with [Host.Input], [Host.Committee] and [Host.IsValid], and report each
// decision with [Host.Output].
//
// # Time
//
// Each replica runs in a [testing/synctest] bubble whose clock is the harness's, so the package time works
// as usual and nothing really waits. The replica must make its channels, timers and goroutines in start
// or later, and may use no socket. A view is a slice of that time, for which one set of faults holds.
//
// A spec can set an instance's [time.Now] ahead, pause it, and slow the healed network: see [Protocol.Skew]
// and [Protocol.Backoff]. After a pause, the runtime's timers that fell due fire together. Such a timer has
// no name, and is late only until the replica's next event, so use [Host.After] for one that a spec should
// make late.
//
// # Crashes
//
// A crash stops the replica, and start is called again. With [Protocol.Durable], it then finds in
// [Host.Stored] what it gave to [Host.Persist].
//
// # Optional pieces
//
// These do what an engine often leaves to its client, or what only a faulty node would. None needs another.
//
//   - [Sign], [Verify], [Address] and [NodeAt] stand in for signatures and keys.
//   - [Host.SignOnce] keeps a restarted replica from contradicting its earlier votes.
//   - [Host.Forge] carries out the [UsualForgeries] on a message that is [Forgeable]. Without forgeries,
//     an engine that checks no signature passes every hunt.
package twins
