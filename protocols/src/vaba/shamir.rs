//! Shamir's secret sharing, over the scalars of BLS12-381. The secret is a polynomial's value at 0,
//! and node `i` holds its value at `i + 1`.

use std::sync::LazyLock;

use blst::min_pk::SecretKey;
use num_bigint::BigUint;
use twins_forensics::NodeId;

/// The bytes of a scalar.
const WIDTH: usize = 32;

/// The order r of the curve's groups.
static ORDER: LazyLock<BigUint> = LazyLock::new(|| {
    let digits = b"73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001";
    BigUint::parse_bytes(digits, 16).expect("these are hex digits")
});

/// Its coefficients, lowest degree first.
pub(super) struct Polynomial(Vec<BigUint>);

impl Polynomial {
    pub(super) fn new(coefficients: impl Iterator<Item = SecretKey>) -> Polynomial {
        Polynomial(coefficients.map(|key| BigUint::from_bytes_be(&key.to_bytes())).collect())
    }

    pub(super) fn secret(&self) -> SecretKey {
        self.at(0)
    }

    pub(super) fn share(&self, node: NodeId) -> SecretKey {
        self.at(abscissa(node))
    }

    fn at(&self, x: u64) -> SecretKey {
        let y = self.0.iter().rev().fold(BigUint::ZERO, |sum, next| (sum * x + next) % &*ORDER);
        let mut bytes = little_endian(&y);
        bytes.reverse();
        SecretKey::from_bytes(&bytes).expect("a random scalar is not zero")
    }
}

/// The Lagrange coefficient of `holder` among the distinct `holders`, in little-endian bytes. The
/// shares, each times its coefficient, add up to the secret.
pub(super) fn lagrange(holder: NodeId, holders: impl Iterator<Item = NodeId>) -> Option<Vec<u8>> {
    let (mut above, mut below) = (BigUint::from(1_u8), BigUint::from(1_u8));
    for x in holders.filter(|&other| other != holder).map(abscissa) {
        above = above * x % &*ORDER;
        below = below * (&*ORDER + x - abscissa(holder)) % &*ORDER;
    }
    Some(little_endian(&(above * below.modinv(&ORDER)? % &*ORDER)))
}

fn abscissa(node: NodeId) -> u64 {
    u64::from(node.0) + 1
}

fn little_endian(scalar: &BigUint) -> Vec<u8> {
    let mut bytes = scalar.to_bytes_le();
    bytes.resize(WIDTH, 0);
    bytes
}
