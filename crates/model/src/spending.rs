//! Charges to budget codes. They are no part of the access graph or its history.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use time::OffsetDateTime;

use crate::{Amount, BudgetCode, Currency, Error, Id, Timestamp};

/// A calendar month in UTC, counted from the start of the year 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Month(pub i32);

impl Month {
    pub fn of(instant: Timestamp) -> Month {
        let at = OffsetDateTime::from(instant);
        Month(at.year() * 12 + i32::from(u8::from(at.month())) - 1)
    }

    pub fn name(self) -> String {
        time::Month::January.nth_next(self.0.rem_euclid(12) as u8).to_string()
    }

    /// Such as `March 2030`.
    pub fn in_words(self) -> String {
        format!("{} {}", self.name(), self.0 / 12)
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}", self.0 / 12, self.0 % 12 + 1)
    }
}

impl FromStr for Month {
    type Err = Error;

    fn from_str(text: &str) -> Result<Month, Error> {
        let first: Option<Timestamp> = format!("{text}-01T00:00:00Z").parse().ok();
        first
            .map(Month::of)
            .filter(|month| month.to_string() == text)
            .ok_or_else(|| Error::invalid("Write a month such as 2030-03."))
    }
}

crate::serde_as_text!(Month);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NewCharge {
    /// A login.
    pub user: String,
    /// A workspace's name.
    pub workspace: String,
    /// As it was written. A refund is negative.
    pub amount: String,
    pub note: String,
    /// The same charge sent again under this key counts once.
    pub key: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Charge {
    pub id: Id,
    pub at: Timestamp,
    pub code: String,
    pub user: String,
    pub workspace: String,
    pub amount: Amount,
    pub note: String,
    pub key: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Charged {
    pub charge: Charge,
    /// False if its key had been seen.
    pub is_new: bool,
    /// The code's total for the charge's month.
    pub total: Amount,
    /// Set while that total is past the soft quota.
    pub warning: Option<String>,
}

/// One code's charges, or those of all the codes that the viewer may see. Splits are largest first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Spending {
    pub currency: Currency,
    pub month: Month,
    pub total: Amount,
    /// For one code.
    pub quotas: BudgetCode,
    /// Twelve months, the chosen one among them, oldest first.
    pub months: Vec<(Month, Amount)>,
    pub by_code: Vec<(String, Amount)>,
    pub by_workspace: Vec<(String, Amount)>,
    pub by_user: Vec<(String, Amount)>,
}

/// In a split, stands for all the workspaces or users that the viewer may not know of.
pub const OTHERS: &str = "(others)";
