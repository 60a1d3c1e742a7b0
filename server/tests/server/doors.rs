//! Every door is locked: each server function and page turns away an anonymous caller, a user with
//! no access and another organization's Administrator, and lets an allowed caller through.

use std::collections::BTreeSet;

use grantbook_app::serve::page_paths;
use grantbook_model::{
    Expiry, Fields, Id, Level, Operation, OperationKind, Permission, Reach, ResourceType, SettingsEdit, Share,
    job::Job, views::Relation,
};
use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};
use strum::VariantArray;

use crate::{
    browser::{Answer, Browser},
    process::{PASSWORD, Server, found, free_port},
    program::Program,
    provider::Provider,
    receiver::{Receiver, sending_server},
};

/// Every name that outsiders must never see has this in it.
const MARK: &str = "classified";
const POLICY: &str = r#"
types.spare = {}
workspaces.classified-space = {}
budget_codes.classified-code = {}
roles.classified-role.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
users = { nobody = {}, kim = { email = "classified@example.com", roles = ["classified-role", "API User"] } }
workgroups.team = { description = "classified team", members = ["user:kim"] }
[resources]
"application:classified-app" = { address = "https://app.example.com/", shares = { "user:admin" = "view" } }
"application:doomed" = {}
"application:linked".name = "classified link"
"#;

enum Lock {
    /// Open to anybody: a password or a token is the key, and other tests try those.
    Public,
    /// Outsiders get an error.
    Refuses(Vec<Value>),
    /// Outsiders get an answer, without what the allowed caller sees in it.
    Filters(Value),
    /// Takes `manage_settings`, and acts on the caller's own organization.
    Administers(Value),
    /// Anybody who is signed in, about themselves only.
    Own(Value),
    /// As `Refuses`, for a call that the allowed caller gets this status for, further in.
    Reaches(Value, u16),
}

struct House {
    database: TestDatabase,
    server: Server,
    admin: Browser,
    kim: Program,
    application: Id,
    doomed: Id,
    user: Id,
    role: Id,
    workgroup: Id,
    organization: Id,
    key: Id,
    code: Id,
    webhook: String,
    configuration: String,
}

async fn new_webhook(admin: &Program, name: &str) -> String {
    Receiver::answering(200).await.subscribe(admin, name, &[]).await["id"].as_str().unwrap().to_owned()
}

impl House {
    async fn new() -> House {
        let database = TestDatabase::new().await;
        found(&database, "default", POLICY, &["nobody"]).await;
        found(&database, "other", "", &[]).await;
        let server = sending_server(&database);
        let admin = Browser::signed_in(&server, "default", "admin").await;
        let id = async |reference| admin.id(reference).await.parse().unwrap();
        let program = Program::administrator(&server, "default");
        let key = program.post("/api/v1/users/kim/keys", json!({ "name": "classified key" })).await.json();
        let charge = json!({ "user": "admin", "workspace": "classified-space", "amount": "1" });
        assert_eq!(program.post("/api/v1/budget-codes/classified-code/charges", charge).await.status, 201);
        // Nothing listens there.
        let ldap = json!({ "url": format!("ldap://127.0.0.1:{}", free_port()), "user_base": "dc=classified" });
        for key in ["corp", "doomed"] {
            let connection = json!({ "name": "classified directory", "protocol": { "ldap": ldap } });
            program.change(Method::PUT, &format!("/api/v1/connections/{key}"), connection).await;
        }
        Provider::start().await.connect(&program, json!({})).await;
        House {
            kim: Program::new(&server, key["secret"].as_str().unwrap()),
            webhook: new_webhook(&program, "classified hook").await,
            code: id("budget_code:classified-code").await,
            key: key["id"].as_str().unwrap().parse().unwrap(),
            configuration: program.get("/api/v1/settings").await.header("etag").trim_matches('"').to_owned(),
            application: id("application:classified-app").await,
            doomed: id("application:doomed").await,
            user: id("user:kim").await,
            role: id("role:classified-role").await,
            workgroup: id("workgroup:team").await,
            organization: id("organization:default").await,
            database,
            server,
            admin,
        }
    }

    async fn outsiders(&self) -> [Browser; 2] {
        [
            Browser::signed_in(&self.server, "default", "nobody").await,
            Browser::signed_in(&self.server, "other", "admin").await,
        ]
    }

    /// Rises with every change to the organization that the test guards.
    async fn revision(&self) -> Vec<String> {
        self.database.texts("SELECT revision::text FROM organizations WHERE key = 'default'").await
    }

    /// Kim's, for a level that no other call asks for.
    async fn request(&self, level: &str) -> Value {
        let asking = json!({ "resource": self.application, "level": level, "reason": "classified reason" });
        self.kim.change(Method::POST, "/api/v1/requests", asking).await.json()["id"].clone()
    }

    /// Of a change that nothing else touches.
    async fn undoable(&self, key: &str) -> i64 {
        let creation = Operation::Create { type_name: "application".to_owned(), fields: Fields::keyed(key) };
        let admin = Browser::signed_in(&self.server, "default", "admin").await;
        assert_eq!(admin.call("perform", json!({ "operations": [creation] })).await.status, 200);
        self.revision().await[0].parse().unwrap()
    }

    async fn lock_of(&self, function: &str) -> Lock {
        let (id, all) = (self.application, json!({}));
        match function {
            "sign_in"
            | "count_organizations"
            | "check_setup_token"
            | "set_up"
            | "link_holder"
            | "redeem_link"
            | "personas"
            | "sign_in_as"
            | "ways_in" => Lock::Public,
            "detail" | "deletion" | "sharing" => Lock::Refuses(vec![json!({ "id": id }), json!({ "id": self.user })]),
            "rule_matches" => Lock::Administers(json!({ "rule": [{ "attribute": "subject.login", "is": "kim" }] })),
            "check_conditions" => Lock::Own(json!({ "when": [] })),
            "belongings" => Lock::Refuses(vec![json!({ "user": self.user })]),
            "their_view" => Lock::Refuses(vec![json!({ "user": self.user, "type_name": "application", "query": all })]),
            "table" => Lock::Filters(json!({ "type_name": "role", "query": all })),
            "match_names" => Lock::Filters(
                json!({ "picking": { "type_names": ["role"] }, "text": "classif role", "is_list": false }),
            ),
            "first_placement" => Lock::Refuses(vec![json!({ "type_name": "application", "workspace": self.role })]),
            "offer_share" => {
                let offer = json!({ "resource": id, "workspace": "other", "level": "view", "reason": "" });
                Lock::Refuses(vec![json!({ "offer": offer })])
            }
            "history" => Lock::Refuses(vec![json!({ "id": id, "page": 0 })]),
            "explore" => {
                let named = [self.user.to_string(), String::new(), id.to_string(), String::new()];
                Lock::Filters(
                    json!({ "question": { "tab": "why", "named": named, "action": "", "as_of": "", "list": all } }),
                )
            }
            "preview" => Lock::Filters(json!({ "operations": [self.operation(OperationKind::SetShare)] })),
            "preview_approval" => Lock::Filters(json!({ "id": self.request("own").await, "until": "never" })),
            "preview_undo" => Lock::Filters(json!({ "revision": self.undoable("classified-previewed").await })),
            "undo" => Lock::Refuses(vec![json!({ "revision": self.undoable("classified-undone").await })]),
            "decide" => {
                Lock::Refuses(vec![json!({ "id": self.request("edit").await, "verdict": "decline", "answer": "" })])
            }
            "requests" => Lock::Filters(json!({ "own": false, "page": 0 })),
            "ask" => Lock::Own(json!({ "asking": { "resource": id, "level": "edit", "reason": "mine" } })),
            "findings" => Lock::Administers(json!({ "concerns": ["ownerless", "open_requests"], "page": 0 })),
            "is_mail_waiting" | "first_steps" => Lock::Administers(json!({})),
            // This server sends none. The tests of mail try somebody else's link.
            "mail_link" => Lock::Reaches(json!({ "token": "guess" }), 409),
            "related" => Lock::Refuses(
                Relation::VARIANTS
                    .iter()
                    .map(|it| json!({ "id": self.workgroup, "relation": it, "query": all }))
                    .collect(),
            ),
            "share_advice" => Lock::Refuses(vec![json!({ "resource": id, "recipients": [[self.user, "view"]] })]),
            "keys" => Lock::Refuses(vec![json!({ "user": self.user })]),
            "create_key" => Lock::Refuses(vec![json!({ "user": self.user, "name": "another" })]),
            "share_link" => Lock::Refuses(vec![json!({ "address": "/share/application/linked" })]),
            "name_of" => Lock::Refuses(vec![json!({ "id": id })]),
            "spending" => Lock::Refuses(vec![json!({ "code": self.code, "page": 0 })]),
            "record_charge" => {
                let charge = json!({ "user": "admin", "workspace": "classified-space", "amount": "1", "note": "" });
                Lock::Refuses(vec![json!({ "code": self.code, "charge": charge })])
            }
            "runs" | "sync" => Lock::Refuses(vec![json!({ "key": "corp", "options": {} })]),
            "test_connection" => Lock::Reaches(json!({ "key": "corp" }), 503),
            "remove_connection" => Lock::Refuses(vec![json!({ "key": "doomed" })]),
            "troubles" | "webhooks" => Lock::Administers(json!({})),
            "gate_setup" => Lock::Refuses(vec![json!({ "id": id })]),
            "standing_at" => Lock::Reaches(json!({ "address": "https://unknown.example.com/", "level": "view" }), 404),
            "webhook" | "send_to_webhook" | "replace_webhook_secret" | "save_webhook" => {
                Lock::Refuses(vec![json!({ "id": self.webhook, "page": 0, "edit": {} })])
            }
            "remove_webhook" => {
                let admin = Program::administrator(&self.server, "default");
                Lock::Refuses(vec![json!({ "id": new_webhook(&admin, "doomed").await })])
            }
            "dismiss_trouble" => {
                let admin = Program::administrator(&self.server, "default");
                admin.change(Method::POST, "/api/v1/connections/corp/runs", Value::Null).await;
                Lock::Refuses(vec![json!({ "id": admin.troubles("failed_sync").await[0]["id"] })])
            }
            "link_identity" => {
                Lock::Refuses(vec![json!({ "user": self.user, "connection": "portal", "subject": "1" })])
            }
            "match_people_again" => Lock::Refuses(vec![json!({ "key": "portal", "dry_run": false })]),
            "hand_over" => Lock::Refuses(vec![json!({ "user": self.user, "connection": null, "external_id": "1" })]),
            "release" => Lock::Refuses(vec![json!({ "id": self.user })]),
            "remove_credential" => Lock::Refuses(
                ["second_factor", "identities"].map(|what| json!({ "user": self.user, "what": what })).into(),
            ),
            "save_connection" => {
                let protocol =
                    json!({ "oidc": { "issuer": format!("http://127.0.0.1:{}", free_port()), "client_id": "sample" } });
                Lock::Administers(
                    json!({ "edit": { "key": "new", "name": "New", "enabled": true, "protocol": protocol } }),
                )
            }
            "set_up_second_factor" => Lock::Own(json!({ "password": PASSWORD })),
            // Nobody here has one.
            "remove_own_second_factor" => Lock::Reaches(json!({ "password": PASSWORD, "code": "" }), 404),
            "configuration" | "directories" => Lock::Administers(json!({})),
            "apply_template" => Lock::Administers(json!({ "template": "Streaming", "dry_run": false })),
            "issue_link" => Lock::Refuses(vec![json!({ "user": self.user })]),
            "end_other_sign_ins" => {
                let other =
                    Browser::signed_in(&self.server, "default", "admin").await.call("sign_ins", json!({})).await.json();
                let current = other.as_array().unwrap().iter().find(|it| it["is_current"] == true).unwrap();
                Lock::Refuses(vec![json!({ "only": current["id"] })])
            }
            // Each kind of operation has its own test below.
            "perform" => Lock::Refuses(vec![json!({ "operations": [self.operation(OperationKind::Update)] })]),
            "list" => Lock::Filters(json!({ "type_name": "application", "query": all })),
            "pick" => Lock::Filters(json!({ "type_names": ["application", "role"], "text": "" })),
            "search" | "shared_with_me" | "compare_roles" => Lock::Filters(json!({ "query": all })),
            "viewer" | "types" | "own_detail" | "sign_ins" | "sign_out" | "import_progress" => Lock::Own(json!({})),
            "change_password" => Lock::Own(json!({ "current": PASSWORD, "new": PASSWORD })),
            _ => panic!("say here how the server function {function:?} is locked"),
        }
    }

    fn operation(&self, kind: OperationKind) -> Operation {
        let (resource, holder, role, expires) = (self.application, self.user, self.role, Some(Expiry::NEVER));
        let permission = Permission::new("application", &["run"], Reach::All);
        match kind {
            OperationKind::Create => Operation::Create { type_name: "user".to_owned(), fields: Fields::keyed("new") },
            OperationKind::Update => Operation::Update { id: resource, fields: Fields::keyed("classified-renamed") },
            OperationKind::Register => {
                Operation::Register { type_name: "application".to_owned(), fields: Fields::keyed("new"), owner: holder }
            }
            OperationKind::AddMember => Operation::AddMember { workgroup: self.workgroup, member: holder },
            OperationKind::Assign => Operation::Assign { holder, role, scope: self.organization },
            OperationKind::RevokeKey => Operation::RevokeKey(self.key),
            OperationKind::Job => Operation::Job(Job::Share { resource, holder, share: Share::lasting(Level::Edit) }),
            OperationKind::ExpectConfiguration => Operation::ExpectConfiguration(self.configuration.clone()),
            OperationKind::Delete => Operation::Delete { id: self.doomed, heir: None },
            OperationKind::EditRights => {
                Operation::EditRights { role, workspace: None, add: permission.rights().collect(), remove: Vec::new() }
            }
            OperationKind::SetPermissions => {
                Operation::SetPermissions { role, workspace: None, permissions: Some(vec![permission]) }
            }
            OperationKind::SetMembership => {
                Operation::SetMembership { workgroup: self.workgroup, member: holder, expires: None }
            }
            OperationKind::SetAssignment => {
                Operation::SetAssignment { holder: self.workgroup, role, scope: self.organization, expires }
            }
            OperationKind::SetShare => {
                Operation::SetShare { resource, holder, share: Some(Share::lasting(Level::Own)) }
            }
            OperationKind::DefineType => Operation::DefineType(ResourceType::standard("note").into()),
            OperationKind::RemoveType => Operation::RemoveType("spare".to_owned()),
            OperationKind::Configure => {
                Operation::Configure(SettingsEdit { shares_need_role: Some(true), ..SettingsEdit::default() })
            }
            OperationKind::ExpectVersion => Operation::ExpectVersion { id: resource, version: "guess".to_owned() },
            OperationKind::ExpectShare => Operation::ExpectShare { resource, holder: self.workgroup, share: None },
        }
    }
}

#[track_caller]
fn assert_turned_away(answer: &Answer, statuses: &[u16], door: &str) {
    assert!(statuses.contains(&answer.status) && !answer.text.contains(MARK), "{door}: {answer:?}");
}

#[tokio::test]
async fn every_server_function_is_locked() {
    let house = House::new().await;
    let paths: BTreeSet<&str> = leptos::server_fn::axum::server_fn_paths().map(|(path, _)| path).collect();
    assert!(paths.len() > 20, "{paths:?}");
    for path in paths {
        let function = path.strip_prefix("/console/").unwrap();
        let (anonymous, outsiders) = (Browser::anonymous(&house.server), house.outsiders().await);
        let admin = Browser::signed_in(&house.server, "default", "admin").await;
        assert_eq!(admin.get(path).await.status, 405, "no GET may reach {path}");
        let lock = house.lock_of(function).await;
        let allowed = if let Lock::Reaches(_, status) = lock { status } else { 200 };
        let (calls, statuses, shows_mark): (_, [&[u16]; 2], _) = match lock {
            Lock::Reaches(call, 409) => (vec![call], [&[409]; 2], false),
            Lock::Reaches(call, _) => (vec![call], [&[403, 404]; 2], false),
            Lock::Public => continue,
            Lock::Refuses(calls) => (calls, [&[403, 404]; 2], false),
            Lock::Filters(call) => (vec![call], [&[200]; 2], true),
            Lock::Administers(call) => (vec![call], [&[403], &[200]], false),
            Lock::Own(call) => (vec![call], [&[200]; 2], false),
        };
        for call in calls {
            let revision = house.revision().await;
            assert_turned_away(&anonymous.call(function, call.clone()).await, &[401], path);
            for (outsider, statuses) in outsiders.iter().zip(statuses) {
                assert_turned_away(&outsider.call(function, call.clone()).await, statuses, path);
            }
            assert!(function == "change_password" || house.revision().await == revision, "{path}");
            let control = admin.call(function, call).await;
            assert!(control.status == allowed && (control.text.contains(MARK) || !shows_mark), "{path}: {control:?}");
        }
    }
}

#[tokio::test]
async fn every_operation_is_locked() {
    let house = House::new().await;
    let [nobody, foreigner] = house.outsiders().await;
    for &kind in OperationKind::VARIANTS {
        let (call, door) = (json!({ "operations": [house.operation(kind)] }), format!("{kind:?}"));
        let revision = house.revision().await;
        assert_turned_away(&Browser::anonymous(&house.server).call("perform", call.clone()).await, &[401], &door);
        assert_turned_away(&nobody.call("perform", call.clone()).await, &[403, 404], &door);
        // What names nothing of ours acts on the foreigner's own organization.
        let (foreign, control) = match kind {
            OperationKind::Create | OperationKind::DefineType | OperationKind::Configure => (200, 200),
            OperationKind::ExpectConfiguration => (412, 412),
            OperationKind::ExpectVersion => (404, 412),
            _ => (404, 200),
        };
        assert_turned_away(&foreigner.call("perform", call.clone()).await, &[foreign], &door);
        assert_eq!(house.revision().await, revision, "{door}");
        assert_eq!(house.admin.call("perform", call).await.status, control, "{door}");
    }
}

#[tokio::test]
async fn every_page_is_locked() {
    let house = House::new().await;
    let outsiders = house.outsiders().await;
    let tabs = |path: String, tabs: &[&str]| tabs.iter().map(|tab| format!("{path}?tab={tab}")).collect::<Vec<_>>();
    house.request("view").await;
    let routes = page_paths();
    assert!(routes.len() > 8, "{routes:?}");
    for route in routes {
        // The URLs to try, what outsiders get, and whether the allowed caller sees the mark there.
        let (urls, status, shows_mark) = match route.as_str() {
            "/sign-in" | "/setup/{token}" | "/welcome/{token}" | "/{*rest}" => continue,
            "/share/{type}/{id}" => (vec!["/share/application/linked".to_owned()], 404, true),
            "/profile" | "/profile/access" | "/profile/keys" | "/authorizer/import" => {
                (vec![route.clone()], 200, false)
            }
            "/types" | "/settings" => (vec![route.clone()], 403, false),
            "/request-access" => (vec!["/request-access?address=https://app.example.com/".to_owned()], 200, false),
            "/webhooks/{id}" => (vec![format!("/webhooks/{}", house.webhook)], 403, true),
            "/directories" | "/overview" | "/history" | "/webhooks" => (vec![route.clone()], 403, true),
            "/directories/add/{protocol}" => (vec!["/directories/add/ldap".to_owned()], 403, false),
            "/directories/{key}" => (vec!["/directories/corp".to_owned()], 403, true),
            "/findings/{concern}" => (vec!["/findings/ownerless".to_owned()], 403, true),
            "/explorer" => {
                let asked = format!("user={}&other=user:nobody&resource={}", house.user, house.application);
                (["", "reach", "who", "compare"].map(|tab| format!("/explorer?tab={tab}&{asked}")).into(), 200, true)
            }
            "/shared" | "/requests" | "/search" | "/spending" | "/authorizer/matrix" => {
                (vec![route.clone()], 200, true)
            }
            "/resources/{type}" => (vec!["/resources/application".to_owned()], 200, true),
            "/resources/{type}/{id}" => (
                tabs(format!("/resources/application/{}", house.application), &["", "contents", "gate", "history"]),
                404,
                true,
            ),
            "/authorizer/{tab}" => {
                (vec!["/authorizer/roles".to_owned(), "/authorizer/workgroups".to_owned()], 200, true)
            }
            "/authorizer/{tab}/{id}" => {
                let mut urls =
                    tabs(format!("/authorizer/users/{}", house.user), &["", "access", "sees", "keys", "history"]);
                urls.extend(tabs(format!("/authorizer/roles/{}", house.role), &["", "holders"]));
                urls.extend(tabs(format!("/authorizer/workgroups/{}", house.workgroup), &["", "shared"]));
                urls.push(format!("/authorizer/roles/new?copy={}", house.role));
                (urls, 404, true)
            }
            _ => panic!("say here how the page {route:?} is locked"),
        };
        for url in urls {
            let anonymous = Browser::anonymous(&house.server).get(&url).await;
            assert!(anonymous.status == 303 && anonymous.header("location").starts_with("/sign-in?next="), "{url}");
            // The pages that take `manage_settings` show the foreigner their own organization.
            let foreign = if url.ends_with("/corp") || url.ends_with(&house.webhook) || route == "/request-access" {
                404
            } else if status == 403 {
                200
            } else {
                status
            };
            for (outsider, status) in outsiders.iter().zip([status, foreign]) {
                assert_turned_away(&outsider.get(&url).await, &[status], &url);
            }
            let control = house.admin.get(&url).await;
            assert!(control.status == 200 && (control.text.contains(MARK) || !shows_mark), "{url}: {control:?}");
        }
    }
}

#[tokio::test]
async fn the_downloads_and_the_upload_are_locked() {
    let house = House::new().await;
    let upload = async |browser: &Browser, site: &str| {
        Answer::to(
            browser
                .request(Method::POST, "/upload")
                .header("sec-fetch-site", site)
                .body("login,group\nkim,classified too"),
        )
        .await
        .status
    };
    assert_eq!(upload(&Browser::anonymous(&house.server), "same-origin").await, 401);
    assert_eq!(
        [upload(&house.outsiders().await[0], "same-origin").await, upload(&house.admin, "cross-site").await],
        [403, 403]
    );
    assert_eq!(upload(&house.admin, "same-origin").await, 200);
    let lists = ["/charges.csv", "/users.csv", "/memberships.csv"].map(|url| (url.to_owned(), [&[200][..]; 2]));
    let named = [format!("/charges.csv?code={}", house.code), format!("/access.csv?user={}", house.user)]
        .map(|url| (url, [&[403, 404][..]; 2]));
    let logs = ["/history.csv", "/history.jsonl"].map(|url| (url.to_owned(), [&[403][..], &[200]]));
    for (url, statuses) in lists.into_iter().chain(named).chain(logs) {
        assert_turned_away(&Browser::anonymous(&house.server).get(&url).await, &[303], &url);
        for (outsider, statuses) in house.outsiders().await.iter().zip(statuses) {
            assert_turned_away(&outsider.get(&url).await, statuses, &url);
        }
        assert!(house.admin.get(&url).await.text.contains(MARK));
    }
}
