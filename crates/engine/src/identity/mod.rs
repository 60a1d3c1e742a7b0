//! Who somebody is. Every source asks here, and none has a reading of its own.
//!
//! A name can pass to somebody else, so it is always the last resort. Say that John Smith leaves, and Jane Smith is
//! hired and given `jsmith`. Her directory entry has another id, so it is not his user (`arrivals`). Her ticket holds
//! another SID (`tickets`), and her identity at the provider another subject (`providers`). Only a file has nothing but
//! names, and there a name that could mean two people is an error (`rows`).

mod arrivals;
mod entries;
mod providers;
mod rows;
mod tickets;

pub(crate) use self::rows::RowNames;
pub use self::{
    arrivals::{Arrival, Arrivals, Known},
    entries::{KnownEntry, split_qualified, user_called},
    providers::{Holder, Identity, IdentityFacts, holders_of, user_of_identity},
    tickets::{Ticket, TicketFacts, TicketUser, Verdict, namesake_of, user_of_ticket},
};
