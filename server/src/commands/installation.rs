use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use grantbook_model::views::Link;
use grantbook_postgres::Postgres;
use grantbook_service::Service;

use super::serve::origin;
use crate::database::DatabaseArguments;

/// For the commands that work on the database itself, whether or not a server is running.
#[derive(Args)]
pub struct Installation {
    #[command(flatten)]
    database: DatabaseArguments,
    /// What the printed link starts with
    #[arg(long, value_name = "URL", env = "GRANTBOOK_PUBLIC_URL", default_value = "http://127.0.0.1:3000", value_parser = origin)]
    public_url: String,
}

impl Installation {
    pub fn run(&self, work: impl AsyncFnOnce(&Service) -> Result<()>) -> Result<ExitCode> {
        let database = self.database.locate(Postgres::join_or_start)?;
        tokio::runtime::Runtime::new()?.block_on(async {
            let service = database.open().await?;
            let result = work(&service).await;
            service.close().await;
            result.map(|()| ExitCode::SUCCESS)
        })
    }

    pub fn print_link(&self, login: &str, link: &Link) {
        println!(
            "{login} is an active Administrator. This link sets their password, once, until {}:",
            link.expires.day_and_time()
        );
        println!("{}{}", self.public_url, link.path());
    }
}
