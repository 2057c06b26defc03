//! Specs: reading them, writing them, and their schema.

mod expect;
mod extend;
mod keys;
mod outputs;
mod read;
mod schema;
mod starter;
mod views;
mod weights;
mod write;

use std::path::Path;

pub use expect::Expect;
pub(crate) use extend::Unfinished;
pub use outputs::{ExpectedOutput, OutputPlace};
pub use schema::schema;
pub use starter::starter_spec;

use self::read::Mode;
use crate::input::{InputError, Node, Read, files, yaml};
use crate::protocol::{Protocol, Registry};
use crate::scenario::Scenario;

/// An attack spec: one [`Case`] for each protocol that it lists.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spec {
    /// Its one line for listings.
    pub description: Option<String>,
    /// In a finding: the bug that it shows.
    pub(crate) bug: Option<String>,
    /// Its lines of comment. Findings without a `bug` say it there.
    pub(crate) story: String,
    /// Its cases.
    pub cases: Vec<Case>,
}

/// A spec under one protocol.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The protocol.
    pub protocol: Protocol,
    /// Its runs: one without a name, unless the spec has `worlds`.
    pub worlds: Vec<World>,
}

/// One run of a spec, and what is expected of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct World {
    /// Its name, in a spec with `worlds`.
    pub name: Option<String>,
    /// What to play.
    pub scenario: Scenario,
    /// What must come of it.
    pub expect: Expect,
}

impl Spec {
    /// Reads the spec at `path`.
    pub fn load(path: impl AsRef<Path>, registry: &Registry) -> Result<Spec, InputError> {
        let path = path.as_ref();
        Spec::parse(&path.display().to_string(), files::read_bytes(path)?, registry)
    }

    /// Reads a spec from YAML or JSON, in UTF-8, or in UTF-16 with a byte-order mark. Errors call it `name`.
    pub fn parse(
        name: &str,
        bytes: impl AsRef<[u8]>,
        registry: &Registry,
    ) -> Result<Spec, InputError> {
        Spec::read(name, bytes.as_ref(), |root| read::spec(root, registry, Mode::Whole))
    }

    /// Reads the spec at `path` for this protocol alone. It has no case if it lists only others.
    pub(crate) fn load_for(path: &Path, protocol: &Protocol) -> Result<Spec, InputError> {
        let registry = Registry::from(protocol.clone());
        Spec::read(&path.display().to_string(), &files::read_bytes(path)?, |root| {
            read::spec(root, &registry, Mode::Selective)
        })
    }

    fn read(
        name: &str,
        bytes: &[u8],
        read: impl Fn(&Node) -> Read<Spec>,
    ) -> Result<Spec, InputError> {
        let (source, lossy) = files::decode(bytes);
        let read = yaml::parse(&source, lossy).and_then(|root| read(&root));
        let spec =
            read.map_err(|flaw| InputError::new(name, flaw.cause).at(flaw.position, &source))?;
        let comments = source.lines().filter_map(|line| line.trim_start().strip_prefix('#'));
        Ok(Spec { story: comments.collect::<Vec<_>>().join("\n"), ..spec })
    }
}
