use axum::{Json, http::Method};
use grantbook_model::connection::{ConnectionEdit, ConnectionStatus, Protocol, Run, SyncOptions};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    ROOT,
    collection::Collection,
    kinds::{Users, Workgroups},
};
use crate::api::{
    input::{MaybeSent, Sent},
    output::{Done, Tagged},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, List, NoQuery, Paging, ReadOnly},
};

#[derive(Serialize, JsonSchema)]
struct Connection {
    id: String,
    name: String,
    enabled: bool,
    protocol: Protocol,
    has_secret: bool,
    /// The active ones that it owns.
    users: usize,
    workgroups: usize,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ConnectionSettings {
    name: String,
    /// By default true.
    #[serde(default)]
    enabled: Given<bool>,
    protocol: Protocol,
    /// It is never shown. Leave it out to keep the stored one, or send empty text to remove that.
    #[serde(default)]
    secret: Given<String>,
    #[serde(rename = "id", default)]
    _id: ReadOnly,
    #[serde(rename = "has_secret", default)]
    _has_secret: ReadOnly,
    #[serde(rename = "users", default)]
    _users: ReadOnly,
    #[serde(rename = "workgroups", default)]
    _workgroups: ReadOnly,
}

#[derive(Serialize, JsonSchema)]
struct Findings {
    findings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
struct Runs {
    /// The last 100, newest first.
    runs: Vec<Run>,
}

fn shown(
    ConnectionStatus { connection: it, version, has_secret, users, workgroups, .. }: ConnectionStatus,
) -> Tagged<Connection> {
    Tagged(
        Connection {
            id: it.key,
            name: it.name,
            enabled: it.enabled,
            protocol: it.protocol,
            has_secret,
            users,
            workgroups,
        },
        version,
    )
}

pub fn add(routes: &mut Routes) {
    let one = format!("{ROOT}/connections/{{id}}");
    routes
        .add(Method::GET, &format!("{ROOT}/connections"), "list-connections", "List connections", list)
        .about("All about connections takes `manage_settings`.");
    routes.add(Method::GET, &one, "read-a-connection", "Read a connection", |call: Call, _: NoQuery, ()| async move {
        Ok(shown(call.caller.connection_status(call.segment("id")).await?))
    });
    routes
        .add(Method::PUT, &one, "create-or-replace-a-connection", "Create or replace a connection", save)
        .takes_if_match();
    routes
        .add(
            Method::DELETE,
            &one,
            "remove-a-connection",
            "Remove a connection",
            |call: Call, _: NoQuery, ()| async move {
                Ok(call.caller.remove_connection(call.segment("id")).await.map(|()| Done)?)
            },
        )
        .about("Its users and workgroups stay, as local ones.");
    routes.add(
        Method::POST,
        &format!("{one}/test"),
        "test-a-connection",
        "Test a connection",
        |call: Call, _: NoQuery, ()| async move {
            Ok(Json(Findings { findings: call.caller.test_connection(call.segment("id")).await? }))
        },
    );
    routes
        .add(
            Method::POST,
            &format!("{one}/runs"),
            "sync-a-directory",
            "Sync a directory",
            |call: Call, _: NoQuery, MaybeSent::<SyncOptions>(options)| async move {
                Ok(Json(call.caller.sync(call.segment("id"), options).await?))
            },
        )
        .about("Read `result`: a run that failed or was held is an answer too.");
    routes.add(
        Method::GET,
        &format!("{one}/runs"),
        "list-the-runs-of-a-sync",
        "List the runs of a sync",
        |call: Call, _: NoQuery, ()| async move {
            Ok(Json(Runs { runs: call.caller.sync_runs(call.segment("id"), 100).await? }))
        },
    );
    add_release::<Users>(routes);
    add_release::<Workgroups>(routes);
}

fn add_release<C: Collection>(routes: &mut Routes) {
    let id = format!("detach-a-{}-from-its-directory", C::ID);
    let summary = format!("Detach a {} from its directory", C::noun());
    routes.add(
        Method::DELETE,
        &format!("{}/source", C::item_path()),
        &id,
        &summary,
        |call: Call, _: NoQuery, ()| async move { Ok(call.caller.release(C::id(&call)?).await.map(|()| Done)?) },
    );
}

async fn list(call: Call, paging: Paging, (): ()) -> Result<Json<List<Connection>>, Problem> {
    let all = call.caller.directories().await?.connections;
    let part = paging.slice().of(all.iter().collect(), |it| ("", &it.connection.key, [None; 2]))?;
    Ok(List::of(part, |it| shown(it.clone()).0))
}

async fn save(call: Call, _: NoQuery, Sent(sent): Sent<ConnectionSettings>) -> Result<Tagged<Connection>, Problem> {
    let (key, present) = (call.segment("id").to_owned(), call.caller.connection_status(call.segment("id")).await);
    // Here empty text would mean that it must be new.
    let expected = call
        .expected_version(|| Ok(present?.version))?
        .map(|it| if it.is_empty() { "outdated".to_owned() } else { it });
    let edit = ConnectionEdit {
        key,
        name: sent.name,
        enabled: sent.enabled.0.unwrap_or(true),
        protocol: sent.protocol,
        secret: sent.secret.0,
        expected,
    };
    Ok(shown(call.caller.save_connection(edit).await?))
}
