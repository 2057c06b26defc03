//! The secret side of the threshold coin: the trusted dealer, and a replica's share.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use blst::min_pk::SecretKey;
use blstrs::Scalar;
use ff::Field;
use quick_cache::sync::Cache;
use twins_forensics::{Committee, Digest, NodeId, Parameters, Scheme, Thresholds, View};

use super::coin::{self, Nonce, Toss};
use crate::common::vrf::{self, VrfProof};

struct Dealer {
    coin: SecretKey,
    announcer: SecretKey,
    shares: Vec<SecretKey>,
    parameters: Parameters,
    nonces: Cache<(Digest, View, NodeId), Nonce>,
}

impl Dealer {
    fn of(seed: u64, weights: &[u64]) -> Arc<Dealer> {
        type Dealers = Cache<(u64, Vec<u64>), Arc<Dealer>>;
        static DEALT: LazyLock<Dealers> = LazyLock::new(|| Cache::new(64));
        vrf::cached(&DEALT, (seed, weights.to_vec()), || Arc::new(Dealer::new(seed, weights)))
    }

    /// Shamir's scheme, with a polynomial derived from the seed.
    fn new(seed: u64, weights: &[u64]) -> Dealer {
        let coefficient = |degree: u64| {
            let bytes = vrf::derive_key(&("twins/coin-key/v1", seed, degree)).to_bytes();
            Scalar::from_bytes_be(&bytes).expect("a secret key is a scalar")
        };
        let polynomial: Vec<Scalar> = (0..smallest_quorum(weights)).map(coefficient).collect();
        let key_at = |x: Scalar| {
            let y = polynomial.iter().rev().fold(Scalar::ZERO, |sum, next| sum * x + next);
            SecretKey::from_bytes(&y.to_bytes_be()).expect("a random scalar is not zero")
        };
        let nodes = (0..weights.len() as u32).map(NodeId);
        let shares: Vec<SecretKey> = nodes.clone().map(coin::abscissa).map(key_at).collect();
        let coin = key_at(Scalar::ZERO);
        let announcer = vrf::derive_key(&("twins/dealer-key/v1", seed));
        let parameters = (nodes.map(coin::share_key).zip(&shares))
            .chain([(coin::COIN_KEY.to_owned(), &coin), (coin::DEALER_KEY.to_owned(), &announcer)])
            .map(|(name, key)| (name, vrf::public_key(key)))
            .collect();
        Dealer { coin, announcer, shares, parameters, nonces: Cache::new(1 << 12) }
    }

    /// The first nonce under which the coin of `view` elects `leader`: about n tries.
    fn announce(&self, committee: &Committee, view: View, leader: NodeId) -> Nonce {
        vrf::cached(&self.nonces, (committee.id(), view, leader), || {
            let elects = |&nonce: &u64| {
                let message = coin::coin_bytes(committee, view, nonce);
                coin::elected_by(&VrfProof::sign(&self.coin, &message), committee) == leader
            };
            let number = (0..u64::MAX).find(elects).expect("the leader is in the committee");
            let message = coin::nonce_bytes(committee, view, number);
            Nonce { number, signature: VrfProof::sign(&self.announcer, &message) }
        })
    }
}

/// The fewest nodes that weigh a quorum. Each node has one share, and any quorum must hold enough.
fn smallest_quorum(weights: &[u64]) -> u64 {
    let mut heaviest = weights.to_vec();
    heaviest.sort_unstable_by(|a, b| b.cmp(a));
    let quorum = Thresholds::byzantine(weights.iter().sum()).quorum;
    let sums = heaviest.iter().scan(0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    });
    1 + sums.take_while(|&sum| sum < quorum).count() as u64
}

/// The public keys of the coin, of each share and of the dealer.
pub(super) fn parameters(seed: u64, weights: &[u64]) -> Parameters {
    Dealer::of(seed, weights).parameters.clone()
}

/// All that a replica gets from the dealer: signatures by its own share, and the public nonces.
#[derive(Clone)]
pub(super) struct CoinKey {
    holder: NodeId,
    /// `None` under ideal signatures.
    dealer: Option<Arc<Dealer>>,
}

impl CoinKey {
    pub(super) fn new(holder: NodeId, seed: u64, committee: &Committee) -> CoinKey {
        let dealer = (committee.scheme() != Scheme::Ideal).then(|| {
            let weights: Vec<u64> = committee.nodes().map(|node| committee.weight(node)).collect();
            Dealer::of(seed, &weights)
        });
        CoinKey { holder, dealer }
    }

    /// The dealer's announcement for a view that the schedule gives to `leader`.
    pub(super) fn toss(&self, committee: &Committee, view: View, leader: NodeId) -> Toss {
        match &self.dealer {
            Some(dealer) => Toss::Real(dealer.announce(committee, view, leader)),
            None => Toss::Ideal(leader),
        }
    }

    pub(super) fn share(&self, committee: &Committee, view: View, toss: &Toss) -> Option<VrfProof> {
        let (Some(dealer), Toss::Real(nonce)) = (&self.dealer, toss) else { return None };
        let message = coin::coin_bytes(committee, view, nonce.number);
        Some(VrfProof::sign(&dealer.shares[self.holder.index()], &message))
    }
}

/// The dealer is the same throughout a sweep.
impl Hash for CoinKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.holder.hash(state);
    }
}

#[cfg(test)]
mod tests {
    use twins_forensics::{Invalid, Keyring};

    use super::super::coin::{Election, Shares};
    use super::*;

    const VIEW: View = View(3);

    fn committee(weights: &[u64]) -> Committee {
        let keys = Keyring::deal_with("vaba", weights, 0, Scheme::Bls, parameters(0, weights));
        keys.unwrap().committee().clone()
    }

    fn announced(committee: &Committee, leader: u32) -> Toss {
        CoinKey::new(NodeId(0), 0, committee).toss(committee, VIEW, NodeId(leader))
    }

    fn combine(committee: &Committee, toss: &Toss, holders: &[u32]) -> Option<Election> {
        let mut shares = Shares::default();
        holders.iter().map(|&holder| NodeId(holder)).find_map(|holder| {
            let share = CoinKey::new(holder, 0, committee).share(committee, VIEW, toss);
            shares.add((holder, share.as_ref()), (VIEW, toss), committee)
        })
    }

    #[test]
    fn every_quorum_tosses_the_same_coin_and_it_elects_the_scheduled_leader() {
        let committee = committee(&[4, 1, 1, 1, 2]);
        for leader in 0..5 {
            let toss = announced(&committee, leader);
            let election = combine(&committee, &toss, &[0, 4, 1]).unwrap();
            assert_eq!((election.leader, election.verify(&committee)), (NodeId(leader), Ok(())));
            assert_eq!(combine(&committee, &toss, &[3, 2, 1, 0]), Some(election));
        }
    }

    #[test]
    fn a_repeated_share_or_one_of_another_holder_does_not_count() {
        let committee = committee(&[1; 4]);
        let toss = announced(&committee, 0);
        assert_eq!(combine(&committee, &toss, &[0, 1, 1]), None);

        let share = CoinKey::new(NodeId(0), 0, &committee).share(&committee, VIEW, &toss);
        let mut shares = Shares::default();
        for holder in committee.nodes() {
            assert_eq!(shares.add((holder, share.as_ref()), (VIEW, &toss), &committee), None);
        }
    }

    #[test]
    fn a_faulty_quorum_cannot_elect_another_leader_with_a_nonce_of_its_own() {
        let committee = committee(&[1; 4]);
        let Toss::Real(real) = announced(&committee, 0) else { panic!("BLS has a real coin") };
        let forged = (0..).find_map(|number| {
            let toss = Toss::Real(Nonce { number, ..real.clone() });
            combine(&committee, &toss, &[0, 1, 2]).filter(|election| election.leader != NodeId(0))
        });
        assert_eq!(forged.unwrap().verify(&committee), Err(Invalid::Signature));
    }
}
