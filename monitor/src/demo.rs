//! A finished run, replayed view by view into live stores under a watcher.

use std::collections::VecDeque;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};

use twins_forensics::View;
use twins_harness::Run;

use crate::dashboard::{self, Attachment};
use crate::{
    Endpoint, EndpointError, Options, Record, Report, Server, Store, StoreError, Topic, Watcher,
};

/// Why a demo cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DemoError {
    /// The protocol has no detector.
    #[error("{0} has no forensic support, and so nothing to watch; `twins run` plays its specs")]
    NoDetector(String),
    /// A server cannot listen.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A store failed.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A server cannot be polled.
    #[error(transparent)]
    Endpoint(#[from] EndpointError),
}

struct Witness {
    store: Store,
    server: Server,
    /// Each with the view in which it is due.
    unplayed: VecDeque<(View, Record)>,
}

/// A store and a server on loopback for each witness of a run, a watcher, and its dashboard. The
/// watcher learns only what the servers tell it. The stores are in memory, so nothing is left
/// behind.
pub struct Demo<'a> {
    run: &'a Run,
    played: View,
    witnesses: Vec<Witness>,
    watcher: Watcher,
    dashboard: Server,
}

impl<'a> Demo<'a> {
    /// Starts with empty stores. The dashboard listens on `address`, and also serves the report.
    pub async fn start(report: &Report<'a>, address: SocketAddr) -> Result<Demo<'a>, DemoError> {
        Demo::start_with(report, report.run().committee_json(), address).await
    }

    /// As [`Demo::start`], with the text of the committee file that the dashboard links to.
    pub async fn start_with(
        report: &Report<'a>,
        committee_json: Option<String>,
        address: SocketAddr,
    ) -> Result<Demo<'a>, DemoError> {
        let run = report.run();
        let protocol = &run.scenario.protocol;
        let detector =
            protocol.detector().ok_or_else(|| DemoError::NoDetector(protocol.name().to_owned()))?;
        let mut witnesses = Vec::new();
        for testimony in run.witnesses() {
            let store = Store::in_memory(run.committee(), &testimony.instance.to_string())?;
            let server = Server::rpc(store.clone(), (Ipv4Addr::LOCALHOST, 0).into()).await?;
            witnesses.push(Witness { store, server, unplayed: Record::dated(testimony).into() });
        }
        let html = ("report.html", "text/html; charset=utf-8", Some(report.html()));
        let attachments = [html, ("committee.json", "application/json", committee_json)]
            .into_iter()
            .filter_map(|(name, content_type, text)| {
                Some(Attachment { name, content_type, content: text?.into() })
            });
        let endpoints = witnesses.iter().map(|witness| Endpoint::from(&witness.server));
        let watcher = Watcher::start(run.committee(), detector, endpoints, Options::default())?;
        let router = dashboard::router(&watcher, attachments.collect());
        let dashboard = Server::start(router, address).await?;
        Ok(Demo { run, played: View::GENESIS, witnesses, watcher, dashboard })
    }

    /// The dashboard's server.
    pub fn dashboard(&self) -> &Server {
        &self.dashboard
    }

    /// The watcher.
    pub fn watcher(&self) -> &Watcher {
        &self.watcher
    }

    /// How many views are still to be played.
    pub fn views_left(&self) -> u64 {
        let recorded = self.witnesses.iter().filter_map(|witness| witness.unplayed.back());
        let traced = self.run.trace.views.last().map(|last| last.view);
        let last = recorded.map(|&(during, _)| during).chain(traced).max();
        last.unwrap_or_default().0.saturating_sub(self.played.0)
    }

    /// Appends to each store what its witness recorded during the next view.
    pub fn play_view(&mut self) -> Result<(), DemoError> {
        let traced = self.run.trace.views.get(self.played.0 as usize);
        self.played = self.played.next();
        let text = traced.map(|view| self.run.describe_view(view));
        self.watcher.log(Topic::Play, text.unwrap_or_else(|| format!("view {}", self.played)));
        for Witness { store, unplayed, .. } in &mut self.witnesses {
            let due = unplayed.partition_point(|&(during, _)| during <= self.played);
            store.append(unplayed.drain(..due).map(|(_, record)| record))?;
        }
        Ok(())
    }
}
