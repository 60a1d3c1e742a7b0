//! Requests as other software sends them, with a key.

use std::process::Command;

use grantbook_testkit::TestDatabase;
use reqwest::{Client, Method, RequestBuilder};
use serde_json::{Value, json};

use crate::{
    browser::{Answer, client},
    process::{Server, found, grantbook, key_of},
};

#[derive(Clone)]
pub struct Program {
    client: Client,
    pub url: String,
    pub key: String,
}

/// A server whose one organization is this policy, and its Administrator.
pub async fn installation(policy: &str) -> (TestDatabase, Server, Program) {
    let database = TestDatabase::new().await;
    found(&database, "default", policy, &[]).await;
    let server = Server::on(&database);
    let admin = Program::administrator(&server, "default");
    (database, server, admin)
}

pub fn question(login: &str, action: &str, reference: &str) -> Value {
    let (type_name, id) = reference.split_once(':').unwrap();
    json!({ "subject": { "type": "user", "id": login }, "action": { "name": action }, "resource": { "type": type_name, "id": id } })
}

impl Program {
    pub fn new(server: &Server, key: &str) -> Program {
        Program { client: client(), url: server.url.clone(), key: key.to_owned() }
    }

    pub fn administrator(server: &Server, organization: &str) -> Program {
        Program::new(server, &key_of(organization))
    }

    /// With a new key for a user who has `use_api`.
    pub async fn as_user(&self, login: &str) -> Program {
        let answer = self.post(&format!("/api/v1/users/{login}/keys"), json!({ "name": "tests" })).await;
        Program {
            key: answer.json()["secret"].as_str().unwrap_or_else(|| panic!("{answer:?}")).to_owned(),
            ..self.clone()
        }
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = grantbook(arguments);
        command.env("GRANTBOOK_URL", &self.url).env("GRANTBOOK_API_KEY", &self.key);
        command
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.client.request(method, format!("{}{path}", self.url));
        if self.key.is_empty() {
            request
        } else {
            request.header("authorization", format!("Bearer {}", self.key).into_bytes())
        }
    }

    pub async fn send(&self, method: Method, path: &str, body: Value) -> Answer {
        let request = self.request(method, path);
        Answer::to(if body.is_null() { request } else { request.json(&body) }).await
    }

    pub async fn get(&self, path: &str) -> Answer {
        self.send(Method::GET, path, Value::Null).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Answer {
        self.send(Method::POST, path, body).await
    }

    /// A change that has to succeed.
    pub async fn change(&self, method: Method, path: &str, body: Value) -> Answer {
        let answer = self.send(method, path, body).await;
        assert!(answer.status < 300, "{path}: {answer:?}");
        answer
    }

    pub async fn read(&self, path: &str) -> Value {
        self.change(Method::GET, &format!("/api/v1/{path}"), Value::Null).await.json()
    }

    /// The direct ones, as sorted references.
    pub async fn members(&self, workgroup: &str) -> Vec<String> {
        let all = self.read(&format!("workgroups/{workgroup}/members?limit=10000")).await;
        let direct = all["items"].as_array().unwrap().iter().filter(|it| it["inherited"] != true);
        let mut members: Vec<String> = direct.map(|it| it["reference"].as_str().unwrap().to_owned()).collect();
        members.sort();
        members
    }

    /// Of one kind.
    pub async fn troubles(&self, kind: &str) -> Vec<Value> {
        let all = self.read("troubles").await;
        all["items"].as_array().unwrap().iter().filter(|trouble| trouble["kind"] == kind).cloned().collect()
    }

    /// Links the identity of the newest refused sign-in.
    pub async fn link_refused(&self, login: &str) {
        let refused =
            self.troubles("refused_sign_in").await.into_iter().max_by_key(|it| it["last_seen"].to_string()).unwrap();
        let identity = json!({ "connection": refused["connection"], "subject": refused["subject"] });
        self.change(Method::POST, &format!("/api/v1/users/{login}/identities"), identity).await;
    }

    pub async fn may(&self, login: &str, action: &str, reference: &str) -> bool {
        let answer = self.post("/access/v1/evaluation", question(login, action, reference)).await;
        answer.json()["decision"].as_bool().unwrap()
    }

    /// The ids or names that a search finds, over all of its pages.
    pub async fn search(&self, what: &str, mut request: Value) -> Vec<String> {
        let mut found = Vec::new();
        loop {
            let answer = self.post(&format!("/access/v1/search/{what}"), request.clone()).await.json();
            let results = answer["results"].as_array().unwrap().iter();
            found.extend(results.map(|it| it["id"].as_str().or(it["name"].as_str()).unwrap().to_owned()));
            if answer["page"]["next_token"] == "" {
                assert_eq!(answer["page"]["total"], found.len());
                return found;
            }
            request["page"] = json!({ "token": answer["page"]["next_token"] });
        }
    }
}
