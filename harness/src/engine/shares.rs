//! The thresholds that an engine declares in JSON, as shares of the total weight.

use serde::Deserialize;
use twins_forensics::Thresholds;

#[derive(Clone, Copy, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = r#"thresholds such as {"tolerated": "1/5", "quorum": "4/5"}"#
)]
pub(crate) struct Shares {
    /// The faulty weight is less than this.
    tolerated: Fraction,
    /// A quorum weighs more than this.
    quorum: Fraction,
}

/// Between 0 and 1.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Fraction(u32, u32);

impl Shares {
    pub(crate) fn of(self, total: u64) -> Thresholds {
        let scaled =
            |Fraction(above, below)| (u128::from(total) * u128::from(above), u128::from(below));
        let (faulty, per) = scaled(self.tolerated);
        let (enough, of) = scaled(self.quorum);
        Thresholds::new(total, (faulty.saturating_sub(1) / per) as u64, (enough / of) as u64 + 1)
    }
}

impl TryFrom<String> for Fraction {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Fraction, Self::Error> {
        let number = |digits: &str| digits.trim().parse().ok();
        let parts =
            text.split_once('/').and_then(|(above, below)| number(above).zip(number(below)));
        let proper = parts.filter(|&(above, below)| 0 < above && above < below);
        proper
            .map(|(above, below)| Fraction(above, below))
            .ok_or(r#"a share is like "1/5", and below 1"#)
    }
}

#[test]
fn the_usual_shares_give_the_usual_thresholds() {
    let shares = |tolerated: &str, quorum: &str| {
        serde_json::from_value::<Shares>(
            serde_json::json!({"tolerated": tolerated, "quorum": quorum}),
        )
    };
    for total in (1..40).chain([u64::MAX]) {
        assert_eq!(shares("1/3", "2/3").unwrap().of(total), Thresholds::byzantine(total));
        assert_eq!(shares("1/2", "1/2").unwrap().of(total), Thresholds::majority(total));
    }
    assert_eq!(shares("1/5", "4/5").unwrap().of(6), Thresholds::new(6, 1, 5));
    assert!(["1", "0/3", "3/3", "1/0", "-1/3"].iter().all(|bad| shares(bad, "2/3").is_err()));
}
