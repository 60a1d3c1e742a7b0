//! What pages and lists show. Every name and count passes through the caller's own access first.

mod cards;
mod detail;
mod first_steps;
mod lists;
mod overview;
mod picking;
mod related;
mod role_access;
mod rows;
mod rules;
pub mod selecting;
mod separations;
mod sharing;
mod tables;
mod their_view;
mod trees;
