//! What the workflows do in a repository that may be public: ours, and those of `twins new`.

use std::fs;

use serde_json::Value as Json;

use crate::common::{root, twins};

/// False if the event has no repository, since GitHub then compares null.
const CONSENT: &str =
    "github.event.repository.private == true || vars.TWINS_HUNT_IN_PUBLIC == 'true'";

fn ours(name: &str) -> Json {
    let path = root().join(".github/workflows").join(name);
    serde_yaml::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

fn of_new_project(args: &[&str]) -> Json {
    let folder = tempfile::tempdir().unwrap();
    let ran = twins(folder.path(), &[&["new", "p"], args].concat());
    assert_eq!(ran.status, 0, "{ran:?}");
    let path = folder.path().join("p/.github/workflows/twins.yml");
    serde_yaml::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

fn text(json: &Json) -> &str {
    json.as_str().unwrap_or_default()
}

/// The commands and actions that may run without the owner's consent.
fn unguarded(workflow: &Json) -> Vec<&str> {
    let is_guarded = |part: &Json| {
        let condition = text(&part["if"]);
        condition.ends_with(&format!("({CONSENT})"))
            || condition.ends_with("env.TWINS_SEARCH == 'true'")
    };
    let jobs = workflow["jobs"].as_object().unwrap().values().filter(|job| !is_guarded(job));
    let steps = jobs.flat_map(|job| job["steps"].as_array().unwrap());
    let steps = steps.filter(|step| !is_guarded(step));
    steps.map(|step| step["run"].as_str().unwrap_or(text(&step["uses"]))).collect()
}

#[test]
fn a_new_project_searches_only_in_private_or_with_consent() {
    let tests: [(&[&str], &str); 4] = [
        (&[], "cargo test -- --skip 'hunt::' --skip sweep/ && cargo run -- run specs"),
        (&["--chain"], "cargo test -- --skip 'hunt::' --skip sweep/ && cargo run -- run specs"),
        (&["--go"], "go test -count=1 -skip Hunt"),
        // This test reads TWINS_SEARCH itself.
        (&["--python"], "python3 -m unittest"),
    ];
    for (args, test) in tests {
        let workflow = of_new_project(args);
        assert_eq!(workflow["env"]["TWINS_SEARCH"], format!("${{{{ {CONSENT} }}}}"));
        let harmless =
            ["actions/checkout", "actions/setup-go", "rustup ", "cargo install ", "echo "];
        let mut steps = unguarded(&workflow);
        steps.retain(|step| !harmless.iter().any(|start| step.starts_with(start)));
        assert_eq!(steps, [test]);
        for memory in ["cache/restore", "--corpus corpus", "cache/save"] {
            assert!(workflow.to_string().contains(memory), "{args:?}: {memory}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_pull_request_gets_its_differences_in_the_summary_and_does_not_fail_for_them() {
    use crate::common::{Ran, TWINS, search_path};

    for args in [&[][..], &["--chain"], &["--go"]] {
        let job = &of_new_project(args)["jobs"]["diff"];
        assert!(text(&job["if"]).starts_with("github.event_name == 'pull_request' &&"));
        assert!(job.to_string().contains(" --protocol p --against "), "{job}");
    }
    let folder = tempfile::tempdir().unwrap();
    let project = folder.path().join("p");
    twins(folder.path(), &["new", "p", "--python"]);
    twins(&project, &["new", "base", "--name", "p", "--python"]);
    std::os::unix::fs::symlink(TWINS, folder.path().join("twins")).unwrap();
    let workflow = of_new_project(&["--python"]);
    let steps = workflow["jobs"]["diff"]["steps"].as_array().unwrap();
    let play = |engine: &str| {
        fs::write(project.join("engine.py"), engine).unwrap();
        let status = |step: &Json| {
            let mut shell = std::process::Command::new("bash");
            shell.args(["-ec", &text(&step["run"]).replace("3000", "2")]).current_dir(&project);
            shell.env("PATH", format!("{}:{}", folder.path().display(), search_path().display()));
            Ran::of(shell.env("GITHUB_STEP_SUMMARY", "summary.md")).status
        };
        Vec::from_iter(steps[steps.len() - 2..].iter().map(status))
    };
    let engine = fs::read_to_string(project.join("engine.py")).unwrap();
    assert_eq!(play(&engine.replace("or self.ignores_lock:", "or True:")), [0, 0]);
    let summary = fs::read_to_string(project.join("summary.md")).unwrap();
    assert!(summary.contains("\n      this build:   casts a prevote of view 2"), "{summary}");
    assert!(summary.lines().skip(2).all(|line| line.starts_with("    ")), "{summary}");
    assert_eq!(play("broken"), [1, 0]);
}

#[test]
fn our_searches_need_consent_and_have_only_our_own_protocols() {
    for name in ["hunt.yml", "sweep.yml"] {
        let jobs = &ours(name)["jobs"];
        assert_eq!(Vec::from_iter(jobs.as_object().unwrap().keys()), ["build", "merge", "shard"]);
        assert_eq!(jobs["build"]["if"], CONSENT);
        assert!(jobs["build"].to_string().contains("--no-default-features --features protocols\""));
        assert!(jobs["shard"]["needs"] == "build" && jobs["shard"]["if"].is_null());
        assert!(text(&jobs["merge"]["if"]).contains("&& needs.build.result == 'success'"));
    }
}

#[test]
fn our_checks_install_go_and_show_their_whole_log_only_in_private() {
    let workflow = ours("ci.yml");
    let steps = workflow["jobs"]["check"]["steps"].as_array().unwrap();
    let go = steps.iter().find(|step| text(&step["uses"]).starts_with("actions/setup-go"));
    let supported = fs::read_to_string(root().join("kits/go/twins/cmd/twinsgo/toolchain.go"));
    let release = format!("\"go{}\"", text(&go.unwrap()["with"]["go-version"]));
    assert!(supported.unwrap().contains(&release), "{release}");
    let loud = steps.iter().find(|step| step["run"] == r#"bash .ci/run "$PART""#).unwrap();
    assert_eq!(loud["if"], "github.event.repository.private == true");
}

#[test]
fn each_part_of_our_checks_has_a_job() {
    let workflow = ours("ci.yml");
    let jobs = workflow["jobs"]["check"]["strategy"]["matrix"]["part"].as_array().unwrap();
    let script = fs::read_to_string(root().join(".ci/run")).unwrap();
    let parts = script.lines().filter_map(|line| line.strip_prefix("part_")?.strip_suffix("() {"));
    assert_eq!(Vec::from_iter(parts), Vec::from_iter(jobs.iter().map(text)));
}

#[test]
fn a_url_stays_text_and_loses_its_password() {
    let cases = [
        ("https://example.org/${{ x }}", "https://example.org/${{ '$' }}{{ x }}"),
        (
            "https://example.org/@REV@\n\u{7f}\u{85}\u{ffff}",
            "https://example.org/@REV@\n\u{7f}\u{85}\u{ffff}",
        ),
        ("https://me:token@example.org/a@b", "https://example.org/a@b"),
        ("ssh://git@example.org/a", "ssh://git@example.org/a"),
    ];
    for language in ["--python", "--go"] {
        for (url, written) in cases {
            assert_eq!(of_new_project(&[language, "--from", url])["env"]["TWINS_GIT"], written);
        }
    }
    let folder = tempfile::tempdir().unwrap();
    twins(folder.path(), &["new", "p", "--from", "https://example.org/@HARNESS@"]);
    let manifest = fs::read_to_string(folder.path().join("p/Cargo.toml")).unwrap();
    assert_eq!(manifest.matches(r#"git = "https://example.org/@HARNESS@""#).count(), 2);
}
