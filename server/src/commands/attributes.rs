//! `attribute set`, `remove` and `list`.

use anyhow::{Context, Result};
use clap::Subcommand;
use grantbook_model::{AttributeEdits, Attributes, Value, names};
use reqwest::{Method, RequestBuilder};
use serde::{Deserialize, Serialize};

use super::everyday::Everyday;
use crate::client::output::table;

#[derive(Subcommand)]
pub enum Command {
    /// Set attributes, and leave the others
    Set {
        /// A login, or TYPE:ID
        of: String,
        /// Such as department=Finance, grade=7, contractor=true or "regions=[north, south]". Quotes make a value text
        #[arg(value_name = "NAME=VALUE", required = true)]
        attributes: Vec<String>,
    },
    /// Remove attributes
    Remove {
        /// A login, or TYPE:ID
        of: String,
        #[arg(required = true)]
        names: Vec<String>,
    },
    /// List the attributes
    List {
        /// A login, or TYPE:ID
        of: String,
    },
}

/// The part that users and resources have in common.
#[derive(Serialize, Deserialize)]
struct Described<T> {
    attributes: T,
}

impl Everyday<'_> {
    pub async fn attribute(&self, command: Command) -> Result<()> {
        let (of, attributes) = match command {
            Command::Set { of, attributes } => {
                (of, attributes.iter().map(|pair| setting(pair)).collect::<Result<_>>()?)
            }
            Command::Remove { of, names } => (of, names.into_iter().map(|name| (name, None)).collect()),
            Command::List { of } => {
                let answer = self.client.send::<Described<Attributes>>(self.request_for(Method::GET, &of)?).await?;
                let rows =
                    answer.value.attributes.iter().map(|(name, value)| [Some(name.to_owned()), Some(value.to_typed())]);
                return self.output.show(&answer, &table(["name", "value"], rows));
            }
        };
        let request = self.request_for(Method::PATCH, &of)?.json(&Described::<AttributeEdits> { attributes });
        self.write::<Described<Attributes>>(request, &format!("Saved the attributes of {of}.")).await
    }

    fn request_for(&self, method: Method, reference: &str) -> Result<RequestBuilder> {
        match reference.split_once(':').unwrap_or((names::USER, reference)) {
            (names::USER, login) => self.request(method, &["users", login]),
            (type_name, id) => self.request(method, &["resources", type_name, id]),
        }
    }
}

fn setting(pair: &str) -> Result<(String, Option<Value>)> {
    let (name, typed) = pair.split_once('=').context("write an attribute as NAME=VALUE")?;
    Ok((name.to_owned(), Some(Value::from_typed(typed))))
}
