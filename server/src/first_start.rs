//! What happens on an empty database: a set-up link, an unattended start, or the demo.

use anyhow::{Result, anyhow};
use grantbook_model::{Error, Field, Template, names};
use grantbook_service::{Founding, Service};

use crate::{database::variable, demo::Demo};

#[derive(Default)]
pub struct Start {
    /// What to tell the operator, which is nothing once the database has an organization.
    pub instructions: String,
    pub demo: Option<Demo>,
}

pub async fn prepare(service: &Service, url: &str, is_demo: bool) -> Result<Start> {
    if !service.organizations().await?.is_empty() {
        if !is_demo {
            return Ok(Start::default());
        }
        let note = "This database already has an organization, so --demo adds nothing. \
                    If its passwords are lost, run `grantbook recover`.\n\n";
        return Ok(Start { instructions: note.to_owned(), demo: Demo::found_earlier(service).await? });
    }
    let password = variable("GRANTBOOK_BOOTSTRAP_PASSWORD");
    let key = variable("GRANTBOOK_BOOTSTRAP_KEY");
    let mut founding = Founding::first(if is_demo { Template::Streaming } else { Template::Blank });
    founding.passwords.extend(password.as_deref().map(|password| (names::FIRST_ADMINISTRATOR, password)));
    founding.keys.extend(key.as_deref().map(|key| (names::FIRST_ADMINISTRATOR, key)));
    if is_demo {
        let demo = Demo::found(service, founding).await.map_err(blame_variable)?;
        return Ok(Start { instructions: demo.as_ref().map(Demo::sign_ins).transpose()?.unwrap_or_default(), demo });
    }
    if password.is_some() || key.is_some() {
        service.found_first(&founding).await.map_err(blame_variable)?;
    }
    let token = service.new_setup_token().await?;
    let instructions =
        token.map(|token| format!("To set up, open this link within a day:\n\n  {url}/setup/{token}\n\n"));
    Ok(Start { instructions: instructions.unwrap_or_default(), demo: None })
}

fn blame_variable(error: Error) -> anyhow::Error {
    match error.field {
        Some(Field::Password) => anyhow!("GRANTBOOK_BOOTSTRAP_PASSWORD: {error}"),
        Some(Field::Key) => anyhow!("GRANTBOOK_BOOTSTRAP_KEY: {error}"),
        _ => error.into(),
    }
}
