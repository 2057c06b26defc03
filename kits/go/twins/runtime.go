package twins

import (
	"runtime"
	"runtime/metrics"
)

// The overlay of twinsgo gives these methods to a type of the runtime. So this package needs no
// build tag, and compiles without the overlay too.
var overlay, hasOverlay = any(new(runtime.Frames)).(interface {
	TwinsReseed(parts ...uint64)
	TwinsNextTimer() (nanoseconds int64, pending bool)
	TwinsOnTrespass(report func(complaint string))
})

// collector collects garbage between steps. Within one, a collection would reorder goroutines.
type collector struct {
	steps, collectedAt uint64
}

func (c *collector) collectIfDue() {
	const interval, leastGarbage = 32, 16 << 20
	if c.steps++; c.steps%interval != 0 {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples)
	allocated, live := samples[0].Value.Uint64(), samples[1].Value.Uint64()
	if allocated-c.collectedAt > max(live, leastGarbage) {
		c.collectedAt = allocated
		runtime.GC()
	}
}
