//! One step of one honest replica, held against every rule.

use twins_forensics::{Ballot, NodeId, Value, View};

use super::book::Rulebook;
use super::conduct::{Conduct, Debt, Dossier};
use super::form::{Form, Observance, Standpoint, deed};
use super::record::HeightRecord;
use super::situation::Test;
use crate::engine::{Beliefs, OUTPUT};

/// The message that a step handles.
#[derive(Default)]
pub(crate) struct Arrival {
    /// Its genuine ballots, the sender's own first.
    pub(crate) ballots: Vec<(NodeId, Ballot)>,
    /// Whether the first of them is that.
    pub(crate) has_own: bool,
    /// If it is a forgery that must be refused: its check, and the ballots that it purports to hold.
    pub(crate) refused: Option<(usize, Vec<Ballot>)>,
}

pub(crate) struct Scrutiny<'a> {
    book: &'a Rulebook,
    dossier: &'a mut Dossier,
    tested: &'a mut [u64],
    me: NodeId,
    view: View,
    committees: &'a Beliefs,
    arrival: &'a Arrival,
    /// Each with its check, and in words that follow the replica's name.
    pub(crate) breaches: Vec<(usize, String)>,
    /// `None` unless someone wants to know how each check was put to the test.
    pub(crate) tests: Option<Vec<Test>>,
}

/// The ballot that a replica casts, if that is what is judged.
#[derive(Clone, Copy)]
struct Casting<'a> {
    ballot: &'a Ballot,
    is_carried: bool,
    view_leader: &'a dyn Fn() -> Option<NodeId>,
}

impl<'a> Scrutiny<'a> {
    pub(crate) fn new(
        book: &'a Rulebook,
        conduct: &'a mut Conduct,
        me: NodeId,
        view: View,
        committees: &'a Beliefs,
        arrival: &'a Arrival,
    ) -> Self {
        let dossier = &mut conduct.dossiers[me.index()];
        let tested = &mut conduct.tested;
        let breaches = Vec::new();
        Scrutiny { book, dossier, tested, me, view, committees, arrival, breaches, tests: None }
    }

    /// To come first: the replica hears the message's ballots.
    pub(crate) fn hear(&mut self, outputs_a_log: bool) {
        let Arrival { ballots, has_own, refused } = self.arrival;
        for (place, (voter, ballot)) in ballots.iter().enumerate() {
            let Some(height) = self.height_of(ballot) else { continue };
            let known = self.record(height).backers_of(ballot);
            let was_direct = known.is_some_and(|it| it.direct.contains(*voter));
            if known.is_none() {
                self.ask(height, ballot, None, |form, at| form.hear(at, ballot));
            }
            let is_direct = (place, *has_own, refused.is_some(), was_direct)
                == (0, true, false, false)
                && self.book.asks_for_accusations
                && self.dossier.attends(height, ballot.round_or_view(), outputs_a_log);
            if is_direct {
                self.ask(height, ballot, None, |form, at| form.hear_directly(at, *voter, ballot));
            }
            let backers = self.record(height).backers(ballot);
            backers.voters.insert(*voter);
            backers.direct.extend(is_direct.then_some(*voter));
        }
        if let Some((check, named)) = refused
            && let Some(ballot) = named.iter().find(|it| it.value.is_some())
        {
            let height = self.height_of(ballot);
            let record =
                height.map(|height| std::mem::take(self.record(height))).unwrap_or_default();
            self.count_test(*check, ballot, &record);
            if let Some(height) = height {
                *self.record(height) = record;
            }
        }
    }

    pub(crate) fn asks_leader(&mut self) {
        self.dossier.asks_leader = true;
    }

    pub(crate) fn names_leader(&mut self, height: u64, round: u64, leader: NodeId) {
        if self.dossier.remembers(height) {
            self.record(height).rounds.entry(round).or_default().leader = Some(leader);
        }
    }

    pub(crate) fn accuses(&mut self, node: NodeId) {
        self.dossier.accused.insert(node);
        self.dossier.debts.retain(|debt| debt.node != node);
    }

    /// `leader` gives that of the ballot's view, if it has one.
    pub(crate) fn casts(
        &mut self,
        ballot: &Ballot,
        is_carried: bool,
        leader: impl Fn() -> Option<NodeId>,
    ) {
        let Some(height) = self.height_of(ballot) else { return };
        if self.record(height).has_cast(ballot) {
            return;
        }
        let asks_leader = self.dossier.asks_leader;
        let view_leader = &|| asks_leader.then(&leader).flatten();
        let casting = Casting { ballot, is_carried, view_leader };
        self.ask(height, ballot, Some(casting), |form, at| form.cast(at, ballot));
        self.check_refusal(ballot.height, ballot.value.as_ref(), || deed(ballot));
        let me = self.me;
        self.record(height).note_cast(me, ballot);
    }

    /// To come last, since the replica's earlier heights are then forgotten.
    pub(crate) fn outputs(&mut self, height: u64, value: &Value) {
        if Some(height) <= self.dossier.highest_output {
            return;
        }
        let output =
            Ballot::new(OUTPUT, View(u64::MAX), 0, value.clone()).labelled(Some(height), None);
        self.ask(height, &output, None, |form, at| form.output(at, value));
        self.check_refusal(Some(height), Some(value), || format!("output \"{value}\""));
        self.dossier.highest_output = Some(height);
        if self.dossier.has_heights {
            self.dossier.records = self.dossier.records.split_off(&height);
        }
    }

    /// `None` if the replica's record of it is gone.
    fn height_of(&mut self, ballot: &Ballot) -> Option<u64> {
        self.dossier.has_heights |= ballot.height.is_some();
        Some(ballot.height.unwrap_or(0)).filter(|&height| self.dossier.remembers(height))
    }

    fn record(&mut self, height: u64) -> &mut HeightRecord {
        let key = if self.dossier.has_heights { height } else { 0 };
        self.dossier.records.entry(key).or_default()
    }

    fn ask(
        &mut self,
        height: u64,
        subject: &Ballot,
        casting: Option<Casting<'_>>,
        question: impl Fn(&dyn Form, &Standpoint<'_>) -> Observance,
    ) {
        let record = std::mem::take(self.record(height));
        let at = Standpoint {
            me: self.me,
            height,
            record: &record,
            committee: self.committees.at(height),
            in_hand: &self.arrival.ballots,
            judged: casting.map(|it| it.ballot),
            is_carried: casting.is_some_and(|it| it.is_carried),
            view_leader: casting.map_or(&|| None, |it| it.view_leader),
        };
        for (check, form) in self.book.forms.iter().enumerate() {
            match question(&**form, &at) {
                Observance::Idle => continue,
                Observance::Broken(words) => self.breaches.push((check, words)),
                Observance::Owes(node, words) if !self.dossier.accused.contains(node) => {
                    self.dossier.debts.push(Debt { check, node, view: self.view, words });
                }
                Observance::Tested | Observance::Owes(..) => {}
            }
            self.count_test(check, subject, &record);
        }
        *self.record(height) = record;
    }

    fn count_test(&mut self, check: usize, subject: &Ballot, record: &HeightRecord) {
        self.tested[check] += 1;
        if let Some(tests) = &mut self.tests {
            let committee = self.committees.at(subject.height.unwrap_or(0));
            tests.push(Test::of(check, subject, record, committee));
        }
    }

    fn check_refusal(
        &mut self,
        height: Option<u64>,
        value: Option<&Value>,
        deed: impl Fn() -> String,
    ) {
        let Some((check, named)) = &self.arrival.refused else { return };
        let is_taken = |it: &Ballot| {
            it.value.as_ref() == value && it.height.zip(height).is_none_or(|(a, b)| a == b)
        };
        if value.is_some() && named.iter().any(is_taken) {
            let words =
                format!("{}, on a forgery that names that value and must be refused", deed());
            self.breaches.push((*check, words));
        }
    }
}

#[test]
fn a_replica_is_remembered_only_from_its_highest_output_on() {
    use twins_forensics::{Keyring, NamedRule, Scheme, VotingRule};

    let rules = vec![NamedRule::new("forward", VotingRule::Order { kinds: vec!["vote"] })];
    let book = Rulebook::new(&crate::engine::Declarations { rules, ..Default::default() });
    let keys = Keyring::deal("toy", &[1], 0, Scheme::Ideal).unwrap();
    let committees = Beliefs::new(keys.committee(), None, None);
    let mut conduct = Conduct::new(&book, 1).unwrap();
    let arrival = Arrival::default();
    let mut scrutiny =
        Scrutiny::new(&book, &mut conduct, NodeId(0), View(1), &committees, &arrival);
    for height in (1..100).chain([3]) {
        scrutiny.casts(
            &Ballot::nil("vote", View(1), 0).labelled(Some(height), Some(0)),
            false,
            || None,
        );
        scrutiny.outputs(height, &"a".into());
    }
    assert_eq!(Vec::from_iter(scrutiny.dossier.records.keys()), [&99]);
}
