package main

import (
	"encoding/json"

	dbm "github.com/cometbft/cometbft-db"
	"github.com/cometbft/cometbft/privval"

	"twins"
)

// record is an entry on the harness's disk. It belongs to one of a node's files.
type record struct {
	Database string                       `json:",omitempty"`
	Writes   []write                      `json:",omitempty"`
	WAL      []byte                       `json:",omitempty"`
	Signer   *privval.FilePVLastSignState `json:",omitempty"`
	App      *appState                    `json:",omitempty"`
}

// write deletes its key if the value is nil.
type write struct{ Key, Value []byte }

// files is what a node finds as it starts.
type files struct {
	host      *twins.Host
	databases map[string]*database
	wal       []byte
	signer    privval.FilePVLastSignState
	app       appState
}

func openFiles(host *twins.Host) *files {
	f := &files{host: host, databases: map[string]*database{}}
	for _, stored := range host.Stored() {
		var r record
		check(json.Unmarshal(stored, &r))
		switch {
		case r.Database != "":
			f.database(r.Database).apply(r.Writes)
		case r.Signer != nil:
			f.signer = *r.Signer
		case r.App != nil:
			f.app = *r.App
		default:
			f.wal = append(f.wal, r.WAL...)
		}
	}
	return f
}

func (f *files) database(name string) *database {
	if f.databases[name] == nil {
		f.databases[name] = &database{MemDB: dbm.NewMemDB(), host: f.host, name: name}
	}
	return f.databases[name]
}

// database is in memory, and logs its writes. It syncs only where CometBFT asks for that.
type database struct {
	*dbm.MemDB
	host *twins.Host
	name string
}

func (d *database) Set(key, value []byte) error     { return d.commit(false, write{key, value}) }
func (d *database) SetSync(key, value []byte) error { return d.commit(true, write{key, value}) }
func (d *database) Delete(key []byte) error         { return d.commit(false, write{Key: key}) }
func (d *database) DeleteSync(key []byte) error     { return d.commit(true, write{Key: key}) }
func (d *database) NewBatch() dbm.Batch             { return &batch{database: d} }

func (d *database) commit(sync bool, writes ...write) error {
	persist := d.host.PersistUnsynced
	if sync {
		persist = d.host.Persist
	}
	persist(record{Database: d.name, Writes: writes})
	d.apply(writes)
	return nil
}

func (d *database) apply(writes []write) {
	for _, w := range writes {
		if w.Value == nil {
			check(d.MemDB.Delete(w.Key))
		} else {
			check(d.MemDB.Set(w.Key, w.Value))
		}
	}
}

type batch struct {
	database *database
	writes   []write
}

func (b *batch) Set(key, value []byte) error {
	b.writes = append(b.writes, write{key, value})
	return nil
}

func (b *batch) Delete(key []byte) error { return b.Set(key, nil) }
func (b *batch) Write() error            { return b.database.commit(false, b.writes...) }
func (b *batch) WriteSync() error        { return b.database.commit(true, b.writes...) }
func (b *batch) Close() error            { return nil }
