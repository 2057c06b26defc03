package main

import (
	"bytes"
	"errors"
	"io"

	"github.com/cometbft/cometbft/consensus"
	cmttime "github.com/cometbft/cometbft/types/time"

	"twins"
)

// wal is the write-ahead log, with the harness's disk in place of a file. CometBFT encodes it,
// decides when it is synced, and replays it.
type wal struct {
	host *twins.Host
	// found is its content as the node started, which is all that a replay reads.
	found []byte
	// synced hears of each entry that WriteSync has put on the disk.
	synced func(consensus.WALMessage)
}

func openWAL(host *twins.Host, found []byte, synced func(consensus.WALMessage)) *wal {
	if len(found) == 0 {
		found = must(encodeEntry(consensus.EndHeightMessage{Height: 0}))
		host.Persist(record{WAL: found})
	}
	return &wal{host: host, found: found, synced: synced}
}

func encodeEntry(entry consensus.WALMessage) ([]byte, error) {
	var encoded bytes.Buffer
	err := consensus.NewWALEncoder(&encoded).Encode(&consensus.TimedWALMessage{Time: cmttime.Now(), Msg: entry})
	return encoded.Bytes(), err
}

func (w *wal) Write(entry consensus.WALMessage) error {
	encoded, err := encodeEntry(entry)
	if err == nil {
		w.host.PersistUnsynced(record{WAL: encoded})
	}
	return err
}

func (w *wal) WriteSync(entry consensus.WALMessage) error {
	encoded, err := encodeEntry(entry)
	if err == nil {
		w.host.Persist(record{WAL: encoded})
		w.synced(entry)
	}
	return err
}

func (w *wal) FlushAndSync() error {
	w.host.Sync()
	return nil
}

func (w *wal) SearchForEndHeight(height int64, _ *consensus.WALSearchOptions) (io.ReadCloser, bool, error) {
	rest := bytes.NewReader(w.found)
	for decoder := consensus.NewWALDecoder(rest); ; {
		entry, err := decoder.Decode()
		switch {
		case errors.Is(err, io.EOF):
			return nil, false, nil
		case err != nil:
			return nil, false, err
		case entry.Msg == consensus.EndHeightMessage{Height: height}:
			return io.NopCloser(rest), true, nil
		}
	}
}

func (*wal) Start() error { return nil }
func (*wal) Stop() error  { return nil }
func (*wal) Wait()        {}
