#![allow(clippy::unwrap_used, clippy::panic)]

mod browser;
mod defences;
mod doors;
mod policy_tests;
mod process;
mod serving;
