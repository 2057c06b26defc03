//! `twins new`: a project around an example engine, under a name of the user's.

mod source;
mod templates;
mod text;

use std::path::{Path, PathBuf};

use twins_harness::files;

use self::source::Source;
use self::templates::{Template, example, sources};
use self::text::{fill, in_workflow, quoted};
use crate::console::{self, Result, Status};

/// What the templates call the engine.
const EXAMPLE: &str = "lockstep";
const PYTHON_EXAMPLE: &str = "py-lockstep";
const GO_EXAMPLE: &str = "go-lockstep";
const CHAIN_EXAMPLE: &str = "minichain";
const WORKFLOW: &str = ".github/workflows/twins.yml";
/// What Rust, Cargo or the crate's dependencies keep for themselves.
const RESERVED: &str = "abstract alloc as async await become box break build const continue core \
    crate deps do dyn else enum examples extern false final fn for gen if impl in incremental let \
    loop macro match mod move mut override priv proc_macro pub ref return self serde static std \
    struct super test trait true try twins twins_cli twins_forensics twins_harness twins_monitor \
    twins_process type typeof unsafe unsized use virtual where while yield";

/// Start a project: a working engine, with specs, a test that hunts, and a CI workflow.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins new my-bft
  twins new my-bft --from https://example.org/twins.git
  twins new my-bft --python
  twins new my-bft --go
  twins new my-chain --chain")]
pub(crate) struct Args {
    /// The project's folder. An existing file is never replaced.
    dir: PathBuf,
    /// Write the engine in Python, for the line protocol, instead of Rust.
    #[arg(long)]
    python: bool,
    /// Write the engine in Go. The project gets its own copy of the Go kit.
    #[arg(long, conflicts_with_all = ["python", "chain"])]
    go: bool,
    /// Start from a blockchain, with changing validators, a disk and block sync. It is in Rust.
    #[arg(long, conflicts_with = "python")]
    chain: bool,
    /// The name of the crate and of its protocol [default: the folder's name].
    #[arg(long)]
    name: Option<String>,
    /// Where the project gets twins: a git URL, or the path of a clone [default: where this
    /// binary came from].
    #[arg(long, value_name = "URL|PATH")]
    from: Option<String>,
}

impl Args {
    pub(crate) fn run(self) -> Result {
        let name = self.name()?;
        let source = match &self.from {
            Some(text) => Source::parse(text)?.pinned_like(Source::of_this_binary()),
            None => Source::of_this_binary(),
        };
        let (mut project, next, note) = if self.python || self.go {
            let note = "the workflow installs twins from the git URL in the repository variable \
                        TWINS_GIT, at the revision in TWINS_REV; `--from URL` writes a URL in";
            let (project, next) = match self.go {
                true => (go(&name, &source), "go test -count=1"),
                false => (python(&name, &source), "python3 -m unittest"),
            };
            (project, next, (!matches!(source, Source::Git { .. })).then(|| note.to_owned()))
        } else {
            let folder = if self.chain { "chain" } else { EXAMPLE };
            (
                rust(example(folder, &["src/", "tests/", "specs/", "snapshots/"]), &name, &source)?,
                "cargo test",
                source.caveat(),
            )
        };
        project.iter_mut().for_each(|(path, _)| *path = self.dir.join(&path));
        files::write_new_files(&project)?;

        let dir = self.dir.to_string_lossy();
        console::println(format_args!(
            "wrote {dir}; next: cd {} && {next}",
            shell_words::quote(&dir)
        ))?;
        note.into_iter().for_each(console::note);
        Ok(Status::Success)
    }

    fn name(&self) -> Result<String> {
        let folder = std::path::absolute(&self.dir)?;
        let last = folder.file_name().unwrap_or_default().to_string_lossy();
        let name = self.name.clone().unwrap_or(last.into_owned());
        let identifier = name.replace('-', "_");
        let complaint = if !name.starts_with(|c: char| c.is_ascii_alphabetic())
            || !identifier.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        {
            "a name is a letter, then letters, digits, `-` and `_`"
        } else if !(self.python || self.go) && RESERVED.split(' ').any(|word| word == identifier) {
            "Rust, Cargo or a dependency has that name"
        } else {
            return Ok(name);
        };
        Err(format!("cannot name the project {name:?}: {complaint}; choose another with --name")
            .into())
    }
}

fn rename(text: &str, name: &str) -> String {
    let text = [PYTHON_EXAMPLE, GO_EXAMPLE, CHAIN_EXAMPLE]
        .iter()
        .fold(text.to_owned(), |text, other| text.replace(other, EXAMPLE));
    // YAML would read some names, such as `null`, as something other than text.
    let rename_part = |part: &str| {
        let line = |line: &str| match line.strip_prefix("protocol: ") {
            Some(_) => format!("protocol: {}\n", quoted(name)),
            None => line.replace(EXAMPLE, name),
        };
        part.split_inclusive('\n').map(line).collect::<String>()
    };
    let parts: Vec<String> = text.split(&format!("{EXAMPLE}::")).map(rename_part).collect();
    parts.join(&format!("{}::", name.replace('-', "_")))
}

fn renamed(templates: impl IntoIterator<Item = Template>, name: &str) -> Vec<(PathBuf, String)> {
    let file = |(path, text)| (rename(path, name).into(), rename(text, name));
    templates.into_iter().map(file).collect()
}

fn rust(example: Vec<Template>, name: &str, source: &Source) -> Result<Vec<(PathBuf, String)>> {
    let others = [
        (WORKFLOW, templates::RUST_WORKFLOW),
        (".gitignore", "/target/\n/findings/\n/corpus/\n*.snap.new\n"),
    ];
    let mut project = renamed(example.into_iter().chain(others), name);
    let blanks =
        [("@CLI@", source.dependency("cli")?), ("@HARNESS@", source.dependency("harness")?)];
    project.push(("Cargo.toml".into(), fill(&rename(templates::RUST_MANIFEST, name), &blanks)));
    Ok(project)
}

fn python(name: &str, source: &Source) -> Vec<(PathBuf, String)> {
    let ignored = (".gitignore", "/findings/\n/corpus/\n*.snap.new\n__pycache__/\n");
    // The example engine tells the same stories in Rust and in Python.
    let files = [
        example("python", &["engine.py"]),
        example(EXAMPLE, &["specs/", "snapshots/"]),
        vec![("test_engine.py", templates::PYTHON_TEST), ignored],
    ];
    let mut project = renamed(files.concat(), name);
    project.push(installing_workflow(templates::PYTHON_WORKFLOW, name, source));
    project
}

fn go(name: &str, source: &Source) -> Vec<(PathBuf, String)> {
    let ignored = (".gitignore", "/engine\n/findings/\n/corpus/\n*.snap.new\n");
    let mut project = renamed(sources(&twins_go::EXAMPLE).into_iter().chain([ignored]), name);
    for (_, manifest) in project.iter_mut().filter(|(path, _)| path.ends_with("go.mod")) {
        *manifest = manifest.replace("../twins", "./twins");
    }
    let kit = sources(&twins_go::KIT).into_iter().filter(|(path, _)| !path.ends_with("_test.go"));
    let kit = kit.map(|(path, text)| (Path::new("twins").join(path), text.into()));
    project.extend(kit.chain([installing_workflow(templates::GO_WORKFLOW, name, source)]));
    project
}

/// The workflow of a project that needs the `twins` command, and no crate.
fn installing_workflow(template: &str, name: &str, source: &Source) -> (PathBuf, String) {
    let mut url = "${{ vars.TWINS_GIT }}".to_owned();
    let mut revision = "${{ vars.TWINS_REV }}".to_owned();
    if let Source::Git { url: given, revision: pinned } = source {
        url = in_workflow(given);
        revision = pinned.as_deref().map_or(revision, in_workflow);
    }
    (WORKFLOW.into(), fill(&rename(template, name), &[("@GIT@", url), ("@REV@", revision)]))
}
