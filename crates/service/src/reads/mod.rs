//! What pages show. Every name and count passes through the caller's own access first.

mod cards;
mod detail;
mod history;
mod lists;
mod paging;
mod records;
mod related;
pub mod sentences;
mod sharing;
pub mod slicing;

pub use self::{
    records::{Record, Selection},
    slicing::{Slice, Sliced},
};
