//! The committee file, and the detector that it stands for.

use std::any::TypeId;
use std::path::Path;

use twins_forensics::{Committee, DetectorKind, DoubleVoteDetector, JsonDetector};
use twins_harness::{InputError, Protocol, Registry, Run, files};

use crate::console::Result;

/// The protocols that come with twins, whether or not this binary has them. Their files name no detector.
const SHIPPED: &str = "algorand fast-hotstuff hotstuff-hash hotstuff-null hotstuff-view jolteon \
    librabft malachite malachite-parts pbft-mac pbft-pk sync-ba tendermint vaba";

/// How many seeds are tried on the keys of a file that names no detector.
const SEEDS_TRIED: u64 = 4096;

/// The text of a run's committee file.
pub(super) fn json(run: &Run) -> Result<String> {
    let json = run.committee_json().ok_or("the run has no BLS keys")?;
    Ok(match kind(&run.scenario.protocol) {
        Some(kind) => kind.write(&json)?,
        None => json,
    })
}

/// `None` for a protocol that comes with twins. Another of the same name is not that one.
fn kind(protocol: &Protocol) -> Option<DetectorKind> {
    let rules = |protocol: &Protocol| protocol.detector().map(|detector| detector.inner_type());
    if rules(protocol) == Some(TypeId::of::<DoubleVoteDetector>()) {
        return Some(DetectorKind::DoubleVote);
    }
    let is_shipped =
        crate::registry().get(protocol.name()).is_ok_and(|ours| rules(ours) == rules(protocol));
    (!is_shipped).then_some(DetectorKind::Own)
}

/// A committee file, and its detector.
pub(super) fn load(path: &Path, registry: &Registry) -> Result<(Committee, JsonDetector)> {
    let text = files::read_text(path)?;
    Ok(parse(&text, registry).map_err(|cause| InputError::new(path.display(), cause))?)
}

fn parse(text: &str, registry: &Registry) -> Result<(Committee, JsonDetector)> {
    let committee = Committee::from_json(text)?;
    let name = committee.protocol();
    let stated = DetectorKind::read(text)?;
    // The signers had the file's rules, whatever the protocol declares today.
    let ready_made = JsonDetector::new(DoubleVoteDetector::new(committee.rules()));
    // Names are matched exactly, since signatures tell `Vaba` from `vaba` too.
    let known = registry.protocols().iter().find(|protocol| protocol.name() == name);
    if let Some(protocol) = known.filter(|&one| stated.is_none() || stated == kind(one)) {
        let none = || format!("{name} has no forensic support, and so no proofs");
        let detector = match kind(protocol) {
            Some(DetectorKind::DoubleVote) => ready_made,
            _ => protocol.detector().ok_or_else(none)?,
        };
        return Ok((protocol.committee(&committee), detector));
    }
    let remedy = match stated {
        Some(DetectorKind::DoubleVote) => None,
        Some(_) => Some("it has a detector of its own, so use the binary that has it"),
        None if SHIPPED.split(' ').any(|one| one == name) => {
            Some("this binary was built without it")
        }
        // The guess may be wrong, but it can frame only nodes in whose name anyone can sign anyway.
        None if (0..SEEDS_TRIED).any(|seed| committee.is_dealt_from(seed)) => None,
        None => Some(
            "use its own binary or --engine, or if it has the ready-made detector, add \
             \"detector\": \"double-vote\" to this file",
        ),
    };
    match remedy {
        None => Ok((committee, ready_made)),
        Some(remedy) => Err(format!("unknown protocol {name:?}: {remedy}").into()),
    }
}

#[test]
fn a_binary_without_a_shipped_protocol_never_judges_it_by_other_rules() {
    use twins_forensics::{Keyring, Scheme};

    for protocol in crate::registry().protocols() {
        let keys = Keyring::deal(protocol.name(), &[1], 0, Scheme::Bls).unwrap();
        let refusal = parse(&keys.committee_json().unwrap(), &Registry::default()).err().unwrap();
        assert!(refusal.to_string().contains("built without it"), "{refusal}");
        assert_eq!(kind(protocol), None);
    }
}
