//! A protocol's rules and refused forgeries, made ready to judge.

use twins_forensics::VotingRule;

use super::accuses::AccusesRule;
use super::cites::CitesRule;
use super::exclusive::ExclusiveRule;
use super::form::Form;
use super::lock::LockRule;
use super::order::OrderRule;
use super::proposed::ProposedRule;
use super::quorum::QuorumRule;
use crate::engine::Declarations;

pub(crate) struct Rulebook {
    pub(super) forms: Vec<Box<dyn Form>>,
    /// Those of the rules, and then those of the refused forgeries. A *check* is a place in this list.
    pub(crate) names: Vec<String>,
    /// By forgery: its check, if it is refused.
    refusals: Vec<Option<usize>>,
    /// Only then does it matter who sent a vote, which keeps the states of a sweep apart.
    pub(super) asks_for_accusations: bool,
}

impl Rulebook {
    pub(crate) fn new(declared: &Declarations) -> Rulebook {
        let Declarations { rules, refused, forgeries, .. } = declared;
        let proposals = rules.iter().filter_map(|it| match &it.rule {
            VotingRule::Proposed { by, .. } => Some(by.clone()),
            _ => None,
        });
        let form = |rule: &VotingRule| -> Box<dyn Form> {
            let rule = rule.clone();
            match rule.clone() {
                VotingRule::Quorum { of, before } => Box::new(QuorumRule { of, before }),
                VotingRule::Proposed { by, before } => Box::new(ProposedRule { by, before }),
                VotingRule::Lock { on, binds, unless } => {
                    let proposals = proposals.clone().collect();
                    Box::new(LockRule { rule, on, binds, unless, proposals })
                }
                VotingRule::Polc { on, binds, unless } => {
                    let proposals = proposals.clone().collect();
                    Box::new(LockRule { rule, on, binds, unless: Some(unless), proposals })
                }
                VotingRule::Cites { kind, lock } => Box::new(CitesRule { rule, kind, lock }),
                VotingRule::Order { kinds } => Box::new(OrderRule(kinds)),
                VotingRule::Exclusive { .. } => Box::new(ExclusiveRule(rule)),
                VotingRule::Accuses { kinds } => Box::new(AccusesRule(kinds)),
            }
        };
        let check_of =
            |name: &String| Some(rules.len() + refused.iter().position(|it| it == name)?);
        Rulebook {
            forms: rules.iter().map(|it| form(&it.rule)).collect(),
            names: declared.checks().cloned().collect(),
            asks_for_accusations: rules
                .iter()
                .any(|it| matches!(it.rule, VotingRule::Accuses { .. })),
            refusals: forgeries.iter().map(|forgery| check_of(&forgery.name)).collect(),
        }
    }

    /// The check of the forgery with this index, if honest replicas must refuse it.
    pub(crate) fn refusal(&self, forgery: u8) -> Option<usize> {
        self.refusals[usize::from(forgery)]
    }
}
