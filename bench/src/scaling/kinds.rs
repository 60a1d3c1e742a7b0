//! Each kind of request, at any size. At ten times its own size, each is near a delegate's limits.

use anyhow::{Context, Result};
use serde_json::{Map, Value, json};

use crate::server::Client;

pub struct Kind {
    pub name: &'static str,
    pub size: usize,
    /// Makes what the request is about, which is not timed.
    pub prepare: fn(&Setting) -> Result<Request>,
}

pub struct Setting<'a> {
    pub admin: &'a Client,
    /// Who will send the request.
    pub login: &'a str,
    pub prefix: String,
    pub size: usize,
}

pub struct Request {
    pub method: &'static str,
    pub path: String,
    pub body: String,
    pub status: u16,
}

pub const KINDS: [Kind; 23] = [
    Kind { name: "apply users", size: 2_000, prepare: |it| Ok(apply(it.users())) },
    Kind { name: "apply resources, a share on each", size: 2_000, prepare: spread_shares },
    Kind { name: "apply shares, all on one resource", size: 2_000, prepare: |it| Ok(apply(many_shares(it)?)) },
    Kind { name: "take those shares away", size: 2_000, prepare: remove_shares },
    Kind { name: "delete that resource", size: 2_000, prepare: delete_shared },
    Kind { name: "undo an apply of resources", size: 2_000, prepare: undo },
    Kind { name: "apply members of a workgroup with shares", size: 2_000, prepare: members },
    Kind { name: "apply a chain of workgroups", size: 1_000, prepare: chain },
    Kind { name: "apply a role for each user", size: 2_000, prepare: assignments },
    Kind { name: "give a held role replacement sets", size: 100, prepare: replacement_sets },
    Kind { name: "import new people, where emails own", size: 2_000, prepare: |it| Ok(import(it, "new", "")) },
    Kind { name: "import new emails for them", size: 2_000, prepare: change_emails },
    Kind { name: "dry run of an import", size: 2_000, prepare: |it| Ok(import(it, "new", "?dry_run=true")) },
    Kind { name: "dry run of shares on one resource", size: 2_000, prepare: |it| Ok(dry_run(apply(many_shares(it)?))) },
    Kind { name: "a file of unknown logins", size: 1_000, prepare: typos },
    Kind { name: "a file of expectations", size: 4_000, prepare: expectations },
    Kind { name: "a file of nothing but tiny tables", size: 14_000, prepare: tiny_tables },
    Kind { name: "read the history of what they see", size: 2_000, prepare: history },
    Kind { name: "save changes in the console", size: 200, prepare: |it| console(it, "perform") },
    Kind { name: "preview them", size: 200, prepare: |it| console(it, "preview") },
    Kind { name: "a batch of questions", size: 1_000, prepare: |it| batch(it, it.login, "view", false) },
    Kind {
        name: "an explained batch, with a long action",
        size: 1_000,
        prepare: |it| batch(it, it.login, &"a".repeat(it.size), true),
    },
    Kind {
        name: "a batch with a padded login",
        size: 1_000,
        prepare: |it| batch(it, &format!("{}{}", it.login, "\u{200b}".repeat(it.size / 20)), "view", false),
    },
];

/// The delegate may do all that the kinds ask, by a role, and lacks only `manage_access`.
pub fn organization() -> Value {
    let all = |type_name: &str| json!({ "type": type_name, "actions": ["*"], "reach": "all" });
    let mut permissions = ["user", "workgroup", "role", "application", "invoice"].map(all).to_vec();
    permissions.push(json!({ "type": "workspace", "actions": ["view"], "reach": "all" }));
    permissions.push(json!({ "type": "organization", "actions": ["use_api", "read_audit"], "reach": "all" }));
    json!({
        "version": 1,
        "types": { "invoice": { "stored": false, "owner": { "property": "author", "matches": "email" } } },
        "roles": { "Delegate": { "permissions": permissions } },
        "users": { "delegate": { "roles": ["Delegate"] } },
    })
}

impl Setting<'_> {
    fn names(&self) -> impl Iterator<Item = String> {
        (0..self.size).map(|number| format!("{}-{number}", self.prefix))
    }

    /// A table with an entry for each name, whose key is the name after `lead`.
    fn table(&self, lead: &str, entry: impl Fn(&str) -> Value) -> Value {
        self.names().map(|name| (format!("{lead}{name}"), entry(&name))).collect::<Map<_, _>>().into()
    }

    fn users(&self) -> Value {
        json!({ "users": self.table("", |_| json!({})) })
    }

    fn one_application(&self, shares: Value) -> Value {
        json!({ "resources": { format!("application:{}", self.prefix): { "shares": shares } } })
    }

    fn given(&self, request: Request) -> Result<()> {
        self.admin.exchange(request.method, &request.path, &request.body).map(drop)
    }
}

fn post(path: &str, body: String) -> Request {
    Request { method: "POST", path: path.to_owned(), body, status: 200 }
}

fn apply(mut policy: Value) -> Request {
    policy["version"] = 1.into();
    post("/api/v1/policy", policy.to_string())
}

fn dry_run(request: Request) -> Request {
    Request { path: format!("{}?dry_run=true", request.path), ..request }
}

fn spread_shares(setting: &Setting) -> Result<Request> {
    setting.given(apply(setting.users()))?;
    let shared = |name: &str| json!({ "shares": { format!("user:{name}"): "view" } });
    Ok(apply(json!({ "resources": setting.table("application:", shared) })))
}

fn many_shares(setting: &Setting) -> Result<Value> {
    setting.given(apply(setting.users()))?;
    Ok(setting.one_application(setting.table("user:", |_| "own".into())))
}

fn remove_shares(setting: &Setting) -> Result<Request> {
    setting.given(apply(many_shares(setting)?))?;
    Ok(apply(setting.one_application(json!({ "user:admin": "own" }))))
}

fn delete_shared(setting: &Setting) -> Result<Request> {
    setting.given(apply(many_shares(setting)?))?;
    let path = format!("/api/v1/resources/application/{}", setting.prefix);
    Ok(Request { method: "DELETE", path, body: String::new(), status: 204 })
}

fn undo(setting: &Setting) -> Result<Request> {
    setting.given(spread_shares(setting)?)?;
    let revision = setting.admin.get("/api/v1/history?kind=change&limit=1")?["items"][0]["revision"].take();
    Ok(post(&format!("/api/v1/revisions/{revision}/undo"), String::new()))
}

fn members(setting: &Setting) -> Result<Request> {
    let mut policy = setting.users();
    policy["workgroups"] = json!({ &setting.prefix: {} });
    policy["resources"] =
        setting.table("application:", |_| json!({ "shares": { format!("workgroup:{}", setting.prefix): "view" } }));
    setting.given(apply(policy))?;
    let members: Vec<String> = setting.names().map(|name| format!("user:{name}")).collect();
    Ok(apply(json!({ "workgroups": { &setting.prefix: { "members": members } } })))
}

fn chain(setting: &Setting) -> Result<Request> {
    let link = |(outer, inner): (String, String)| (outer, json!({ "members": [format!("workgroup:{inner}")] }));
    let mut workgroups: Map<String, Value> = setting.names().skip(1).zip(setting.names()).map(link).collect();
    workgroups.extend(setting.names().take(1).map(|innermost| (innermost, json!({}))));
    Ok(apply(json!({ "workgroups": workgroups })))
}

fn assignments(setting: &Setting) -> Result<Request> {
    setting.given(apply(setting.users()))?;
    Ok(apply(json!({ "users": setting.table("", |_| json!({ "roles": ["Delegate"] })) })))
}

fn replacement_sets(setting: &Setting) -> Result<Request> {
    let set = json!([{ "type": "application", "actions": ["view", "edit", "run"], "reach": "all" }]);
    setting.given(apply(json!({
        "workspaces": setting.table("", |_| json!({})),
        "roles": { &setting.prefix: {} },
        "users": setting.table("", |name| json!({ "roles": [{ "role": setting.prefix, "in": format!("workspace:{name}") }] })),
    })))?;
    let body = json!({ "in_workspace": setting.table("", |_| set.clone()) }).to_string();
    Ok(Request { method: "PATCH", path: format!("/api/v1/roles/{}", setting.prefix), body, status: 200 })
}

fn import(setting: &Setting, domain: &str, query: &str) -> Request {
    let rows = setting.names().map(|name| format!("{name},{name}@{domain}.example.com,{}\n", setting.prefix));
    post(&format!("/api/v1/import{query}"), format!("login,email,workgroups\n{}", rows.collect::<String>()))
}

fn change_emails(setting: &Setting) -> Result<Request> {
    setting.given(import(setting, "old", ""))?;
    Ok(import(setting, "new", ""))
}

fn typos(setting: &Setting) -> Result<Request> {
    setting.given(apply(setting.users()))?;
    let rows = setting.table(&"x".repeat(230), |_| json!([{ "on": "application", "deny": ["create"] }]));
    Ok(Request { status: 400, ..apply(json!({ "expect": rows })) })
}

fn expectations(setting: &Setting) -> Result<Request> {
    let rows = vec![json!({ "on": "user:admin", "allow": ["view", "edit"] }); setting.size];
    Ok(apply(json!({ "expect": { setting.login: rows } })))
}

/// The most memory for its size that reading a file can take.
fn tiny_tables(setting: &Setting) -> Result<Request> {
    let file = format!("version = 1\nusers.kim.roles = [{}]", "{a=0},".repeat(setting.size));
    Ok(Request { status: 400, ..post("/api/v1/policy", file) })
}

fn history(setting: &Setting) -> Result<Request> {
    setting.given(spread_shares(setting)?)?;
    Ok(Request { method: "GET", ..post("/api/v1/history?limit=1", String::new()) })
}

fn console(setting: &Setting, function: &str) -> Result<Request> {
    let mut policy = setting.users();
    policy["resources"] = setting.one_application(json!({}))["resources"].take();
    setting.given(apply(policy))?;
    let resource = setting.admin.id("application", &setting.prefix)?;
    let users = setting.admin.get(&format!("/api/v1/users?search={}&limit=10000", setting.prefix))?["items"].take();
    let share = |user: &Value| json!({ "set_share": { "resource": resource, "holder": user["uid"], "share": { "level": "view", "expires": "never" } } });
    let operations: Vec<Value> = users.as_array().context("no users")?.iter().map(share).collect();
    Ok(post(&format!("/console/{function}"), json!({ "operations": operations }).to_string()))
}

fn batch(setting: &Setting, login: &str, action: &str, explain: bool) -> Result<Request> {
    let batch = json!({
        "subject": { "type": "user", "id": login },
        "action": { "name": action },
        "resource": { "type": "user", "id": "admin" },
        "context": { "explain": explain },
        "evaluations": vec![json!({}); setting.size],
    });
    Ok(post("/access/v1/evaluations", batch.to_string()))
}
