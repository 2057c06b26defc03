//! Parameters: the modes in which a sound engine can run.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::Declarations;
use crate::input::{UnknownName, names};

/// A value for each of some parameters, by name.
pub(crate) type Params = BTreeMap<String, String>;

impl Declarations {
    /// A parameter and its value as they are declared, however they are cased or hyphenated.
    pub(crate) fn param(&self, name: &str, value: &str) -> Result<(String, String), UnknownName> {
        let all = self.params.iter().collect_vec();
        let what = format!("{} parameter", self.name);
        let &(name, values) = names::find(&what, name, &all, |(name, _)| name)?;
        let value = names::find(&format!("value of {name}"), value, values, |value| value)?;
        Ok((name.clone(), value.clone()))
    }

    /// The same for several.
    pub(crate) fn spell(&self, given: &Params) -> Result<Params, String> {
        let spelt = given.iter().map(|(name, value)| self.param(name, value));
        let spelt: Params = spelt.try_collect().map_err(|error| error.to_string())?;
        match spelt.len() == given.len() {
            true => Ok(spelt),
            false => Err("a parameter is given twice".to_owned()),
        }
    }

    /// Each parameter's first value.
    pub(crate) fn default_params(&self) -> Params {
        let first =
            |(name, values): (&String, &Vec<String>)| Some((name.clone(), values.first()?.clone()));
        self.params.iter().filter_map(first).collect()
    }

    pub(super) fn check_params(&self) -> Result<(), String> {
        let are_distinct = |all: Vec<&String>| {
            BTreeSet::from_iter(all.iter().map(|it| names::fold(it))).len() == all.len()
        };
        let is_wrong =
            |values: &Vec<String>| values.is_empty() || !are_distinct(values.iter().collect());
        match self.params.iter().find(|(_, values)| is_wrong(values)) {
            Some((name, _)) => Err(format!("the parameter `{name}` needs values, each only once")),
            None if are_distinct(self.params.keys().collect()) => Ok(()),
            None => Err("two parameters differ only in case or hyphens".to_owned()),
        }
    }
}

/// `a=on, b=2`.
pub(crate) fn list_params(params: &Params) -> String {
    params.iter().map(|(name, value)| format!("{name}={value}")).join(", ")
}
