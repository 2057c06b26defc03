//! Reads a whole store as it is opened. SQLite has no checksums, so a damaged store could
//! otherwise hide an output, and with it a fork.

use rusqlite::Connection;

use super::{Cause, hash};

/// Fails if the file's structure is broken. If only a record is missing or altered, the others may
/// still convict someone, so the store stays usable and this says what is wrong with it.
pub(super) fn check(connection: &Connection) -> Result<Option<String>, Cause> {
    // This finds broken pages, and any kind, view or hash that differs from its copy in an index.
    let verdict: String =
        connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" {
        let flaw = verdict.lines().last().unwrap_or_default();
        return Err(Cause::Damaged(flaw.escape_debug().to_string()));
    }
    let mut select = connection.prepare("SELECT id, kind, json, hash FROM records ORDER BY id")?;
    let mut rows = select.query([])?;
    let mut expected = 1;
    while let Some(row) = rows.next()? {
        if row.get::<_, i64>(0)? != expected {
            return Ok(Some(format!("record {expected} is missing")));
        }
        let (kind, json): (String, String) = (row.get(1)?, row.get(2)?);
        if hash(&kind, &json) != row.get::<_, [u8; 32]>(3)? {
            return Ok(Some(format!("record {expected} does not match its hash")));
        }
        expected += 1;
    }
    Ok(None)
}
