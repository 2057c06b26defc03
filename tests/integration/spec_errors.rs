//! A bad spec gets its position and its cause.

use twins_harness::Spec;

const HEAD: &str = "protocol: hotstuff-view\nnodes: 4\ntwins: [node0]\n";

#[track_caller]
fn refused(yaml: impl AsRef<[u8]>, position: &str, cause: &str) {
    let error =
        Spec::parse("bad.yaml", yaml, &twins_cli::registry()).map(|_| ()).unwrap_err().to_string();
    let first = error.lines().next().unwrap();
    assert!(first.starts_with(&format!("bad.yaml:{position}")) && first.contains(cause), "{error}");
}

#[track_caller]
fn view_refused(view: &str, column: u32, cause: &str) {
    refused(format!("{HEAD}views:\n  - {view}\n"), &format!("5:{column}:"), cause);
}

#[test]
fn misspellings_get_a_suggestion() {
    refused(
        "protocol: hotstuf-view\nnodes: 4\nviews: [{}]",
        "1:11:",
        "did you mean `hotstuff-view`?",
    );
    refused(format!("{HEAD}veiws: [{{}}]"), "4:1:", "unknown key `veiws`; did you mean `views`?");
    refused(
        format!("{HEAD}mutation: smal-quorum\nviews: [{{}}]"),
        "4:11:",
        "did you mean `small-quorum`?",
    );
    view_refused("partition: []", 5, "did you mean `partitions`?");
    view_refused("drop: {kind: comit-vote}", 18, "did you mean `commit-vote`?");
    view_refused("drop: {to: [twinn0]}", 17, "did you mean `twin0`?");
    view_refused("leader: nod2", 13, "did you mean `node2`?");
    view_refused("leader: twin0", 13, "did you mean `node0`?");
}

#[test]
fn undeclared_instances_say_how_to_declare_them() {
    view_refused("partitions: [[twin1]]", 19, "twin1 is not declared: list node1 under `twins`");
    view_refused("partitions: [[twin0b]]", 19, "list node0 2 times under `twins`");
    view_refused("partitions: [[ghost2]]", 19, "list node2 under `ghosts`");
    view_refused("partitions: [[node0..node4]]", 19, "the nodes are node0 to node3");
    view_refused("leader: 4", 13, "the nodes are node0 to node3");
}

#[test]
fn ambiguity_is_refused() {
    refused(format!("{HEAD}nodes: 5\nviews: [{{}}]"), "4:1:", "the key `nodes` is given twice");
    refused(format!("{HEAD}Nodes: 5\nviews: [{{}}]"), "4:1:", "the key `nodes` is given twice");
    refused(format!("{HEAD}views:\n\t- leader: node0"), "5:", "a tab indents this line");
    refused(format!("{HEAD}views: [{{}}]\n---\n{HEAD}"), "", "a second document");
    refused(
        format!("{HEAD}weights: {{node1: 2, 1: 3}}\nviews: [{{}}]"),
        "4:21:",
        "node1 is given a second weight",
    );
    refused("protocol: pbft-pk\nnodes:\u{a0}4\nviews: [{}]", "", "a no-break space");
    view_refused("partitions: [node0, node1]", 18, "expected a partition");
    view_refused("partitions:", 5, "`partitions` has no value");
    view_refused("leader: -1", 13, "unknown instance");
    view_refused("drop: {to: node0-3}", 16, "unknown instance");
    view_refused("drop: {to: node3..node1}", 16, "an ascending range");
}

#[test]
fn impossible_settings_are_refused() {
    refused("", "1:1:", "the file is empty");
    refused("# only a story\n", "", "the file is empty");
    refused("[1, 2]", "1:1:", "expected a spec");
    refused(HEAD, "1:1:", "the key `views` is missing");
    refused(format!("{HEAD}views: []"), "4:8:", "at least one view");
    refused(format!("{HEAD}views: [{{]"), "4:", "not valid YAML");
    refused(format!("{HEAD}ghosts: [2]\nviews: [{{}}]"), "4:9:", "signs its messages");
    refused(
        format!("{HEAD}weights: {{1: 0}}\nviews: [{{}}]"),
        "4:10:",
        "does not declare `epochs`",
    );
    refused(
        format!("{HEAD}weights: {{1: {}}}\nviews: [{{}}]", u64::MAX),
        "4:10:",
        "add up to more than",
    );
    refused(format!("{HEAD}byzantine: 1..3\nheal: 1\nviews: [{{}}]"), "5:7:", "no node is honest");
    view_refused("delay: {until: 1}", 20, "a later view");
    view_refused("delay: {until: 2}", 20, "the last view is 1");
}

#[test]
fn limits_are_stated() {
    refused("protocol: pbft-pk\nnodes: 10001\nviews: [{}]", "2:8:", "from 1 to 10000");
    refused(
        "protocol: pbft-pk\nnodes: 10000\nviews: {repeat: 2001}",
        "3:8:",
        "the limit of 20000000",
    );
    view_refused("repeat: 100001", 13, "from 1 to 100000");
    refused(
        format!("{HEAD}views: [{{repeat: 100000}}, {{}}]"),
        "4:8:",
        "the limit of 100000 views",
    );
    refused(
        format!("x-deep: {}{}", "[".repeat(40), "]".repeat(40)),
        "1:",
        "the limit of 32 levels",
    );
    refused(format!("x-deep: {}", "[".repeat(100_000)), "1:", "the limit of 32 levels");
    refused(
        format!("protocol: pbft-pk\nnodes: 4\ntwins: [{}]\nviews: [{{}}]", "0, ".repeat(27)),
        "3:8:",
        "at most 26 twins",
    );
    let bomb: String = (1..12)
        .map(|i| format!("x-{i}: &a{i} [{}]\n", format!("*a{}, ", i - 1).repeat(9)))
        .collect();
    refused(format!("x-0: &a0 [lol]\n{bomb}"), "", "over the limit of 500000 values");
}

#[test]
fn a_legacy_code_page_outside_a_comment_is_refused() {
    refused(
        [HEAD.as_bytes(), b"inputs: {0: caf\xe9}\nviews: [{}]"].concat(),
        "4:13:",
        "save the file as UTF-8",
    );
}
