package twins

import (
	cryptorand "crypto/rand"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
)

// sources has each choice that Go's runtime makes at random. Each tells of twenty.
var sources = map[string]func(tell func(any)){
	"select": func(tell func(any)) {
		ready := make(chan int)
		close(ready)
		for range 20 {
			select {
			case <-ready:
				tell(0)
			case <-ready:
				tell(1)
			}
		}
	},
	"map": func(tell func(any)) {
		set := map[string]bool{}
		for i := range 20 {
			set[fmt.Sprint(i)] = true
		}
		for key := range set {
			tell(key)
		}
	},
	"goroutines": func(tell func(any)) {
		for i := range 20 {
			go tell(i)
		}
	},
	"timers": func(tell func(any)) {
		for i := range 20 {
			time.AfterFunc(time.Millisecond, func() { tell(i) })
		}
	},
	"math/rand": func(tell func(any)) {
		for range 20 {
			tell(rand.Uint64())
		}
	},
	"crypto/rand": func(tell func(any)) {
		for range 20 {
			tell(cryptorand.Text())
		}
	},
}

func TestEachChoiceOfTheRuntimeDependsOnTheSeedAlone(t *testing.T) {
	needsOverlay(t)
	for name, source := range sources {
		told := func(seed int) string {
			return fmt.Sprint(play(t, func(h *Host) Replica {
				source(func(choice any) { h.Output(0, fmt.Sprint(choice)) })
				return script{}
			}, startEvent(fmt.Sprint(`,"seed":`, seed)), `{"type":"timer","now":1}`))
		}
		distinct := map[string]bool{}
		for seed := range 10 {
			first := told(seed)
			if distinct[first] = true; told(seed) != first {
				t.Errorf("%s: seed %d gives two runs", name, seed)
			}
		}
		if len(distinct) < 3 {
			t.Errorf("%s: ten seeds give only %d runs", name, len(distinct))
		}
	}
}
