//! What pages show. Every name and count passes through the caller's own access first.

mod cards;
mod detail;
mod history;
mod lists;
mod paging;
mod related;
mod sentences;
mod sharing;
