//! `twins new`: a project around the example engine, under a name of the user's.

mod source;

use std::path::PathBuf;

use twins_harness::files;

use self::source::{Source, quoted};
use crate::console::{self, Result, Status};

/// What the templates call the engine.
const EXAMPLE: &str = "lockstep";
const PYTHON_EXAMPLE: &str = "py-lockstep";
const WORKFLOW: &str = ".github/workflows/twins.yml";
/// What Rust, Cargo or the crate's dependencies keep for themselves.
const RESERVED: &str = "abstract alloc as async await become box break build const continue core \
    crate deps do dyn else enum examples extern false final fn for gen if impl in incremental let \
    loop macro match mod move mut override priv proc_macro pub ref return self serde static std \
    struct super test trait true try twins twins_cli twins_forensics twins_harness twins_monitor \
    twins_process type typeof unsafe unsized use virtual where while yield";

/// Each file's path in the project, which is also its path below `folder` of the templates.
macro_rules! templates {
    ($folder:literal: $($path:literal),+) => {
        [$(($path, include_str!(concat!("../../../templates/", $folder, "/", $path)))),+]
    };
}

/// Start a project: a working engine, with specs, a test that hunts, and a CI workflow.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins new my-bft
  twins new my-bft --from https://example.org/twins.git
  twins new my-bft --python")]
pub(crate) struct Args {
    /// The project's folder. An existing file is never replaced.
    dir: PathBuf,
    /// Write the engine in Python, for the line protocol, instead of Rust.
    #[arg(long)]
    python: bool,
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
        let source =
            self.from.as_deref().map_or_else(|| Ok(Source::of_this_binary()), Source::parse)?;
        let (mut project, next, note) = if self.python {
            let note = "the workflow installs twins from the git URL in the repository variable \
                        TWINS_GIT; `--from URL` writes one in";
            let url = source.url();
            (python(&name, url), "python3 -m unittest", url.is_none().then(|| note.to_owned()))
        } else {
            (rust(&name, &source)?, "cargo test", source.caveat())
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
        } else if !self.python && RESERVED.split(' ').any(|word| word == identifier) {
            "Rust, Cargo or a dependency has that name"
        } else {
            return Ok(name);
        };
        Err(format!("cannot name the project {name:?}: {complaint}; choose another with --name")
            .into())
    }
}

fn specs() -> [(&'static str, &'static str); 3] {
    templates!("rust": "specs/all-honest.yaml", "specs/double-vote.yaml", "specs/lock-holds.yaml")
}

fn rename(text: &str, name: &str) -> String {
    // YAML would read some names, such as `null`, as something other than text.
    let rename_part = |part: &str| {
        let line = |line: &str| match line.strip_prefix("protocol: ") {
            Some(_) => format!("protocol: {}\n", quoted(name)),
            None => line.replace(PYTHON_EXAMPLE, EXAMPLE).replace(EXAMPLE, name),
        };
        part.split_inclusive('\n').map(line).collect::<String>()
    };
    let parts: Vec<String> = text.split(&format!("{EXAMPLE}::")).map(rename_part).collect();
    parts.join(&format!("{}::", name.replace('-', "_")))
}

fn renamed<'t>(
    templates: impl IntoIterator<Item = (&'t str, &'t str)>,
    name: &str,
) -> Vec<(PathBuf, String)> {
    let file = |(path, text)| (rename(path, name).into(), rename(text, name));
    templates.into_iter().chain(specs()).map(file).collect()
}

fn rust(name: &str, source: &Source) -> Result<Vec<(PathBuf, String)>> {
    let copied = templates!("rust":
        "src/lib.rs",
        "src/main.rs",
        "tests/twins.rs",
        "snapshots/all-honest@lockstep.snap",
        "snapshots/double-vote@lockstep.snap",
        "snapshots/lock-holds@lockstep.snap"
    );
    let [(_, manifest), (_, workflow)] = templates!("rust": "manifest.toml", "workflow.yml");
    let others = [(WORKFLOW, workflow), (".gitignore", "/target/\n/findings/\n*.snap.new\n")];
    let mut project = renamed(copied.into_iter().chain(others), name);
    let manifest = rename(manifest, name)
        .replace("@CLI@", &source.dependency("cli")?)
        .replace("@HARNESS@", &source.dependency("harness")?);
    project.push(("Cargo.toml".into(), manifest));
    Ok(project)
}

fn python(name: &str, url: Option<&str>) -> Vec<(PathBuf, String)> {
    let [engine, test, (_, workflow)] =
        templates!("python": "engine.py", "test_engine.py", "workflow.yml");
    let mut project = renamed([engine, test, (".gitignore", "/findings/\n__pycache__/\n")], name);
    let url = url.map_or("${{ vars.TWINS_GIT }}".to_owned(), quoted);
    project.push((WORKFLOW.into(), rename(workflow, name).replace("@GIT@", &url)));
    project
}
