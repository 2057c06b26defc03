//! The files that new projects are made of. The engines are the repository's examples.

use std::path::Path;

use include_dir::{Dir, DirEntry, include_dir};

/// A path in the project, and a text.
pub(super) type Template = (&'static str, &'static str);

static EXAMPLES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/$TWINS_EXAMPLES");

pub(super) const RUST_MANIFEST: &str = include_str!("../../../templates/rust/manifest.toml");
pub(super) const RUST_WORKFLOW: &str = include_str!("../../../templates/rust/workflow.yml");
pub(super) const PYTHON_TEST: &str = include_str!("../../../templates/python/test_engine.py");
pub(super) const PYTHON_WORKFLOW: &str = include_str!("../../../templates/python/workflow.yml");
pub(super) const GO_WORKFLOW: &str = include_str!("../../../templates/go/workflow.yml");

/// The sources, specs and snapshots of an example, whose paths begin with one of `parts`.
pub(super) fn example(name: &str, parts: &[&str]) -> Vec<Template> {
    let own = sources(&EXAMPLES)
        .into_iter()
        .filter_map(|(path, text)| Some((path.strip_prefix(name)?.strip_prefix('/')?, text)));
    own.filter(|(path, _)| parts.iter().any(|part| path.starts_with(part))).collect()
}

/// The files below `folder`, less whatever a build or a hunt has left there.
pub(super) fn sources(folder: &'static Dir<'static>) -> Vec<Template> {
    let is_source = |path: &Path| {
        let endings = ["rs", "py", "go", "mod", "txt", "yaml", "snap"];
        !path.starts_with("findings")
            && endings.iter().any(|it| path.extension() == Some(it.as_ref()))
    };
    let files = folder.entries().iter().flat_map(|entry| match entry {
        DirEntry::Dir(below) => sources(below),
        DirEntry::File(file) if is_source(file.path()) => {
            Vec::from_iter(file.path().to_str().zip(file.contents_utf8()))
        }
        DirEntry::File(_) => Vec::new(),
    });
    files.collect()
}
