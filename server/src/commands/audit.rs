use std::process::ExitCode;

use anyhow::Result;
use clap::Subcommand;
use grantbook_model::{log::Verification, names, typed_time::Purpose};
use reqwest::Method;

use super::times;
use crate::client::{
    Client,
    output::{Output, print},
};

#[derive(Subcommand)]
pub enum Command {
    /// Replay the history and print its newest hash. Exit 1 if it is not whole
    Verify {
        /// A hash that an earlier run printed, which the history must still hold
        #[arg(long, value_name = "HASH")]
        expect: Option<String>,
    },
    /// Print the history, newest first, as CSV or, with --json, as JSON Lines
    Export {
        /// Such as 2030-01-31, "2030-01-31 17:00", or 30d for 30 days ago
        #[arg(long, value_name = "TIME")]
        from: Option<String>,
        #[arg(long, value_name = "TIME")]
        until: Option<String>,
    },
}

pub async fn run(client: &Client, output: Output, command: Command) -> Result<ExitCode> {
    match command {
        Command::Verify { expect } => {
            let request = client.request(Method::GET, "/api/v1/audit").query(&[("expect", expect)]);
            let answer = client.send::<Verification>(request).await?;
            output.show(&answer, &in_words(&answer.value))?;
            Ok(ExitCode::from(u8::from(!answer.value.whole)))
        }
        Command::Export { from, until } => {
            let from = times::read("--from", from.as_deref(), Purpose::From)?;
            let until = times::read("--until", until.as_deref(), Purpose::Until)?;
            let path = if output.json { "/api/v1/history.jsonl" } else { "/api/v1/history.csv" };
            let request = client.request(Method::GET, path).query(&[("from", from), ("until", until)]);
            print(&client.text(request).await?).map(|()| ExitCode::SUCCESS)
        }
    }
}

fn in_words(found: &Verification) -> String {
    match (found.first_bad_entry, found.has_kept_hash) {
        (Some(position), _) => format!("The history is broken: entry {position} is missing, altered or out of place."),
        (_, Some(false)) => {
            "The history does not hold the hash that you kept: its newest entries were removed, or it was rewritten."
                .to_owned()
        }
        _ if !found.matches_tables => {
            "The history is unbroken, but the access in force was changed outside it.".to_owned()
        }
        _ => format!(
            "The history is whole: {}.\nNewest hash: {}",
            names::counted(found.entries as usize, "entry", "entries"),
            found.newest_hash
        ),
    }
}
