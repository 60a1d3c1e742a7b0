//! What has to hold after each step. Each account is given an application and a key of its own, as soon as it has a user.

use std::collections::HashMap;

use reqwest::Method;
use serde_json::{Value, json};

use super::{
    sources::Via,
    staff::{Account, Staff},
    ways_in::WayIn,
};
use crate::{
    process::Server,
    program::{Program, question},
};

pub struct Judge<'s> {
    server: &'s Server,
    admin: &'s Program,
    via: Via,
    /// For a failure.
    pub story: Vec<String>,
    /// By account.
    keys: HashMap<usize, Program>,
    /// By name, the account that had it last.
    bearers: HashMap<String, usize>,
}

impl<'s> Judge<'s> {
    pub fn new(server: &'s Server, admin: &'s Program, via: Via, title: String) -> Judge<'s> {
        Judge { server, admin, via, story: vec![title], keys: HashMap::new(), bearers: HashMap::new() }
    }

    pub fn hear(&mut self, account: &Account) {
        self.story.push(format!("{account:?}"));
        self.bearers.insert(account.login.clone(), account.number);
    }

    #[track_caller]
    fn require(&self, holds: bool, account: &Account, what: &str) {
        assert!(holds, "{what}: {account:?}\n{}", self.story.join("\n"));
    }

    pub async fn judge(&mut self, staff: &Staff, way_in: &WayIn) {
        for account in &staff.accounts {
            let was_rehired = staff.accounts[account.number + 1..].iter().any(|later| later.person == account.person);
            if account.is_employed() {
                self.judge_employee(account, way_in).await;
            } else if self.via == Via::SignIn {
                self.offboard(account).await;
            } else if !was_rehired {
                let has_name = self.bearers[&account.login] == account.number;
                let signed_in = way_in.try_as(self.server, account, has_name).await.flatten();
                self.require(signed_in.is_none(), account, &format!("a leaver signs in as {signed_in:?}"));
            }
            if let Some(key) = self.keys.get(&account.number) {
                let me = key.get("/api/v1/me").await;
                let is_right =
                    if account.is_employed() { me.json()["name"] == account.name() } else { me.status == 401 };
                self.require(is_right, account, &format!("their key gives {}", me.text));
            }
        }
        let users = self.admin.read("users").await;
        let is_active_sample = |user: &&Value| {
            user["active"] == true && user["name"].as_str().is_some_and(|name| name.starts_with("Sample"))
        };
        let active = users["items"].as_array().unwrap().iter().filter(is_active_sample).count();
        let employed = staff.accounts.iter().filter(|account| account.is_employed()).count();
        assert_eq!(active, employed, "{users}\n{}", self.story.join("\n"));
    }

    async fn user_of(&self, account: &Account) -> Option<Value> {
        let users = self.admin.read("users").await;
        users["items"].as_array().unwrap().iter().find(|user| user["name"] == account.name()).cloned()
    }

    /// A provider never says that somebody has left, so with no other source an administrator has to.
    async fn offboard(&self, account: &Account) {
        if let Some(user) = self.user_of(account).await {
            self.edit(&user, json!({ "active": false })).await;
        }
    }

    async fn edit(&self, user: &Value, fields: Value) {
        self.admin.change(Method::PATCH, &format!("/api/v1/users/{}", user["login"].as_str().unwrap()), fields).await;
    }

    /// Where only names are known, as in files and at a provider alone, one step by an administrator may be needed.
    async fn put_right(&self, account: &Account) {
        let known = self.user_of(account).await;
        self.require(matches!(self.via, Via::Files | Via::SignIn), account, "an employee cannot sign in");
        let login = known
            .as_ref()
            .map_or(format!("{}-{}", account.login, account.number), |user| user["login"].as_str().unwrap().to_owned());
        match &known {
            Some(user) if self.via == Via::SignIn => self.edit(user, json!({ "active": true })).await,
            Some(_) => {}
            None => drop(
                self.admin
                    .change(Method::POST, "/api/v1/users", json!({ "login": login, "name": account.name() }))
                    .await,
            ),
        }
        self.admin.link_refused(&login).await;
    }

    async fn judge_employee(&mut self, account: &Account, way_in: &WayIn) {
        let mut signed_in = way_in.try_as(self.server, account, true).await;
        if signed_in == Some(None) {
            self.put_right(account).await;
            signed_in = way_in.try_as(self.server, account, true).await;
        }
        let user = self.user_of(account).await.unwrap_or_default();
        let login = user["login"].as_str().unwrap_or_default();
        self.require(
            signed_in.as_ref().is_none_or(|who| who.as_deref() == Some(login)),
            account,
            &format!("they sign in as {signed_in:?}"),
        );
        self.require(
            user["active"] == true && (login == account.login || self.via == Via::SignIn),
            account,
            &format!("their user is {user}"),
        );

        let own = format!("desk-{}", account.number);
        if !self.keys.contains_key(&account.number) {
            let policy = json!({
                "version": 1,
                "users": { login: { "roles": ["API User"] } },
                "resources": { format!("application:{own}"): { "shares": { format!("user:{login}"): "view" } } },
            });
            self.admin.change(Method::POST, "/api/v1/policy", policy).await;
            self.keys.insert(account.number, self.admin.as_user(login).await);
        }
        let reached = self.admin.search("resource", question(login, "view", "application:")).await;
        self.require(reached == [own], account, &format!("they reach {reached:?}"));
    }
}
