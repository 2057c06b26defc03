//! Starts every process of an engine at the same addresses, as a debugger does.
//!
//! The instances take turns on one core. With one layout they share what the core has learnt of the
//! program's branches, and with random ones each turn starts cold.

/// Calls `spawn` with address randomisation off for the processes that it starts. If the system
/// refuses, as containers may, that costs only time.
#[cfg(target_os = "linux")]
pub(crate) fn fixed<T>(spawn: impl FnOnce() -> T) -> T {
    use nix::sys::personality::{Persona, get, set};
    // A personality belongs to the thread, and passes to its children.
    let before = get().and_then(|persona| set(persona | Persona::ADDR_NO_RANDOMIZE));
    let spawned = spawn();
    let _ = before.and_then(set);
    spawned
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn fixed<T>(spawn: impl FnOnce() -> T) -> T {
    spawn()
}

#[cfg(target_os = "linux")]
#[test]
fn only_the_processes_started_within_have_a_fixed_layout() {
    use nix::sys::personality::{Persona, get, set};
    let of_child = || {
        let printed = std::process::Command::new("cat").arg("/proc/self/personality").output();
        let bits = String::from_utf8(printed.unwrap().stdout).unwrap();
        Persona::from_bits_truncate(i32::from_str_radix(bits.trim(), 16).unwrap())
    };
    let before = get().unwrap();
    let wanted = before | Persona::ADDR_NO_RANDOMIZE;
    let allowed = set(wanted).and_then(set).is_ok();
    assert_eq!(fixed(of_child), if allowed { wanted } else { before });
    assert_eq!(of_child(), before);
}
