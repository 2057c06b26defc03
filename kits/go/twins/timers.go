package twins

import "time"

// alarmID is the harness's timer that stands for all of the runtime's.
const alarmID = 0

// After is as [time.After], for a timer that the harness knows by name. A spec's late rule can then slow
// it alone, so let the application take its time on one of these.
func (h *Host) After(name string, d time.Duration) <-chan struct{} {
	fired := make(chan struct{})
	h.mu.Lock()
	id := alarmID + 1
	for h.timers[id] != nil {
		id++
	}
	h.timers[id] = fired
	h.mu.Unlock()
	ticks := h.protocol.ticks(d)
	h.emit(effect{Type: "set_timer", ID: id, Name: name, Ticks: &ticks})
	return fired
}

func (h *Host) fire(id int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	close(h.timers[id])
	delete(h.timers, id)
}
