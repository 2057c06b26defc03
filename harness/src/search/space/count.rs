//! Numbers of scenarios.

use std::fmt;

use itertools::Itertools;
use num_bigint::BigUint;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A number of scenarios, of any size. In JSON it is a decimal string. It prints with commas.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(pub(in crate::search) BigUint);

impl Count {
    pub(in crate::search) fn add(&mut self, one: bool) {
        self.0 += u8::from(one);
    }
}

impl From<u128> for Count {
    fn from(count: u128) -> Count {
        Count(count.into())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.0.to_string();
        f.pad(&digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(","))
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Count, D::Error> {
        let digits = String::deserialize(deserializer)?;
        // Nothing that was played is longer, and parsing takes the square of the length.
        let count = digits.parse::<u128>().map(Count::from);
        count.map_err(|_| de::Error::custom("a count is a string of decimal digits, below 2^128"))
    }
}
