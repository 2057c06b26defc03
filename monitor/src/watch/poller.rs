//! Polls one endpoint, and verifies every record that it serves. Each endpoint has its own task, so
//! that none can delay another.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde_json::Value as Json;
use tokio::time::{Instant, sleep_until};
use twins_forensics::{Digest, Output, View};

use super::state::{Demand, WatchContext, WatchState, brief, describe, printable};
use super::verified::Checked;
use super::{Health, Topic};
use crate::rpc::client::{Client, Problem};
use crate::rpc::{self, StoreStatus};
use crate::store::{Filter, Item, PAGE_RECORDS};

/// Forged or repeated records after which an endpoint is polled no more. Until then its valid
/// records count: a faulty witness may hold the only copy of one.
const MAX_STRIKES: u32 = 100;

/// The most views under which an endpoint may file one piece of evidence. The view is not signed,
/// so without a limit one valid record could be repeated for ever.
const MAX_FILINGS: usize = 16;

/// The bytes that each record is charged for its bookkeeping, on top of its text.
const RECORD_OVERHEAD: usize = 512;

/// How many of an endpoint's outputs a snapshot shows.
const LATEST: usize = 6;

/// How far an endpoint's outputs, or its evidence in one window, have been read.
#[derive(Default)]
struct Reading {
    cursor: u64,
    /// The views that each record came under. A store holds no record twice.
    seen: BTreeMap<Digest, Vec<View>>,
}

pub(super) struct Poller {
    shared: Arc<WatchContext>,
    index: usize,
    client: Client,
    /// What the endpoint last said of itself.
    status: Option<StoreStatus>,
    outputs: Reading,
    evidence: Reading,
    window: Option<RangeInclusive<View>>,
    /// The bytes of verified records that are kept because of this endpoint.
    charged: usize,
    strikes: u32,
    lie: Option<Problem>,
    given_up: bool,
}

impl Poller {
    pub(super) fn new(shared: Arc<WatchContext>, index: usize, client: Client) -> Poller {
        Poller {
            shared,
            index,
            client,
            status: None,
            outputs: Reading::default(),
            evidence: Reading::default(),
            window: None,
            charged: 0,
            strikes: 0,
            lie: None,
            given_up: false,
        }
    }

    pub(super) async fn run(mut self) {
        let mut demands = self.shared.demand.subscribe();
        let mut polled = None;
        let mut due = None;
        let mut result = Ok(());
        loop {
            let demand = demands.borrow_and_update().clone();
            if polled != Some(demand.poll) {
                polled = Some(demand.poll);
                due = None;
                if !self.given_up {
                    result = self.poll().await;
                    due = self
                        .shared
                        .options
                        .interval
                        .and_then(|gap| Instant::now().checked_add(gap));
                }
            }
            // An endpoint that has failed gets no second chance before its next poll.
            if let (Ok(()), Some(window)) = (&result, &demand.window) {
                result = self.request_proof(window).await;
            }
            self.report(demand, &result);
            tokio::select! {
                _ = demands.changed() => {}
                () = sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => polled = None,
            }
        }
    }

    async fn poll(&mut self) -> Result<(), Problem> {
        let status = self.client.status().await?;
        self.check_owner(&status)?;
        let replaced =
            |old: &StoreStatus| status.cursor < old.cursor || status.witness != old.witness;
        let replaced = self.status.as_ref().is_some_and(replaced);
        if replaced {
            self.outputs = Default::default();
            self.evidence = Default::default();
        }
        let claims = (Some(printable(&status.witness, 40)), Some(status.latest_round));
        self.shared.change(|state| {
            state.simulated[self.index] = status.run.is_some();
            let endpoint = &mut state.endpoints[self.index];
            if (&endpoint.witness, endpoint.latest_round) != (&claims.0, claims.1) {
                (endpoint.witness, endpoint.latest_round) = claims;
                state.revision += 1;
            }
            if replaced {
                endpoint.outputs = Default::default();
                endpoint.latest = Default::default();
                let text = format!("{} serves another store now; reading it anew", endpoint.name());
                state.log(Topic::Data, text);
            }
        });
        self.status = Some(status);
        self.read(&Filter::Outputs).await
    }

    fn check_owner(&self, status: &StoreStatus) -> Result<(), Problem> {
        let StoreStatus { version, protocol, committee, .. } = status;
        let ours = &self.shared.committee;
        if *version != rpc::VERSION {
            let detail = format!("it speaks version {version}, and this build {}", rpc::VERSION);
            return Err(Problem::new(Health::Broken, detail));
        }
        if *committee != ours.id().to_string() {
            let wanted = ours.protocol();
            let id = ours.id();
            let detail = format!(
                "it serves {protocol:.40} committee {committee:.16}, not {wanted} committee {id:.16}"
            );
            return Err(Problem::new(Health::OtherCommittee, detail));
        }
        if let Some(run) = &status.run {
            let first = self.shared.first_run.get_or_init(|| run.clone());
            if run != first {
                let detail = format!("it serves simulated run {run:.16}, not run {first:.16}");
                return Err(Problem::new(Health::OtherRun, detail));
            }
        }
        Ok(())
    }

    async fn request_proof(&mut self, window: &RangeInclusive<View>) -> Result<(), Problem> {
        if self.window.as_ref() != Some(window) {
            self.window = Some(window.clone());
            self.evidence = Reading::default();
        }
        self.read(&Filter::Evidence(window.clone())).await
    }

    fn reading(&mut self, filter: &Filter) -> &mut Reading {
        match filter {
            Filter::Outputs => &mut self.outputs,
            Filter::Evidence(_) => &mut self.evidence,
        }
    }

    /// Reads up to the cursor of the last status. Otherwise a store that keeps growing would keep
    /// the poll from ever ending.
    async fn read(&mut self, filter: &Filter) -> Result<(), Problem> {
        let end = self.status.as_ref().map_or(0, |status| status.cursor);
        while self.reading(filter).cursor < end {
            let cursor = self.reading(filter).cursor;
            let page = self.client.page(filter, cursor).await?;
            if page.items.len() as u64 > PAGE_RECORDS {
                return Err(Problem::new(Health::Endless, "a page has more records than one may"));
            }
            if page.more && (page.cursor <= cursor || page.items.is_empty()) {
                return Err(Problem::new(
                    Health::Endless,
                    "it promises more pages, but they do not advance",
                ));
            }
            let shared = Arc::clone(&self.shared);
            let wanted = filter.clone();
            let checks =
                tokio::task::spawn_blocking(move || check_all(&shared, &wanted, &page.items));
            let checks = checks.await.map_err(|error| Problem::new(Health::Broken, error))?;
            let records = self.keep_new(filter, checks);
            self.enter(&records);
            self.reading(filter).cursor = page.cursor.max(cursor);
            self.check_limits()?;
            if !page.more {
                break;
            }
        }
        Ok(())
    }

    /// The records that are valid and new. Each of the others is a strike.
    fn keep_new(&mut self, filter: &Filter, checks: Vec<Result<Checked, String>>) -> Vec<Checked> {
        let mut records = Vec::new();
        for check in checks {
            match check {
                Ok(record) => {
                    let views = self.reading(filter).seen.entry(record.hash).or_default();
                    if views.len() < MAX_FILINGS && !views.contains(&record.view) {
                        views.push(record.view);
                        records.push(record);
                        continue;
                    }
                }
                Err(flaw) => drop(self.lie.get_or_insert(Problem::new(Health::Lying, flaw))),
            }
            self.strikes += 1;
        }
        records
    }

    fn enter(&mut self, records: &[Checked]) {
        if records.is_empty() {
            return;
        }
        self.shared.change(|state| {
            for record in records {
                let added = state.verified.add(self.index, record);
                self.charged += added.bytes;
                state.leads += u64::from(added.matters);
            }
            log_arrival(state, self.index, records);
        });
        self.shared.news.notify_one();
    }

    fn check_limits(&mut self) -> Result<(), Problem> {
        let limit = self.shared.options.memory_per_endpoint;
        let tracked = self.outputs.seen.len() + self.evidence.seen.len();
        let detail = if self.strikes >= MAX_STRIKES {
            "it repeats its records; it is polled no more".to_owned()
        } else if self.charged + tracked * RECORD_OVERHEAD > limit {
            format!(
                "its records pass the memory limit of {} MiB; it is polled no more",
                limit >> 20
            )
        } else {
            return Ok(());
        };
        self.given_up = true;
        self.outputs = Default::default();
        self.evidence = Default::default();
        Err(Problem::new(Health::Endless, detail))
    }

    fn report(&self, demand: Demand, result: &Result<(), Problem>) {
        let damage = self.status.as_ref().and_then(|status| status.damage.as_ref());
        let damage = damage
            .map(|flaw| Problem::new(Health::Broken, format!("its store is damaged: {flaw}")));
        let problem = self.lie.as_ref().or(result.as_ref().err()).or(damage.as_ref());
        let health = problem.map_or(Health::Ok, |problem| problem.health);
        let detail = problem.map(|problem| printable(&problem.detail, 200));
        self.shared.change(|state| {
            state.served[self.index] = Some(demand);
            let endpoint = &mut state.endpoints[self.index];
            if endpoint.health == health {
                return;
            }
            let (topic, text) = match &detail {
                Some(detail) => {
                    (Topic::Fault, format!("{} is {health}: {detail}", endpoint.name()))
                }
                None => (Topic::Endpoint, format!("{} is in order", endpoint.name())),
            };
            endpoint.health = health;
            endpoint.detail = detail;
            state.log(topic, text);
        });
    }
}

fn log_arrival(state: &mut WatchState, index: usize, records: &[Checked]) {
    let endpoint = &mut state.endpoints[index];
    let outputs: Vec<&Output<()>> = records.iter().flat_map(|record| &record.output).collect();
    endpoint.outputs += outputs.len() as u64;
    endpoint.latest.extend(outputs.iter().rev().take(LATEST).rev().copied().map(brief));
    endpoint.latest.drain(..endpoint.latest.len().saturating_sub(LATEST));
    let what = match (outputs.as_slice(), records.len()) {
        ([], 1) => "showed a piece of evidence".to_owned(),
        ([], count) => format!("showed {count} pieces of evidence"),
        ([only], _) => format!("output {}", describe(only)),
        ([.., last], count) => format!("showed {count} outputs, up to {}", describe(last)),
    };
    let text = format!("{} {what}", endpoint.name());
    state.log(Topic::Data, text);
}

/// Stops early if the page is full of forgeries, each of which costs a pairing.
fn check_all(
    shared: &WatchContext,
    filter: &Filter,
    items: &[Item],
) -> Vec<Result<Checked, String>> {
    let mut checks = Vec::new();
    let mut forged = 0;
    for item in items {
        let check = check(shared, filter, item).map_err(|flaw| match filter {
            Filter::Outputs => format!("its output of view {} is invalid: {flaw}", item.view),
            Filter::Evidence(_) => format!("its evidence of view {} is invalid: {flaw}", item.view),
        });
        forged += u32::from(check.is_err());
        checks.push(check);
        if forged == MAX_STRIKES {
            break;
        }
    }
    checks
}

fn check(
    shared: &WatchContext,
    filter: &Filter,
    item: &Item,
) -> Result<Checked, Box<dyn std::error::Error>> {
    let WatchContext { committee, detector, .. } = shared;
    let (view, json, output) = match filter {
        Filter::Outputs => {
            let mut output: Output<Json> = serde_json::from_str(item.data.get())?;
            let certificate = output.certificate.as_ref().map(|json| detector.normalize(json));
            output.certificate = certificate.transpose()?;
            detector.check_output(&output, committee)?;
            let bare = output.with_certificate(output.certificate.as_ref().map(drop));
            (output.view, serde_json::to_string(&output)?, Some(bare))
        }
        Filter::Evidence(window) if !window.contains(&item.view) => {
            return Err("that view was not asked for".into());
        }
        Filter::Evidence(_) => {
            let evidence = detector.normalize(&serde_json::from_str(item.data.get())?)?;
            detector.check_evidence(&evidence, committee)?;
            (item.view, evidence.to_string(), None)
        }
    };
    Ok(Checked { view, hash: Digest::of(&json.as_str()), json: json.into(), output })
}
