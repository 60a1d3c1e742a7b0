//! What happens on an empty database: a set-up link, an unattended start, or the demo.

use std::fmt::Write;

use anyhow::{Result, anyhow};
use grantbook_model::{Amount, Field, Template, names};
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
    let (password, key) = (variable("GRANTBOOK_BOOTSTRAP_PASSWORD"), variable("GRANTBOOK_BOOTSTRAP_KEY"));
    let mut founding = Founding::first(if demo { Template::Streaming } else { Template::Blank });
    founding.passwords.extend(password.as_deref().map(|password| (names::FIRST_ADMINISTRATOR, password)));
    founding.keys.extend(key.as_deref().map(|key| (names::FIRST_ADMINISTRATOR, key)));
    if demo {
        return found_demo(service, founding).await;
    }
    if password.is_some() || key.is_some() {
        found(service, &founding).await?;
    }
    let token = service.new_setup_token().await?;
    Ok(token
        .map(|token| format!("To set up, open this link within a day:\n\n  {url}/setup/{token}\n\n"))
        .unwrap_or_default())
}

/// Blames the variable whose value is refused.
async fn found(service: &Service, founding: &Founding<'_>) -> Result<bool> {
    service.found_first(founding).await.map_err(|error| match error.field {
        Some(Field::Password) => anyhow!("GRANTBOOK_BOOTSTRAP_PASSWORD: {error}"),
        Some(Field::Key) => anyhow!("GRANTBOOK_BOOTSTRAP_KEY: {error}"),
        _ => error.into(),
    })
}

async fn found_demo(service: &Service, given: Founding<'_>) -> Result<String> {
    let generated = PERSONAS.map(|_| new_token()[..DEMO_PASSWORD_LENGTH].to_owned());
    let mut founding = Founding { name: "Sample Company", ..given };
    founding.policies.push(DEMO);
    let mut text = "The sample organization's sign-ins, shown this once:\n\n".to_owned();
    for ((login, about), password) in PERSONAS.into_iter().zip(&generated) {
        let is_given = founding.passwords.iter().any(|(given, _)| *given == login);
        founding.passwords.extend((!is_given).then_some((login, password.as_str())));
        writeln!(text, "  {login:<10}{:<18}{about}", if is_given { "(as you set it)" } else { password })?;
    }
    if !found(service, &founding).await? {
        return Ok(String::new());
    }
    for organization in service.organizations().await? {
        service.add_sample_charges(organization, &sample_charges()).await?;
    }
    Ok(text + "\n")
}

/// A year of made-up costs, growing slowly.
fn sample_charges() -> Vec<([&'static str; 3], Amount, i64)> {
    const SPENDERS: [([&str; 3], i128); 4] = [
        (["DEV", "author", "Growth"], 90),
        (["DEV", "teammate", "Payments"], 55),
        (["PRD", "operator", "Payments"], 640),
        (["PRD", "operator", "Growth"], 310),
    ];
    let charge = |days: i64, (parties, usual): ([&'static str; 3], i128)| {
        let percent = i128::from(100 - days / 8 + days * 37 % 23);
        (parties, Amount(usual * percent * 100), days)
    };
    (0..365).step_by(9).flat_map(|days| SPENDERS.map(|spender| charge(days, spender))).collect()
}
