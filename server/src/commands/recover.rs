use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use grantbook_model::names;
use grantbook_postgres::Postgres;

use super::serve::origin;
use crate::database::DatabaseArguments;

#[derive(Args)]
pub struct Arguments {
    /// Who gets Administrator. They are created or reactivated if need be
    #[arg(default_value = names::FIRST_ADMINISTRATOR)]
    login: String,
    /// The organization's id, if there are several
    #[arg(long, value_name = "ID")]
    organization: Option<String>,
    #[command(flatten)]
    database: DatabaseArguments,
    /// What the printed link starts with
    #[arg(long, value_name = "URL", env = "GRANTBOOK_PUBLIC_URL", default_value = "http://127.0.0.1:3000", value_parser = origin)]
    public_url: String,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let database = arguments.database.locate(Postgres::join_or_start)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let service = database.open().await?;
        let link = service.recover(arguments.organization.as_deref(), &arguments.login).await?;
        println!(
            "{} is an active Administrator. This link sets their password, once, until {}:",
            arguments.login,
            link.expires.day_and_time()
        );
        println!("{}{}", arguments.public_url, link.path());
        service.close().await;
        Ok(ExitCode::SUCCESS)
    })
}
