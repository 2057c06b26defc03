//! `ledger.rs` for the versions that tell only of the data that they order, and whose backup blocks.

use std::io::{self, Cursor, Write};

use aleph_bft::{LocalIO, NodeIndex};
use twins_harness::Unit;
use twins_harness::prelude::*;

use crate::client::Outbox;
use crate::wire::Data;

pub(crate) fn open(
    instance: u32,
    backup: Vec<u8>,
    outbox: &Outbox,
) -> LocalIO<Data, Source, Log, Backup, Cursor<Vec<u8>>> {
    let log = Log { height: 0, ordered: Vec::new(), outbox: outbox.clone() };
    LocalIO::new(Source((instance, 0)), log, Backup(outbox.clone()), Cursor::new(backup))
}

pub(crate) struct Source(Data);

#[async_trait::async_trait]
impl aleph_bft::DataProvider<Data> for Source {
    async fn get_data(&mut self) -> Option<Data> {
        self.0.1 += 1;
        Some(self.0)
    }
}

/// Each unit is one height. An author's units are ordered by round, so counting them gives that.
pub(crate) struct Log {
    height: u64,
    /// By author.
    ordered: Vec<u64>,
    outbox: Outbox,
}

impl aleph_bft::FinalizationHandler<Data> for Log {
    fn data_finalized(&mut self, data: Data, author: NodeIndex) {
        self.ordered.resize(self.ordered.len().max(author.0 + 1), 0);
        let (author, count) = (NodeId(author.0 as u32), &mut self.ordered[author.0]);
        let value = Value::from(format!("{author}/{count} {data:?}"));
        self.outbox.order(Unit::new(author, *count, value.clone()));
        *count = *count + 1;
        self.height = self.height + 1;
        self.outbox.output(Output::new(View(self.height), value).at_height(self.height));
    }
}

pub(crate) struct Backup(Outbox);

impl Write for Backup {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.persist_unsynced(bytes.to_vec());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.sync();
        Ok(())
    }
}
