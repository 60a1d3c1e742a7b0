#![allow(clippy::unwrap_used, clippy::panic)]

mod api_doors;
mod browser;
mod budgets;
mod commands;
mod decisions;
mod defences;
mod delegating;
mod doors;
mod managing;
mod organizations;
mod policy_tests;
mod process;
mod program;
mod samples;
mod serving;
