//! The graph and its history as tables.

pub mod entities;
pub mod history;
pub mod load;
pub mod rows;
pub mod save;
