//! A witness's JSON-RPC service: its address, and how it has behaved.

use std::fmt;
use std::str::FromStr;

use reqwest::Url;
use serde::{Serialize, Serializer};

use crate::hosts;

/// An `http://` URL. Parses from one, or from `HOST:PORT`, and prints without its password.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Endpoint(Url);

/// Why an endpoint cannot be polled.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct EndpointError(pub(crate) String);

impl Endpoint {
    pub(crate) fn url(&self) -> Url {
        self.0.clone()
    }

    pub(crate) fn is_loopback(&self) -> bool {
        self.0.host_str().is_some_and(hosts::is_loopback)
    }
}

impl FromStr for Endpoint {
    type Err = EndpointError;

    fn from_str(text: &str) -> Result<Endpoint, EndpointError> {
        const FORM: &str = "an endpoint is http://HOST:PORT, as `twins serve` prints it";
        let text = text.trim();
        let has_port = text.trim_end_matches('/').rsplit_once(':');
        let url = match has_port {
            _ if text.contains("://") => Url::parse(text),
            Some((_, port)) if port.parse::<u16>().is_ok() => Url::parse(&format!("http://{text}")),
            _ => return Err(EndpointError(FORM.to_owned())),
        };
        let url = url.map_err(|error| EndpointError(format!("{error}; {FORM}")))?;
        match url.scheme() {
            "http" => Ok(Endpoint(url)),
            other => Err(EndpointError(format!("{other} is not supported; {FORM}"))),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut url = self.url();
        let _ = url.set_password(None);
        let bare = url.path() == "/" && url.query().is_none();
        f.pad(if bare { url.as_str().trim_end_matches('/') } else { url.as_str() })
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// How an endpoint has behaved. None of this is blame: an endpoint's answers are not signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Health {
    /// Its first poll has not ended.
    Waiting,
    /// It answers, and all that it has shown is valid.
    Ok,
    /// It cannot be reached.
    Down,
    /// It did not answer in time.
    Slow,
    /// It answers with errors or not in this protocol, or says that its store is damaged.
    Broken,
    /// It serves another committee.
    OtherCommittee,
    /// It has shown an output or evidence that does not verify. This mark stays.
    Lying,
    /// An answer or a series of pages did not end, or went past the memory limit.
    Endless,
    /// It serves another simulated run than the first endpoint that named one. It is not read.
    OtherRun,
}

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Health::Waiting => "waiting",
            Health::Ok => "ok",
            Health::Down => "down",
            Health::Slow => "slow",
            Health::Broken => "broken",
            Health::OtherCommittee => "other-committee",
            Health::Lying => "lying",
            Health::Endless => "endless",
            Health::OtherRun => "other-run",
        })
    }
}

impl Serialize for Health {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
