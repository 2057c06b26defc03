//! A store's file and the write-ahead log beside it, as they lie on the disk. SQLite applies any
//! log that it finds, misses none that is gone and pads a cut page with zeros, all in silence.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

/// The start of SQLite's header, and the places in it of the page size and the journal mode.
const HEADER_BYTES: usize = 20;
const PAGE_SIZE_AT: usize = 16;
const MODE_AT: usize = 18;
const WAL_MODE: u8 = 2;

/// What the files show before SQLite opens them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    Sound,
    /// The file is not a whole number of pages.
    Cut,
    /// The file uses no log, yet there is one.
    ForeignLog,
    /// The file uses a log, and there is none.
    NoLog,
}

/// Marks a file as open in this process. Closing any handle on a file releases all the process's
/// POSIX locks on it, SQLite's too, so only the first to open a store may read its header.
#[derive(Debug)]
pub(super) struct OpenFile {
    _path: Arc<PathBuf>,
}

static OPEN_FILES: Mutex<Vec<Weak<PathBuf>>> = Mutex::new(Vec::new());

impl OpenFile {
    pub(super) fn new(path: &Path) -> io::Result<(OpenFile, Layout)> {
        let path = path.canonicalize()?;
        let mut files = OPEN_FILES.lock();
        files.retain(|open_file| open_file.strong_count() > 0);
        if let Some(open) = files.iter().flat_map(Weak::upgrade).find(|open| **open == path) {
            return Ok((OpenFile { _path: open }, Layout::Sound));
        }
        let layout = layout(&path)?;
        let path = Arc::new(path);
        files.push(Arc::downgrade(&path));
        Ok((OpenFile { _path: path }, layout))
    }
}

fn layout(path: &Path) -> io::Result<Layout> {
    let has_log = || beside(path, "-wal").metadata().is_ok_and(|log| log.len() > 0);
    // Another process may open or close the store meanwhile, so the log is looked for twice.
    let had_log = has_log();
    let mut file = File::open(path)?;
    let mut header = [0; HEADER_BYTES];
    let length = file.metadata()?.len();
    if length < HEADER_BYTES as u64 {
        return Ok(Layout::Cut);
    }
    file.read_exact(&mut header)?;
    let page_size = match u16::from_be_bytes([header[PAGE_SIZE_AT], header[PAGE_SIZE_AT + 1]]) {
        1 => 1 << 16,
        size => u64::from(size),
    };
    Ok(match (header[MODE_AT] == WAL_MODE, had_log, has_log()) {
        (false, true, true) => Layout::ForeignLog,
        // With a log, a cut page is one that a crash tore, and the log still has it.
        (_, false, false) if !length.is_multiple_of(page_size) => Layout::Cut,
        (true, false, false) => Layout::NoLog,
        _ => Layout::Sound,
    })
}

/// Renames the logs that a deleted store has left at `path`, lest a new store take them for its
/// own. They are kept, since their store may only have been moved.
pub(super) fn set_aside(path: &Path) -> io::Result<()> {
    let is_free = |path: &Path| path.symlink_metadata().is_err();
    for ending in ["-wal", "-journal"] {
        let log = beside(path, ending);
        if is_free(path) && !is_free(&log) {
            let mut names = (1..).map(|number: u32| beside(&log, &format!(".old{number}")));
            let aside = names.find(|name| is_free(name)).ok_or(io::ErrorKind::AlreadyExists)?;
            fs::rename(&log, &aside)?;
            tracing::warn!("an earlier store's log is now {}", aside.display());
        }
    }
    Ok(())
}

fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
