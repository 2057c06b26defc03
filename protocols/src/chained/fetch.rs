//! The messages by which a replica gets the ancestors that it lacks.

use std::fmt;
use std::rc::Rc;

use serde::{Serialize, Serializer};
use twins_forensics::View;

use super::block::LinkedBlock;
use super::votes::Qc;

pub(super) const BLOCK_REQUEST: &str = "block-request";
pub(super) const BLOCK_RESPONSE: &str = "block-response";

/// What a first request asks for. Each further one doubles it, so that catching up costs in
/// proportion to the gap, and neither side has to remember anything.
pub(super) const FIRST_BATCH: usize = 8;

#[derive(Clone, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Fetch {
    /// Asks for the block that `qc` certifies and its nearest ancestors, `count` in all.
    Request {
        qc: Qc,
        count: usize,
    },
    Response {
        qc: Qc,
        blocks: Batch,
    },
}

/// A block and its nearest ancestors.
#[derive(Clone, Hash)]
pub(super) struct Batch {
    pub(super) top: Rc<LinkedBlock>,
    pub(super) count: usize,
}

impl Batch {
    /// Highest first.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Rc<LinkedBlock>> {
        self.top.lineage().take(self.count)
    }
}

impl Serialize for Batch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl Fetch {
    /// The round of the block in question. It has begun, so the message travels at once.
    pub(super) fn view(&self) -> View {
        let (Fetch::Request { qc, .. } | Fetch::Response { qc, .. }) = self;
        qc.block.round
    }

    pub(super) fn kind(&self) -> &'static str {
        match self {
            Fetch::Request { .. } => BLOCK_REQUEST,
            Fetch::Response { .. } => BLOCK_RESPONSE,
        }
    }
}

impl fmt::Display for Fetch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fetch::Request { qc, count } => write!(f, "for {count} from {} down", qc.block),
            Fetch::Response { qc, blocks } => {
                write!(f, "with {} from {} down", blocks.iter().count(), qc.block)
            }
        }
    }
}
