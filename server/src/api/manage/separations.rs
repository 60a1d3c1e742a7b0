//! Separations of duties. They share the ETag of the settings.

use std::collections::BTreeMap;

use axum::{Json, http::Method};
use grantbook_model::{
    Error, Operation, Result, SettingsEdit, Timestamp, names,
    separation::{self as model, NamedSeparation},
};
use grantbook_service::Caller;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ROOT, configuration::change};
use crate::api::{
    input::Sent,
    output::{Done, Tagged},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, List, NoQuery, Object, Paging, ReadOnly},
};

#[derive(Clone, Serialize, JsonSchema)]
struct Separation {
    name: String,
    /// Nobody holds two of them in scopes that overlap.
    roles: Vec<String>,
    /// By login.
    exceptions: BTreeMap<String, SeparationException>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SeparationException {
    reason: String,
    expires: Timestamp,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct SeparationEdit {
    /// All of them, by name.
    roles: Given<Vec<String>>,
    /// All of them, by login.
    exceptions: Given<BTreeMap<String, Object<SeparationException>>>,
    #[serde(rename = "name")]
    _name: ReadOnly,
}

impl From<NamedSeparation> for Separation {
    fn from(NamedSeparation { name, roles, exceptions }: NamedSeparation) -> Separation {
        let exceptions = exceptions.into_iter().map(|(user, model::Exception { reason, until })| {
            (user.key, SeparationException { reason, expires: until })
        });
        Separation { name, roles: roles.into_iter().map(|role| role.key).collect(), exceptions: exceptions.collect() }
    }
}

pub fn add(routes: &mut Routes) {
    let one = format!("{ROOT}/separations/{{separation}}");
    routes
        .add(Method::GET, &format!("{ROOT}/separations"), "list-separations", "List separations of duties", list)
        .about("`findings/separation_conflicts` lists who breaks one.");
    routes.add(Method::GET, &one, "read-a-separation", "Read a separation", |call: Call, _: NoQuery, ()| async move {
        read(&call.caller, call.segment("separation"))
    });
    routes
        .previewed()
        .add(Method::PUT, &one, "define-or-change-a-separation", "Define or change a separation", define)
        .takes_if_match();
    routes.previewed().add(Method::DELETE, &one, "remove-a-separation", "Remove a separation", remove).takes_if_match();
}

async fn list(call: Call, paging: Paging, (): ()) -> Result<Json<List<Separation>>, Problem> {
    paging.by_key(call.caller.separations()?.into_iter().map(Separation::from).collect(), |it| it.name.clone())
}

fn find(caller: &Caller, name: &str) -> Result<Option<NamedSeparation>> {
    Ok(caller.separations()?.into_iter().find(|separation| separation.name == name.trim()))
}

fn read(caller: &Caller, name: &str) -> Result<Tagged<Separation>, Problem> {
    let found = find(caller, name)?.ok_or_else(|| Error::missing("separation", name))?;
    Ok(Tagged(found.into(), caller.configuration().1))
}

async fn set(call: &Call, separation: Option<model::Separation>) -> Result<Caller> {
    let separations = [(call.segment("separation").to_owned(), separation)].into();
    change(call, vec![Operation::Configure(SettingsEdit { separations, ..SettingsEdit::default() })]).await
}

async fn define(call: Call, _: NoQuery, Sent(edit): Sent<SeparationEdit>) -> Result<Tagged<Separation>, Problem> {
    let name = call.segment("separation");
    let present = find(&call.caller, name)?.unwrap_or_default();
    let mut wanted = model::Separation::from(&present);
    // What it names already can be sent back, even by somebody who may not view that.
    let resolve = |type_name: &str, key: &str| {
        let mut named = present.roles.iter().chain(present.exceptions.iter().map(|(user, _)| user));
        named
            .find(|it| it.is(type_name) && it.key == key)
            .map_or_else(|| call.caller.resolve(type_name, key), |it| Ok(it.id))
    };
    if let Some(roles) = edit.roles.0 {
        wanted.roles = roles.iter().map(|role| resolve(names::ROLE, role)).collect::<Result<_>>()?;
    }
    if let Some(exceptions) = edit.exceptions.0 {
        let exception = |(login, Object(SeparationException { reason, expires })): (String, _)| {
            Ok((resolve(names::USER, &login)?, model::Exception { reason, until: expires }))
        };
        wanted.exceptions = exceptions.into_iter().map(exception).collect::<Result<_>>()?;
    }
    read(&set(&call, Some(wanted)).await?, name)
}

async fn remove(call: Call, _: NoQuery, (): ()) -> Result<Done, Problem> {
    read(&call.caller, call.segment("separation"))?;
    set(&call, None).await?;
    Ok(Done)
}
