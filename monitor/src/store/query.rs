//! Reading a store. A query starts at its cursor, so polling does not slow as the store grows.

use std::ops::RangeInclusive;

use rusqlite::{Connection, Rows};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use twins_forensics::View;

use super::{Cause, Record, Store, StoreError};

/// The most records in a page.
pub(crate) const PAGE_RECORDS: u64 = 1000;

/// A page ends with the record that takes it to this many bytes.
pub(crate) const PAGE_BYTES: usize = 1 << 20;

/// Which records to read.
#[derive(Clone, Debug)]
pub(crate) enum Filter {
    Outputs,
    Evidence(RangeInclusive<View>),
}

impl Store {
    /// The highest view of any record: 0 in an empty store.
    pub fn latest_round(&self) -> Result<View, StoreError> {
        self.with(|connection| number(connection, "SELECT max(view) FROM records").map(View))
    }

    /// Every record of `view`, in the order in which they were appended.
    pub fn records_at(&self, view: View) -> Result<Vec<Record>, StoreError> {
        self.with(|connection| {
            let sql = "SELECT kind = 'output', json FROM records WHERE view = ? ORDER BY id";
            let mut select = connection.prepare_cached(sql)?;
            let records = select.query_and_then([i64::try_from(view.0).ok()], |row| {
                let json: String = row.get(1)?;
                Ok(match row.get(0)? {
                    true => Record::Output(serde_json::from_str(&json)?),
                    false => Record::Evidence(view, serde_json::from_str(&json)?),
                })
            })?;
            records.collect()
        })
    }

    /// The number of records, which is also the cursor after the last.
    pub(crate) fn end(&self) -> Result<u64, StoreError> {
        self.with(|connection| end(connection))
    }

    /// A page of the evidence filed under `view` and the certificates of its outputs.
    pub(crate) fn certificates_at(
        &self,
        view: View,
        offset: u64,
    ) -> Result<Vec<Box<RawValue>>, StoreError> {
        self.with(|connection| {
            let mut select = connection.prepare_cached(
                "SELECT id, view, iif(kind = 'output', json -> '$.certificate', json) AS signed
                 FROM records WHERE view = ? AND signed != 'null' ORDER BY id LIMIT -1 OFFSET ?",
            )?;
            let rows = select.query((i64::try_from(view.0).ok(), clamp(offset)))?;
            let page = read_page(rows, 0, PAGE_RECORDS)?;
            Ok(page.items.into_iter().map(|item| item.data).collect())
        })
    }

    /// Up to `limit` records that were appended after `cursor`, in that order. It is not the order
    /// of views, so that a reader who keeps its cursor gets what is filed late under an old view.
    pub(crate) fn page(
        &self,
        filter: &Filter,
        cursor: u64,
        limit: u64,
    ) -> Result<Page, StoreError> {
        let (kind, from, to) = match filter {
            Filter::Outputs => ("output", 0, u64::MAX),
            Filter::Evidence(views) => ("evidence", views.start().0, views.end().0),
        };
        self.with(|connection| {
            let end = end(connection)?;
            let mut select = connection.prepare_cached(
                "SELECT id, view, json FROM records INDEXED BY records_in_order
                 WHERE kind = ? AND id > ? AND id <= ? AND view BETWEEN ? AND ? ORDER BY id",
            )?;
            let from = i64::try_from(from).ok();
            let rows = select.query((kind, clamp(cursor), clamp(end), from, clamp(to)))?;
            read_page(rows, end.max(cursor), limit.clamp(1, PAGE_RECORDS))
        })
    }
}

/// Reads rows of id, view and JSON. `end` is the cursor to give if they all fit.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Page {
    pub(crate) items: Vec<Item>,
    /// Where to go on, now or after later appends.
    pub(crate) cursor: u64,
    /// Whether the page was cut short.
    pub(crate) more: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Item {
    pub(crate) view: View,
    /// An output or a piece of evidence.
    pub(crate) data: Box<RawValue>,
}

fn read_page(mut rows: Rows<'_>, end: u64, limit: u64) -> Result<Page, Cause> {
    let mut items = Vec::new();
    let mut bytes = 0;
    let mut last = 0;
    while let Some(row) = rows.next()? {
        if items.len() as u64 == limit || bytes >= PAGE_BYTES {
            return Ok(Page { items, cursor: last, more: true });
        }
        let data = RawValue::from_string(row.get(2)?)?;
        last = row.get::<_, i64>(0)?.unsigned_abs();
        bytes += data.get().len();
        items.push(Item { view: View(row.get::<_, i64>(1)?.unsigned_abs()), data });
    }
    Ok(Page { items, cursor: end, more: false })
}

pub(super) fn end(connection: &Connection) -> Result<u64, Cause> {
    number(connection, "SELECT max(id) FROM records")
}

fn number(connection: &Connection, sql: &str) -> Result<u64, Cause> {
    let found: Option<i64> = connection.prepare_cached(sql)?.query_row([], |row| row.get(0))?;
    Ok(found.map_or(0, i64::unsigned_abs))
}

/// SQLite's integers are signed.
fn clamp(number: u64) -> i64 {
    i64::try_from(number).unwrap_or(i64::MAX)
}
