//! What pages and lists show. Every name and count passes through the caller's own access first.

mod cards;
mod detail;
mod lists;
mod overview;
mod related;
mod rows;
pub mod selecting;
mod sharing;
