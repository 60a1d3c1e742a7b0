#![allow(clippy::unwrap_used, clippy::panic)]

mod api_doors;
mod browser;
mod commands;
mod decisions;
mod defences;
mod doors;
mod managing;
mod policy_tests;
mod process;
mod program;
mod samples;
mod serving;
