//! Times that are typed on the command line, in this machine's zone.

use anyhow::{Context, Result};
use chrono::{DateTime, Local};
use grantbook_model::{
    Timestamp,
    typed_time::{Purpose, Typing},
};
use grantbook_service::now;

fn seconds_ahead(at: Timestamp) -> i64 {
    DateTime::from_timestamp_micros(at.micros())
        .map_or(0, |at| at.with_timezone(&Local).offset().local_minus_utc().into())
}

/// It says how it understood whatever was not exact. That goes to stderr, so that a key or JSON can still be piped.
pub fn read(flag: &str, typed: Option<&str>, purpose: Purpose) -> Result<Option<Timestamp>> {
    let Some(typed) = typed else { return Ok(None) };
    let whole_second = Timestamp::from_micros(0).plus_seconds(now().seconds_since(Timestamp::from_micros(0)));
    let typing = Typing { purpose, now: Some(whole_second), zone: &seconds_ahead };
    let at = typing.read(typed).with_context(|| flag.to_owned())?;
    if typed.parse::<Timestamp>().is_err() {
        let local = Some(seconds_ahead(at))
            .filter(|&offset| offset != 0)
            .map(|offset| format!(" ({} here)", at.day_and_time_in(offset)));
        eprintln!("{flag} is read as {at}{}.", local.unwrap_or_default());
    }
    Ok(Some(at))
}
