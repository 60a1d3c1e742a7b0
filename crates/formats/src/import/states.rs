//! A row's state and its times.

use grantbook_model::{
    Expiry, Timestamp,
    roster::{Column, DetectedColumn, DetectedState, State, clip},
    typed_time::{Purpose, Typing, UTC},
};

use super::{cells, rows::DATE_CELL};
use crate::{
    standing,
    words::{is_among, plain},
};

const QUOTED: usize = 60;
const LISTED_WORDS: usize = 30;
const FIRST_DAY_SECONDS: i64 = 24 * 60 * 60;
const NEVER: &str = "never nie niemals unbefristet jamais nunca";

pub struct States<'o> {
    given: &'o [(String, State)],
    now: Timestamp,
    pub seen: Vec<DetectedState>,
    /// How the first time that could have been meant otherwise was understood.
    pub understood: Option<String>,
}

/// Under "Status", a `T` is for terminated far more often than for true.
fn is_code(column: &DetectedColumn, text: &str) -> bool {
    let header = plain(&column.header);
    text.eq_ignore_ascii_case("t") && ["stat", "situa", "estado"].iter().any(|stem| header.contains(stem))
}

impl<'o> States<'o> {
    pub fn new(given: &'o [(String, State)], now: Timestamp) -> States<'o> {
        States { given, now, seen: Vec::new(), understood: None }
    }

    /// Whether a cell that is not blank says "active".
    pub fn read(&mut self, source: &DetectedColumn, text: &str) -> Result<bool, String> {
        let column = source.meaning;
        let value = clip(text, QUOTED);
        if column == Column::AccountControl {
            return standing::control_allows(text).ok_or_else(|| format!("“{value}” is not a number."));
        }
        let is_same = |word: &str| word.trim() == text || (!plain(word).is_empty() && plain(word) == plain(text));
        let given = self.given.iter().find(|(word, _)| is_same(word)).map(|(_, state)| *state);
        if let Some(flag) = standing::flag(text).filter(|_| given.is_none() && !is_code(source, text)) {
            return Ok(flag != (column == Column::Blocked));
        }
        let meaning = given.or_else(|| standing::status(text).map(State::of));
        if self.seen.len() < LISTED_WORDS && self.seen.iter().all(|seen| seen.value != value) {
            self.seen.push(DetectedState { value: value.clone(), meaning });
        }
        meaning.map(|state| state == State::Active).ok_or_else(|| {
            format!("“{value}” is not yes, no, active or deactivated. Choose what it means (--value \"{value}=inactive\", or =active).")
        })
    }

    /// None for a cell that holds no time.
    pub fn end(&mut self, column: Column, text: &str) -> Result<Option<Expiry>, String> {
        let text = text.strip_prefix(DATE_CELL).unwrap_or(text);
        if text.is_empty() || cells::is_placeholder(text) {
            return Ok(None);
        }
        if is_among(NEVER, &plain(text)) {
            return Ok(Some(Expiry::NEVER));
        }
        if let Ok(exact) = text.parse() {
            return Ok(Some(Expiry::at(exact)));
        }
        // Active Directory's `accountExpires`, which has 18 digits unless it is 0.
        if let Some(end) =
            standing::file_time(text).filter(|_| column == Column::AccountEnds && (text == "0" || text.len() >= 18))
        {
            return Ok(Some(if end == Timestamp::from_micros(i64::MAX) { Expiry::NEVER } else { Expiry::at(end) }));
        }
        let typing = Typing { purpose: Purpose::Expiry, now: Some(self.now), zone: UTC };
        let end = match typing.read(text) {
            Ok(end) if end.micros() / 1_000_000 <= FIRST_DAY_SECONDS => {
                return Err(format!(
                    "“{}” is what many systems write for no date. Clear it, or write the real one.",
                    clip(text, QUOTED)
                ));
            }
            Ok(end) => end,
            Err(_) if column == Column::AccountEnds && self.has_passed_either_way(&typing, text) => {
                return Ok(Some(Expiry::at(self.now)));
            }
            Err(error) => return Err(format!("“{}” is not understood. {error}", clip(text, QUOTED))),
        };
        self.understood.get_or_insert_with(|| {
            format!(
                "“{text}” is read as {}. A time with no zone is in UTC, and a date alone means the end of that day.",
                end.day_and_time()
            )
        });
        Ok(Some(Expiry::at(end)))
    }

    /// For a date such as `03/04/2020`, where it then makes no difference which is the month.
    fn has_passed_either_way(&self, typing: &Typing, text: &str) -> bool {
        let date = text.split(' ').next().unwrap_or_default();
        let [first, second, year] = date.split(['/', '.', '-']).collect::<Vec<_>>()[..] else { return false };
        let readings = [format!("{year}-{first}-{second}"), format!("{year}-{second}-{first}")];
        readings.iter().all(|reading| typing.read(reading).is_ok_and(|end| end <= self.now && !year.ends_with("1970")))
    }

    pub fn has_passed(&self, end: Expiry) -> bool {
        !end.is_live(self.now)
    }
}
