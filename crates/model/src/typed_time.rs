//! Times as people type them in commands, files and forms. What could mean two instants is refused.

use time::{Date, Month, OffsetDateTime};

use crate::{Error, Result, Timestamp};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
const LONGEST_TEXT: usize = 80;

const UNITS: [(&[&str], i64); 4] = [
    (&["min", "mins", "minute", "minutes"], MINUTE),
    (&["h", "hr", "hrs", "hour", "hours"], HOUR),
    (&["d", "day", "days"], DAY),
    (&["w", "week", "weeks"], 7 * DAY),
];

/// What a time is for. That decides what a date alone means, and which way `30d` counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// When something ends: after that day, or so long from now.
    Expiry,
    /// Where a look back starts: before that day, or so long ago.
    From,
    /// Where it stops: after that day, or so long ago.
    Until,
}

pub struct Typing<'z> {
    pub purpose: Purpose,
    /// None in a file that is read again and again, where `30d` would never come.
    pub now: Option<Timestamp>,
    /// How many seconds the typist's zone is ahead of UTC at an instant.
    pub zone: &'z dyn Fn(Timestamp) -> i64,
}

pub const UTC: &dyn Fn(Timestamp) -> i64 = &|_| 0;

fn not_a_time() -> Error {
    Error::invalid("Write a time such as 2030-01-31, 2030-01-31 17:00, 2030-01-31T17:00+0100 or 30d.")
}

impl Typing<'_> {
    pub fn read(&self, text: &str) -> Result<Timestamp> {
        let text = text.trim();
        if let Ok(exact) = text.parse() {
            return Ok(exact);
        }
        if text.len() > LONGEST_TEXT {
            return Err(not_a_time());
        }
        // Spreadsheets and browsers put a narrow space before "PM".
        let text = text.replace(char::is_whitespace, " ").to_ascii_lowercase();
        let text = text.replace("a.m.", "am").replace("p.m.", "pm");
        if let Some(seconds) = span(&text) {
            let now = self.now.ok_or_else(|| {
                Error::invalid("A span would start anew each time that this file is applied. Write the date.")
            })?;
            return Ok(now.plus_seconds(if self.purpose == Purpose::Expiry { seconds? } else { -seconds? }));
        }

        let (date, clock) = split_at_clock(&text);
        let midnight = midnight_of(date)?;
        let Some(clock) = clock else {
            let wall = midnight.plus_seconds(if self.purpose == Purpose::From { 0 } else { DAY });
            // Where the clocks skip midnight, the day starts when they do.
            return Ok(self.instants(wall).into_iter().min().unwrap_or_else(|| self.by_zone_before(wall)));
        };
        let (seconds, offset) = clock_and_zone(clock)?;
        let wall = midnight.plus_seconds(seconds);
        match (offset, self.instants(wall).as_slice()) {
            (Some(offset), _) => Ok(wall.plus_seconds(-offset)),
            (None, &[instant]) => Ok(instant),
            (None, _) => Err(Error::invalid(
                "The clocks change then, so this time comes twice or not at all. Add a zone, such as +0100.",
            )),
        }
    }

    fn by_zone_before(&self, wall: Timestamp) -> Timestamp {
        wall.plus_seconds(-(self.zone)(wall.plus_seconds(-DAY)))
    }

    /// Those at which the typist's clock shows this.
    fn instants(&self, wall: Timestamp) -> Vec<Timestamp> {
        let mut instants = vec![self.by_zone_before(wall), wall.plus_seconds(-(self.zone)(wall.plus_seconds(DAY)))];
        instants.dedup();
        instants.retain(|&instant| instant.plus_seconds((self.zone)(instant)) == wall);
        instants
    }
}

fn number(text: &str) -> Option<i64> {
    text.parse().ok().filter(|_| text.len() <= 6 && text.bytes().all(|byte| byte.is_ascii_digit()))
}

/// In seconds. None if the text is not a number and a word.
fn span(text: &str) -> Option<Result<i64>> {
    let text = text.trim_start_matches("in ").trim_start_matches('+');
    let (count, unit) = text.split_at(text.find(|character: char| !character.is_ascii_digit())?);
    let count = number(count)?;
    let unit = Some(unit.trim()).filter(|unit| unit.bytes().all(|byte| byte.is_ascii_alphabetic()))?;
    Some(match UNITS.iter().find(|(words, _)| words.contains(&unit)) {
        Some((_, seconds)) => Ok(count * seconds),
        None if unit == "m" => Err(Error::invalid("“m” could be minutes or months. Write 30min, or 30d.")),
        None => Err(Error::invalid("Write a span in min, h, d or w, such as 30d. A date needs its year.")),
    })
}

/// The date, and the time of day with whatever follows it.
fn split_at_clock(text: &str) -> (&str, Option<&str>) {
    let Some(colon) = text.find(':') else { return (text, None) };
    let date = text[..colon].trim_end_matches(|character: char| character.is_ascii_digit());
    let clock = &text[date.len()..];
    (date.strip_suffix('t').unwrap_or(date).trim_end().trim_end_matches(" at"), Some(clock))
}

fn month_named(word: &str) -> Option<i64> {
    let is_it = |&number: &u8| {
        let name = Month::try_from(number).map(|month| month.to_string().to_ascii_lowercase()).unwrap_or_default();
        word.len() >= 3 && name.starts_with(word)
    };
    (1..=12).find(is_it).map(i64::from)
}

/// As if in UTC.
fn midnight_of(text: &str) -> Result<Timestamp> {
    let parts: Vec<&str> = text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty()).collect();
    let &[first, second, third] = parts.as_slice() else { return Err(not_a_time()) };
    let date = |year: &str, month: &str, day: &str| {
        let month = u8::try_from(number(month).or_else(|| month_named(month))?).ok()?;
        let year = number(year).filter(|year| *year >= 1970)?.try_into().ok()?;
        Date::from_calendar_date(year, month.try_into().ok()?, number(day)?.try_into().ok()?).ok()
    };
    let readings = match (first.len() == 4 && number(first).is_some(), third.len() == 4) {
        (true, _) => [date(first, second, third), None],
        (false, true) => [date(third, second, first), date(third, first, second)],
        (false, false) => return Err(Error::invalid("Write the year in full and first, as in 2030-01-31.")),
    };
    match readings {
        [Some(one), Some(other)] if one != other => Err(Error::invalid(format!(
            "This is ambiguous: it could be {} {} or {} {}. Write {one} or {other}.",
            one.day(),
            one.month(),
            other.day(),
            other.month()
        ))),
        [Some(date), _] | [_, Some(date)] => Ok(OffsetDateTime::new_utc(date, time::Time::MIDNIGHT).into()),
        [None, None] => Err(Error::invalid("There is no such date. Write one such as 2030-01-31.")),
    }
}

/// The seconds since midnight and, if a zone is given, how many it is ahead of UTC.
fn clock_and_zone(text: &str) -> Result<(i64, Option<i64>)> {
    let end = text.find(|character: char| !matches!(character, '0'..='9' | ':' | '.')).unwrap_or(text.len());
    let (clock, rest) = text.split_at(end);
    let whole = clock.split_once('.').map_or(clock, |(whole, _fraction)| whole);
    let parts: Vec<i64> = whole.split(':').map(number).collect::<Option<_>>().ok_or_else(not_a_time)?;
    let (hour, minute, second) = match *parts.as_slice() {
        [hour, minute] => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return Err(not_a_time()),
    };
    let (hour, zone) = match rest.trim().split_at_checked(2) {
        Some(("am", zone)) if (1..=12).contains(&hour) => (hour % 12, zone),
        Some(("pm", zone)) if (1..=12).contains(&hour) => (hour % 12 + 12, zone),
        _ => (hour, rest),
    };
    let seconds = hour * HOUR + minute * MINUTE + second;
    if minute >= 60 || second >= 60 || seconds > DAY {
        return Err(Error::invalid("There is no such time of day."));
    }
    if zone.trim().is_empty() {
        return Ok((seconds, None));
    }
    let offset = offset_of(zone.trim()).ok_or_else(|| {
        Error::invalid("Write the zone as Z, UTC or an offset such as +0100. Names can mean several.")
    })?;
    Ok((seconds, Some(offset)))
}

fn offset_of(zone: &str) -> Option<i64> {
    let offset = ["z", "utc", "gmt"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone).trim();
    if offset.is_empty() {
        return Some(0);
    }
    let sign = if offset.starts_with('-') { -1 } else { 1 };
    let digits = offset.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let hours = number(hours).filter(|hours| *hours <= 14)?;
    let minutes = number(minutes).filter(|minutes| *minutes < 60)?;
    Some(sign * (hours * HOUR + minutes * MINUTE))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An hour ahead of UTC, and two in the summer of 2030.
    fn berlin(at: Timestamp) -> i64 {
        let summer = "2030-03-31T01:00:00Z".parse().unwrap().."2030-10-27T01:00:00Z".parse::<Timestamp>().unwrap();
        if summer.contains(&at) { 2 * HOUR } else { HOUR }
    }

    fn read(purpose: Purpose, text: &str) -> String {
        let typing = Typing { purpose, now: "2030-01-01T12:00:00Z".parse().ok(), zone: &berlin };
        typing.read(text).map_or_else(|error| error.message, |at| at.to_string())
    }

    #[test]
    fn each_way_of_writing_a_time_gives_its_instant() {
        for (text, instant) in [
            ("2030-01-31T17:00:00Z", "2030-01-31T17:00:00Z"),
            ("2030-01-31T17:00Z", "2030-01-31T17:00:00Z"),
            ("2030-01-31T17:00:00.5+0100", "2030-01-31T16:00:00Z"),
            ("2030-01-31 17:00 UTC-5:30", "2030-01-31T22:30:00Z"),
            (" 2030-01-31 17:00 ", "2030-01-31T16:00:00Z"),
            ("2030/7/1 9:05", "2030-07-01T07:05:00Z"),
            ("1/31/2030 12:30:00\u{202f}AM", "2030-01-30T23:30:00Z"),
            ("31 October 2030, 5:00 pm", "2030-10-31T16:00:00Z"),
            ("Oct 3, 2030 at 17:00", "2030-10-03T15:00:00Z"),
            ("2030-01-31", "2030-01-31T23:00:00Z"),
            ("31.01.2030", "2030-01-31T23:00:00Z"),
            ("04/04/2030", "2030-04-04T22:00:00Z"),
            ("3-Aug-2030", "2030-08-03T22:00:00Z"),
            ("30d", "2030-01-31T12:00:00Z"),
            ("in 2 weeks", "2030-01-15T12:00:00Z"),
        ] {
            assert_eq!(read(Purpose::Expiry, text), instant, "{text}");
        }
        assert_eq!(read(Purpose::From, "2030-01-31"), "2030-01-30T23:00:00Z");
        assert_eq!(read(Purpose::Until, "12h"), "2030-01-01T00:00:00Z");
    }

    #[test]
    fn what_could_mean_two_instants_or_none_is_refused_with_its_cause() {
        for (text, cause) in [
            ("03/04/2027", "Write 2027-04-03 or 2027-03-04"),
            ("03.04.2027 10:00", "ambiguous"),
            ("30-01-31", "year in full"),
            ("6m", "minutes or months"),
            ("31 jan", "needs its year"),
            ("2030-02-30", "no such date"),
            ("2030-01-31 25:00", "no such time"),
            ("2030-01-31 17:00 CST", "Names can mean several"),
            ("2030-10-27 02:30", "twice or not at all"),
            ("2030-03-31 02:30", "twice or not at all"),
            ("2030-01-31 9:00-17:00", "Write the zone"),
            ("47514", "Write a time"),
            ("", "Write a time"),
        ] {
            assert!(read(Purpose::Expiry, text).contains(cause), "{text}: {}", read(Purpose::Expiry, text));
        }
        assert!(Typing { purpose: Purpose::Expiry, now: None, zone: UTC }.read("30d").is_err());
    }
}
