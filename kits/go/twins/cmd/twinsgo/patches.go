package main

import _ "embed"

// runtimeAdditions is a new file of the runtime, with all that the patches call.
//
//go:embed runtime.go.txt
var runtimeAdditions string

// A patch replaces text that must occur exactly once in a file of the standard library.
type patch struct{ file, old, new string }

func after(file, old, added string) patch { return patch{file, old, old + added} }

func relink(file, to string) patch {
	return patch{file, "runtime_rand runtime.rand", "runtime_rand runtime." + to}
}

var patches = []patch{
	// Hashes are the same in every process. Their seeds are no stream of numbers, since a cache that
	// fills on first use would shift a stream from one run to the next.
	after("runtime/rand.go", "func rand() uint64 {", " if true { return twinsMix(0) };"),
	{"runtime/alg.go", "uintptr(bootstrapRand())", "uintptr(twinsMix(uint64(i)))"},

	// They are the same on every machine, and so is the size of a pool of workers.
	{"runtime/alg.go", "cpu.X86.HasAES", "false && cpu.X86.HasAES"},
	{"runtime/alg.go", "cpu.ARM64.HasAES", "false"},
	after("runtime/debug.go", "func NumCPU() int {", " if true { return 4 };"),

	// The seed picks where the iteration of a map begins.
	{"internal/runtime/maps/table.go", "it.entryOffset = rand()", "it.entryOffset = TwinsOffset"},
	{"internal/runtime/maps/table.go", "it.dirOffset = rand()", "it.dirOffset = TwinsOffset >> 32"},
	after("internal/runtime/maps/runtime.go", "func rand() uint64", "; var TwinsOffset uint64"),
	{"internal/sync/hashtriemap.go", "n := i.children[j].Load()", "n := i.children[twinsShuffle(j, nChildren)].Load()"},
	after("internal/sync/hashtriemap.go", "func runtime_rand() uint64", "\n\n//go:linkname twinsShuffle\nfunc twinsShuffle(int, int) int"),

	// It gives the random numbers. The names of temporary files must differ between processes.
	relink("math/rand/rand.go", "twinsRandom"),
	relink("math/rand/v2/rand.go", "twinsRandom"),
	after("runtime/rand.go", "func legacy_fastrand() uint32 {", " if true { return uint32(twinsRandom()) };"),
	after("runtime/rand.go", "func legacy_fastrandn(n uint32) uint32 {", " if n > 0 { return uint32(twinsRandom()) % n };"),
	after("runtime/rand.go", "func legacy_fastrand64() uint64 {", " if true { return twinsRandom() };"),
	relink("hash/maphash/maphash_runtime.go", "twinsHashSeed"),
	relink("os/tempfile.go", "twinsUnseeded"),
	{
		"crypto/internal/sysrand/rand.go", "func Read(b []byte) {",
		"func Read(b []byte) { twinsFill(b) }\n\n//go:linkname twinsFill\nfunc twinsFill([]byte)\n\nfunc _(b []byte) {",
	},

	// It picks among the ready cases of a select, among timers that are due together, and whether a
	// goroutine that wakes runs next or last.
	{"runtime/select.go", "cheaprandn(uint32(norder + 1))", "twinsChoice() % uint32(norder+1)"},
	{"runtime/time.go", "t.rand = cheaprand()", "t.rand = twinsChoice()"},
	after("runtime/proc.go", "func runqput(pp *p, gp *g, next bool) {", " next = next && twinsRunsNext(gp);"),

	// A goroutine runs until it blocks, whatever the real clock and the runtime's goroutines do.
	{"runtime/proc.go", "retake(now) != 0", "false"},
	{"runtime/proc.go", "pp.schedtick%61 == 0", "false"},
	// A real timer waits for an empty queue, or its goroutine would decide when a full one overflows.
	{
		"runtime/proc.go", "now, pollUntil, _ := pp.timers.check(0, nil)",
		"var now, pollUntil int64; if runqempty(pp) { now, pollUntil, _ = pp.timers.check(0, nil) }",
	},

	// The kit hears of what crosses the border of a bubble. Go would end the process as if the engine
	// had crashed, or would let a timer of another clock never fire.
	after("runtime/panic.go", "func fatal(s string) {", " twinsBeforeFatal(s);"),
	after("runtime/time.go", "func resetTimer(t *timeTimer, when, period int64) bool {", " twinsBeforeReset(&t.timer);"),

	// A mutex favours those who have waited long by the bubble's clock. Waiting for one is idle, or a
	// step would never end while its holder sleeps.
	after("runtime/sema.go", "func internal_sync_nanotime() int64 {", " if b := getg().bubble; b != nil { return b.now };"),
	after("runtime/runtime2.go", "var isIdleInSynctest = [len(waitReasonStrings)]bool{",
		" waitReasonSyncMutexLock: true, waitReasonSyncRWMutexLock: true, waitReasonSyncRWMutexRLock: true,"),
}
