use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use grantbook_model::names;

use super::installation::Installation;

#[derive(Args)]
pub struct Arguments {
    /// Who gets Administrator. They are created or reactivated if need be
    #[arg(default_value = names::FIRST_ADMINISTRATOR)]
    login: String,
    /// The organization's id, if there are several
    #[arg(long, value_name = "ID")]
    organization: Option<String>,
    #[command(flatten)]
    installation: Installation,
}

pub fn run(Arguments { login, organization, installation }: &Arguments) -> Result<ExitCode> {
    installation.run(async |service| {
        installation.print_link(login, &service.recover(organization.as_deref(), login).await?);
        Ok(())
    })
}
