//! A spec that lacks its last views, and how they get into its text without a change to the rest.

use std::fmt;

use itertools::Itertools;
use serde_json::Value as Json;

use super::read::{self, Mode};
use super::{Spec, World};
use crate::input::{InputError, Kind, Node, Position, files, names, yaml};
use crate::plan::ViewPlan;
use crate::protocol::Registry;
use crate::scenario::Scenario;

const REMARK: &str = "# Added by `twins complete`.\n";

#[derive(Clone, Debug)]
pub(crate) struct Unfinished {
    name: String,
    source: String,
    uses_crlf: bool,
    pub(crate) world: World,
    /// Where the value of `views` begins in the source, after its colon.
    views: usize,
    /// Where the key after `views` begins, or else the source ends.
    next_key: usize,
    /// Whether the spec is one map in braces, as JSON is.
    is_flow: bool,
}

/// What a scenario has beyond the spec, as block YAML from column 0.
struct Additions {
    views: String,
    /// Settings at the top of the spec, and its healing.
    keys: String,
}

impl Unfinished {
    pub(crate) fn parse(name: &str, bytes: &[u8], registry: &Registry) -> Result<Self, InputError> {
        let mut spec =
            Spec::read(name, bytes, |root| read::spec(root, registry, Mode::Unfinished))?;
        if spec.cases.len() > 1 || spec.cases[0].worlds.len() > 1 {
            return Err(InputError::new(
                name,
                "only a spec of one protocol, without `worlds`, can be completed",
            ));
        }
        let (source, lossy) = files::decode(bytes);
        let root = yaml::parse(&source, lossy).map_err(|flaw| InputError::new(name, flaw.cause))?;
        let keys = root.entries("").unwrap_or_default().iter().map(|(key, _)| key);
        let is_views =
            |key: &Node| matches!(&key.kind, Kind::Text(name) if names::fold(name) == "views");
        let mut starts =
            keys.skip_while(|key| !is_views(key)).map(|key| offset(&source, key.position));
        let key = starts.next().unwrap_or(0);
        let unfinished = Unfinished {
            name: name.to_owned(),
            uses_crlf: bytes.windows(2).any(|pair| pair == b"\r\n"),
            world: spec.cases.remove(0).worlds.remove(0),
            views: source[key..].find(':').map_or(key, |colon| key + colon + 1),
            next_key: starts.find(|&start| start > key).unwrap_or(source.len()),
            is_flow: source[offset(&source, root.position)..].starts_with('{'),
            source,
        };
        // Better to hear now than after a search that there is no place for what it finds.
        let mut longer = unfinished.world.scenario.clone();
        longer.views.push(ViewPlan { repeat: longer.last_awaited().max(1), ..ViewPlan::default() });
        unfinished.extended(&longer).map(|_| unfinished)
    }

    /// The spec's text with what `scenario` adds to it. It is read again, to see that it says just that.
    pub(crate) fn extended(&self, scenario: &Scenario) -> Result<String, InputError> {
        let additions = self.additions(scenario);
        let registry = Registry::from(scenario.protocol.clone());
        let wanted = scenario.to_yaml("", &self.world.expect);
        let says_it = |text: &String| {
            Spec::parse(&self.name, text, &registry).is_ok_and(|spec| {
                let World { scenario, expect, .. } = &spec.cases[0].worlds[0];
                scenario.to_yaml("", expect) == wanted
            })
        };
        let in_flow = self.list_ends().filter_map(|end| self.in_flow(end, &additions));
        let text = self.in_block(&additions).into_iter().chain(in_flow).find(says_it);
        let cause =
            "cannot add to its `views`; write them as a list of their own, such as `views: []`";
        let text = text.ok_or_else(|| InputError::new(&self.name, cause))?;
        Ok(if self.uses_crlf { text.replace('\n', "\r\n") } else { text })
    }

    fn additions(&self, scenario: &Scenario) -> Additions {
        let given = &self.world.scenario;
        let added = &scenario.views[given.views.len()..];
        let views =
            fmt::from_fn(|f| added.iter().try_for_each(|plan| scenario.write_view(f, plan)));
        let cast = |one: &Scenario| fmt::from_fn(|f| one.write_cast(f)).to_string();
        let old = cast(given);
        let new = cast(scenario);
        let settings =
            new.split_inclusive('\n').filter(|line| !old.split_inclusive('\n').contains(line));
        let heal =
            (given.heal.views == 0).then(|| fmt::from_fn(|f| scenario.write_heal(f)).to_string());
        Additions {
            views: views.to_string().split_inclusive('\n').map(|line| &line[2..]).collect(),
            keys: settings.chain(heal.as_deref()).collect(),
        }
    }

    /// Continues a block list, or begins one in the place of `[]`.
    fn in_block(&self, Additions { views, keys }: &Additions) -> Option<String> {
        if self.is_flow {
            return None;
        }
        let (head, value, rest) = self.around_views();
        let (value, margin) = match self.world.scenario.views.is_empty() && !views.is_empty() {
            true => {
                let (before, list) = value.split_once('[')?;
                let after = list.trim_start().strip_prefix(']')?;
                (format!("{}{after}", before.trim_end_matches(' ')), format!("{}  ", self.margin()))
            }
            false => {
                let item = value.lines().skip(1).find(|line| line.trim_start().starts_with('-'));
                (value.to_owned(), item.map(margin_of).unwrap_or_default().to_owned())
            }
        };
        let views = if views.is_empty() {
            String::new()
        } else {
            indented(&format!("{REMARK}{views}"), &margin)
        };
        Some(format!("{head}{}{views}{}{rest}", whole_lines(&value), indented(keys, self.margin())))
    }

    /// The places at which a list in brackets may end. Only a parser can tell which it is.
    fn list_ends(&self) -> impl Iterator<Item = usize> {
        let brackets = self.source[self.views..self.next_key].rmatch_indices(']');
        brackets.map(|(at, _)| self.views + at).take(16)
    }

    /// Adds to a list whose bracket closes at `end`. The additions are JSON, which is YAML too.
    fn in_flow(&self, end: usize, Additions { views, keys }: &Additions) -> Option<String> {
        let json =
            |block: &str| serde_saphyr::from_str::<Json>(block).ok().filter(|json| !json.is_null());
        let inner =
            |json: Json| Some(json.to_string()).map(|text| text[1..text.len() - 1].to_owned());
        let before = &self.source[..end];
        let views = json(views).and_then(inner).unwrap_or_default();
        let comma =
            if views.is_empty() || before.trim_end().ends_with(['[', ',']) { "" } else { ", " };
        if self.is_flow {
            let keys =
                json(keys).and_then(inner).map(|keys| format!(", {keys}")).unwrap_or_default();
            return Some(format!("{before}{comma}{views}]{keys}{}", &self.source[end + 1..]));
        }
        let (head, value, rest) = self.around_views();
        let closing = whole_lines(value.get(end - head.len()..)?);
        Some(format!("{before}{comma}{views}{closing}{}{rest}", indented(keys, self.margin())))
    }

    /// The text up to the colon of `views`, its value's lines, and the rest. Comments and blank lines
    /// just above the next key belong to that.
    fn around_views(&self) -> (&str, &str, &str) {
        let lines = self.source[self.views..self.next_key].split_inclusive('\n').collect_vec();
        let is_apart = |line: &&&str| {
            let comments = line.trim_start().starts_with('#') && margin_of(line) == self.margin();
            comments || ["", "..."].contains(&line.trim())
        };
        let trailing: usize =
            lines.iter().skip(1).rev().take_while(is_apart).map(|line| line.len()).sum();
        let end = self.next_key - trailing;
        (&self.source[..self.views], &self.source[self.views..end], &self.source[end..])
    }

    /// What stands before the spec's own keys.
    fn margin(&self) -> &str {
        margin_of(self.source[..self.views].rsplit('\n').next().unwrap_or_default())
    }
}

fn margin_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches(' ').len()]
}

fn indented(lines: &str, margin: &str) -> String {
    lines.split_inclusive('\n').flat_map(|line| [margin, line]).collect()
}

fn whole_lines(text: &str) -> String {
    format!("{}\n", text.strip_suffix('\n').unwrap_or(text))
}

/// The byte at which a position lies.
fn offset(source: &str, position: Position) -> usize {
    let line: usize =
        source.split_inclusive('\n').take(position.line as usize - 1).map(str::len).sum();
    line + source[line..]
        .chars()
        .take(position.column as usize - 1)
        .map(char::len_utf8)
        .sum::<usize>()
}
