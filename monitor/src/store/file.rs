//! The store as a file: its schema, and opening it without harm to a file that is none.

use std::path::{self, Path};
use std::time::Duration;

use reqwest::Url;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use twins_forensics::Digest;

use super::{Cause, Owner, Record, Store};

const APPLICATION_ID: i32 = i32::from_be_bytes(*b"TWNS");

/// `id` counts up from 1, which makes it the cursor of every paged read.
const SCHEMA: &str = "
CREATE TABLE owner (protocol TEXT NOT NULL, committee TEXT NOT NULL, witness TEXT NOT NULL) STRICT;
CREATE TABLE records (
    id   INTEGER PRIMARY KEY,
    kind TEXT NOT NULL CHECK (kind IN ('output', 'evidence')),
    view INTEGER NOT NULL,
    hash BLOB NOT NULL,
    json TEXT NOT NULL,
    UNIQUE (view, hash)
) STRICT;
CREATE INDEX records_in_order ON records (kind, id, view);
";

#[derive(Debug)]
pub(super) struct Database {
    pub(super) connection: Connection,
    /// Whether this connection turned on the write-ahead log.
    logging: bool,
}

impl Database {
    pub(super) fn owner(&self) -> Result<Owner, Cause> {
        let sql = "SELECT protocol, committee, witness FROM owner";
        Ok(self.connection.query_row(sql, [], |row| {
            Ok(Owner { protocol: row.get(0)?, committee: row.get(1)?, witness: row.get(2)? })
        })?)
    }
}

/// Leaves a single file, which can be copied, or read from a read-only disk. That fails while
/// another process reads the store, and then the log stays, as valid as ever.
impl Drop for Database {
    fn drop(&mut self) {
        if self.logging {
            let _ = self.connection.busy_timeout(Duration::ZERO);
            let _ = self.connection.pragma_update(None, "journal_mode", "DELETE");
        }
    }
}

/// Builds the store under another name, so that a crash leaves a whole store or none.
pub(super) fn create(
    path: &Path,
    owner: &Owner,
    records: impl IntoIterator<Item = Record>,
) -> Result<(), Cause> {
    let path = path::absolute(path)?;
    let folder = path.parent().ok_or(Cause::Folder)?;
    let staging = tempfile::Builder::new().prefix(".twins-").tempdir_in(folder)?;
    let staged = staging.path().join("store");
    let mut connection = Connection::open(&staged)?;
    connection.execute_batch("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF")?;
    initialise(&connection, owner)?;
    super::insert(&mut connection, records)?;
    connection.close().map_err(|(_, error)| error)?;
    std::fs::File::options().write(true).open(&staged)?.sync_all()?;
    let staged = tempfile::TempPath::try_from_path(staged)?;
    Ok(staged.persist_noclobber(path).map_err(|error| error.error)?)
}

pub(super) fn in_memory(owner: &Owner) -> Result<Database, Cause> {
    let connection = Connection::open_in_memory()?;
    initialise(&connection, owner)?;
    Ok(Database { connection, logging: false })
}

fn initialise(connection: &Connection, owner: &Owner) -> Result<(), Cause> {
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    connection.pragma_update(None, "user_version", Store::VERSION)?;
    connection.execute_batch(SCHEMA)?;
    let Owner { protocol, committee, witness } = owner;
    connection.execute("INSERT INTO owner VALUES (?, ?, ?)", (protocol, committee, witness))?;
    Ok(())
}

pub(super) fn open_to_read(path: &Path) -> Result<Database, Cause> {
    open(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
}

pub(super) fn open_to_append(path: &Path, wanted: Digest) -> Result<Database, Cause> {
    let mut database = open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    let stored = database.owner()?.committee;
    if stored != wanted.to_string() {
        return Err(Cause::OtherCommittee { stored, wanted });
    }
    // The log lets readers in other processes go on during appends. FULL syncs every commit.
    database.connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
    database.logging = true;
    Ok(database)
}

fn open(path: &Path, access: OpenFlags) -> Result<Database, Cause> {
    match path.metadata()? {
        found if found.is_dir() => return Err(Cause::Folder),
        found if !found.is_file() => return Err(Cause::NoStore),
        _ => {}
    }
    let url = Url::from_file_path(path::absolute(path)?).map_err(|()| Cause::NoStore)?;
    let connect = |query: &str, access: OpenFlags| {
        Connection::open_with_flags(format!("{url}{query}"), access | OpenFlags::SQLITE_OPEN_URI)
    };
    // An ordinary connection, even a read-only one, may recover a journal or put files beside a
    // stranger's database. An immutable one cannot, but it misreads a store that is in mid-write,
    // so only its clear refusals count.
    let glance = connect("?immutable=1", OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    if let Err(refusal @ (Cause::NoStore | Cause::Version(_))) = check_header(&glance) {
        return Err(refusal);
    }
    drop(glance);
    let connection = connect("", access)?;
    check_header(&connection)?;
    Ok(Database { connection, logging: false })
}

fn check_header(connection: &Connection) -> Result<(), Cause> {
    let read = |pragma| {
        let value = connection.pragma_query_value(None, pragma, |row| row.get::<_, i64>(0));
        value.map_err(|error| match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => Cause::NoStore,
            _ => Cause::Sqlite(error),
        })
    };
    if read("application_id")? != i64::from(APPLICATION_ID) {
        return Err(Cause::NoStore);
    }
    match read("user_version")? {
        version if (1..=i64::from(Store::VERSION)).contains(&version) => Ok(()),
        version => Err(Cause::Version(version)),
    }
}
