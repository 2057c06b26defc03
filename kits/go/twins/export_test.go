package twins

import (
	"bytes"
	"encoding/json"
	"strings"
)

// Boot stands in for the harness in examples. It gives the host of node1 of four, and a function that
// crashes it and gives the host of its next life.
func Boot() (host *Host, restart func() *Host) {
	var printed bytes.Buffer
	lines := newLines(strings.NewReader(""), &printed)
	start := event{Node: 1, Input: "node1", Weights: []uint64{1, 1, 1, 1}, Quorum: 3}
	return newHost(Protocol{}, start, lines), func() *Host {
		if err := lines.out.Flush(); err != nil {
			panic(err)
		}
		for line := range bytes.Lines(printed.Bytes()) {
			var e effect
			if json.Unmarshal(line, &e) == nil && e.Type == "persist" {
				start.Stored = append(start.Stored, e.Record)
			}
		}
		printed.Reset()
		return newHost(Protocol{}, start, lines)
	}
}
