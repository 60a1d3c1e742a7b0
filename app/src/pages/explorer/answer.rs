//! One request answers the page, so that a question which fails keeps its inputs.

use std::collections::BTreeMap;

use grantbook_model::{
    Error, Timestamp,
    explorer::{Explanation, Mention, Reached},
    views::{Page, Query},
};
use leptos::{prelude::*, server_fn::codec::Json};
use serde::{Deserialize, Serialize};

use crate::remote::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tab {
    Why,
    Reach,
    Who,
    Compare,
}

impl Tab {
    pub fn of(value: &str) -> Tab {
        match value {
            "reach" => Tab::Reach,
            "who" => Tab::Who,
            "compare" => Tab::Compare,
            _ => Tab::Why,
        }
    }
}

/// As the URL has it, with empty text for what is not chosen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub tab: Tab,
    /// The user, a second one, the resource and the environment.
    pub named: [String; 4],
    pub action: String,
    pub as_of: String,
    /// By attribute, as typed.
    #[serde(default)]
    pub values: BTreeMap<String, String>,
    pub list: Query,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Incomplete,
    Explained(Explanation),
    Surveyed(Page<Reached>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Explored {
    pub tab: Tab,
    pub named: [Option<Mention>; 4],
    pub actions: Vec<String>,
    pub action: String,
    pub as_of: Option<Timestamp>,
    pub outcome: Result<Outcome, Error>,
}

#[server(prefix = "/console", endpoint = "explore", input = Json)]
pub async fn explore(question: Question) -> Result<Explored, Failure> {
    let (caller, mut question) = (crate::visit::caller()?, question);
    if question.named[0].is_empty() {
        question.named[0] = caller.user().to_string();
    }
    let as_of = (!question.as_of.is_empty()).then(|| question.as_of.parse()).transpose()?;
    let (mut named, mut actions) = ([None, None, None, None], Vec::new());
    for (index, text) in question.named.iter().enumerate().filter(|it| !it.1.is_empty()) {
        let found = match caller.explorable(text, None).await {
            Err(_) if as_of.is_some() => caller.explorable(text, as_of).await,
            found => found,
        };
        let Ok((item, its_actions)) = found else { continue };
        named[index] = Some(item);
        if index == 2 {
            actions = its_actions;
        }
    }
    let usual = actions.iter().find(|it| *it == grantbook_model::names::VIEW).or(actions.first());
    let action = actions.iter().find(|it| **it == question.action).or(usual).cloned().unwrap_or_default();
    let tab = question.tab;
    let outcome = outcome(&caller, question, &action, as_of).await;
    Ok(Explored { tab, named, actions, action, as_of, outcome })
}

#[cfg(feature = "ssr")]
async fn outcome(
    caller: &grantbook_service::Caller,
    question: Question,
    action: &str,
    as_of: Option<Timestamp>,
) -> Result<Outcome, Error> {
    use grantbook_model::{
        Value,
        explorer::{Survey, Why},
    };

    let [user, other, resource, environment] = question.named;
    let survey = match question.tab {
        Tab::Why | Tab::Who if resource.is_empty() => return Ok(Outcome::Incomplete),
        Tab::Compare if other.is_empty() => return Ok(Outcome::Incomplete),
        Tab::Why => {
            let property = |(name, typed): (&String, &String)| Ok((name.parse()?, Value::from_typed(typed)));
            let why = Why {
                properties: question.values.iter().map(property).collect::<Result<_, Error>>()?,
                user,
                action: action.to_owned(),
                resource,
                environment: Some(environment).filter(|it| !it.is_empty()),
                as_of,
            };
            return caller.explain(&why).await.map(Outcome::Explained);
        }
        Tab::Reach => Survey::Reach(user),
        Tab::Who => Survey::Reachers(resource),
        Tab::Compare => Survey::Comparison(user, other),
    };
    caller.survey(&survey, as_of, &question.list).await.map(Outcome::Surveyed)
}
