//! What the pollers and the investigator share. Nothing slow happens under its lock.

use std::collections::VecDeque;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::{Notify, watch};
use twins_forensics::{Committee, Conviction, JsonDetector, Output, Value, View};

use super::verified::VerifiedRecords;
use super::{
    Conflict, Endpoint, EndpointState, Finding, Health, LogEntry, Options, Snapshot, Topic,
};

const LOG_ENTRIES: usize = 500;

/// What is asked of every endpoint.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Demand {
    /// Counts the polls that the watcher's user has asked for.
    pub(super) poll: u64,
    /// The views whose evidence may explain the conflicts.
    pub(super) window: Option<RangeInclusive<View>>,
}

pub(crate) struct WatchContext {
    pub(crate) committee: Committee,
    pub(super) detector: JsonDetector,
    pub(super) options: Options,
    /// The first simulated run that an endpoint claimed to serve. Records of another would conflict
    /// with its records, and convict nodes that were honest in both.
    pub(super) first_run: OnceLock<String>,
    pub(super) demand: watch::Sender<Demand>,
    /// Wakes the investigator.
    pub(super) news: Notify,
    /// Fires after every change of the state, visible or not.
    pub(super) changes: watch::Sender<()>,
    state: Mutex<WatchState>,
}

#[derive(Default)]
pub(super) struct WatchState {
    /// Counts the changes that show in a snapshot.
    pub(super) revision: u64,
    pub(super) stopped: bool,
    pub(super) verified: VerifiedRecords,
    pub(super) endpoints: Vec<EndpointState>,
    /// By endpoint: the last demand that it met, or failed.
    pub(super) served: Vec<Option<Demand>>,
    /// By endpoint: whether it claims to serve a simulated run.
    pub(super) simulated: Vec<bool>,
    /// Counts the new records that call for another investigation.
    pub(super) leads: u64,
    /// How many of those the conclusions below take into account.
    pub(super) followed: u64,
    pub(super) fork: bool,
    pub(super) conflicts: Vec<Conflict>,
    pub(super) convictions: Arc<[Conviction]>,
    log: VecDeque<Arc<LogEntry>>,
    logged: u64,
}

impl WatchContext {
    pub(super) fn new(
        committee: &Committee,
        detector: JsonDetector,
        endpoints: &[Endpoint],
        options: Options,
    ) -> WatchContext {
        let waiting = |endpoint: &Endpoint| EndpointState {
            url: endpoint.to_string(),
            witness: None,
            health: Health::Waiting,
            detail: None,
            latest_round: None,
            outputs: 0,
            latest: Vec::new(),
        };
        let state = WatchState {
            endpoints: endpoints.iter().map(waiting).collect(),
            served: vec![None; endpoints.len()],
            simulated: vec![false; endpoints.len()],
            ..WatchState::default()
        };
        WatchContext {
            committee: committee.clone(),
            detector,
            options,
            first_run: OnceLock::new(),
            demand: watch::Sender::default(),
            news: Notify::new(),
            changes: watch::Sender::default(),
            state: Mutex::new(state),
        }
    }

    pub(super) fn read(&self) -> MutexGuard<'_, WatchState> {
        self.state.lock()
    }

    pub(super) fn change<T>(&self, change: impl FnOnce(&mut WatchState) -> T) -> T {
        let result = change(&mut self.read());
        self.changes.send_replace(());
        result
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.read().snapshot()
    }
}

impl WatchState {
    pub(super) fn log(&mut self, topic: Topic, text: String) {
        tracing::debug!(?topic, "{text}");
        self.logged += 1;
        let number = self.logged;
        let time = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64);
        if self.log.len() == LOG_ENTRIES {
            // Routine entries are dropped first, so that a flood of them hides no conflict or proof.
            let routine = self.log.iter().position(|entry| entry.topic == Topic::Data);
            self.log.remove(routine.unwrap_or(0));
        }
        self.log.push_back(Arc::new(LogEntry { number, time, topic, text }));
        self.revision += 1;
    }

    /// Takes back the entries of a topic, but for those with one of these texts.
    pub(super) fn retract(&mut self, topic: Topic, kept: &[String]) {
        self.log.retain(|entry| entry.topic != topic || kept.contains(&entry.text));
    }

    /// Whether every endpoint has met or failed `demand`, and all they brought is investigated.
    pub(super) fn is_settled(&self, demand: &Demand) -> bool {
        self.followed == self.leads && self.served.iter().all(|met| met.as_ref() == Some(demand))
    }

    /// When simulated runs are mixed, the fork may be in the one that was not read. A real node's
    /// store names no run, so no liar can discount it this way.
    fn has_sound_endpoint(&self) -> bool {
        let mixed = self.endpoints.iter().any(|endpoint| endpoint.health == Health::OtherRun);
        let mut endpoints = self.endpoints.iter().zip(&self.simulated);
        endpoints
            .any(|(endpoint, &simulated)| endpoint.health == Health::Ok && !(mixed && simulated))
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let finding = if self.fork {
            Finding::Fork
        } else if !self.conflicts.is_empty() {
            Finding::Disputed
        } else if self.has_sound_endpoint() {
            Finding::NoFork
        } else {
            Finding::Unknown
        };
        Snapshot {
            finding,
            endpoints: self.endpoints.clone(),
            conflicts: self.conflicts.clone(),
            convictions: Arc::clone(&self.convictions),
            log: self.log.iter().cloned().collect(),
        }
    }
}

/// An endpoint's words, cut to `length` characters and unable to drive a terminal.
pub(super) fn printable(text: &str, length: usize) -> String {
    Value::from(cut(text, length)).to_string()
}

fn cut(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// An output as snapshots show it.
pub(super) fn brief(output: &Output<()>) -> Output<()> {
    let mut brief = output.with_certificate(None);
    brief.value = cut(output.value.as_str(), 200).into();
    brief
}

pub(super) fn describe(output: &Output<()>) -> impl Display {
    let Output { view, value, height, block, .. } = brief(output);
    match block {
        Some(block) => format!("block {block:.8} (\"{value}\", round {view}, height {height})"),
        None if height > 0 => format!("\"{value}\" at height {height}"),
        None => format!("\"{value}\" in view {view}"),
    }
}
