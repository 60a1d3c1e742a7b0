//! What happens on an empty database: a set-up link, an unattended start, or the demo.

use std::fmt::Write;

use anyhow::{Context, Result};
use grantbook_model::{names, views::Template};
use grantbook_service::{Founding, Service, new_token};

use crate::database::variable;

const DEMO: &str = include_str!("../demo/organization.toml");
const PERSONAS: [(&str, &str); 5] = [
    (names::FIRST_ADMINISTRATOR, "Administrator"),
    ("author", "Application Developer, who owns most of the samples"),
    ("teammate", "Application Developer"),
    ("operator", "Operations"),
    ("analyst", "Analyst"),
];
const DEMO_PASSWORD_LENGTH: usize = 16;

/// Returns what to tell the operator, which is nothing once the database has an organization.
pub async fn prepare(service: &Service, url: &str, demo: bool) -> Result<String> {
    if !service.organizations().await?.is_empty() {
        let note = "This database already has an organization, so --demo adds nothing. \
                    If its passwords are lost, run `grantbook recover`.\n\n";
        return Ok(if demo { note.to_owned() } else { String::new() });
    }
    let password = variable("GRANTBOOK_BOOTSTRAP_PASSWORD");
    if demo {
        return found_demo(service, password.as_deref()).await;
    }
    if let Some(password) = &password {
        let founding =
            Founding { passwords: vec![(names::FIRST_ADMINISTRATOR, password)], ..Founding::first(Template::Blank) };
        service.found_first(&founding).await.context("GRANTBOOK_BOOTSTRAP_PASSWORD")?;
    }
    let token = service.new_setup_token().await?;
    Ok(token
        .map(|token| format!("To set up, open this link within a day:\n\n  {url}/setup/{token}\n\n"))
        .unwrap_or_default())
}

async fn found_demo(service: &Service, administrator_password: Option<&str>) -> Result<String> {
    let generated = PERSONAS.map(|_| new_token()[..DEMO_PASSWORD_LENGTH].to_owned());
    let mut founding = Founding { name: "Sample Company", ..Founding::first(Template::Streaming) };
    founding.policies.push(DEMO);
    let mut text = "The sample organization's sign-ins, shown this once:\n\n".to_owned();
    for ((login, about), generated) in PERSONAS.into_iter().zip(&generated) {
        let given = administrator_password.filter(|_| login == names::FIRST_ADMINISTRATOR);
        founding.passwords.push((login, given.unwrap_or(generated)));
        writeln!(text, "  {login:<10}{:<18}{about}", given.map_or(generated.as_str(), |_| "(as you set it)"))?;
    }
    Ok(if service.found_first(&founding).await? { text + "\n" } else { String::new() })
}
