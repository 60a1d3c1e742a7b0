#![allow(clippy::unwrap_used, clippy::panic)]

mod every_field;
mod freshness;
mod history;
mod installation;
mod looking_back;
mod offers;
mod picking;
mod reading;
mod signing_in;
mod tables;
mod truthful;
