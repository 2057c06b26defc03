//! Where a new project gets twins.

use std::path::{Path, PathBuf};

use crate::console::Result;

const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Debug, PartialEq)]
pub(super) enum Source {
    Git {
        url: String,
        revision: Option<String>,
    },
    Clone(PathBuf),
    /// The packages of this binary's version.
    Registry,
}

impl Source {
    pub(super) fn parse(text: &str) -> Result<Source> {
        if text.contains("://") {
            return Ok(Source::Git { url: text.to_owned(), revision: None });
        }
        let complaint = || {
            format!(
                "--from {text}: neither a clone of twins, nor a git URL such as https://HOST/PATH"
            )
        };
        Ok(Source::clone_at(Path::new(text)).ok_or_else(complaint)?)
    }

    /// Where this binary came from.
    pub(super) fn of_this_binary() -> Source {
        let binary = std::env::current_exe().unwrap_or_default();
        Source::of(&binary, &Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))
    }

    fn of(binary: &Path, built_in: &Path) -> Source {
        // Cargo marks the checkouts in its cache, which it may clean at any time.
        let lasts = |_: &Source| !built_in.join(".cargo-ok").exists();
        let clone = Source::clone_at(built_in).filter(lasts);
        clone.or_else(|| Source::installed_from(binary)).unwrap_or(Source::Registry)
    }

    /// `cargo install` lists its packages beside `bin`, each as `NAME VERSION (git+URL#REVISION)`.
    fn installed_from(binary: &Path) -> Option<Source> {
        let list = std::fs::read(binary.parent()?.parent()?.join(".crates2.json")).ok()?;
        let list: serde_json::Value = serde_json::from_slice(&list).ok()?;
        let prefix = format!("{} {VERSION} (git+", env!("CARGO_PKG_NAME"));
        let origin =
            list["installs"].as_object()?.keys().find_map(|id| id.strip_prefix(&prefix))?;
        let (url, revision) = origin.strip_suffix(')')?.rsplit_once('#')?;
        let url = url.split('?').next()?.to_owned();
        Some(Source::Git { url, revision: Some(revision.to_owned()) })
    }

    fn clone_at(path: &Path) -> Option<Source> {
        let has = |folder| path.join(folder).join("Cargo.toml").is_file();
        path.canonicalize().ok().filter(|_| has("cli") && has("harness")).map(Source::Clone)
    }

    pub(super) fn url(&self) -> Option<&str> {
        match self {
            Source::Git { url, .. } => Some(url),
            _ => None,
        }
    }

    pub(super) fn caveat(&self) -> Option<String> {
        match self {
            Source::Git { .. } => None,
            Source::Clone(path) => Some(format!(
                "Cargo.toml takes twins from {}; for CI and other machines, use `--from URL` or \
                 write `git = \"URL\"` in place of each `path`",
                path.display()
            )),
            Source::Registry => Some(format!(
                "Cargo.toml takes twins {VERSION} from Cargo's registry; if that is not where you \
                 got it, use `--from` with a git URL or the path of a clone"
            )),
        }
    }

    /// The keys of Cargo.toml for the crate in `folder`.
    pub(super) fn dependency(&self, folder: &str) -> Result<String> {
        Ok(match self {
            Source::Git { url, revision } => {
                let revision = revision.as_ref().map(|id| format!(", rev = {}", quoted(id)));
                format!("git = {}{}", quoted(url), revision.unwrap_or_default())
            }
            Source::Clone(clone) => {
                let path = clone.join(folder);
                format!("path = {}", quoted(path.to_str().ok_or("the path of twins is not UTF-8")?))
            }
            Source::Registry => format!("version = \"={VERSION}\""),
        })
    }
}

/// A JSON string, which TOML and YAML read as the same text.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

#[test]
fn a_project_never_depends_on_cargos_cache_or_on_sources_that_are_gone() {
    let root = tempfile::tempdir().unwrap();
    let write = |path: &str, text: &str| {
        let path = root.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    };
    let source = || Source::of(&root.path().join("bin/twins"), &root.path().join("sources"));
    assert_eq!(source(), Source::Registry);

    write("sources/cli/Cargo.toml", "");
    write("sources/harness/Cargo.toml", "");
    assert!(matches!(source(), Source::Clone(_)));

    write("sources/.cargo-ok", "");
    assert_eq!(source(), Source::Registry);

    let id = format!("twins-cli {VERSION} (git+https://example.org/twins?branch=main#0a1b)");
    write(".crates2.json", &serde_json::json!({"installs": {id: {}}}).to_string());
    let expected = r#"git = "https://example.org/twins", rev = "0a1b""#;
    assert_eq!(source().dependency("cli").unwrap(), expected);
}
