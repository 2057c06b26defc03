package twins

import (
	cryptorand "crypto/rand"
	"fmt"
	"hash/maphash"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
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
	"sync.Map": func(tell func(any)) {
		var set sync.Map
		for i := range 20 {
			set.Store(i, true)
		}
		for key := range set.Range {
			tell(key)
		}
	},
	"maphash": func(tell func(any)) {
		for range 20 {
			tell(maphash.String(maphash.MakeSeed(), "text"))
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

func init() {
	engines["every source"] = func(h *Host) Replica {
		tell := func(choice any) { h.Output(0, fmt.Sprint(choice)) }
		for _, name := range slices.Sorted(maps.Keys(sources)) {
			sources[name](tell)
		}
		tell(runtime.NumCPU())
		tell(time.Now())
		return script{}
	}
}

func TestARunIsTheSameOnAnotherMachine(t *testing.T) {
	needsOverlay(t)
	told := func() string { return playProcess(t, "every source", startEvent(""), `{"type":"timer","now":1}`) }
	here := told()
	if strings.Count(here, `"output"`) != 20*len(sources)+2 {
		t.Fatal(here)
	}
	for name, value := range map[string]string{"GODEBUG": "cpu.aes=off", "TZ": "Asia/Tokyo"} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(name, value)
			if told() != here {
				t.Errorf("the run differs with %s", value)
			}
		})
	}
	if runtime.NumCPU() != 4 {
		t.Errorf("a replica sees %d CPUs", runtime.NumCPU())
	}
}

func TestEachSeedOfMaphashIsANewOne(t *testing.T) {
	if maphash.MakeSeed() == maphash.MakeSeed() {
		t.Error("two seeds are equal")
	}
}

func TestRangingOverASyncMapVisitsEachKeyOnce(t *testing.T) {
	for seed := range 10 {
		var keys []int
		play(t, func(*Host) Replica {
			sources["sync.Map"](func(key any) { keys = append(keys, key.(int)) })
			return script{}
		}, startEvent(fmt.Sprint(`,"seed":`, seed)))
		slices.Sort(keys)
		if len(keys) != 20 || len(slices.Compact(keys)) != 20 {
			t.Errorf("seed %d: %v", seed, keys)
		}
	}
}
