#![allow(clippy::unwrap_used, clippy::panic)]

mod freshness;
mod history;
mod installation;
mod reading;
mod signing_in;
