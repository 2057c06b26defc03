//! What every stored JSON format shares: it opens with its name and version.

use serde::Deserialize;
use serde::de::DeserializeOwned;

/// The name and current version of a stored format.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Format {
    /// The `format` field.
    pub name: &'static str,
    /// The newest `version` that this build reads, and the one that it writes.
    pub version: u64,
}

/// Why a text is not a file of the wanted format.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// Malformed JSON, or a missing or mistyped field. Names the line and column.
    #[error("{0}")]
    Json(#[from] serde_json::Error),
    /// JSON of some other kind.
    #[error("not a {wanted} file: its `format` field is {}", found.as_ref().map_or("missing".into(), |name| format!("{name:?}")))]
    Other {
        /// The format asked for.
        wanted: &'static str,
        /// What the file calls itself.
        found: Option<String>,
    },
    /// A version that this build does not know.
    #[error("{} version {found} is unknown: this build reads up to version {}; a newer twins may read it", format.name, format.version)]
    Version {
        /// The format asked for.
        format: Format,
        /// The file's version.
        found: u64,
    },
}

impl Format {
    /// The format `name`, of which this build writes `version`.
    pub const fn new(name: &'static str, version: u64) -> Format {
        Format { name, version }
    }

    /// Parses `json` once its name and version are known to be this format's, so that a newer
    /// file is refused for its version and not for one of its fields.
    pub fn read<T: DeserializeOwned>(self, json: &str) -> Result<T, FormatError> {
        Ok(serde_json::from_str(self.check(json)?)?)
    }

    /// The text without a byte order mark, if it is of this format and of a version that is known.
    fn check(self, json: &str) -> Result<&str, FormatError> {
        #[derive(Deserialize)]
        #[serde(expecting = "a JSON object")]
        struct Header {
            format: Option<String>,
            version: Option<u64>,
        }

        let json = json.trim_start_matches('\u{feff}');
        let header: Header = serde_json::from_str(json)?;
        if header.format.as_deref() != Some(self.name) {
            return Err(FormatError::Other { wanted: self.name, found: header.format });
        }
        match header.version {
            None => Err(FormatError::Json(serde::de::Error::missing_field("version"))),
            Some(found) if !(1..=self.version).contains(&found) => {
                Err(FormatError::Version { format: self, found })
            }
            Some(_) => Ok(json),
        }
    }
}

pub(crate) fn pretty(file: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(file).expect("stored formats have only string keys") + "\n"
}
