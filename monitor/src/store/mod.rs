//! The paper's Forensic Storage: one replica's outputs and evidence, by view, in SQLite.

mod file;
mod integrity;
mod query;
mod wal;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use rusqlite::{Connection, TransactionBehavior};
use serde_json::Value as Json;
use twins_forensics::{Committee, Digest, Output, View};
use twins_harness::{Run, Testimony};

pub(crate) use self::query::{Filter, Item, PAGE_BYTES, PAGE_RECORDS, Page};

/// Something that a replica can show a client.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Record {
    /// A decision, with its certificate.
    Output(Output<Json>),
    /// A piece of evidence, and the view that it is filed under.
    Evidence(View, Json),
}

impl Record {
    /// What an instance of a simulated run recorded, in the order of the views in which it did.
    pub fn all_of(testimony: &Testimony) -> impl Iterator<Item = Record> + use<> {
        Record::dated(testimony).into_iter().map(|(_, record)| record)
    }

    /// Each record with the view during which it was made, sorted by that view.
    pub(crate) fn dated(testimony: &Testimony) -> Vec<(View, Record)> {
        let evidence = (testimony.evidence.iter())
            .map(|kept| (kept.during, Record::Evidence(kept.view, Json::clone(&kept.evidence))));
        let outputs = (testimony.outputs.iter())
            .map(|told| (told.during, Record::Output(Output::clone(&told.output))));
        let mut records: Vec<_> = evidence.chain(outputs).collect();
        records.sort_by_key(|&(during, _)| during);
        records
    }
}

/// Why a store cannot be opened, read or appended to. Prints as `path: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct StoreError {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("not an evidence store; `twins run --out` writes one per witness, as NAME.sqlite")]
    NoStore,
    #[error(
        "a folder, not an evidence store; name one of the .sqlite files that `twins run --out` writes"
    )]
    Folder,
    #[error(
        "store version {0} is unknown: this build reads up to version {newest}; a newer twins may read it",
        newest = Store::VERSION
    )]
    Version(i64),
    #[error("the store is of committee {stored:.16}, and this committee is {wanted:.16}")]
    OtherCommittee { stored: String, wanted: Digest },
    #[error("view {0} is beyond the last that a store can hold, {last}", last = i64::MAX)]
    View(View),
    #[error("a record of {0} bytes is larger than the limit of {limit} MiB", limit = Store::MAX_RECORD_BYTES >> 20)]
    Size(usize),
    #[error("the store is damaged: {0}")]
    Damaged(String),
    #[error(
        "the -wal file beside it is another store's, and would bring back that store's records; move it away"
    )]
    ForeignLog,
    #[error(
        "the store is empty, and the -wal file that may hold its records is missing; copy that too, or copy the store once it is closed"
    )]
    LostLog,
    #[error(
        "the store cannot be read where it is ({0}); copy it, with any -wal or -journal file, to a folder that can be written"
    )]
    Unreadable(rusqlite::Error),
    #[error("cannot open it: {0}")]
    Io(#[from] std::io::Error),
    #[error("the store is damaged or cannot be used: {0}")]
    Sqlite(#[from] rusqlite::Error),
    #[error("a record is not valid JSON: {0}")]
    Json(#[from] serde_json::Error),
}

/// Whose store it is.
#[derive(Debug)]
pub(crate) struct Owner {
    pub(crate) protocol: String,
    pub(crate) committee: String,
    pub(crate) witness: String,
    /// A simulated run's trace hash. Runs with one seed share their keys, so nothing that is signed
    /// tells them apart.
    pub(crate) run: Option<String>,
}

impl Owner {
    fn new(committee: &Committee, witness: &str) -> Owner {
        Owner {
            protocol: committee.protocol().to_owned(),
            committee: committee.id().to_string(),
            witness: witness.to_owned(),
            run: None,
        }
    }
}

/// One replica's records. Clones share a connection, so a node can serve what it appends to.
#[derive(Clone, Debug)]
pub struct Store(Arc<OpenStore>);

#[derive(Debug)]
struct OpenStore {
    path: PathBuf,
    owner: Owner,
    damage: Option<String>,
    database: Mutex<file::Database>,
}

impl Store {
    /// The schema version that this build writes, and the newest that it reads.
    pub const VERSION: u32 = 1;

    /// The largest record, in bytes of JSON.
    pub const MAX_RECORD_BYTES: usize = 4 << 20;

    /// Opens the store at `path` for appending, or creates it for the replica named `witness`.
    /// Any other file is left untouched, as is a store that is cut or corrupt, of another committee
    /// or of a newer version. Opening reads the whole store: see [`Store::damage`].
    pub fn open(
        path: impl AsRef<Path>,
        committee: &Committee,
        witness: &str,
    ) -> Result<Store, StoreError> {
        Store::new(path.as_ref(), |path| {
            if path.symlink_metadata().is_err() {
                file::create(path, &Owner::new(committee, witness), [])?;
            }
            file::open_to_append(path, committee.id())
        })
    }

    /// Opens a store that exists, never to change it. Another process may be appending to it.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Store, StoreError> {
        Store::new(path.as_ref(), file::open_to_read)
    }

    /// An empty store that lasts only as long as its clones.
    pub fn in_memory(committee: &Committee, witness: &str) -> Result<Store, StoreError> {
        Store::new(Path::new(witness), |_| file::in_memory(&Owner::new(committee, witness)))
    }

    fn new(
        path: &Path,
        open: impl FnOnce(&Path) -> Result<file::Database, Cause>,
    ) -> Result<Store, StoreError> {
        let opened = open(path).and_then(|database| Ok((database.owner()?, database)));
        let path = path.to_owned();
        match opened {
            Ok((owner, database)) => {
                let damage = database.damage.clone();
                Ok(Store(Arc::new(OpenStore {
                    path,
                    owner,
                    damage,
                    database: Mutex::new(database),
                })))
            }
            Err(cause) => Err(StoreError { path, cause }),
        }
    }

    /// Appends all of `records` or none. Once this returns they are on the disk, and survive a
    /// crash. A record that the store already holds is passed over, so a retry is harmless.
    pub fn append(&self, records: impl IntoIterator<Item = Record>) -> Result<(), StoreError> {
        self.with_database(|database| {
            insert(&mut database.connection, records)?;
            database.checkpoint()
        })
    }

    /// The protocol of the store's committee.
    pub fn protocol(&self) -> &str {
        &self.0.owner.protocol
    }

    /// The name of the replica whose store this is.
    pub fn witness(&self) -> &str {
        &self.0.owner.witness
    }

    /// The first record that was missing or altered when the store was opened, in words. Such a
    /// store is still served, and watchers call its endpoint broken.
    pub fn damage(&self) -> Option<&str> {
        self.0.damage.as_deref()
    }

    pub(crate) fn owner(&self) -> &Owner {
        &self.0.owner
    }

    fn with<T>(
        &self,
        job: impl FnOnce(&mut Connection) -> Result<T, Cause>,
    ) -> Result<T, StoreError> {
        self.with_database(|database| job(&mut database.connection))
    }

    fn with_database<T>(
        &self,
        job: impl FnOnce(&mut file::Database) -> Result<T, Cause>,
    ) -> Result<T, StoreError> {
        // A panic in a caller's iterator rolls its transaction back, so the connection is sound.
        let mut database = self.0.database.lock();
        job(&mut database).map_err(|cause| StoreError { path: self.0.path.clone(), cause })
    }
}

/// Writes `INSTANCE.sqlite` into `folder` for each witness of `run`. Replaces no file.
pub fn write_stores(run: &Run, folder: &Path) -> Result<(), StoreError> {
    run.witnesses().into_iter().try_for_each(|witness| {
        let name = witness.instance.to_string();
        let path = folder.join(format!("{name}.sqlite"));
        let run_id = Some(run.trace.hash.to_string());
        let owner = Owner { run: run_id, ..Owner::new(run.committee(), &name) };
        file::create(&path, &owner, Record::all_of(witness))
            .map_err(|cause| StoreError { path, cause })
    })
}

fn insert(
    connection: &mut Connection,
    records: impl IntoIterator<Item = Record>,
) -> Result<(), Cause> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let mut insert = transaction.prepare_cached(
        "INSERT INTO records (kind, view, hash, json) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
    )?;
    for record in records {
        let (kind, view, json) = match record {
            Record::Output(output) => ("output", output.view, serde_json::to_string(&output)?),
            Record::Evidence(view, evidence) => ("evidence", view, evidence.to_string()),
        };
        if json.len() > Store::MAX_RECORD_BYTES {
            return Err(Cause::Size(json.len()));
        }
        let view = i64::try_from(view.0).map_err(|_| Cause::View(view))?;
        insert.execute((kind, view, hash(kind, &json), &json))?;
    }
    drop(insert);
    Ok(transaction.commit()?)
}

fn hash(kind: &str, json: &str) -> [u8; 32] {
    Digest::of(&(kind, json)).0
}
