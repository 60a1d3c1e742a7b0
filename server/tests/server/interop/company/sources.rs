//! How each source hears of a change, and passes it on.

use std::collections::HashMap;

use reqwest::Method;
use serde_json::{Value, json};

use super::staff::{Account, Event, Staff};
use crate::{
    browser::Answer,
    interop::slapd::{Slapd, person},
    program::Program,
    scim::Scim,
    syncing::{connect, sync},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Via {
    Files,
    Ldap,
    Scim,
    /// Users are created at their first sign-in.
    SignIn,
}

pub struct Source {
    via: Via,
    admin: Program,
    slapd: Option<Slapd>,
    scim: Scim,
    /// By account, SCIM's id.
    ids: HashMap<usize, String>,
    undelivered: Vec<Event>,
    /// What is sent again when a delivery is repeated.
    last: Option<Event>,
}

fn place(account: &Account) -> String {
    format!("uid={},ou={}", account.login, account.unit)
}

impl Source {
    pub async fn start(via: Via, admin: &Program, scim: Scim) -> Source {
        let slapd = (via == Via::Ldap).then(|| Slapd::start("", "size=unlimited"));
        let source =
            Source { via, admin: admin.clone(), slapd, scim, ids: HashMap::new(), undelivered: Vec::new(), last: None };
        source.connect(json!({})).await;
        source
    }

    async fn connect(&self, changes: Value) {
        if let Some(slapd) = &self.slapd {
            connect(&self.admin, slapd.settings(), changes).await;
        }
    }

    pub async fn record(&mut self, event: &Event) {
        self.undelivered.push(event.clone());
        let (Some(slapd), Event { before, after }) = (&self.slapd, event) else { return };
        match before {
            None => slapd.add(&person(&after.login)).await,
            Some(before) if after.is_deleted => return slapd.delete(&place(before)).await,
            Some(before) if place(before) != place(after) => slapd.rename(&place(before), &place(after)).await,
            Some(_) => {}
        }
        let expiry = (!after.is_enabled).then(|| "1".to_owned());
        for (attribute, value) in [
            ("cn", Some(after.name())),
            ("mail", Some(after.email())),
            ("userPassword", Some(after.password())),
            ("shadowExpire", expiry),
        ] {
            slapd.set(&place(after), attribute, value.as_deref()).await;
        }
    }

    /// In a way that has to change nothing.
    pub async fn fail(&self) {
        let before = self.admin.read("users").await;
        match self.via {
            Via::Ldap => {
                self.connect(json!({ "user_base": "ou=Missing,dc=example,dc=com" })).await;
                assert_eq!(sync(&self.admin, json!({})).await["result"], "failed");
                self.connect(json!({})).await;
            }
            Via::Files => {
                assert_eq!(self.import("login,active\nash,yes\nbo,no\ncy,\"cut o".to_owned()).await.status, 400)
            }
            Via::Scim => {
                let half =
                    json!({ "Operations": [{ "op": "replace", "path": "active", "value": false }, { "op": "cut" }] });
                for id in self.ids.values() {
                    assert!(self.scim.send(Method::PATCH, &format!("/Users/{id}"), &half).await.status >= 400);
                }
            }
            Via::SignIn => {}
        }
        assert_eq!(self.admin.read("users").await, before);
    }

    /// Called again, it repeats itself.
    pub async fn deliver(&mut self, staff: &Staff) {
        let events = std::mem::take(&mut self.undelivered);
        match self.via {
            Via::Ldap => {
                let run = sync(&self.admin, json!({})).await;
                if run["result"] != "applied" {
                    assert_eq!(
                        sync(&self.admin, json!({ "confirm": run["to_confirm"] })).await["result"],
                        "applied",
                        "{run}"
                    );
                }
            }
            Via::Scim => {
                let is_repeated = events.is_empty();
                for event in if is_repeated { self.last.clone().into_iter().collect() } else { events } {
                    self.provision(&event, is_repeated).await;
                    self.last = Some(event);
                }
            }
            Via::Files => {
                for event in &events {
                    self.import_event(event).await;
                }
                let present = staff.accounts.iter().filter(|account| !account.is_deleted);
                let answer = self.import(list(present)).await;
                assert_eq!(answer.json()["change_count"], 0, "{answer:?}");
            }
            Via::SignIn => {}
        }
    }

    async fn provision(&mut self, Event { before, after }: &Event, is_repeated: bool) {
        // Entra's externalId is often the mail nickname.
        let document = json!({
            "userName": after.login,
            "externalId": after.login,
            "displayName": after.name(),
            "emails": [{ "value": after.email() }],
            "active": after.is_enabled,
            "title": after.unit,
        });
        let path = format!("/Users/{}", self.ids.get(&after.number).map_or("", String::as_str));
        let (answer, expected) = match before {
            None => (self.scim.send(Method::POST, "/Users", document).await, if is_repeated { 409 } else { 201 }),
            Some(_) if after.is_deleted => {
                (self.scim.send(Method::DELETE, &path, "").await, if is_repeated { 404 } else { 204 })
            }
            Some(_) if after.number % 2 == 0 => (self.scim.send(Method::PUT, &path, document).await, 200),
            Some(_) => (
                self.scim
                    .send(Method::PATCH, &path, json!({ "Operations": [{ "op": "Replace", "value": document }] }))
                    .await,
                204,
            ),
        };
        assert_eq!(answer.status, expected, "{answer:?}");
        if answer.status == 201 {
            self.ids.insert(after.number, answer.json()["id"].as_str().unwrap().to_owned());
        }
    }

    async fn import(&self, file: String) -> Answer {
        Answer::to(self.admin.request(Method::POST, "/api/v1/import").body(file)).await
    }

    async fn rename(&self, login: &str, to: &str) -> Answer {
        let edit = json!({ "login": to, "email": format!("{to}@example.com") });
        self.admin.send(Method::PATCH, &format!("/api/v1/users/{login}"), edit).await
    }

    /// A file has no ids, so it renames nobody. The administrator does, and moves a leaver aside when told to.
    async fn import_event(&self, Event { before, after }: &Event) {
        let aside = format!("left-{}", self.admin.read("audit").await["entries"]);
        if let Some(before) = before.as_ref().filter(|before| before.login != after.login)
            && self.rename(&before.login, &after.login).await.status == 409
        {
            self.rename(&after.login, &aside).await;
            assert_eq!(self.rename(&before.login, &after.login).await.status, 200);
        }
        let file = if after.is_deleted {
            format!("Email,Status\n{},Terminated\n", after.email())
        } else {
            list([after].into_iter())
        };
        let mut answer = self.import(file.clone()).await;
        if answer.text.contains("first give that user another login") {
            self.rename(&after.login, &aside).await;
            answer = self.import(file).await;
        }
        assert_eq!(answer.status, 200, "{answer:?}");
    }
}

fn list<'a>(accounts: impl Iterator<Item = &'a Account>) -> String {
    let row = |account: &Account| {
        format!("{},{},{},{},{}\n", account.login, account.name(), account.email(), account.is_enabled, account.unit)
    };
    format!("login,name,email,active,department\n{}", accounts.map(row).collect::<String>())
}
