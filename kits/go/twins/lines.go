package twins

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"sync/atomic"
)

// event is a line from the harness.
type event struct {
	Type   string `json:"type"`
	Now    uint64 `json:"now"`
	View   uint64 `json:"view"`
	Quorum uint64 `json:"quorum"`
	Member bool   `json:"member"`

	Node       int               `json:"node"`
	Index      uint64            `json:"index"`
	Seed       uint64            `json:"seed"`
	Weights    []uint64          `json:"weights"`
	Epochs     []Committee       `json:"epochs"`
	Thresholds *Committee        `json:"thresholds"`
	Input      string            `json:"input"`
	Mutation   string            `json:"mutation"`
	Params     map[string]string `json:"params"`
	Stored     []json.RawMessage `json:"stored"`
	Trace      bool              `json:"trace"`
	Diskless   bool              `json:"diskless"`

	ID      int     `json:"id"`
	From    int     `json:"from"`
	Peer    int     `json:"peer"`
	As      string  `json:"as"`
	Message Message `json:"message"`
}

// lines is the connection to the harness. After a failure it reads events without a type.
type lines struct {
	in      *bufio.Reader
	out     *bufio.Writer
	encoder *json.Encoder
	err     error
	events  uint64
	// step is the number of the event that is being answered, or 0 while it waits for one.
	step atomic.Uint64
}

func newLines(in io.Reader, out io.Writer) *lines {
	const buffer = 1 << 16
	l := &lines{in: bufio.NewReaderSize(in, buffer), out: bufio.NewWriterSize(out, buffer)}
	l.encoder = json.NewEncoder(l.out)
	return l
}

func (l *lines) write(line any) {
	if l.err == nil {
		l.err = l.encoder.Encode(line)
	}
}

// read blocks in a system call. A bubble does not count that as idle, so its clock stands still.
func (l *lines) read() event {
	l.step.Store(0)
	// Even if more events wait: a crash would otherwise be put down to an earlier one.
	if l.err == nil {
		l.err = l.out.Flush()
	}
	var line []byte
	if l.err == nil {
		line, l.err = l.in.ReadBytes('\n')
	}
	var e event
	if l.err == nil {
		l.err = json.Unmarshal(line, &e)
	}
	if l.err != nil {
		return event{}
	}
	l.events++
	l.step.Store(l.events)
	return e
}

// refuse answers this event and all later ones with an error, and never returns. If the process
// ended first, the harness could take that for a crash.
func (l *lines) refuse(cause string) {
	for {
		l.write(effect{Type: "error", Detail: cause})
		l.write(effect{Type: "done"})
		if l.read().Type == "" {
			os.Exit(2)
		}
	}
}

// failure gives nil if the harness has only closed the connection.
func (l *lines) failure() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}
