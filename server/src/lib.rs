//! All of the `grantbook` binary but the console's files.
//!
//! As a library it compiles beside the console's crate and not after it, and a change of styles leaves it alone.

mod api;
mod client;
mod commands;
mod database;
mod demo;
mod first_start;
mod http;
mod scim;
mod secret_key;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

pub use self::http::assets::{ConsoleFile, ConsoleFiles};

/// Answers who may do what, and why.
///
/// The commands that ask a server find it through GRANTBOOK_URL and GRANTBOOK_API_KEY.
#[derive(Parser)]
#[command(name = "grantbook", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print the server's answer as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate the database and serve the console and the API
    Serve(commands::serve::Arguments),
    #[command(flatten)]
    Remote(commands::remote::Command),
    /// Check policy files' `expect` tables, with no server
    Test(commands::test::Arguments),
    /// Restore administrator access, from the server's own machine
    Recover(commands::recover::Arguments),
    /// Create and list the organizations of an installation, from the server's own machine
    #[command(subcommand)]
    Organization(commands::organization::Command),
    /// Write the whole database to a new file, whether or not a server is running
    Backup(commands::backup::Arguments),
    /// Fill an empty database from a backup
    Restore(commands::backup::Arguments),
    /// Encrypt the stored secrets with a new key, while no server runs
    ///
    /// It makes the new key and replaces the key's file. GRANTBOOK_NEW_SECRET_KEY gives a new key of your own.
    RotateKey(commands::rotate_key::Arguments),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// Exit 1 is a command's own "no". Any other failure is exit 2, with its cause on standard error.
pub fn run(files: &'static ConsoleFiles) -> ExitCode {
    let CommandLine { command, json } = CommandLine::parse();
    let result = match command {
        Command::Remote(command) => commands::remote::run(command, json),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "grantbook", &mut script);
            client::output::print(&String::from_utf8_lossy(&script)).map(|()| ExitCode::SUCCESS)
        }
        _ if json => Err(anyhow::anyhow!("--json is for the commands that ask a server")),
        Command::Serve(arguments) => commands::serve::run(arguments, files),
        Command::Backup(arguments) => commands::backup::back_up(&arguments),
        Command::Restore(arguments) => commands::backup::restore(&arguments),
        Command::RotateKey(arguments) => commands::rotate_key::run(&arguments),
        Command::Test(arguments) => commands::test::run(&arguments),
        Command::Organization(command) => commands::organization::run(command),
        Command::Recover(arguments) => commands::recover::run(&arguments),
    };
    result.unwrap_or_else(|error| {
        eprintln!("grantbook: {error:#}");
        ExitCode::from(2)
    })
}

#[test]
fn the_command_line_is_well_formed() {
    CommandLine::command().debug_assert();
}
