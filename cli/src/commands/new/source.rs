//! Where a new project gets twins.

use std::path::{Path, PathBuf};

use super::text::quoted;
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
    /// The binary's sources are gone, or were packages that no registry is known to have.
    Unknown,
}

impl Source {
    pub(super) fn parse(text: &str) -> Result<Source> {
        if text.contains("://") {
            return Ok(Source::Git { url: without_login(text), revision: None });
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
        Source::of(&binary, Path::new(env!("CARGO_MANIFEST_DIR")))
    }

    /// `package` is the folder in which this crate was built.
    fn of(binary: &Path, package: &Path) -> Source {
        let built_in = package.parent().unwrap_or(package);
        if is_cache_of_crates_io(built_in) {
            return Source::Registry;
        }
        // Cargo marks the checkouts in its cache, which it may clean at any time.
        let lasts = |_: &Source| !built_in.join(".cargo-ok").exists();
        let clone = Source::clone_at(built_in).filter(lasts);
        clone.or_else(|| Source::installed_from(binary)).unwrap_or(Source::Unknown)
    }

    /// Takes the revision of `installed`, if that is of the same repository.
    pub(super) fn pinned_like(self, installed: Source) -> Source {
        match (&self, &installed) {
            (Source::Git { url, .. }, Source::Git { url: other, .. }) if url == other => installed,
            _ => self,
        }
    }

    /// `cargo install` lists its packages beside `bin`, each as `NAME VERSION (git+URL#REVISION)`.
    fn installed_from(binary: &Path) -> Option<Source> {
        let list = std::fs::read(binary.parent()?.parent()?.join(".crates2.json")).ok()?;
        let list: serde_json::Value = serde_json::from_slice(&list).ok()?;
        let prefix = format!("{} {VERSION} (git+", env!("CARGO_PKG_NAME"));
        let origin =
            list["installs"].as_object()?.keys().find_map(|id| id.strip_prefix(&prefix))?;
        let (url, revision) = origin.strip_suffix(')')?.rsplit_once('#')?;
        let url = without_login(url.split('?').next()?);
        Some(Source::Git { url, revision: Some(revision.to_owned()) })
    }

    fn clone_at(path: &Path) -> Option<Source> {
        let has = |folder| path.join(folder).join("Cargo.toml").is_file();
        path.canonicalize().ok().filter(|_| has("cli") && has("harness")).map(Source::Clone)
    }

    pub(super) fn caveat(&self) -> Option<String> {
        match self {
            Source::Git { .. } | Source::Registry | Source::Unknown => None,
            Source::Clone(path) => Some(format!(
                "Cargo.toml takes twins from {}; for CI and other machines, use `--from URL` or \
                 write `git = \"URL\"` in place of each `path`",
                path.display()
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
            Source::Unknown => {
                return Err("cannot tell where this twins came from; give `--from` a git URL or \
                            the path of a clone"
                    .into());
            }
        })
    }
}

/// Cargo's list of installed packages would not tell: it names crates.io even where a local folder
/// has replaced it. Anyone may publish a name that we have not.
fn is_cache_of_crates_io(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with("index.crates.io-")
        && folder.parent().is_some_and(|parent| parent.ends_with("registry/src"))
}

/// The project's files get committed, so they must hold no password or token.
fn without_login(url: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else { return url.to_owned() };
    let authority = rest.split('/').next().unwrap_or(rest);
    let Some((login, _)) = authority.rsplit_once('@') else { return url.to_owned() };
    let place = &rest[login.len() + 1..];
    if scheme.contains("ssh") {
        format!("{scheme}://{}@{place}", login.split(':').next().unwrap_or(login))
    } else {
        format!("{scheme}://{place}")
    }
}

#[test]
fn a_project_never_depends_on_cargos_cache_or_on_sources_that_are_gone() {
    let root = tempfile::tempdir().unwrap();
    let write = |path: &str, text: &str| {
        let path = root.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    };
    let source = || Source::of(&root.path().join("bin/twins"), &root.path().join("sources/cli"));
    assert_eq!(source(), Source::Unknown);

    write("sources/cli/Cargo.toml", "");
    write("sources/harness/Cargo.toml", "");
    assert!(matches!(source(), Source::Clone(_)));

    write("sources/.cargo-ok", "");
    assert_eq!(source(), Source::Unknown);

    let id = format!("twins-cli {VERSION} (git+https://me:pw@example.org/twins?branch=main#0a1b)");
    write(".crates2.json", &serde_json::json!({"installs": {id: {}}}).to_string());
    let expected = r#"git = "https://example.org/twins", rev = "0a1b""#;
    assert_eq!(source().dependency("cli").unwrap(), expected);
    assert_eq!(Source::parse("https://example.org/twins").unwrap().pinned_like(source()), source());
    for project in [super::go("p", &source()), super::python("p", &source())] {
        let (_, workflow) = project.last().unwrap();
        assert!(workflow.contains(r#"TWINS_REV: "0a1b""#) && workflow.contains("--rev=$TWINS_REV"));
    }
}

#[test]
fn a_project_depends_on_the_registry_only_if_the_binary_came_from_there() {
    let dependency = |cache: &str| {
        let package = Path::new("/nowhere").join(cache).join("twins-cli-0.1.0");
        Source::of(Path::new("/nowhere/bin/twins"), &package).dependency("cli")
    };
    assert!(dependency("registry/src/index.crates.io-1949").unwrap().starts_with("version = "));
    for local in ["target/package", "vendor", "registry/src/-5f2c", "registry/src/example.org-77"] {
        assert!(dependency(local).unwrap_err().to_string().contains("--from"), "{local}");
    }
}
