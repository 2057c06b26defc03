//! What the engine orders, where it tells of that, and its backup.

use std::io;
use std::pin::Pin;
use std::task::{self, Poll};

use aleph_bft::{Hasher as _, LocalIO, OrderedUnit};
use futures::AsyncWrite;
use futures::io::Cursor;
use twins_harness::Unit;
use twins_harness::prelude::*;

use crate::client::Outbox;
use crate::keychain::Hasher;
use crate::packet::unit_name;
use crate::wire::Data;

pub(crate) fn open(
    instance: u32,
    backup: Vec<u8>,
    outbox: &Outbox,
) -> LocalIO<Source, Log, Backup, Cursor<Vec<u8>>> {
    let log = Log { height: 0, outbox: outbox.clone() };
    let saver = Backup(outbox.clone());
    let loader = Cursor::new(backup);
    LocalIO::new_with_unit_finalization_handler(Source((instance, 0)), log, saver, loader)
}

pub(crate) struct Source(Data);

#[async_trait::async_trait]
impl aleph_bft::DataProvider for Source {
    type Output = Data;

    async fn get_data(&mut self) -> Option<Data> {
        self.0.1 += 1;
        Some(self.0)
    }
}

/// Each batch is one height. After a restart the engine orders its backup again from the start.
pub(crate) struct Log {
    height: u64,
    outbox: Outbox,
}

impl aleph_bft::UnitFinalizationHandler for Log {
    type Data = Data;
    type Hasher = Hasher;

    fn batch_finalized(&mut self, batch: Vec<OrderedUnit<Data, Hasher>>) {
        let label = |unit: &OrderedUnit<Data, Hasher>| {
            Unit::new(NodeId(unit.creator.0 as u32), unit.round.into(), unit_name(&unit.hash))
        };
        let Some(head) = batch.last().map(label) else { return };
        batch.iter().for_each(|unit| self.outbox.order(label(unit)));
        let order =
            unit_name(&Hasher::hash(&Vec::from_iter(batch.iter().flat_map(|unit| unit.hash))));
        let value = format!("{order}, {} up to {}/{}", batch.len(), head.author, head.round);
        self.height += 1;
        self.outbox.output(Output::new(View(self.height), value.into()).at_height(self.height));
    }
}

/// What is written reaches the disk when the engine flushes.
pub(crate) struct Backup(Outbox);

impl AsyncWrite for Backup {
    fn poll_write(
        self: Pin<&mut Self>,
        _: &mut task::Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.0.persist_unsynced(bytes.to_vec());
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<io::Result<()>> {
        self.0.sync();
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}
