use std::{fmt, str::FromStr};

use time::{OffsetDateTime, format_description::well_known::Rfc3339};

use crate::Error;

/// An instant, in microseconds since 1970: the precision that Postgres keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

const MICROS_PER_SECOND: i64 = 1_000_000;
/// 9999-12-31T23:59:59Z, the last second that RFC 3339 can write.
const LATEST: i64 = 253_402_300_799 * MICROS_PER_SECOND;

impl Timestamp {
    pub fn from_micros(micros: i64) -> Timestamp {
        Timestamp(micros.clamp(0, LATEST))
    }

    pub fn micros(self) -> i64 {
        self.0
    }

    pub fn plus_seconds(self, seconds: i64) -> Timestamp {
        Timestamp::from_micros(self.0.saturating_add(seconds.saturating_mul(MICROS_PER_SECOND)))
    }

    pub fn seconds_since(self, earlier: Timestamp) -> i64 {
        (self.0 - earlier.0) / MICROS_PER_SECOND
    }

    /// Such as `3 March 2030`, in UTC.
    pub fn day(self) -> String {
        let at = OffsetDateTime::from(self);
        format!("{} {} {}", at.day(), at.month(), at.year())
    }

    /// Such as `3 March 2030, 14:05 UTC`.
    pub fn day_and_time(self) -> String {
        self.day_and_time_in(0)
    }

    /// In a zone that is so many seconds ahead of UTC. Only UTC is named.
    pub fn day_and_time_in(self, offset: i64) -> String {
        let local = self.plus_seconds(offset);
        let clock = OffsetDateTime::from(local);
        let zone = if offset == 0 { " UTC" } else { "" };
        format!("{}, {:02}:{:02}{zone}", local.day(), clock.hour(), clock.minute())
    }
}

impl From<OffsetDateTime> for Timestamp {
    fn from(at: OffsetDateTime) -> Timestamp {
        Timestamp::from_micros((at.unix_timestamp_nanos() / 1000) as i64)
    }
}

impl From<Timestamp> for OffsetDateTime {
    fn from(at: Timestamp) -> OffsetDateTime {
        OffsetDateTime::UNIX_EPOCH + time::Duration::microseconds(at.0)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&OffsetDateTime::from(*self).format(&Rfc3339).map_err(|_| fmt::Error)?)
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Timestamp, Error> {
        OffsetDateTime::parse(text, &Rfc3339)
            .map(Timestamp::from)
            .map_err(|_| Error::invalid("A time needs a date, a time of day and a zone, such as 2030-01-01T00:00:00Z."))
    }
}

crate::serde_as_text!(Timestamp);

#[cfg(feature = "schema")]
impl schemars::JsonSchema for Timestamp {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Timestamp".into()
    }

    fn inline_schema() -> bool {
        true
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "string", "format": "date-time" })
    }
}

/// When a membership, assignment or share stops counting. A later expiry is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expiry(i64);

impl Expiry {
    pub const NEVER: Expiry = Expiry(i64::MAX);

    pub fn at(instant: Timestamp) -> Expiry {
        Expiry(instant.0)
    }

    pub fn instant(self) -> Option<Timestamp> {
        (self != Expiry::NEVER).then_some(Timestamp(self.0))
    }

    pub fn is_live(self, now: Timestamp) -> bool {
        now.0 < self.0
    }
}

impl From<Option<Timestamp>> for Expiry {
    fn from(instant: Option<Timestamp>) -> Expiry {
        instant.map_or(Expiry::NEVER, Expiry::at)
    }
}

impl fmt::Display for Expiry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.instant() {
            Some(instant) => instant.fmt(f),
            None => f.write_str("never"),
        }
    }
}

impl FromStr for Expiry {
    type Err = Error;

    fn from_str(text: &str) -> Result<Expiry, Error> {
        match text {
            "never" => Ok(Expiry::NEVER),
            _ => text.parse().map(Expiry::at),
        }
    }
}

crate::serde_as_text!(Expiry);

#[test]
fn a_time_is_told_in_the_zone_that_is_asked_for() {
    let at: Timestamp = "2030-12-31T23:30:00Z".parse().unwrap();
    assert_eq!(at.day_and_time(), "31 December 2030, 23:30 UTC");
    assert_eq!(at.day_and_time_in(3_600), "1 January 2031, 00:30");
    assert_eq!(at.day_and_time_in(-16_200), "31 December 2030, 19:00");
}
