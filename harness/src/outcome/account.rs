//! A run, told as a story.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use itertools::Itertools;
use twins_forensics::{Conviction, View};

use super::Outcome;
use crate::check::Violation;
use crate::plan::Instance;
use crate::run::{Run, describe_output, text};

/// Of a longer list of outputs, the story gives the start and the end.
const OUTPUT_LINES: usize = 16;

impl Outcome {
    /// Who output what in which view, who is blamed for breaking which rule, the signed things
    /// that prove it and who held them. Failures and warnings are not part of it.
    pub fn story(&self) -> impl Display {
        fmt::from_fn(|f| {
            writeln!(f, "{}", self.run.describe_cast())?;
            self.run.describe_breaches().iter().try_for_each(|line| writeln!(f, "{line}"))?;
            let lead = [self.run.describe_conflict(), self.run.describe_heights()];
            lead.iter().flatten().try_for_each(|line| writeln!(f, "{line}"))?;
            let mut lines = output_lines(&self.run);
            if lines.len() > OUTPUT_LINES {
                let omitted = OUTPUT_LINES - 4..lines.len() - 3;
                let note = format!("... {} more lines of outputs", omitted.len());
                lines.splice(omitted, [note]);
            }
            lines.iter().try_for_each(|line| writeln!(f, "{line}"))?;
            self.write_blame(f, true)?;
            self.write_violations(f, |found| found != Violation::Conduct)?;
            self.run.describe_stall().iter().try_for_each(|line| writeln!(f, "  {line}"))?;
            write_accusations(f, &self.run)
        })
    }

    pub(super) fn write_blame(&self, f: &mut fmt::Formatter<'_>, with_lapses: bool) -> fmt::Result {
        let run = &self.run;
        let verdict = &self.run.verdict;
        writeln!(f, "{}", run.headline())?;
        verdict
            .convictions
            .iter()
            .try_for_each(|conviction| write_conviction(f, run, conviction))?;
        if with_lapses {
            run.describe_lapses().iter().try_for_each(|line| writeln!(f, "{line}"))?;
        }
        if let Some(fewest) = run.transcripts().filter(|&fewest| fewest > 0) {
            let any = run.arbitrary_transcripts().map(|count| format!(", or any {count}"));
            writeln!(
                f,
                "honest transcripts needed: {fewest} well chosen{}",
                any.unwrap_or_default()
            )?;
        }
        if let Some(blameable) = &self.blameable {
            let claim = match blameable.len() {
                0 => "no sound detector can blame anyone".to_owned(),
                _ => format!("a sound detector can blame at most {blameable}"),
            };
            writeln!(f, "the witnesses present the same bytes in every world: {claim}")?;
        }
        Ok(())
    }

    pub(super) fn write_violations(
        &self,
        f: &mut fmt::Formatter<'_>,
        is_wanted: impl Fn(Violation) -> bool,
    ) -> fmt::Result {
        let run = &self.run;
        let mut violations = run.verdict.violations.iter().filter(|&&found| is_wanted(found));
        violations.try_for_each(|&found| {
            writeln!(f, "{found} violation: {}", run.describe_violation(found))
        })
    }
}

/// The outputs of the honest nodes and of the witnesses.
fn output_lines(run: &Run) -> Vec<String> {
    let mut tellers = run.scenario.honest();
    tellers.extend(run.scenario.witnesses.iter().flatten());
    tellers.sort_unstable();
    let mut groups: BTreeMap<(View, u64, String), Vec<Instance>> = BTreeMap::new();
    for one in run.testimonies().iter().filter(|one| tellers.binary_search(&one.instance).is_ok()) {
        for told in &one.outputs {
            let key = (told.during, told.output.height, describe_output(&told.output));
            groups.entry(key).or_default().push(one.instance);
        }
    }
    let line = |((view, _, output), who): ((View, u64, String), Vec<Instance>)| {
        let who = who.into_iter().dedup().collect_vec();
        let verb = if who.len() == 1 { "outputs" } else { "output" };
        format!("view {view}: {} {verb} {output}", Instance::list(&who))
    };
    groups.into_iter().map(line).collect()
}

fn write_accusations(f: &mut fmt::Formatter<'_>, run: &Run) -> fmt::Result {
    let by_accused = run.verdict.accusations.iter().into_group_map_by(|accusation| accusation.node);
    by_accused.into_iter().sorted_by_key(|(node, _)| *node).try_for_each(|(node, all)| {
        let accusers =
            Instance::list(&all.iter().map(|one| one.by).sorted_unstable().collect_vec());
        writeln!(f, "{node} is accused by {accusers}, without a proof: {}", text(&all[0].detail))
    })
}

fn write_conviction(f: &mut fmt::Formatter<'_>, run: &Run, conviction: &Conviction) -> fmt::Result {
    let explanation = &conviction.explanation;
    writeln!(f, "{}: {} {}", explanation.rule, conviction.culprits, explanation.offence)?;
    for exhibit in &explanation.exhibits {
        write!(f, "  {}; signed by {}", exhibit.description, exhibit.signers)?;
        match run.holders(exhibit).as_slice() {
            [] => writeln!(f)?,
            holders => writeln!(f, "; held by {}", Instance::list(holders))?,
        }
    }
    Ok(())
}
