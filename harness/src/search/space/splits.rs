//! The ways to split instances into exactly K parts, counted and found by rank.

use num_bigint::BigUint;

/// A split gives each instance the number of its part. Parts are numbered as they first appear, so
/// each split has one such form, and splits are ranked in its dictionary order.
pub(in crate::search) struct Splits {
    /// `ways[placed][open]`: the ways to go on once `placed` instances fill `open` parts.
    ways: Vec<Vec<BigUint>>,
}

impl Splits {
    pub(in crate::search) fn new(instances: usize, parts: usize) -> Splits {
        let mut ways = vec![vec![BigUint::ZERO; parts + 2]; instances + 1];
        ways[instances][parts] = BigUint::from(1_u8);
        for placed in (0..instances).rev() {
            for open in 0..=parts {
                ways[placed][open] = &ways[placed + 1][open] * open + &ways[placed + 1][open + 1];
            }
        }
        Splits { ways }
    }

    /// The Stirling number of the second kind.
    pub(in crate::search) fn count(&self) -> &BigUint {
        &self.ways[0][0]
    }

    /// The split of this rank, which must be below [`Splits::count`].
    pub(in crate::search) fn unrank(&self, mut rank: BigUint) -> Vec<u8> {
        let mut open = 0;
        let place = |ways: &Vec<BigUint>| {
            let each = &ways[usize::from(open)];
            for part in 0..open {
                if rank < *each {
                    return part;
                }
                rank -= each;
            }
            open += 1;
            open - 1
        };
        self.ways[1..].iter().map(place).collect()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn ranks_give_exactly_the_splits_that_brute_force_finds() {
        for (instances, parts) in [(1, 1), (5, 2), (5, 3), (6, 4), (4, 4), (3, 4)] {
            let labellings = (0..instances).map(|_| 0..parts).multi_cartesian_product();
            let expected: Vec<Vec<u8>> =
                labellings.filter(|labels| labels.iter().copied().unique().eq(0..parts)).collect();
            let splits = Splits::new(instances, parts.into());
            assert_eq!(*splits.count(), BigUint::from(expected.len()));
            assert_eq!(
                (0..expected.len()).map(|rank| splits.unrank(rank.into())).collect_vec(),
                expected
            );
        }
    }
}
