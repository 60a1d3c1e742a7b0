use std::fmt;

use crate::{Timestamp, explorer::Mention, names::in_own_direction};

/// Text in which names and times are still what they are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Prose(Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Text(String),
    Name(Mention),
    Time(Timestamp),
    /// A time of which only the day matters.
    Day(Timestamp),
    Number(usize),
}

/// Joins text, times, things, other prose, and options of any of them.
#[macro_export]
macro_rules! prose {
    ($($piece:expr),+ $(,)?) => {{
        let mut whole = $crate::wording::Prose::default();
        $(whole.push($piece.into());)+
        whole
    }};
}

impl Prose {
    pub fn push(&mut self, more: Prose) {
        for part in more.0 {
            match (self.0.last_mut(), part) {
                (Some(Part::Text(last)), Part::Text(text)) => last.push_str(&text),
                (_, part) => self.0.push(part),
            }
        }
    }

    /// Leaves out the empty pieces.
    pub fn join(pieces: impl IntoIterator<Item = Prose>, separator: &str) -> Prose {
        let mut whole = Prose::default();
        for piece in pieces.into_iter().filter(|piece| !piece.is_empty()) {
            if !whole.is_empty() {
                whole.push(separator.into());
            }
            whole.push(piece);
        }
        whole
    }

    /// `1 user`, `2 users`.
    pub fn counted(count: usize, one: &str, many: &str) -> Prose {
        prose![Part::Number(count), " ", if count == 1 { one } else { many }]
    }

    pub fn without_full_stop(mut self) -> Prose {
        if let Some(Part::Text(text)) = self.0.last_mut() {
            text.truncate(text.strip_suffix('.').unwrap_or(text).len());
        }
        self
    }

    /// With a capital first letter.
    pub fn capitalized(mut self) -> Prose {
        if let Some(Part::Text(text)) = self.0.first_mut()
            && let Some(first) = text.get_mut(..1)
        {
            first.make_ascii_uppercase();
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_parts(self) -> Vec<Part> {
        self.0
    }
}

impl From<Part> for Prose {
    fn from(part: Part) -> Prose {
        Prose(vec![part])
    }
}

impl From<String> for Prose {
    fn from(text: String) -> Prose {
        if text.is_empty() { Prose::default() } else { Part::Text(text).into() }
    }
}

impl From<&str> for Prose {
    fn from(text: &str) -> Prose {
        text.to_owned().into()
    }
}

/// The name alone.
impl From<&crate::views::Named> for Prose {
    fn from(item: &crate::views::Named) -> Prose {
        Part::Name(item.mention()).into()
    }
}

impl From<Timestamp> for Prose {
    fn from(at: Timestamp) -> Prose {
        Part::Time(at).into()
    }
}

impl<T: Into<Prose>> From<Option<T>> for Prose {
    fn from(piece: Option<T>) -> Prose {
        piece.map(Into::into).unwrap_or_default()
    }
}

impl fmt::Display for Prose {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|part| match part {
            Part::Text(text) => f.write_str(&in_own_direction(text)),
            Part::Name(item) => f.write_str(&in_own_direction(&item.name)),
            Part::Time(at) => f.write_str(&at.day_and_time()),
            Part::Day(at) => f.write_str(&at.day()),
            Part::Number(number) => write!(f, "{number}"),
        })
    }
}
