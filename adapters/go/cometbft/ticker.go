package main

import (
	"reflect"
	"time"

	"github.com/cometbft/cometbft/consensus"
	cstypes "github.com/cometbft/cometbft/consensus/types"

	"twins"
)

// timerNames follow CometBFT's configuration, as in timeout_propose.
var timerNames = map[cstypes.RoundStepType]string{
	cstypes.RoundStepNewHeight:     "commit",
	cstypes.RoundStepPropose:       "propose",
	cstypes.RoundStepPrevoteWait:   "prevote",
	cstypes.RoundStepPrecommitWait: "precommit",
}

// timeout has the fields of CometBFT's timeoutInfo, which is private.
type timeout struct {
	Duration time.Duration
	Height   int64
	Round    int32
	Step     cstypes.RoundStepType
}

// schedule is the part of a [consensus.TimeoutTicker] that mentions timeoutInfo, as T.
type schedule[T comparable] interface {
	Chan() <-chan T
	ScheduleTimeout(T)
}

// ticker is CometBFT's own, which still decides what fires. Each timeout then waits for a timer of the
// harness too, which a spec can make late by name.
type ticker[T comparable] struct {
	consensus.TimeoutTicker
	real  schedule[T]
	host  *twins.Host
	asked chan T
	fired chan T
	quit  chan struct{}
}

func newTicker(host *twins.Host) consensus.TimeoutTicker {
	real := consensus.NewTimeoutTicker()
	return wrapTicker(host, real, real)
}

// wrapTicker takes the ticker twice, so that the compiler infers T.
func wrapTicker[T comparable](host *twins.Host, service consensus.TimeoutTicker, real schedule[T]) *ticker[T] {
	return &ticker[T]{
		TimeoutTicker: service, real: real, host: host,
		asked: make(chan T), fired: make(chan T), quit: make(chan struct{}),
	}
}

func (t *ticker[T]) Chan() <-chan T { return t.fired }

func (t *ticker[T]) Start() error {
	go t.relay()
	return t.TimeoutTicker.Start()
}

func (t *ticker[T]) Stop() error {
	close(t.quit)
	return t.TimeoutTicker.Stop()
}

func (t *ticker[T]) ScheduleTimeout(info T) {
	select {
	case t.asked <- info:
	case <-t.quit:
	}
}

func (t *ticker[T]) relay() {
	timers := map[T]<-chan struct{}{}
	for {
		select {
		case info := <-t.asked:
			asked := reflect.ValueOf(info).Convert(reflect.TypeFor[timeout]()).Interface().(timeout)
			if asked.Duration > 0 && timers[info] == nil {
				// A tick early, so that a timeout on time keeps its place before the messages of its tick.
				timers[info] = t.host.After(timerNames[asked.Step], asked.Duration-time.Millisecond)
			}
			t.real.ScheduleTimeout(info)
		case info := <-t.real.Chan():
			go t.fire(info, timers[info])
			delete(timers, info)
		case <-t.quit:
			return
		}
	}
}

func (t *ticker[T]) fire(info T, timer <-chan struct{}) {
	if timer != nil {
		select {
		case <-timer:
		case <-t.quit:
		}
	}
	select {
	case t.fired <- info:
	case <-t.quit:
	}
}
