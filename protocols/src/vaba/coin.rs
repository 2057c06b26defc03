//! The public side of the threshold coin: combining shares, and the proof of leader.
//!
//! The coin of a view is the threshold BLS signature on the view and a nonce. A quorum of faulty
//! nodes can toss it for any nonce, until it elects a promotion in which honest replicas voted and
//! rightly took no lock. So a proof of leader also holds the dealer's signature on the one nonce.

use blst::MultiPoint;
use blstrs::Scalar;
use ff::Field;
use serde::{Deserialize, Serialize};
use twins_forensics::{Committee, Invalid, NodeId, NodeSet, Scheme, Statement, Thresholds, View};

use crate::common::vrf::VrfProof;

pub(super) const COIN_SHARE: &str = "coin-share";

/// Names in the committee's parameters.
pub(super) const COIN_KEY: &str = "coin-key";
pub(super) const DEALER_KEY: &str = "dealer-key";

pub(super) fn share_key(node: NodeId) -> String {
    format!("share-key-{node}")
}

/// Where the sharing polynomial is evaluated for `node`. The secret lies at 0.
pub(super) fn abscissa(node: NodeId) -> Scalar {
    Scalar::from(u64::from(node.0) + 1)
}

/// What shares and the coin sign.
pub(super) fn coin_bytes(committee: &Committee, view: View, nonce: u64) -> Vec<u8> {
    committee.signed_bytes(&Statement::new(COIN_SHARE, view, nonce))
}

/// What the dealer signs.
pub(super) fn nonce_bytes(committee: &Committee, view: View, nonce: u64) -> Vec<u8> {
    committee.signed_bytes(&Statement::new("nonce", view, nonce))
}

pub(super) fn elected_by(coin: &VrfProof, committee: &Committee) -> NodeId {
    NodeId((coin.lot() % committee.size() as u64) as u32)
}

fn check(
    signature: &VrfProof,
    key: &str,
    message: &[u8],
    committee: &Committee,
) -> Result<(), Invalid> {
    let key = committee.parameters().get(key);
    let key = key.ok_or(Invalid::Rule("the committee lacks a key of the coin"))?;
    signature.verify(key, message).then_some(()).ok_or(Invalid::Signature)
}

/// A view's nonce, as the dealer announces it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Nonce {
    pub(super) number: u64,
    pub(super) signature: VrfProof,
}

/// What decides a view's coin.
#[derive(Clone, Hash)]
pub(super) enum Toss {
    Real(Nonce),
    /// Under ideal signatures a quorum of empty shares reveals the leader.
    Ideal(NodeId),
}

/// The paper's proof of leader.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Election {
    pub(super) view: View,
    pub(super) leader: NodeId,
    /// `None` under ideal signatures.
    coin: Option<Coin>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Coin {
    nonce: Nonce,
    signature: VrfProof,
}

impl Election {
    pub(super) fn verify(&self, committee: &Committee) -> Result<(), Invalid> {
        let Some(Coin { nonce, signature }) = &self.coin else {
            let ideal = committee.scheme() == Scheme::Ideal && committee.weight(self.leader) > 0;
            return Invalid::unless(ideal, "an election has no coin");
        };
        let elected = elected_by(signature, committee) == self.leader;
        Invalid::unless(elected, "the coin elects another leader")?;
        let announced = nonce_bytes(committee, self.view, nonce.number);
        check(&nonce.signature, DEALER_KEY, &announced, committee)?;
        check(signature, COIN_KEY, &coin_bytes(committee, self.view, nonce.number), committee)
    }
}

/// The valid shares of one view's coin.
#[derive(Clone, Default, Hash)]
pub(super) struct Shares {
    holders: NodeSet,
    shares: Vec<(NodeId, VrfProof)>,
}

impl Shares {
    /// Gives the election once a quorum's shares are in.
    pub(super) fn add(
        &mut self,
        (holder, share): (NodeId, Option<&VrfProof>),
        (view, toss): (View, &Toss),
        committee: &Committee,
    ) -> Option<Election> {
        if self.holders.contains(holder) {
            return None;
        }
        if let Toss::Real(nonce) = toss {
            let message = coin_bytes(committee, view, nonce.number);
            check(share?, &share_key(holder), &message, committee).ok()?;
            self.shares.push((holder, share?.clone()));
        }
        self.holders.insert(holder);
        // The keys fix how many shares make the coin, whatever quorum a replica has been told.
        let quorum = Thresholds::byzantine(committee.thresholds().total).quorum;
        if committee.weight_of(&self.holders) < quorum {
            return None;
        }
        Some(match toss {
            Toss::Ideal(leader) => Election { view, leader: *leader, coin: None },
            Toss::Real(nonce) => {
                let signature = interpolate(&self.shares)?;
                let leader = elected_by(&signature, committee);
                Election { view, leader, coin: Some(Coin { nonce: nonce.clone(), signature }) }
            }
        })
    }
}

/// Lagrange interpolation at 0, in the exponent.
fn interpolate(shares: &[(NodeId, VrfProof)]) -> Option<VrfProof> {
    let mut points = Vec::new();
    let mut coefficients = Vec::new();
    for (holder, share) in shares {
        let others = shares.iter().filter(|(other, _)| other != holder);
        let mut above = Scalar::ONE;
        let mut below = Scalar::ONE;
        for x in others.map(|&(other, _)| abscissa(other)) {
            above *= x;
            below *= x - abscissa(*holder);
        }
        coefficients.extend((above * below.invert().into_option()?).to_bytes_le());
        points.push(share.point()?);
    }
    Some(points.mult(&coefficients, 255).to_signature().into())
}
