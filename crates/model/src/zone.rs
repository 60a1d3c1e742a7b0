//! The server writes times in UTC, and only the browser knows its reader's zone.

use time::{Date, Month, Time};

use crate::Timestamp;

const SUFFIX: &str = " UTC";

/// Rewrites each time that [`Timestamp::day_and_time`] wrote. `offset` gives the zone's seconds ahead of UTC at an instant.
pub fn localize(text: &str, offset: impl Fn(Timestamp) -> i64) -> String {
    let part = |part: &str| match part.strip_suffix(SUFFIX).and_then(ending_time) {
        Some((start, at)) if offset(at) != 0 => {
            format!("{start}{}", at.plus_seconds(offset(at)).day_and_time().trim_end_matches(SUFFIX))
        }
        _ => part.to_owned(),
    };
    text.split_inclusive(SUFFIX).map(part).collect()
}

/// What comes before the time, and the time.
fn ending_time(text: &str) -> Option<(&str, Timestamp)> {
    let mut words = text.rsplitn(4, ' ');
    let (hour, minute) = words.next()?.split_once(':')?;
    let (year, month, rest) =
        (words.next()?.strip_suffix(',')?.parse().ok()?, words.next()?.parse::<Month>().ok()?, words.next()?);
    let start = rest.trim_end_matches(|it: char| it.is_ascii_digit());
    let day = Date::from_calendar_date(year, month, rest[start.len()..].parse().ok()?).ok()?;
    Some((start, day.with_time(Time::from_hms(hour.parse().ok()?, minute.parse().ok()?, 0).ok()?).assume_utc().into()))
}

#[test]
fn each_time_moves_by_its_own_offset() {
    let [winter, summer]: [Timestamp; 2] =
        ["2030-12-31T23:30:00Z", "2030-07-01T10:00:00Z"].map(|it| it.parse().unwrap());
    let text = format!("{} and ({}), not 5 UTC.", winter.day_and_time(), summer.day_and_time());
    assert_eq!(
        localize(&text, |at| if at == summer { 7_200 } else { 3_600 }),
        "1 January 2031, 00:30 and (1 July 2030, 12:00), not 5 UTC."
    );
    assert_eq!(localize(&text, |_| 0), text);
}
