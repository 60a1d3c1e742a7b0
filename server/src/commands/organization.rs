use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::{
    Subcommand,
    builder::{PossibleValuesParser, TypedValueParser},
};
use grantbook_model::{Template, names};
use grantbook_service::{Founding, new_key};
use strum::VariantNames;

use super::installation::Installation;
use crate::client::output::{print, table};

#[derive(Subcommand)]
pub enum Command {
    /// Create an organization, and print its first administrator's one-time link
    Create {
        /// What people give when they sign in
        id: String,
        #[arg(long, default_value = "", hide_default_value = true)]
        name: String,
        #[arg(long, default_value = "streaming", value_parser = PossibleValuesParser::new(Template::VARIANTS).try_map(|it| it.parse::<Template>()))]
        template: Template,
        /// The first administrator's login
        #[arg(long, value_name = "LOGIN", default_value = names::FIRST_ADMINISTRATOR)]
        administrator: String,
        /// Also print an API key for them
        #[arg(long)]
        with_key: bool,
        #[command(flatten)]
        installation: Installation,
    },
    /// List the organizations
    List(Installation),
}

pub fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Create { id, name, template, administrator, with_key, installation } => {
            installation.run(async |service| {
                let key = with_key.then(new_key);
                let keys = key.iter().map(|key| (administrator.trim(), key.as_str())).collect();
                let founding = Founding {
                    key: &id,
                    name: &name,
                    administrator: &administrator,
                    keys,
                    ..Founding::first(template)
                };
                ensure!(service.found(&founding).await?, "there is an organization {id:?} already");
                installation.print_link(&administrator, &service.first_link(&founding).await?);
                key.iter().for_each(|key| println!("Their API key, shown this once:\n{key}"));
                Ok(())
            })
        }
        Command::List(installation) => installation.run(async |service| {
            let rows = service.organization_names().await?.into_iter().map(|(id, name)| [Some(id), Some(name)]);
            print(&(table(["id", "name"], rows) + "\n"))
        }),
    }
}
