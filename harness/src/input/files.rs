//! Reading files as people save them, and writing without losing anything.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::UTF_8;
use twins_forensics::Digest;

use super::{InputError, Position};

/// The largest spec, proof, committee, summary or imported file, in bytes.
pub const MAX_FILE_BYTES: u64 = 32 << 20;

/// Lists the files that [`write_folder`] put in a folder, with their hashes.
const MANIFEST: &str = ".twins-files";

/// Reads a text file in UTF-8, or in UTF-16 with a byte-order mark, and with any line
/// endings.
pub fn read_text(path: &Path) -> Result<String, InputError> {
    let (text, lossy) = decode(&read_bytes(path)?);
    match text.find(char::REPLACEMENT_CHARACTER).filter(|_| lossy).or(text.find('\0')) {
        None => Ok(text),
        Some(offset) => {
            let line = text[..offset].rsplit('\n').next().unwrap_or_default();
            let at =
                Position::new(text[..offset].matches('\n').count() + 1, line.chars().count() + 1);
            Err(InputError::new(path.display(), NOT_UNICODE).at(at, &text))
        }
    }
}

pub(crate) const NOT_UNICODE: &str =
    "this text is not UTF-8, or UTF-16 with a byte-order mark; save the file as UTF-8";

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|f| f.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| cannot("read", path, error))? as u64 > MAX_FILE_BYTES {
        let cause = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(InputError::new(path.display(), cause));
    }
    Ok(bytes)
}

/// The text, and whether some bytes had to be replaced by U+FFFD.
pub(crate) fn decode(bytes: &[u8]) -> (String, bool) {
    let (text, _, lossy) = UTF_8.decode(bytes);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    (text.replace("\r\n", "\n").replace('\r', "\n"), lossy)
}

/// The specs at `path`: the file itself, or every `.yaml`, `.yml` and `.json` file below the
/// folder, by name. Hidden files and the output of `twins run --out` are passed over. A folder
/// with no specs is an error.
pub fn find_specs(path: &Path) -> Vec<Result<PathBuf, InputError>> {
    let found = specs_below(path);
    if found.is_empty() {
        let cause = "the folder holds no spec (.yaml, .yml or .json); `twins init` writes one";
        return vec![Err(InputError::new(path.display(), cause))];
    }
    found
}

/// As [`find_specs`], for a folder that may be empty.
pub(crate) fn specs_below(path: &Path) -> Vec<Result<PathBuf, InputError>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let wanted = |entry: &walkdir::DirEntry| {
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        entry.depth() == 0 || !(hidden || entry.path().join(MANIFEST).exists())
    };
    let is_spec = |path: &Path| {
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_other =
            ["schema.json", ".corpus.json"].iter().any(|end| path.to_string_lossy().ends_with(end));
        path.is_file() && !is_other && (ending == "yaml" || ending == "yml" || ending == "json")
    };
    let walk = walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name();
    (walk.into_iter().filter_entry(wanted))
        .filter_map(|entry| match entry {
            Ok(entry) => is_spec(entry.path()).then(|| Ok(entry.into_path())),
            Err(error) => Some(Err(cannot("read", error.path().unwrap_or(path), &error))),
        })
        .collect()
}

/// Checks that files can be written in `folder`, which need not exist yet. It leaves nothing behind.
pub fn check_writable(folder: &Path) -> Result<(), InputError> {
    let nearest = folder.ancestors().find(|path| path.symlink_metadata().is_ok());
    let tried =
        tempfile::Builder::new().prefix(".twins-").tempdir_in(nearest.unwrap_or(Path::new(".")));
    tried.map(drop).map_err(|error| cannot("write in", folder, error.kind()))
}

/// Writes a file whole or not at all. An existing file with other contents is replaced only if
/// `is_ours` says so of those contents.
pub fn write_file(
    path: &Path,
    contents: &str,
    is_ours: impl FnOnce(&str) -> bool,
) -> Result<(), InputError> {
    let exists = path.symlink_metadata().is_ok();
    if exists {
        match path.is_file().then(|| fs::read_to_string(path)) {
            Some(Ok(old)) if old == contents => return Ok(()),
            Some(Ok(old)) if is_ours(&old) => {}
            _ => return Err(not_ours(path)),
        }
    }
    let write = || -> io::Result<()> {
        let create = |staged: &Path| File::create_new(staged);
        let mut staged =
            tempfile::Builder::new().prefix(".twins-").make_in(made_parent(path)?, create)?;
        staged.write_all(contents.as_bytes())?;
        staged.as_file().sync_all()?;
        Ok(staged.persist(path).map(drop)?)
    };
    write().map_err(|error| cannot("write", path, error))
}

/// Writes files that are new, or that are there already with these very contents. If any other
/// file is in the way, none is written.
pub fn write_new_files(files: &[(PathBuf, String)]) -> Result<(), InputError> {
    let in_the_way = |(path, contents): &&(PathBuf, String)| {
        path.symlink_metadata().is_ok()
            && !(path.is_file() && fs::read(path).is_ok_and(|old| old == contents.as_bytes()))
    };
    match files.iter().find(in_the_way) {
        Some((path, _)) => Err(not_ours(path)),
        None => files.iter().try_for_each(|(path, contents)| write_file(path, contents, |_| false)),
    }
}

/// Has `fill` write files into an empty folder, then moves them to `folder`. Files of an earlier
/// call are replaced or removed, unless they have been changed since. Any other file stays, and if
/// one is in the way, nothing is written.
pub fn write_folder<E: Display>(
    folder: &Path,
    fill: impl FnOnce(&Path) -> Result<(), E>,
) -> Result<(), InputError> {
    let failed = |error: io::Error| cannot("write", folder, error);
    let parent = made_parent(folder).map_err(failed)?;
    let staging = tempfile::Builder::new().prefix(".twins-").tempdir_in(parent).map_err(failed)?;
    let staged = staging.path().join("folder");
    fs::create_dir(&staged).map_err(failed)?;
    fill(&staged).map_err(|error| cannot("write", folder, error))?;
    let new = manifest_of(&staged).map_err(failed)?;
    let manifest = serde_json::to_string_pretty(&new).map_err(|error| failed(error.into()))?;
    fs::write(staged.join(MANIFEST), manifest).map_err(failed)?;
    if folder.symlink_metadata().is_err() {
        return fs::rename(&staged, folder).map_err(failed);
    }

    let old: BTreeMap<String, Digest> = (fs::read(folder.join(MANIFEST)).ok())
        .and_then(|bytes| serde_json::from_slice(&bytes).ok())
        .unwrap_or_default();
    let present = manifest_of(folder).map_err(failed)?;
    let ours = |name: &String| present.get(name).is_some_and(|hash| old.get(name) == Some(hash));
    let in_the_way = |name: &&String| folder.join(name).symlink_metadata().is_ok() && !ours(name);
    if let Some(name) = new.keys().find(in_the_way) {
        return Err(not_ours(&folder.join(name)));
    }
    for name in new.keys().map(String::as_str).chain([MANIFEST]) {
        fs::rename(staged.join(name), folder.join(name)).map_err(failed)?;
    }
    let mut stale = present.keys().filter(|name| ours(name) && !new.contains_key(*name));
    stale.try_for_each(|name| fs::remove_file(folder.join(name))).map_err(failed)
}

fn manifest_of(folder: &Path) -> io::Result<BTreeMap<String, Digest>> {
    let mut manifest = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            let hash = Digest::of(&fs::read(entry.path())?.as_slice());
            manifest.insert(entry.file_name().to_string_lossy().into_owned(), hash);
        }
    }
    Ok(manifest)
}

/// Where to stage what will be renamed to `path`: a rename is atomic only within one file system.
fn made_parent(path: &Path) -> io::Result<&Path> {
    let parent = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(parent).map(|()| parent)
}

fn cannot(verb: &str, path: &Path, error: impl Display) -> InputError {
    InputError::new(path.display(), format!("cannot {verb} it: {error}"))
}

fn not_ours(path: &Path) -> InputError {
    let cause =
        "already exists, and is not as twins wrote it; move it away or choose another place";
    InputError::new(path.display(), cause)
}
