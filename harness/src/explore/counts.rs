//! What a set of scenarios comes to.

use std::ops::AddAssign;

use crate::Violation;

/// What the engines did. It follows from their states alone, so equal states may share it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Played {
    pub(super) scenarios: u128,
    pub(super) with_output: u128,
    pub(super) forks: u128,
    /// A scenario that panics counts as neither of the above.
    pub(super) panics: u128,
}

/// What the detector made of forks. It follows from the evidence, which equal states do not share.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Judged {
    pub(super) checked: u128,
    pub(super) framing: u128,
    pub(super) accountability: u128,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub(super) played: Played,
    pub(super) judged: Judged,
}

impl Played {
    pub(super) fn panicked(scenarios: u128) -> Played {
        Played { scenarios, panics: scenarios, ..Played::default() }
    }
}

impl Counts {
    /// The violations with their counts. `safe` says that the faults are within the bound, where
    /// every fork is one.
    pub(super) fn violations(&self, safe: bool) -> impl Iterator<Item = (Violation, u128)> + use<> {
        let counts = [
            (Violation::Framing, self.judged.framing),
            (Violation::Safety, if safe { self.played.forks } else { 0 }),
            (Violation::Accountability, self.judged.accountability),
            (Violation::Panic, self.played.panics),
        ];
        counts.into_iter().filter(|&(_, count)| count > 0)
    }
}

macro_rules! add_fields {
    ($($type:ty: $($field:ident),*;)*) => {$(
        impl AddAssign for $type {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                $(self.$field += other.$field;)*
            }
        }
    )*};
}

add_fields! {
    Played: scenarios, with_output, forks, panics;
    Judged: checked, framing, accountability;
    Counts: played, judged;
}
