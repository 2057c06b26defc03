package twins

import (
	"testing/synctest"
	"time"
)

// endOfTime is how long after its start a run's clock stops. Timeouts that double in a long stall
// would otherwise take it past what Go's times can hold.
const endOfTime = 100 * 365 * 24 * time.Hour

// life is a replica from its start to its crash. It keeps the bubble's clock with the harness's.
type life struct {
	protocol Protocol
	host     *Host
	replica  Replica
	// now is the tick of the last event, and steps counts the events of that tick.
	now, steps uint64
	// alarm is the tick at which the harness's timer fires, or 0.
	alarm uint64
	state string
}

func begin(p Protocol, host *Host, start func(*Host) Replica) *life {
	l := &life{protocol: p, host: host}
	l.advance(host.start.Now)
	settle(func() { l.replica = start(host) })
	if l.replica == nil {
		panic("twins: start must return a replica without waiting for time to pass")
	}
	_, isViewer := l.replica.(Viewer)
	if _, isIdler := l.replica.(Idler); !isViewer && !isIdler {
		host.emit(effect{Type: "skip_views"})
	}
	l.finish()
	return l
}

func (l *life) step(e event) {
	l.host.enter(e)
	if e.Type == "forge" {
		l.forge(e)
		return
	}
	l.advance(e.Now)
	switch e.Type {
	case "message":
		settle(func() { l.replica.Receive(Peer{Node: e.From, Connection: e.Peer}, e.Message) })
	case "timer":
		if e.ID == alarmID {
			l.alarm = 0
		} else {
			settle(func() { l.host.fire(e.ID) })
		}
	case "view":
		if viewer, ok := l.replica.(Viewer); ok {
			settle(func() { viewer.View(e.View) })
		}
	}
	l.finish()
}

// forge lets no time pass, since the harness ignores every other effect of this step.
func (l *life) forge(e event) {
	if forger, ok := l.replica.(Forger); ok {
		settle(func() {
			if forged, applies := forger.Forge(e.As, e.Message); applies {
				l.host.emit(effect{Type: "forged", Message: &forged})
			}
		})
	}
	l.host.emit(effect{Type: "done"})
}

// advance moves the clock, which fires the timers on the way. Each step draws random numbers of its
// own, so a change to one step of a scenario leaves the choices of later ones alone.
func (l *life) advance(now uint64) {
	now = min(now, l.protocol.ticks(endOfTime))
	elapsed := now - l.now
	if l.steps++; elapsed > 0 {
		l.now, l.steps = now, 0
	}
	if hasOverlay {
		overlay.TwinsReseed(l.host.start.Seed, l.host.start.Index, l.now, l.steps)
	}
	if elapsed > 0 {
		time.Sleep(time.Duration(elapsed) * l.protocol.tick())
		synctest.Wait()
	}
}

func (l *life) finish() {
	if idler, ok := l.replica.(Idler); ok {
		for worked := true; worked; {
			worked = false
			settle(func() { worked = idler.Idle() })
		}
	}
	l.setAlarm()
	if describer, ok := l.replica.(Describer); ok && l.host.start.Trace {
		settle(func() {
			if state := describer.Describe(); state != l.state {
				l.state = state
				l.host.emit(effect{Type: "state", Text: &state})
			}
		})
	}
	l.host.emit(effect{Type: "done"})
}

// setAlarm asks the harness for an event when the bubble's next timer is due. A stock runtime does
// not tell when that is, so it gets one at each multiple of the latency.
func (l *life) setAlarm() {
	var due uint64
	if !hasOverlay {
		interval := max(l.protocol.ticks(l.protocol.Latency), 1)
		due = (l.now/interval + 1) * interval
	} else if wait, pending := overlay.TwinsNextTimer(); pending {
		due = l.now + max(l.protocol.ticks(time.Duration(wait)), 1)
	}
	if due > l.protocol.ticks(endOfTime) {
		due = 0
	}
	switch {
	case due == l.alarm:
	case due == 0:
		l.host.emit(effect{Type: "cancel_timer"})
	default:
		ticks := due - l.now
		l.host.emit(effect{Type: "set_timer", Ticks: &ticks})
	}
	l.alarm = due
}

// end stops the replica, and gives its sleeping goroutines one view in which to notice.
func (l *life) end() {
	l.host.disconnect()
	settle(l.replica.Stop)
	time.Sleep(l.protocol.view())
}

// settle calls f, and waits until every goroutine is blocked. If the bubble's first goroutine called
// f itself and f blocked, the clock would run ahead of the harness's.
func settle(f func()) {
	go f()
	synctest.Wait()
}
