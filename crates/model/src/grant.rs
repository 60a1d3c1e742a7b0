//! Memberships, assignments and shares as one thing, for code that treats them alike.

use crate::{Expiry, Id};

/// Which one it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grant {
    Membership { workgroup: Id, member: Id },
    Assignment { holder: Id, role: Id, scope: Id },
    Share { resource: Id, holder: Id },
}

impl Grant {
    /// Who is given access by it.
    pub fn holder(self) -> Id {
        match self {
            Grant::Membership { member: holder, .. }
            | Grant::Assignment { holder, .. }
            | Grant::Share { holder, .. } => holder,
        }
    }
}

/// Until when a grant lasted before a change, and after it. None where it did not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GrantChange {
    pub grant: Grant,
    pub before: Option<Expiry>,
    pub after: Option<Expiry>,
}
