//! Durations on the command line.

use std::time::Duration;

/// Far enough for any use, and near enough that no deadline overflows.
const LONGEST: Duration = Duration::from_hours(24 * 365);

/// `500ms`, `2h`, or a number of seconds.
pub(crate) fn duration(text: &str) -> Result<Duration, &'static str> {
    let duration = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    duration
        .filter(|&duration| duration <= LONGEST)
        .ok_or("a duration is like 500ms, 2s or 3h, and at most a year")
}

pub(crate) fn positive_duration(text: &str) -> Result<Duration, &'static str> {
    Some(duration(text)?).filter(|duration| !duration.is_zero()).ok_or("it must be more than zero")
}
