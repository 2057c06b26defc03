//! Has a new Go file embedded too.

fn main() {
    println!("cargo::rerun-if-changed=twins");
    println!("cargo::rerun-if-changed=example");
}
