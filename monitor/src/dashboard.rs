//! The dashboard's routes, and the data that its page draws.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use serde_json::json;
use twins_forensics::{Conviction, ProofFile};

use crate::Watcher;
use crate::page::{Template, describe_conviction};
use crate::watch::WatchContext;

const PAGE: Template = Template {
    body: include_str!("../assets/dashboard.html"),
    style: include_str!("../assets/dashboard.css"),
    scripts: &[include_str!("../assets/dashboard.js")],
};

/// A further file that the dashboard serves and links to.
pub(crate) struct Attachment {
    pub(crate) name: &'static str,
    pub(crate) content_type: &'static str,
    pub(crate) content: Bytes,
}

struct Dashboard {
    watcher: Arc<WatchContext>,
    attachments: Vec<&'static str>,
}

pub(crate) fn router(watcher: &Watcher, attachments: Vec<Attachment>) -> Router {
    let dashboard = Arc::new(Dashboard {
        watcher: Arc::clone(&watcher.shared),
        attachments: attachments.iter().map(|attachment| attachment.name).collect(),
    });
    let fresh = [(header::CACHE_CONTROL, "no-store")];
    let page = async |State(dashboard): State<Arc<Dashboard>>| Html(PAGE.render(&dashboard.data()));
    let state =
        async move |State(dashboard): State<Arc<Dashboard>>| (fresh, Json(dashboard.data()));
    let mut router = Router::new()
        .route("/", get(page))
        .route("/state.json", get(state))
        .route("/proof.json", get(proof));
    for Attachment { name, content_type, content } in attachments {
        let file = ([(header::CONTENT_TYPE, content_type)], content);
        router = router.route(&format!("/{name}"), get(async move || file));
    }
    router.with_state(dashboard)
}

async fn proof(State(dashboard): State<Arc<Dashboard>>) -> Response {
    let convictions = dashboard.watcher.snapshot().convictions;
    if convictions.is_empty() {
        return (StatusCode::NOT_FOUND, "there is no proof yet\n").into_response();
    }
    let file = ProofFile::new(&dashboard.watcher.committee, &convictions);
    ([(header::CONTENT_TYPE, "application/json")], file.as_json().to_owned()).into_response()
}

impl Dashboard {
    fn data(&self) -> serde_json::Value {
        let committee = &self.watcher.committee;
        let snapshot = self.watcher.snapshot();
        let culprits = Conviction::culprits_of(&snapshot.convictions);
        // The validators that matter are those of the fork, or else the latest.
        let latest =
            snapshot.endpoints.iter().flat_map(|one| &one.latest).map(|one| one.height).max();
        let fork = snapshot.conflicts.iter().map(|conflict| conflict.height).min();
        let epoch = committee.at(fork.or(latest).unwrap_or(0));
        let validator = |node| {
            let culprit = culprits.contains(node);
            json!({
                "name": format!("{node}"),
                "weight": epoch.weight(node).to_string(),
                "culprit": culprit,
                "key": culprit.then(|| committee.public_key(node)),
            })
        };
        json!({
            "protocol": committee.protocol(),
            "committee": committee.id(),
            "finding": snapshot.finding,
            "headline": snapshot.headline(),
            "culprits": culprits.names(),
            "validators": committee.nodes().map(validator).collect::<Vec<_>>(),
            "epoch": (committee.epochs().count() > 1).then(|| epoch.epoch().height.to_string()),
            "endpoints": snapshot.endpoints,
            "conflicts": snapshot.conflicts,
            "convictions": snapshot.convictions.iter().map(describe_conviction).collect::<Vec<_>>(),
            "log": snapshot.log,
            "attachments": self.attachments,
        })
    }
}
