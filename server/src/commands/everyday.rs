//! The short commands for users, roles, workgroups, keys and shares.

use anyhow::{Context, Result};
use grantbook_engine::text::fold;
use grantbook_model::{
    Level, Reach, UserKind, condition::Comparison, effect::Effect, job::Offboarded, names, typed_time::Purpose,
};
use reqwest::{Method, RequestBuilder};
use serde::{Serialize, de::DeserializeOwned};

use super::{
    people,
    remote::{Assignment, Key, Member, Membership, Offboard, Role, Share, Term, User, Workgroup},
    times,
};
use crate::{
    api::types::{
        self as api, Given, NewKey, Object, OneTimeLink, Permission, RoleEdit, ShareEdit, Time, UserEdit, Word,
        WorkgroupEdit, encode,
    },
    client::{
        Client,
        output::{Cell, Output, effect_lines, table, yes_or_no},
    },
};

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

fn given<T>(value: T) -> Given<T> {
    Given(Some(value))
}

fn time_cell(time: Option<Time>) -> Cell {
    time.map(|time| time.0.to_string())
}

fn permission(text: &str, reach: Reach, when: &[Comparison]) -> Result<Object<Permission>> {
    let (type_name, actions) = text.split_once(':').context("write a permission as TYPE:ACTION,ACTION")?;
    Ok(Object(Permission {
        type_name: type_name.to_owned(),
        actions: actions.split(',').map(|action| action.trim().to_owned()).collect(),
        reach: Word(reach),
        environments: None,
        when: (!when.is_empty()).then(|| when.to_vec()),
    }))
}

impl Term {
    fn end(&self) -> Result<Option<Time>> {
        Ok(times::read("--expires", self.expires.as_deref(), Purpose::Expiry)?.map(Time))
    }

    fn body(&self) -> Result<api::Term> {
        Ok(api::Term { expires: self.end()? })
    }
}

impl Everyday<'_> {
    pub(super) fn request(&self, method: Method, segments: &[&str]) -> Result<RequestBuilder> {
        Ok(self.client.request(method, &path(segments)?))
    }

    /// `T` is what the route answers with.
    pub(super) async fn write<T: DeserializeOwned>(&self, request: RequestBuilder, done: &str) -> Result<()> {
        self.output.show(&self.client.send::<T>(request).await?, done)
    }

    /// Sets a membership, assignment or share with this body or, with none, removes it.
    async fn set(&self, path: &str, body: Option<impl Serialize>, when_set: &str, when_removed: &str) -> Result<()> {
        let (request, done) = match body {
            Some(body) => (self.client.request(Method::PUT, path).json(&body), when_set),
            None => (self.client.request(Method::DELETE, path), when_removed),
        };
        self.output.show(&self.client.perform(request).await?, done)
    }

    async fn list<T: DeserializeOwned, const N: usize>(
        &self,
        segments: &[&str],
        search: Option<&str>,
        headings: [&str; N],
        row: impl Fn(&T) -> [Cell; N],
    ) -> Result<()> {
        let answer = self.client.all(&path(segments)?, search).await?;
        self.output.show(&answer, &table(headings, answer.value.iter().map(row)))
    }

    pub async fn user(&self, command: User) -> Result<()> {
        let activate = async |login: &str, active: bool, verb: &str| {
            let edit = UserEdit { active: given(active), ..UserEdit::default() };
            let request = self.request(Method::PATCH, &["users", login])?.json(&edit);
            self.write::<api::User>(request, &format!("{verb} {login}.")).await
        };
        match command {
            User::Create { login, name, email, service } => {
                let done = format!("Created the user {login}.");
                let user = UserEdit {
                    login: given(login),
                    name: given(name),
                    email: given(email),
                    kind: given(Word(if service { UserKind::Service } else { UserKind::Person })),
                    ..UserEdit::default()
                };
                self.write::<api::User>(self.request(Method::POST, &["users"])?.json(&user), &done).await
            }
            User::Manager { login, manager } => {
                let done = format!("The manager of {login} is {}.", manager.as_deref().unwrap_or("nobody"));
                let edit = UserEdit { manager: given(manager), ..UserEdit::default() };
                self.write::<api::User>(self.request(Method::PATCH, &["users", &login])?.json(&edit), &done).await
            }
            User::List(filter) => {
                let row = |user: &api::User| {
                    let kind = user.kind.0.as_ref().to_owned();
                    [
                        Some(user.login.clone()),
                        user.name.clone(),
                        user.email.clone(),
                        Some(kind),
                        yes_or_no(user.active),
                    ]
                };
                self.list(&["users"], Some(&filter.search), ["login", "name", "email", "kind", "active"], row).await
            }
            User::Export => people::export(self.client, self.output, "users").await,
            User::Link { login } => {
                let request = self.request(Method::POST, &["users", &login, "link"])?;
                let answer = self.client.send::<OneTimeLink>(request).await?;
                self.output.show(&answer, &answer.value.url)
            }
            User::Deactivate { login } => activate(&login, false, "Deactivated").await,
            User::Activate { login } => activate(&login, true, "Activated").await,
            User::Offboard(arguments) => self.offboard(arguments).await,
        }
    }

    async fn offboard(&self, arguments: Offboard) -> Result<()> {
        let Offboard { login, heir, keep_roles, keep_shares, keep_keys, dry_run } = arguments;
        let terms = api::Offboarding { heir: heir.as_deref().map(reference), keep_roles, keep_shares, keep_keys };
        let path = path(&["users", &login, "offboard"])? + if dry_run { "?dry_run=true" } else { "" };
        let request = self.client.request(Method::POST, &path).json(&terms);
        if dry_run {
            let answer = self.client.send::<Effect>(request).await?;
            return self.output.show(&answer, &format!("{}Nothing was changed.", effect_lines(&answer.value)));
        }
        let answer = self.client.send::<Offboarded>(request).await?;
        let Offboarded { revision, change_count, changes } = &answer.value;
        let lines: String = changes.iter().map(|change| change.replace(char::is_control, " ") + "\n").collect();
        let ending = match revision {
            Some(revision) => format!(
                "Offboarded {login}: {}, as revision {revision}.",
                names::counted(*change_count, "change", "changes")
            ),
            None => format!("{login} is offboarded already."),
        };
        self.output.show(&answer, &(lines + &ending))
    }

    pub async fn role(&self, command: Role) -> Result<()> {
        match command {
            Role::Create { name, description, allow, allow_shared, shareable, when } => {
                let done = format!("Created the role {name}.");
                let on_all = allow.iter().map(|text| permission(text, Reach::All, &when));
                let on_shared = allow_shared.iter().map(|text| permission(text, Reach::Shared, &when));
                let role = RoleEdit {
                    name: given(name),
                    description: given(description),
                    permissions: given(on_all.chain(on_shared).collect::<Result<_>>()?),
                    shareable: Given(shareable.then_some(true)),
                    ..RoleEdit::default()
                };
                self.write::<api::Role>(self.request(Method::POST, &["roles"])?.json(&role), &done).await
            }
            Role::List(filter) => {
                let row = |role: &api::Role| {
                    [Some(role.name.clone()), yes_or_no(role.active), role.common.description.clone()]
                };
                self.list(&["roles"], Some(&filter.search), ["name", "active", "description"], row).await
            }
        }
    }

    pub async fn workgroup(&self, command: Workgroup) -> Result<()> {
        match command {
            Workgroup::Create { name, description, rule } => {
                let done = format!("Created the workgroup {name}.");
                let workgroup = WorkgroupEdit {
                    name: given(name),
                    description: given(description),
                    rule: Given((!rule.is_empty()).then_some(Some(rule))),
                    ..WorkgroupEdit::default()
                };
                self.write::<api::Workgroup>(self.request(Method::POST, &["workgroups"])?.json(&workgroup), &done).await
            }
            Workgroup::Rule { name, rule } => {
                let done =
                    if rule.is_empty() { format!("{name} has no rule.") } else { format!("Set the rule of {name}.") };
                let edit = WorkgroupEdit { rule: given(Some(rule)), ..WorkgroupEdit::default() };
                self.write::<api::Workgroup>(self.request(Method::PATCH, &["workgroups", &name])?.json(&edit), &done)
                    .await
            }
            Workgroup::List(filter) => {
                let row =
                    |workgroup: &api::Workgroup| [Some(workgroup.name.clone()), workgroup.common.description.clone()];
                self.list(&["workgroups"], Some(&filter.search), ["name", "description"], row).await
            }
        }
    }

    pub async fn member(&self, command: Member) -> Result<()> {
        let (Membership { workgroup, member }, body) = match command {
            Member::Add { membership, term } => (membership, Some(term.body()?)),
            Member::Remove(membership) => (membership, None),
            Member::Export => return people::export(self.client, self.output, "memberships").await,
            Member::List { workgroup } => {
                let row = |link: &api::Link| {
                    [Some(link.reference.clone()), Some(link.name.clone()), link.via.clone(), time_cell(link.expires)]
                };
                let headings = ["reference", "name", "via", "expires"];
                return self.list(&["workgroups", &workgroup, "members"], None, headings, row).await;
            }
        };
        let path = path(&["workgroups", &workgroup, "members", &reference(&member)])?;
        let when_removed = format!("{member} is not a direct member of {workgroup}.");
        self.set(&path, body, &format!("{member} is in {workgroup}."), &when_removed).await
    }

    pub async fn key(&self, command: Key) -> Result<()> {
        match command {
            Key::Create { login, name, term } => {
                let key = NewKey { name, expires: term.end()? };
                let request = self.request(Method::POST, &["users", &login, "keys"])?.json(&key);
                let answer = self.client.send::<api::Key>(request).await?;
                self.output.show(&answer, answer.value.secret.as_ref().context("the answer holds no key")?)
            }
            Key::List { login } => {
                let row = |key: &api::Key| {
                    [
                        Some(key.name.clone()),
                        time_cell(Some(key.created)),
                        time_cell(key.expires),
                        time_cell(key.last_used),
                    ]
                };
                self.list(&["users", &login, "keys"], None, ["name", "created", "expires", "last used"], row).await
            }
            Key::Revoke { login, name } => {
                let keys = self.client.all::<api::Key>(&path(&["users", &login, "keys"])?, None).await?.value;
                let key = keys.iter().find(|key| fold(&key.name) == fold(&name));
                let key = key.with_context(|| format!("{login} has no key named {name:?}"))?;
                let request = self.request(Method::DELETE, &["users", &login, "keys", &key.id])?;
                self.output.show(&self.client.perform(request).await?, &format!("Revoked the key {name}."))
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
        let body = term.as_ref().map(Term::body).transpose()?;
        self.set(&path, body, &format!("{who} is assigned {what}."), &format!("{who} is not assigned {what}.")).await
    }

    pub async fn share(&self, Share { resource, holder }: Share, grant: Option<(Level, Term)>) -> Result<()> {
        let (type_name, id) = resource.split_once(':').context("write the resource as TYPE:ID")?;
        let path = path(&["resources", type_name, id, "shares", &reference(&holder)])?;
        let body = match grant {
            Some((level, term)) => Some(ShareEdit { level: Word(level), expires: term.end()? }),
            None => None,
        };
        let level = body.as_ref().map_or("", |share| share.level.0.as_ref());
        let when_set = format!("{resource} is shared with {holder} as {level}.");
        self.set(&path, body, &when_set, &format!("{resource} is not shared with {holder}.")).await
    }
}
