//! The deliberate flaws of the built-in protocols. Each is one line in the code that it breaks:
//! search for its variant to find that line.

use twins_forensics::Committee;
use twins_harness::{Engine, ProtocolBuilder};

macro_rules! mutations {
    ($($variant:ident $name:literal $description:literal)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub(crate) enum Mutation {
            $($variant,)*
        }

        /// In the order of the variants: each with its name in specs, and what it breaks.
        const ALL: &[(Mutation, &str, &str)] = &[$((Mutation::$variant, $name, $description),)*];
    };
}

mutations! {
    SmallQuorum "small-quorum" "lowers the quorum by one"
    IgnoreLock "ignore-lock" "replicas vote whatever they are locked on"
    OriginalVotingRule "original-voting-rule" "replicas vote for their locked value on any high QC, however stale"
    LockViewOnly "lock-view-only" "the voting rule compares views and not values"
    IntersectCommits "intersect-commits" "the detector intersects commit certificates of different views"
    StrictStaleness "strict-staleness" "the detector takes a high QC of the commit's own view for fresh"
    VoteTwice "vote-twice" "replicas vote for every valid proposal of a round"
    NonConsecutiveCommit "non-consecutive-commit" "a chain commits although its rounds are not consecutive"
    PaperBlameRule "paper-blame-rule" "the detector follows the paper's proof, which takes a lock to bind a value"
    ForgetVotes "forget-votes" "a restart loses the votes that a replica has cast in its view"
    UncheckedNewView "unchecked-new-view" "replicas accept a proposal without checking the view-changes behind it"
    CountDuplicates "count-duplicates" "a vote that arrives twice counts twice"
    SilentAfterEnd "silent-after-end" "a replica that has ended votes no more"
    NoWait "no-wait" "replicas output a certified value at once, without waiting 2Δ"
    LibraBftBlameRule "librabft-blame-rule" "the detector takes a vote for a lock, as in LibraBFT, and ignores timeouts"
    PublishedVotingRule "published-voting-rule" "replicas prevote their locked value whatever the valid round, as the published design has it"
}

impl Mutation {
    /// The mutation that a run asks for by name, if any.
    pub(crate) fn named(name: Option<&str>) -> Option<Mutation> {
        let name = name?;
        ALL.iter().find(|(_, known, _)| *known == name).map(|&(mutation, ..)| mutation)
    }
}

/// Declares the mutations that a protocol offers.
pub(crate) fn offer<E: Engine>(
    builder: ProtocolBuilder<E>,
    offered: &[Mutation],
) -> ProtocolBuilder<E> {
    let offered = offered.iter().map(|&mutation| ALL[mutation as usize]);
    offered.fold(builder, |builder, (_, name, description)| builder.mutation(name, description))
}

/// The weight that a certificate needs.
pub(crate) fn quorum(committee: &Committee, mutation: Option<Mutation>) -> u64 {
    committee.quorum().saturating_sub(u64::from(mutation == Some(Mutation::SmallQuorum)))
}

/// The same, by the name of the run's mutation.
pub(crate) fn quorum_by_name(committee: &Committee, mutation: Option<&str>) -> u64 {
    quorum(committee, Mutation::named(mutation))
}
