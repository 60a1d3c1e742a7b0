//! One request answers the page, so that a question which fails keeps its inputs.

use std::collections::BTreeMap;

use grantbook_model::{
    Error, Timestamp,
    explorer::{During, Explanation, Mention, Reached},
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
    Period,
}

impl Tab {
    pub fn of(value: &str) -> Tab {
        match value {
            "reach" => Tab::Reach,
            "who" => Tab::Who,
            "compare" => Tab::Compare,
            "period" => Tab::Period,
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
    /// For a period.
    #[serde(default)]
    pub from: String,
    #[serde(default)]
    pub until: String,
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
    Replayed(During, Page<Reached>),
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
    // A period finds what has been deleted as of its start.
    let as_of = time(if question.tab == Tab::Period { &question.from } else { &question.as_of })?;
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
    let usual = usual.filter(|_| question.tab != Tab::Period);
    let action = actions.iter().find(|it| **it == question.action).or(usual).cloned().unwrap_or_default();
    let tab = question.tab;
    let outcome = outcome(&caller, question, &action, as_of).await;
    Ok(Explored { tab, named, actions, action, as_of: as_of.filter(|_| tab != Tab::Period), outcome })
}

#[cfg(feature = "ssr")]
fn time(text: &str) -> Result<Option<Timestamp>, Error> {
    (!text.is_empty()).then(|| text.parse()).transpose()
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

    const USUAL_PERIOD_SECONDS: i64 = 90 * 24 * 60 * 60;

    let [user, other, resource, environment] = question.named;
    let survey = match question.tab {
        Tab::Why | Tab::Who | Tab::Period if resource.is_empty() => return Ok(Outcome::Incomplete),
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
        Tab::Period => {
            let until = time(&question.until)?;
            let from =
                as_of.unwrap_or(until.unwrap_or_else(grantbook_service::now).plus_seconds(-USUAL_PERIOD_SECONDS));
            let during = During { resource, action: Some(action.to_owned()).filter(|it| !it.is_empty()), from, until };
            let page = caller.period(&during, &question.list).await?;
            return Ok(Outcome::Replayed(during, page));
        }
        Tab::Reach => Survey::Reach(user),
        Tab::Who => Survey::Reachers(resource),
        Tab::Compare => Survey::Comparison(user, other),
    };
    caller.survey(&survey, as_of, &question.list).await.map(Outcome::Surveyed)
}
