//! Finds the examples that `twins new` embeds.

use std::path::Path;

fn main() {
    // These are links to the repository's examples, which `cargo package` follows. A checkout without
    // links, as on Windows, has plain files there.
    let has_links = Path::new("templates/examples/python").is_dir();
    let examples = if has_links { "templates/examples" } else { "../examples" };
    println!("cargo::rustc-env=TWINS_EXAMPLES={examples}");
    println!("cargo::rerun-if-changed={examples}");
}
