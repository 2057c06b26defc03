//! The paper's k, which mixes two things: well-chosen transcripts, and arbitrary ones.

use itertools::Itertools;

use super::{Run, witnesses};
use crate::sim::Testimony;

/// Subsets tried before a search gives up on being exact.
const MAX_SUBSETS: usize = 4096;

/// Says whether some groups of witnesses give a proof.
trait Proves: Fn(&[usize]) -> bool {}

impl<F: Fn(&[usize]) -> bool> Proves for F {}

impl Run {
    /// The fewest honest transcripts that give a proof, beyond the two outputs, when they are
    /// well chosen. `None` if all of them together give none.
    ///
    /// The answer is exact if it is found within 4,096 subsets of distinct transcripts, smallest
    /// first. Otherwise it is the size of a set from which none can be left out.
    pub fn transcripts(&self) -> Option<usize> {
        let (classes, proves) = self.transcript_classes()?;
        let mut subsets = (0..classes.len()).powerset().take(MAX_SUBSETS);
        let fewest = subsets.find(|subset| proves(subset)).unwrap_or_else(|| {
            (0..classes.len()).fold((0..classes.len()).collect(), |kept: Vec<usize>, class| {
                let fewer: Vec<usize> = kept.iter().copied().filter(|&k| k != class).collect();
                if proves(&fewer) { fewer } else { kept }
            })
        });
        Some(fewest.len())
    }

    /// The fewest honest transcripts that give a proof whichever ones they are. `None` if all of
    /// them together give none, or if more than 4,096 subsets would have to be tried.
    pub fn arbitrary_transcripts(&self) -> Option<usize> {
        let (classes, proves) = self.transcript_classes()?;
        if proves(&[]) {
            return Some(0);
        }
        // A set that gives no proof holds only transcripts that give none alone.
        let weak: Vec<usize> = (0..classes.len()).filter(|&class| !proves(&[class])).collect();
        if weak.len() > MAX_SUBSETS.ilog2() as usize {
            return None;
        }
        let useless = weak.into_iter().powerset().filter(|subset| !proves(subset));
        useless.map(|subset| 1 + subset.iter().map(|&class| classes[class]).sum::<usize>()).max()
    }

    /// Groups the honest witnesses that hold the same evidence. Gives each group's size, and a
    /// test of whether some groups give a proof; or `None` if all of them do not.
    fn transcript_classes(&self) -> Option<(Vec<usize>, impl Proves)> {
        if self.verdict.convictions.is_empty() {
            return None;
        }
        let witnesses = self.witnesses();
        let outputs = witnesses::outputs(&witnesses);
        let held = |one: &Testimony| -> Vec<_> {
            one.transcript.iter().map(|(_, text)| text.as_ptr()).collect()
        };
        let mut honest = witnesses;
        honest.retain(|one| self.stage.is_honest(one.instance));
        let sizes = honest.iter().counts_by(|one| held(one));
        let firsts: Vec<&Testimony> = honest.into_iter().unique_by(|one| held(one)).collect();
        let classes: Vec<usize> = firsts.iter().map(|one| sizes[&held(one)]).collect();

        let proves = move |subset: &[usize]| {
            let chosen: Vec<&Testimony> = subset.iter().map(|&class| firsts[class]).collect();
            !witnesses::convict(&self.stage, &outputs, &chosen).is_empty()
        };
        proves(&(0..classes.len()).collect_vec()).then_some((classes, proves))
    }
}
