//! The sample organization of `--demo`: its people, its past, and who can sign in as whom.

use std::fmt::Write;

use anyhow::Result;
use grantbook_model::{Amount, Level, names, request::Asking, sign_in::Persona};
use grantbook_service::{Act, Founding, Scene, Service, Story, new_token};

const ORGANIZATION: &str = include_str!("../demo/organization.toml");
const NAME: &str = "Sample Company";
const PERSONAS: [(&str, &str); 5] = [
    (names::FIRST_ADMINISTRATOR, "Administrator"),
    ("author", "Application Developer, who owns most of the samples"),
    ("teammate", "Application Developer"),
    ("operator", "Operations"),
    ("analyst", "Analyst"),
];
const PASSWORD_LENGTH: usize = 16;
const DAY: i64 = 24;

/// A demo that this process serves.
#[derive(Default)]
pub struct Demo {
    /// Logins, with the passwords that this process made up for them.
    passwords: Vec<(&'static str, String)>,
}

impl Demo {
    /// For a database that an earlier start filled. Its passwords are not known any more.
    pub async fn found_earlier(service: &Service) -> Result<Option<Demo>> {
        Ok(service.holds_sample(NAME, &PERSONAS.map(|(login, _)| login)).await?.then(Demo::default))
    }

    /// With a password for each persona that `given` has none for. None if another server was quicker.
    pub async fn found(service: &Service, given: Founding<'_>) -> grantbook_model::Result<Option<Demo>> {
        let lacking = PERSONAS.iter().filter(|(login, _)| given.passwords.iter().all(|(other, _)| other != login));
        let passwords: Vec<_> = lacking.map(|&(login, _)| (login, new_token()[..PASSWORD_LENGTH].to_owned())).collect();
        let mut founding = Founding { name: NAME, ..given };
        founding.policies.push(ORGANIZATION);
        founding.passwords.extend(passwords.iter().map(|(login, password)| (*login, password.as_str())));
        if !service.found_sample(&founding, &story()).await? {
            return Ok(None);
        }
        for organization in service.organizations().await? {
            service.add_sample_charges(organization, &sample_charges()).await?;
        }
        Ok(Some(Demo { passwords }))
    }

    /// For the operator.
    pub fn sign_ins(&self) -> Result<String> {
        let mut text = "The sample organization's sign-ins, shown this once:\n\n".to_owned();
        for (login, about) in PERSONAS {
            writeln!(text, "  {login:<10}{:<18}{about}", self.password_of(login).unwrap_or("(as you set it)"))?;
        }
        Ok(text + "\n")
    }

    /// Each with the password that signs them in at a click. Only a visitor on the same machine gets any.
    pub fn personas(&self, is_local: bool) -> Vec<(Persona, Option<String>)> {
        let persona = |(login, about): (&str, &str)| {
            let password = self.password_of(login).filter(|_| is_local).map(str::to_owned);
            (Persona { login: login.to_owned(), about: about.to_owned(), needs_password: password.is_none() }, password)
        };
        PERSONAS.map(persona).into()
    }

    fn password_of(&self, login: &str) -> Option<&str> {
        self.passwords.iter().find(|(other, _)| *other == login).map(|(_, password)| password.as_str())
    }
}

fn story() -> Story {
    let scene = |hours_ago, actor, act| Scene { hours_ago, actor, act, hours_left: None };
    let share = |resource, holder, level| Act::Share { resource, holder, level };
    let on_call = Act::Join { workgroup: "workgroup:On Call", member: "user:engineer07" };
    let review = share("application:fraud-checks", "user:contractor", Level::View);
    let scenes = vec![
        scene(38 * DAY + 3, "author", share("application:clickstream", "user:teammate", Level::Edit)),
        scene(33 * DAY + 1, "admin", Act::Assign { holder: "user:lead", role: "role:Release Manager" }),
        scene(29 * DAY + 5, "author", share("application:recommendations", "workgroup:Streaming Team", Level::Edit)),
        scene(24 * DAY + 2, "teammate", share("application:session-replay", "user:author", Level::Edit)),
        scene(19 * DAY + 4, "admin", Act::Deactivate("user:former")),
        scene(15 * DAY + 1, "engineer06", share("application:invoice-export", "user:analyst", Level::View)),
        scene(11 * DAY + 6, "author", share("model:churn", "workgroup:Forecasting", Level::View)),
        Scene { hours_left: Some(3 * DAY), ..scene(4 * DAY + 2, "admin", on_call) },
        Scene { hours_left: Some(9 * DAY), ..scene(2 * DAY + 5, "lead", review) },
        // A slip, for the visitor to undo.
        scene(20, "operator", share("dashboard:status", "workgroup:Everyone", Level::Own)),
    ];
    let ask = |resource: &str, level, reason: &str| Asking {
        resource: resource.to_owned(),
        level,
        reason: reason.to_owned(),
        hours: Some(30 * DAY as u32),
    };
    let requests = vec![
        (
            "forecaster01",
            ask("application:fraud-checks", Some(Level::View), "To compare its scores with the forecast."),
        ),
        ("contractor", ask("workgroup:Payments Team", None, "I am moving to the billing project.")),
    ];
    Story { scenes, requests }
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
