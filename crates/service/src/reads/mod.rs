//! What pages show. Every name and count passes through the caller's own access first.

mod cards;
mod detail;
mod lists;
pub mod paging;
mod records;
mod related;
mod selecting;
pub mod sentences;
mod sharing;
pub mod slicing;

pub use self::{
    paging::page_at,
    records::Record,
    selecting::Selection,
    slicing::{Slice, Sliced},
};
