//! The guards on changes.
//!
//! What the actor has is read from the graph before the changes, and what they give from the graph
//! after them. So the order within a batch does not matter, and no step lends rights to the next.

mod giving;
mod owning;
mod remaining;
mod trying;

pub(crate) use giving::check_gift;
pub(crate) use remaining::{check_administrator_remains, check_owner_remains};
pub(crate) use trying::Authority;
