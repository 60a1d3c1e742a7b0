//! The short commands for users, roles, workgroups, keys and shares.

use anyhow::{Context, Result};
use grantbook_engine::text::fold;
use grantbook_model::names;
use reqwest::Method;
use serde_json::{Value, json};

use super::{
    people,
    remote::{Assignment, Key, Member, Membership, Role, Share, Term, User, Workgroup},
};
use crate::client::{Client, encode, output::Output};

pub struct Everyday<'a> {
    pub client: &'a Client,
    pub output: Output,
}

fn path(segments: &[&str]) -> Result<String> {
    // A URL with one of these would be read as another route's.
    if let Some(bad) = segments.iter().find(|segment| matches!(**segment, "" | "." | "..")) {
        anyhow::bail!("nothing can be named {bad:?}");
    }
    Ok(segments.iter().fold("/api/v1".to_owned(), |path, segment| format!("{path}/{}", encode(segment))))
}

/// The type and the name. Text that starts with no holder's type is a login.
fn holder(text: &str) -> (&str, &str) {
    let is_holder =
        |(type_name, _): &(&str, &str)| [names::USER, names::WORKGROUP, names::WORKSPACE].contains(type_name);
    text.split_once(':').filter(is_holder).unwrap_or((names::USER, text))
}

fn reference(text: &str) -> String {
    let (type_name, name) = holder(text);
    format!("{type_name}:{name}")
}

impl Everyday<'_> {
    async fn send(&self, method: Method, path: &str, body: Value, done: &str) -> Result<()> {
        let answer = self.client.json(self.client.request(method, path).json(&body)).await?;
        self.output.show(&if answer.is_null() { json!({}) } else { answer }, done)
    }

    /// Sets a link with this body or, with none, removes it.
    async fn set(&self, path: &str, body: Option<Value>, [set, removed]: [&str; 2]) -> Result<()> {
        match body {
            Some(body) => self.send(Method::PUT, path, body, set).await,
            None => self.send(Method::DELETE, path, json!({}), removed).await,
        }
    }

    async fn list(&self, segments: &[&str], search: Option<&str>, columns: &[&str]) -> Result<()> {
        let query: Vec<(&str, &str)> = search.map(|search| ("search", search)).into_iter().collect();
        self.output.table(self.client.all(&path(segments)?, &query).await?, columns)
    }

    /// Prints one field of what is created, alone, for a script to capture.
    async fn create_secret(&self, segments: &[&str], body: Value, field: &str) -> Result<()> {
        let answer = self.client.json(self.client.request(Method::POST, &path(segments)?).json(&body)).await?;
        self.output.show(&answer, answer[field].as_str().context("the answer is incomplete")?)
    }

    pub async fn user(&self, command: User) -> Result<()> {
        let activate = async |login: &str, active: bool, verb: &str| {
            self.send(
                Method::PATCH,
                &path(&["users", login])?,
                json!({ "active": active }),
                &format!("{verb} {login}."),
            )
            .await
        };
        match command {
            User::Create { login, name, email, service } => {
                let body = json!({ "login": login, "name": name, "email": email, "kind": if service { "service" } else { "person" } });
                self.send(Method::POST, &path(&["users"])?, body, &format!("Created the user {login}.")).await
            }
            User::List(it) => {
                self.list(&["users"], Some(&it.search), &["login", "name", "email", "kind", "active"]).await
            }
            User::Export => people::export(self.client, self.output, "users").await,
            User::Link { login } => self.create_secret(&["users", &login, "link"], json!({}), "url").await,
            User::Deactivate { login } => activate(&login, false, "Deactivated").await,
            User::Activate { login } => activate(&login, true, "Activated").await,
        }
    }

    pub async fn role(&self, command: Role) -> Result<()> {
        match command {
            Role::Create { name, description, allow, allow_shared } => {
                let rights = allow.iter().map(|it| (it, "all")).chain(allow_shared.iter().map(|it| (it, "shared")));
                let permissions = rights.map(|(right, reach)| {
                    let (type_name, actions) = right.split_once(':').context("write a permission as TYPE:ACTION,ACTION")?;
                    Ok(json!({ "type": type_name, "actions": actions.split(',').map(str::trim).collect::<Vec<_>>(), "reach": reach }))
                });
                let body = json!({ "name": name, "description": description, "permissions": permissions.collect::<Result<Vec<_>>>()? });
                self.send(Method::POST, &path(&["roles"])?, body, &format!("Created the role {name}.")).await
            }
            Role::List(it) => self.list(&["roles"], Some(&it.search), &["name", "active", "description"]).await,
        }
    }

    pub async fn workgroup(&self, command: Workgroup) -> Result<()> {
        match command {
            Workgroup::Create { name, description } => {
                let body = json!({ "name": name, "description": description });
                self.send(Method::POST, &path(&["workgroups"])?, body, &format!("Created the workgroup {name}.")).await
            }
            Workgroup::List(it) => self.list(&["workgroups"], Some(&it.search), &["name", "description"]).await,
        }
    }

    pub async fn member(&self, command: Member) -> Result<()> {
        let (Membership { workgroup, member }, term) = match command {
            Member::Add { membership, term } => (membership, Some(term)),
            Member::Remove(membership) => (membership, None),
            Member::Export => return people::export(self.client, self.output, "memberships").await,
            Member::List { workgroup } => {
                return self
                    .list(&["workgroups", &workgroup, "members"], None, &["reference", "name", "via", "expires"])
                    .await;
            }
        };
        let (path, body) = (path(&["workgroups", &workgroup, "members", &reference(&member)])?, term.map(term_body));
        self.set(
            &path,
            body,
            [&format!("{member} is in {workgroup}."), &format!("{member} is not a direct member of {workgroup}.")],
        )
        .await
    }

    pub async fn key(&self, command: Key) -> Result<()> {
        match command {
            Key::Create { login, name, term } => {
                self.create_secret(
                    &["users", &login, "keys"],
                    json!({ "name": name, "expires": term.expires }),
                    "secret",
                )
                .await
            }
            Key::List { login } => {
                self.list(&["users", &login, "keys"], None, &["name", "created", "expires", "last_used"]).await
            }
            Key::Revoke { login, name } => {
                let keys = self.client.all(&path(&["users", &login, "keys"])?, &[]).await?;
                let key = keys.iter().find(|key| key["name"].as_str().is_some_and(|known| fold(known) == fold(&name)));
                let id = key
                    .and_then(|key| key["id"].as_str())
                    .with_context(|| format!("{login} has no key named {name:?}"))?;
                self.send(
                    Method::DELETE,
                    &path(&["users", &login, "keys", id])?,
                    json!({}),
                    &format!("Revoked the key {name}."),
                )
                .await
            }
        }
    }

    pub async fn assign(&self, Assignment { role, holder: who, scope }: Assignment, term: Option<Term>) -> Result<()> {
        let (type_name, name) = holder(&who);
        anyhow::ensure!(
            type_name != names::WORKSPACE,
            "a role is assigned to a user or workgroup; give a workspace with --in"
        );
        let query = scope.as_ref().map(|scope| format!("?in={}", encode(scope))).unwrap_or_default();
        let path = path(&[&format!("{type_name}s"), name, "roles", &role])? + &query;
        let what = format!("{role} in {}", scope.as_deref().unwrap_or("the organization"));
        self.set(
            &path,
            term.map(term_body),
            [&format!("{who} is assigned {what}."), &format!("{who} is not assigned {what}.")],
        )
        .await
    }

    pub async fn share(&self, Share { resource, holder }: Share, grant: Option<(String, Term)>) -> Result<()> {
        let (type_name, id) = resource.split_once(':').context("write the resource as TYPE:ID")?;
        let path = path(&["resources", type_name, id, "shares", &reference(&holder)])?;
        let shared = format!("{resource} is shared with {holder} as {}.", grant.as_ref().map_or("", |grant| &grant.0));
        let body = grant.map(|(level, term)| json!({ "level": level, "expires": term.expires }));
        self.set(&path, body, [&shared, &format!("{resource} is not shared with {holder}.")]).await
    }
}

fn term_body(term: Term) -> Value {
    json!({ "expires": term.expires })
}
