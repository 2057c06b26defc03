//! In a static program the stand-ins would find no originals, and abort.

use std::process::Command;

#[test]
fn a_static_build_is_refused_as_it_compiles() {
    // Without its dependencies the crate never compiles, but this error comes first.
    let is_refused = |feature: &str| {
        let mut rustc = Command::new("rustc");
        rustc.args(["--edition=2024", "--crate-type=lib", "--emit=metadata=-", "src/lib.rs"]);
        let errors = rustc.arg(format!("-Ctarget-feature={feature}")).output().unwrap().stderr;
        String::from_utf8_lossy(&errors)
            .contains("error: twins-sandbox cannot be linked statically")
    };
    assert!(is_refused("+crt-static"));
    assert!(!is_refused("-crt-static"));
}
