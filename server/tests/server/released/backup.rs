//! What a release stored opens whole: its answers, its past, its hash and its secrets.

use std::collections::BTreeMap;

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Release, corrections};
use crate::{
    browser::{Answer, Browser},
    process::{Server, grantbook, run, serve, succeed},
    program::{Program, installation},
    second_factor::code_of,
};

/// `sample.json`, whose fields `end2end/release/filling.ts` describes.
#[derive(Deserialize)]
struct Sample {
    secret_key: String,
    public_url: String,
    administrator_key: String,
    password: String,
    service_key: String,
    revoked_key: String,
    authenticator_key: String,
    recovery_code: String,
    session_cookie: String,
    link_token: String,
    open_request: String,
    repeatable: Request,
}

#[derive(Deserialize)]
struct Request {
    method: String,
    path: String,
    #[serde(default)]
    body: Value,
    #[serde(default)]
    headers: BTreeMap<String, String>,
}

/// A line of `answers.jsonl`.
#[derive(Deserialize)]
struct Exchange {
    request: Request,
    answer: Value,
}

/// An item of `outputs.json`.
#[derive(Deserialize)]
struct Output {
    words: Vec<String>,
    code: i32,
    stdout: String,
    stderr: String,
}

impl Request {
    async fn send(&self, program: &Program) -> Answer {
        let headers = self.headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        let request = program.request(self.method.parse().unwrap(), &self.path).headers(headers.collect());
        Answer::to(if self.body.is_null() { request } else { request.json(&self.body) }).await
    }
}

struct Restored {
    server: Server,
    database: TestDatabase,
    admin: Program,
    sample: Sample,
}

impl Release {
    async fn restore(&self) -> Restored {
        self.restore_and_run("").await
    }

    /// Without the entry that the first start adds for SCIM's stored fields, so that the history ends as it did.
    async fn restore_as_it_was(&self) -> Restored {
        self.restore_and_run("UPDATE scim_documents SET is_mapped = true").await
    }

    async fn restore_and_run(&self, before_serving: &str) -> Restored {
        let database = TestDatabase::new().await;
        let sample: Sample = self.json("sample.json");
        let printed =
            succeed(grantbook(&["restore", "--database-url", &database.url]).arg(self.folder.join("backup.dump")));
        assert!(printed.starts_with("Restored 2 organizations. The history verifies."), "{printed}");
        database.execute(before_serving).await;
        let mut command = serve(&["--database-url", &database.url, "--public-url", &sample.public_url]);
        let server = Server::start(command.env("GRANTBOOK_SECRET_KEY", &sample.secret_key));
        let admin = Program::new(&server, &sample.administrator_key);
        Restored { server, database, admin, sample }
    }

    fn exchanges(&self) -> Vec<Exchange> {
        self.text("answers.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// As `end2end/release/client.ts` reads it.
fn body_of(answer: &Answer) -> Value {
    match answer.header("content-type") {
        "application/x-ndjson" => answer.text.lines().map(|line| line.parse::<Value>().unwrap()).collect(),
        "application/json" | "application/problem+json" | "application/scim+json" => answer.json(),
        _ => answer.text.trim_start_matches('\u{feff}').into(),
    }
}

/// Where the new answer does not hold the old one. It may have more fields.
fn differences(place: &str, old: &Value, new: &Value) -> Vec<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            let compare = |(name, before): (&String, &Value)| match new.get(name) {
                Some(after) => differences(&format!("{place}.{name}"), before, after),
                None => vec![format!("{place}.{name} is gone")],
            };
            old.iter().flat_map(compare).collect()
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            let pairs = old.iter().zip(new).enumerate();
            pairs
                .flat_map(|(index, (before, after))| differences(&format!("{place}[{index}]"), before, after))
                .collect()
        }
        (Value::String(old), Value::String(new)) if corrections::is_reworded(old, new) => Vec::new(),
        _ if old == new => Vec::new(),
        _ => vec![format!("{place} was {old}, and is {new}")],
    }
}

#[tokio::test]
async fn a_released_backup_gives_the_same_answers_past_and_hash() {
    for release in Release::all() {
        let restored = release.restore_as_it_was().await;
        let exchanges = release.exchanges();
        assert!(exchanges.iter().any(|exchange| exchange.answer["body"]["newest_hash"].is_string()));
        let mut breaks = Vec::new();
        for Exchange { request, answer: old } in exchanges {
            let answer = request.send(&restored.admin).await;
            let mut new = json!({ "status": answer.status, "body": body_of(&answer) });
            corrections::drop_entries_once_missed(&old["body"], &mut new["body"]);
            breaks.extend(differences(&format!("{} {} ", request.method, request.path), &old, &new));
        }
        release.assert_unbroken(&breaks);
    }
}

#[tokio::test]
async fn the_commands_print_what_they_printed() {
    for release in Release::all() {
        let restored = release.restore_as_it_was().await;
        for old in release.json::<Vec<Output>>("outputs.json") {
            let new = run(restored.admin.command(&[]).args(&old.words));
            let outcome = |code: i32, stdout: &str, stderr: &str| {
                let stdout = stdout.parse::<Value>().unwrap_or_else(|_| stdout.into());
                json!({ "code": code, "stdout": stdout, "stderr": stderr })
            };
            let before = outcome(old.code, &old.stdout, &old.stderr);
            let after = outcome(new.code, &new.stdout, &new.stderr);
            release.assert_unbroken(&differences(&old.words.join(" "), &before, &after));
        }
    }
}

#[tokio::test]
async fn the_first_start_adds_one_entry_for_what_scim_had_stored_and_keeps_the_hash() {
    let release = Release::first();
    let old = release.exchanges().into_iter().find(|it| it.request.path == "/api/v1/audit").unwrap().answer;
    let Restored { server: _server, database: _database, admin, .. } = release.restore().await;

    let new = admin.read(&format!("audit?expect={}", old["body"]["newest_hash"].as_str().unwrap())).await;
    assert_eq!(new["whole"], true);
    assert_eq!(new["entries"], old["body"]["entries"].as_u64().unwrap() + 1);
    assert_eq!(admin.read("users/pat").await["attributes"], json!({ "department": "Samples" }));
}

#[tokio::test]
async fn a_released_backups_secrets_and_loose_ends_still_work() {
    for release in Release::all() {
        let Restored { server, database, admin, sample } = release.restore().await;
        // As if the backup were from today.
        let refresh = "UPDATE links SET expires_at = now() + interval '1 day';
                       UPDATE receipts SET expires_at = now() + interval '1 day';
                       UPDATE sign_ins SET started_at = now(), seen_at = now();
                       UPDATE access_requests SET created_at = now() WHERE state = 'open'";
        database.execute(refresh).await;
        let kept_hash = admin.read("audit").await["newest_hash"].as_str().unwrap().to_owned();

        assert_eq!(Program::new(&server, &sample.service_key).read("me").await["login"], "robot");
        assert_eq!(Program::new(&server, &sample.revoked_key).get("/api/v1/me").await.status, 401);
        let browser = Browser::anonymous(&server);
        assert_eq!(browser.with_cookie(&sample.session_cookie).who().await.as_deref(), Some("sam"));

        let sign_in = async |login: &str, code: Option<&str>| {
            let form = json!({ "organization": "default", "login": login, "password": sample.password, "code": code });
            browser.call("sign_in", form).await.json()
        };
        assert_eq!(sign_in("sam", None).await, "signed_in");
        assert_eq!(sign_in("zoe", None).await, "needs_code");
        assert_eq!(sign_in("zoe", Some(&code_of(&sample.authenticator_key, 1))).await, "signed_in");
        assert_eq!(sign_in("zoe", Some(&sample.recovery_code)).await, "signed_in");
        let redeemed =
            browser.call("redeem_link", json!({ "token": sample.link_token, "password": sample.password })).await;
        assert_eq!(browser.keeping(&redeemed).who().await.as_deref(), Some("invited"));

        let repeated = sample.repeatable.send(&admin).await;
        assert_eq!(repeated.status, 201, "{repeated:?}");
        admin.change(Method::POST, &format!("/api/v1/requests/{}/approve", sample.open_request), Value::Null).await;
        assert!(admin.may("sam", "delete", "application:cart").await);
        assert_eq!(admin.read(&format!("audit?expect={kept_hash}")).await["whole"], true);
    }
}

#[tokio::test]
async fn a_released_policy_file_builds_the_same_organization() {
    for release in Release::all() {
        let (_database, _server, admin) = installation("").await;
        // The sample narrowed `share_with` after it had lent something.
        let file = release.text("policy.toml");
        let narrow = file.lines().find(|line| line.starts_with("share_with")).unwrap();
        for file in [file.replace(narrow, ""), file.clone()] {
            let applied = Answer::to(admin.request(Method::POST, "/api/v1/policy").body(file)).await;
            assert_eq!(applied.status, 200, "{applied:?}");
        }
        let export =
            release.exchanges().into_iter().find(|exchange| exchange.request.path.contains("/policy?")).unwrap();
        let new = export.request.send(&admin).await.json();
        release.assert_unbroken(&differences("the export", &export.answer["body"], &new));
    }
}
