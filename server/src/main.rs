//! The `grantbook` binary.

mod commands;
mod database;
mod first_start;
mod http;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Answers who may do what, and why.
#[derive(Parser)]
#[command(name = "grantbook", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate the database and serve the console
    Serve(commands::serve::Arguments),
    /// Check policy files' `expect` tables, with no server
    Test(commands::test::Arguments),
    /// Restore administrator access, from the server's own machine
    Recover(commands::recover::Arguments),
}

/// Exit 1 is a command's own "no". Any other failure is exit 2, with one line on standard error.
fn main() -> ExitCode {
    let result = match CommandLine::parse().command {
        Command::Serve(arguments) => commands::serve::run(arguments),
        Command::Test(arguments) => commands::test::run(&arguments),
        Command::Recover(arguments) => commands::recover::run(&arguments),
    };
    result.unwrap_or_else(|error| {
        eprintln!("grantbook: {error:#}");
        ExitCode::from(2)
    })
}
