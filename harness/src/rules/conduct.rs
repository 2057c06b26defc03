//! What the rules remember of a run's honest replicas. It is part of the state that sweeps compare.

use std::collections::BTreeMap;

use twins_forensics::{NodeId, NodeSet, View};

use super::book::Rulebook;
use super::record::HeightRecord;

#[derive(Clone, Hash)]
pub(crate) struct Conduct {
    /// By node.
    pub(super) dossiers: Vec<Dossier>,
    /// By check: how often it has been put to the test.
    pub(crate) tested: Vec<u64>,
}

#[derive(Clone, Default, Hash)]
pub(super) struct Dossier {
    /// By height, from its highest output on. A ballot without a height is under 0.
    pub(super) records: BTreeMap<u64, HeightRecord>,
    pub(super) highest_output: Option<u64>,
    /// Whether ballots name their heights. Otherwise nothing tells when one is past.
    pub(super) has_heights: bool,
    /// Whether it has asked who leads a view.
    pub(super) asks_leader: bool,
    pub(super) accused: NodeSet,
    pub(super) debts: Vec<Debt>,
}

/// An accusation that a replica has yet to make.
#[derive(Clone, Hash)]
pub(crate) struct Debt {
    pub(crate) check: usize,
    pub(super) node: NodeId,
    /// The view in which it heard the double vote.
    pub(crate) view: View,
    /// The breach in words, to follow the replica's name.
    pub(crate) words: String,
}

impl Conduct {
    /// `None` if there is nothing to judge.
    pub(crate) fn new(book: &Rulebook, nodes: usize) -> Option<Box<Conduct>> {
        (!book.names.is_empty()).then(|| {
            let dossiers = vec![Dossier::default(); nodes];
            Box::new(Conduct { dossiers, tested: vec![0; book.names.len()] })
        })
    }

    /// A replica that crashes may forget the first of two votes, or lose its accusation.
    pub(crate) fn restart(&mut self, node: NodeId) {
        let Dossier { records, debts, .. } = &mut self.dossiers[node.index()];
        debts.clear();
        let rounds = records.values_mut().flat_map(|record| record.rounds.values_mut());
        rounds.flat_map(|round| &mut round.heard).for_each(|it| it.direct = NodeSet::default());
    }

    pub(crate) fn has_debts(&self) -> bool {
        self.dossiers.iter().any(|dossier| !dossier.debts.is_empty())
    }

    /// Takes out the debts that are overdue as `view` ends, each with its replica.
    pub(crate) fn overdue(&mut self, view: View) -> Vec<(NodeId, Debt)> {
        let all = (0..).map(NodeId).zip(&mut self.dossiers).flat_map(|(node, dossier)| {
            dossier.debts.extract_if(.., |debt| debt.view < view).map(move |debt| (node, debt))
        });
        all.collect()
    }
}

impl Dossier {
    /// Whether its record of `height` is whole. A replica that goes back to one that is not, as after a
    /// crash, is not judged there.
    pub(super) fn remembers(&self, height: u64) -> bool {
        !self.has_heights || Some(height) >= self.highest_output
    }

    /// Whether it has cast a ballot in or after this round, and has yet to leave the height.
    pub(super) fn attends(&self, height: u64, round: u64, outputs_a_log: bool) -> bool {
        let is_open = self.highest_output < Some(height) || (outputs_a_log && !self.has_heights);
        let mut cast = self.records.range(height..).rev().filter_map(|(&at, record)| {
            record.cast_in(..).next().map(|latest| (at, latest.round_or_view()))
        });
        is_open && cast.next().is_some_and(|(at, latest)| at == height && latest >= round)
    }
}
