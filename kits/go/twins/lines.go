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
	Stored     []json.RawMessage `json:"stored"`
	Trace      bool              `json:"trace"`

	From    int     `json:"from"`
	Peer    int     `json:"peer"`
	As      string  `json:"as"`
	Message Message `json:"message"`
}

// effect is a line to the harness, which refuses a field that its type does not have.
type effect struct {
	Type    string          `json:"type"`
	To      *int            `json:"to,omitempty"`
	Peer    *int            `json:"peer,omitempty"`
	Others  bool            `json:"others,omitempty"`
	Message *Message        `json:"message,omitempty"`
	Ticks   uint64          `json:"ticks,omitempty"`
	View    *uint64         `json:"view,omitempty"`
	Height  uint64          `json:"height,omitempty"`
	Value   *string         `json:"value,omitempty"`
	Author  *int            `json:"author,omitempty"`
	Round   *uint64         `json:"round,omitempty"`
	Record  json.RawMessage `json:"record,omitempty"`
	Sync    *bool           `json:"sync,omitempty"`
	Node    *int            `json:"node,omitempty"`
	Name    string          `json:"name,omitempty"`
	Detail  string          `json:"detail,omitempty"`
	Text    *string         `json:"text,omitempty"`
}

// introduction is the answer to hello.
type introduction struct {
	Type string `json:"type"`
	Protocol
	Latency      uint64 `json:"latency"`
	ViewTicks    uint64 `json:"view_ticks"`
	Index        bool   `json:"index"`
	Notes        bool   `json:"notes"`
	Peers        bool   `json:"peers"`
	Seeded       bool   `json:"seeded"`
	Unsearchable string `json:"unsearchable,omitempty"`
}

func (p Protocol) introduction() introduction {
	about := introduction{
		Type: "protocol", Protocol: p, Latency: p.ticks(p.Latency), ViewTicks: p.ticks(p.view()),
		Index: true, Notes: true, Peers: true, Seeded: hasOverlay,
	}
	if !hasOverlay {
		about.Unsearchable = "it was built with Go's stock runtime, which is not deterministic; " +
			"build it with `go tool twinsgo build`"
	}
	return about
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
