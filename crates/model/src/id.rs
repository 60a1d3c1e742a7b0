use std::{fmt, num::NonZeroI64, str::FromStr};

use crate::Error;

/// The identity of a resource. Random, so it reveals no count and is never reused.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(NonZeroI64);

impl Id {
    /// In a batch of operations, stands for the resource that the batch last created.
    pub const NEW: Id = Id(NonZeroI64::MIN);
    /// Bounds for range queries.
    pub const MIN: Id = Id(NonZeroI64::MIN);
    pub const MAX: Id = Id(NonZeroI64::MAX);

    /// Keeps the low 63 bits, so that every id is a positive `bigint`.
    pub fn from_bits(bits: u64) -> Id {
        NonZeroI64::new((bits & (u64::MAX >> 1)) as i64).map_or(Id::MAX, Id)
    }

    pub fn get(self) -> i64 {
        self.0.get()
    }
}

impl From<i64> for Id {
    fn from(stored: i64) -> Id {
        Id::from_bits(stored as u64)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:x}", self.0)
    }
}

impl FromStr for Id {
    type Err = Error;

    fn from_str(text: &str) -> Result<Id, Error> {
        let bits = u64::from_str_radix(text, 16).ok().filter(|_| text.len() == 16);
        bits.and_then(|bits| NonZeroI64::new(bits as i64))
            .map(Id)
            .ok_or_else(|| Error::invalid("An id is 16 hexadecimal digits."))
    }
}

crate::serde_as_text!(Id);
