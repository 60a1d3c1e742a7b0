//! Postgres: the connections, and the graph and its history as tables.

pub mod activity;
pub mod database;
pub mod entities;
pub mod former_names;
pub mod history;
pub mod inspection;
pub mod load;
pub mod polling;
pub mod pools;
pub mod rows;
pub mod save;
mod session;
pub mod state;
