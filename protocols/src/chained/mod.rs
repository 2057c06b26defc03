//! The chained protocols. LibraBFT and Fast-HotStuff share their blocks, votes, block store and
//! blame rules. They differ in how rounds advance, and in how long a chain commits.

mod blame;
mod block;
mod evidence;
mod fast_hotstuff;
mod fetch;
mod librabft;
mod store;
#[cfg(test)]
mod tests;
mod votes;

use twins_forensics::{Committee, View};
use twins_harness::{Bound, Engine, Protocol, ProtocolBuilder, Setup, Support};

use crate::small_quorum;

pub(crate) fn protocols() -> Vec<Protocol> {
    with_mutations(|setup| setup.mutation)
}

/// Says which mutation a replica has. Tests give it to one replica, to make that one hostile.
type MutationOf = for<'a> fn(&Setup<'a>) -> Option<&'a str>;

fn with_mutations(mutation_of: MutationOf) -> Vec<Protocol> {
    vec![librabft::protocol(mutation_of), fast_hotstuff::protocol(mutation_of)]
}

/// How many certified blocks in a row commit the first of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Depth {
    Two = 2,
    Three = 3,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mutation {
    SmallQuorum,
    VoteTwice,
    NonConsecutiveCommit,
    PaperBlameRule,
}

#[rustfmt::skip]
const MUTATIONS: [(Mutation, &str, &str); 4] = [
    (Mutation::SmallQuorum, small_quorum::NAME, small_quorum::DESCRIPTION),
    (Mutation::VoteTwice, "vote-twice", "replicas vote for every valid proposal of a round"),
    (Mutation::NonConsecutiveCommit, "non-consecutive-commit", "a chain commits although its rounds are not consecutive"),
    (Mutation::PaperBlameRule, "paper-blame-rule", "the detector follows the paper's proof, which takes a lock to bind a value"),
];

/// What replicas and the detector agree on.
#[derive(Clone, Copy, Hash)]
struct Rules {
    depth: Depth,
    mutation: Option<Mutation>,
}

impl Rules {
    fn new(depth: Depth, mutation: Option<&str>) -> Rules {
        let named = MUTATIONS.iter().find(|(_, name, _)| Some(*name) == mutation);
        Rules { depth, mutation: named.map(|&(mutation, ..)| mutation) }
    }

    #[inline]
    fn has(self, mutation: Mutation) -> bool {
        self.mutation == Some(mutation)
    }

    #[inline]
    fn quorum(self, committee: &Committee) -> u64 {
        small_quorum::quorum(committee, self.has(Mutation::SmallQuorum))
    }

    /// Whether a block of `round` and its parent may be neighbours in a chain that commits.
    #[inline]
    fn commits_across(self, parent_round: View, round: View) -> bool {
        parent_round.next() == round || self.has(Mutation::NonConsecutiveCommit)
    }
}

/// Adds what both protocols declare, and those of the mutations that `offered` lists.
fn finish<E: Engine<Evidence = evidence::Evidence>>(
    builder: ProtocolBuilder<E>,
    depth: Depth,
    offered: &[Mutation],
) -> Protocol {
    let builder = builder
        .chained()
        .quorum(small_quorum::under)
        .support(Support::at_least(Bound::NMinusTwo, Bound::Exactly(1), Bound::TPlusOne))
        .detector(move |mutation| blame::Blame(Rules::new(depth, mutation)));
    let mutations = MUTATIONS.iter().filter(|(mutation, ..)| offered.contains(mutation));
    mutations.fold(builder, |builder, (_, name, what)| builder.mutation(name, what)).build()
}
