//! What a provider's claims say, in each provider's dialect.

use grantbook_engine::{identity::Identity, text};
use grantbook_model::{
    AttributeEdits, Error, Fields, Result,
    attributes::MANAGER,
    connection::Oidc,
    limits,
    mapping::{self, Mapped},
};
use serde_json::Value;

/// The claims that say an email is verified. The second is Entra's.
pub const EMAIL_PROOFS: [&str; 2] = ["email_verified", "xms_edov"];

/// Verified, from the ID token and the provider's user info.
pub struct Claims {
    pub values: Value,
    pub user_info: UserInfo,
}

pub enum UserInfo {
    /// It was read, or there was no need or no way to.
    Complete,
    /// The provider will never give it.
    Refused,
    /// It may work next time.
    Failed(Error),
}

pub enum Groups {
    NotAskedFor,
    Listed(Vec<String>),
    /// Which is not the same as having none. It says why.
    Unread(&'static str),
}

impl Claims {
    pub fn subject(&self) -> &str {
        self.values["sub"].as_str().unwrap_or_default()
    }

    /// By its whole name, which may be a URL, or else as a dotted path such as `realm_access.roles`.
    fn get(&self, name: &str) -> &Value {
        self.values.get(name).unwrap_or_else(|| name.split('.').fold(&self.values, |value, part| &value[part]))
    }

    fn text(&self, name: &str) -> Option<String> {
        let value = self.get(name);
        let text = value.as_str().map(str::to_owned).or_else(|| value.as_u64().map(|number| number.to_string()));
        text.filter(|text| {
            !name.is_empty() && !text.trim().is_empty() && text.len() <= limits::URL && !text.contains(char::is_control)
        })
    }

    fn lacks(&self, name: &str) -> bool {
        !name.is_empty() && self.get(name).is_null()
    }

    fn lacks_verified_email(&self) -> bool {
        self.lacks("email") || EMAIL_PROOFS.iter().all(|name| self.lacks(name))
    }

    /// Whether the user info could add anything.
    pub fn lacks_any(&self, settings: &Oidc) -> bool {
        let names =
            ["name", &settings.groups_claim, &settings.login_claim, &settings.link_claim, &settings.required_claim];
        self.lacks_verified_email()
            || names.iter().any(|name| self.lacks(name))
            || mapping::in_effect(&settings.attributes).iter().any(|mapped| self.lacks(&mapped.field))
    }

    /// Refuses for now, if the user info failed and this sign-in could go wrong without it.
    pub fn check_is_complete(&self, settings: &Oidc, is_linked: bool) -> Result<()> {
        let UserInfo::Failed(error) = &self.user_info else { return Ok(()) };
        let cannot_be_placed = (settings.create_users && self.lacks(&settings.login_claim))
            || (settings.link_by_email && self.lacks_verified_email())
            || self.lacks(&settings.link_claim);
        let is_needed = self.lacks(&settings.groups_claim)
            || self.lacks(&settings.required_claim)
            || (cannot_be_placed && !is_linked);
        if is_needed { Err(error.clone()) } else { Ok(()) }
    }

    /// An unverified one is not even stored, as an email can decide who owns things.
    fn verified_email(&self) -> Option<String> {
        let is_true = |value: &Value| {
            *value == true
                || *value == 1
                || value.as_str().is_some_and(|text| text == "1" || text.eq_ignore_ascii_case("true"))
        };
        let is_verified = EMAIL_PROOFS.iter().any(|name| is_true(&self.values[name]));
        text::email(self.values["email"].as_str().filter(|_| is_verified)?).ok().filter(|email| !email.is_empty())
    }

    pub fn identity(&self, settings: &Oidc) -> Identity {
        Identity {
            subject: self.subject().to_owned(),
            login: self
                .text(&settings.login_claim)
                .filter(|_| settings.login_claim != "email")
                .or_else(|| self.verified_email()),
            verified_email: self.verified_email(),
            trusted: self.text(&settings.link_claim),
        }
    }

    /// Entra's subject is different for each client, and these two are not.
    pub fn lasting_id(&self) -> Option<String> {
        Some(format!("{}/{}", self.text("tid")?, self.text("oid")?))
    }

    /// For a list, one of its values is enough.
    pub fn meet(&self, settings: &Oidc) -> bool {
        let value = self.get(&settings.required_claim);
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let is_wanted = |value: &Value| match value {
            Value::String(text) => settings.required_values.contains(text),
            Value::Bool(_) | Value::Number(_) => settings.required_values.contains(&value.to_string()),
            Value::Null | Value::Array(_) | Value::Object(_) => false,
        };
        settings.required_claim.is_empty() || values.iter().any(is_wanted)
    }

    pub fn groups(&self, claim: &str) -> Groups {
        const TOO_MANY: &str =
            "The provider had too many groups to list. Have it send only those that are assigned to this application.";
        const UNKNOWN_SHAPE: &str = "The groups claim is neither text nor a list of texts.";
        match self.get(claim) {
            _ if claim.is_empty() => Groups::NotAskedFor,
            _ if self.values["_claim_names"].get(claim).is_some() => Groups::Unread(TOO_MANY),
            Value::Null if self.values.get("hasgroups").is_some() => Groups::Unread(TOO_MANY),
            Value::Null if matches!(self.user_info, UserInfo::Refused) => Groups::Unread(
                "The ID token has no groups claim, and the provider refused its user info. Have it always send the claim.",
            ),
            Value::Null => Groups::Listed(Vec::new()),
            // A DN has commas of its own.
            Value::String(text) if text.contains(',') && !text.contains('=') => {
                Groups::Unread("The groups claim is one text with commas in it. Have the provider send a list.")
            }
            Value::Array(groups) => {
                let names = groups.iter().map(|group| group.as_str().map(str::to_owned)).collect::<Option<_>>();
                names.map_or(Groups::Unread(UNKNOWN_SHAPE), Groups::Listed)
            }
            // Cognito passes on another provider's list as one text.
            Value::String(text) if text.starts_with('[') && text.ends_with(']') => Groups::Unread(UNKNOWN_SHAPE),
            Value::String(group) => Groups::Listed(vec![group.clone()]),
            Value::Bool(_) | Value::Number(_) | Value::Object(_) => Groups::Unread(UNKNOWN_SHAPE),
        }
    }

    pub fn profile(&self) -> Fields {
        let name = self.values["name"].as_str().and_then(|name| text::line(name).ok());
        Fields { name, email: self.verified_email(), ..Fields::default() }
    }

    /// The mapped claims that this sign-in speaks of. If the user info failed, a missing claim may well be there.
    fn mapped(&self, settings: &Oidc) -> Vec<Mapped> {
        let mut mapped = mapping::in_effect(&settings.attributes);
        mapped.retain(|mapped| !self.lacks(&mapped.field) || !matches!(self.user_info, UserInfo::Failed(_)));
        mapped
    }

    pub fn attributes(&self, settings: &Oidc) -> AttributeEdits {
        let text = |value: &Value| match value {
            Value::String(text) => Some(text.clone()),
            Value::Bool(_) | Value::Number(_) => Some(value.to_string()),
            Value::Null | Value::Array(_) | Value::Object(_) => None,
        };
        let attribute = |Mapped { attribute, field, kind }| {
            let claim = self.get(&field);
            let texts: Vec<String> =
                claim.as_array().map_or(std::slice::from_ref(claim), Vec::as_slice).iter().filter_map(text).collect();
            (attribute, kind.read(texts.iter().map(String::as_str)))
        };
        self.mapped(settings).into_iter().filter(|mapped| mapped.attribute != MANAGER).map(attribute).collect()
    }

    /// A login or an email, or empty for nobody. None if this sign-in does not say.
    pub fn manager(&self, settings: &Oidc) -> Option<String> {
        let mapped = self.mapped(settings).into_iter().find(|mapped| mapped.attribute == MANAGER)?;
        Some(self.text(&mapped.field).unwrap_or_default())
    }

    /// How an administrator would know them. None of it need be verified.
    pub fn described(&self, settings: &Oidc) -> String {
        let mut names: Vec<String> =
            ["name", &settings.login_claim, "email"].iter().filter_map(|name| self.text(name)).collect();
        names.dedup();
        let unverified = if self.text("email").is_some() && self.verified_email().is_none() {
            " (the email is not verified)"
        } else {
            ""
        };
        if names.is_empty() {
            format!("The subject “{}”", self.subject())
        } else {
            format!("“{}”{unverified}", names.join("”, “"))
        }
    }
}
