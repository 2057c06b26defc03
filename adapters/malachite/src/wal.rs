//! The write-ahead log, and what else a replica keeps on its disk.

use malachite_consensus::Input;
use twins_harness::{Context, Engine};

use crate::messages::Decision;
use crate::mode::Mode;
use crate::types::{Height, Tendermint};

/// What a replica has on its disk.
#[derive(Clone)]
pub(crate) enum DiskEntry {
    /// An entry of the write-ahead log.
    Logged(Height, Input<Tendermint>),
    /// What this instance signed, which a replay must derive again. Malachite's own host takes
    /// that from the log, but there a twin's votes stand under the same address.
    Signed(Height, Input<Tendermint>),
    /// From here on the engine waited for a verdict on each proposal, and so must a replay.
    Judging,
    Decided(Decision),
}

pub(crate) struct Wal {
    mode: Mode,
    /// What is read from the log is not written to it again.
    pub(crate) replaying: bool,
}

impl Wal {
    pub(crate) fn new(mode: Mode) -> Wal {
        Wal { mode, replaying: false }
    }

    /// A node that does not validate a height signs nothing in it, so it keeps no log of it.
    pub(crate) fn append(
        &self,
        height: Height,
        input: Input<Tendermint>,
        ctx: &mut Context<'_, impl Engine>,
    ) {
        if !self.replaying && ctx.committee_at(height.0).weight(ctx.me()) > 0 {
            self.write(|| DiskEntry::Logged(height, input), ctx);
        }
    }

    pub(crate) fn write(
        &self,
        entry: impl FnOnce() -> DiskEntry,
        ctx: &mut Context<'_, impl Engine>,
    ) {
        match self.mode {
            Mode::Plain => ctx.persist(entry),
            Mode::Parts => ctx.persist_unsynced(entry),
        }
    }
}
