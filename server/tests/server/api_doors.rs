//! Every door is locked, for the API: each route in the OpenAPI document, which is each route there is.

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::{Answer, Browser},
    process::{found, free_port},
    program::{Program, question},
    provider::Provider,
    receiver::{Receiver, sending_server},
};

/// Whatever outsiders must never see has this in it. The keys in the paths do not, as errors repeat them.
const MARK: &str = "classified";
const POLICY: &str = r#"
types.spare = {}
roles = { it.description = "classified", classified = {}, apart = {} }
separations.spare.roles = ["classified", "apart"]

users = { leaver.email = "classified-too@example.com", nobody.roles = ["API User"], it = { email = "classified@example.com", roles = ["API User"] } }
workgroups = { it.description = "classified", other = {} }
workspaces.it.description = "classified"
budget_codes.it.description = "classified"
resources."application:it" = { description = "classified", shares = { "user:admin" = "view" } }
resources."application:classified" = {}
"#;

/// What any holder of a key may read: their own account, the shape of the organization, and lists of what they see.
fn is_filtered(method: &Method, route: &str) -> bool {
    let route = route.trim_start_matches("/api/v1/");
    method == Method::GET
        && (!route.contains('{')
            && ![
                "policy",
                "connections",
                "history",
                "audit",
                "explain",
                "reach",
                "troubles",
                "events",
                "webhooks",
                "separations",
            ]
            .iter()
            .any(|it| route.starts_with(it))
            || ["resources/{type}", "types/{type}"].contains(&route))
}

/// To a port where nothing listens.
fn connection() -> Value {
    json!({ "name": "classified", "protocol": { "ldap": { "url": format!("ldap://127.0.0.1:{}", free_port()), "user_base": "dc=it" } } })
}

/// `made` is the id of the key, revision or request that the route names.
fn request_for(method: &Method, route: &str, made: &str) -> (String, Value) {
    let type_name = if route.contains("/types/") { "spare" } else { "application" };
    let fills = [
        ("{type}", type_name),
        ("{holder}", "workgroup:other"),
        ("{member}", "user:it"),
        ("{role}", "it"),
        ("{separation}", "spare"),
        ("{key}", made),
        ("{concern}", "ownerless"),
        ("{revision}", made),
        ("{trouble}", made),
        ("{webhook}/deliveries/{delivery}", made),
        ("{webhook}", made),
        ("{id}/match", "portal/match"),
        ("{login}/offboard", "leaver/offboard"),
        ("requests/{id}", &format!("requests/{made}")),
        ("/explain", "/explain?user=it&action=view&resource=application:it"),
        ("/reach.csv", "/reach.csv?resource=application:it"),
    ];
    let path = fills.iter().fold(route.to_owned(), |path, (name, value)| path.replace(name, value));
    let path = ["{id}", "{login}", "{name}"].iter().fold(path, |path, name| path.replace(name, "it"));
    let path = if route.ends_with("/reach") { path + "?user=it" } else { path };
    let body = match (method.as_str(), route.rsplit('/').next().unwrap()) {
        ("GET" | "DELETE", _)
        | ("POST", "link" | "test" | "runs" | "match" | "secret" | "resend")
        | ("PUT", "{role}" | "{member}") => Value::Null,
        ("POST", "evaluation" | "evaluations" | "subject" | "resource" | "action") => {
            question("admin", "view", "application:it")
        }
        ("POST", "charges") => json!({ "user": "admin", "workspace": "it", "amount": "1", "note": "classified" }),
        ("PUT", "{id}") => connection(),
        ("POST", "identities") => json!({ "connection": "portal", "subject": "1" }),
        ("PUT", "source") => json!({ "connection": null, "external_id": "1" }),
        ("POST", "undo" | "approve" | "decline" | "withdraw") => Value::Null,
        ("POST", "requests") => json!({ "resource": "application:it", "level": "edit", "reason": "mine" }),
        ("POST", "webhooks") => json!({ "name": "new", "url": format!("http://127.0.0.1:{}/", free_port()) }),
        ("PATCH", "{webhook}") => json!({ "enabled": false }),
        ("POST", "offboard") => json!({}),
        ("POST", "import") => json!("login"),
        ("POST", "template") => json!({ "name": "streaming" }),
        ("POST", "users") => json!({ "login": "new" }),
        ("POST", "{type}" | "budget-codes") => json!({ "id": "new" }),
        ("POST", "roles" | "workgroups" | "workspaces" | "keys") | ("PATCH", "settings") => json!({ "name": "new" }),
        ("POST", "policy") => json!({ "version": 1, "users": { "it": { "name": "Renamed" } } }),
        ("PATCH", _) => json!({ "description": "classified still" }),
        ("PUT", "{holder}") => json!({ "level": "view" }),
        ("PUT", "{separation}") => {
            json!({ "exceptions": { "it": { "reason": "classified", "expires": "2099-01-01T00:00:00Z" } } })
        }
        ("PUT", "{type}") => json!({ "label": "Spares" }),
        _ => panic!("say here what {method} {route} is sent"),
    };
    (path, body)
}

#[tokio::test]
async fn every_route_is_locked() {
    let database = TestDatabase::new().await;
    found(&database, "default", POLICY, &[]).await;
    found(&database, "other", "", &[]).await;
    let server = sending_server(&database);
    let (admin, foreigner) = (Program::administrator(&server, "default"), Program::administrator(&server, "other"));
    let (nobody, browser) = (admin.as_user("nobody").await, Browser::signed_in(&server, "default", "admin").await);
    let key = admin.post("/api/v1/users/it/keys", json!({ "name": "classified" })).await.json();
    admin.change(Method::PUT, "/api/v1/connections/it", connection()).await;
    Provider::start().await.connect(&admin, json!({})).await;
    let webhook =
        Receiver::answering(200).await.subscribe(&admin, "classified", &[]).await["id"].as_str().unwrap().to_owned();
    let asker = Program::new(&server, key["secret"].as_str().unwrap());
    let revision = async || database.texts("SELECT revision::text FROM organizations WHERE key = 'default'").await;

    let document = Program::new(&server, "").get("/api/v1/openapi.json").await.json();
    let routes = document["paths"].as_object().unwrap().iter();
    let routes =
        routes.flat_map(|(route, methods)| methods.as_object().unwrap().keys().map(move |method| (method, route)));
    let mut routes: Vec<(Method, &String)> =
        routes.map(|(method, route)| (method.to_uppercase().parse().unwrap(), route)).collect();
    assert!(routes.len() > 80);
    // What deletes comes last, and a thing after its parts.
    routes.sort_by_key(|(method, route)| {
        (
            method == Method::DELETE,
            std::cmp::Reverse(route.matches('/').count() - usize::from(route.contains("/resources/"))),
        )
    });

    for (method, route) in routes {
        let ask = async |asker: &Program, level: &str| {
            let asking = json!({ "resource": "application:classified", "level": level, "reason": "classified" });
            asker.change(Method::POST, "/api/v1/requests", asking).await.json()["id"].as_str().unwrap().to_owned()
        };
        let made = match route.rsplit('/').next().unwrap() {
            "approve" => ask(&asker, "view").await,
            "decline" => ask(&asker, "edit").await,
            "withdraw" => ask(&admin, "own").await,
            "{trouble}" => {
                admin.change(Method::PUT, "/api/v1/connections/failing", connection()).await;
                admin.change(Method::POST, "/api/v1/connections/failing/runs", Value::Null).await;
                admin.troubles("failed_sync").await[0]["id"].as_str().unwrap().to_owned()
            }
            "undo" => {
                admin.change(Method::POST, "/api/v1/workgroups", json!({ "name": "classified for a moment" })).await;
                revision().await.remove(0)
            }
            "resend" => {
                let tested = admin.post(&format!("/api/v1/webhooks/{webhook}/test"), Value::Null).await.json();
                format!("{webhook}/deliveries/{}", tested["id"].as_str().unwrap())
            }
            _ if route.contains("{webhook}") => webhook.clone(),
            _ => key["id"].as_str().unwrap().to_owned(),
        };
        let (path, body) = request_for(&method, route, &made);
        let send = async |program: &Program| program.send(method.clone(), &path, body.clone()).await;
        let check = |answer: Answer, statuses: &[u16]| {
            assert!(statuses.contains(&answer.status) && !answer.text.contains(MARK), "{method} {route}: {answer:?}")
        };
        let before = revision().await;
        check(send(&Program::new(&server, "")).await, &[401]);
        check(send(&Program::new(&server, "not a key of any organization at all")).await, &[401]);
        check(Answer::to(browser.request(method.clone(), &path)).await, &[401]);
        let is_policy = route.ends_with("/policy") && method == Method::POST;
        check(
            send(&nobody).await,
            if is_filtered(&method, route) {
                &[200]
            } else if route.ends_with("/requests") {
                &[201]
            } else if is_policy {
                &[400]
            } else {
                &[403, 404]
            },
        );
        // A route that names nothing of ours acts on the foreigner's own organization.
        let puts_connection = method == Method::PUT && route.contains("/connections/");
        let names_ours = path.split(['/', '=', ':']).any(|segment| segment == "it") && !puts_connection
            || route.contains("/requests/")
            || route.contains("/webhooks/")
            || route.ends_with("/offboard");
        let foreign_body = if is_policy { json!({ "version": 1 }) } else { body.clone() };
        let foreign_body = serde_json::from_str(&foreign_body.to_string().replace(MARK, "their own")).unwrap();
        let foreign = foreigner.send(method.clone(), &path.replace("/undo", "/undo?dry_run=true"), foreign_body).await;
        if puts_connection {
            foreigner.change(Method::DELETE, &path, Value::Null).await;
        }
        check(foreign, if names_ours { &[404] } else { &[200, 201, 204, 404] });
        assert_eq!(revision().await, before, "{method} {route}");
        if document["paths"][route][method.as_str().to_lowercase()]["parameters"]
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["name"] == "dry_run")
        {
            let tried = admin.send(method.clone(), &format!("{path}?dry_run=true"), body.clone()).await;
            assert!([200, 409].contains(&tried.status) && revision().await == before, "{method} {route}: {tried:?}");
        }
        let control = send(&admin).await;
        // By now the code has a charge, and so it stays.
        let is_charged_code = method == Method::DELETE && route.ends_with("/budget-codes/{id}");
        assert!(
            if is_charged_code {
                control.status == 409
            } else {
                control.status < 300 || control.text.contains("directory cannot be read")
            },
            "{method} {route}: {control:?}"
        );
    }
}

#[tokio::test]
async fn a_key_stops_on_the_next_request_however_it_is_ended() {
    let (database, server, admin) =
        crate::program::installation("users.robot = { kind = 'service', roles = ['API User'] }").await;
    let robot = admin.as_user("robot").await;
    let status = async || robot.get("/api/v1/me").await.status;
    let listed = async || admin.get("/api/v1/users/robot/keys").await.json()["items"][0].clone();
    assert!(listed().await["last_used"].is_null() && status().await == 200 && listed().await["last_used"].is_string());
    assert!(listed().await.get("secret").is_none() && !database.dump().await.contains(&robot.key[4..]));

    for (method, expected) in [(Method::DELETE, 403), (Method::PUT, 200)] {
        admin.change(method, "/api/v1/users/robot/roles/API%20User", Value::Null).await;
        assert_eq!(status().await, expected);
    }
    for (active, expected) in [(false, 401), (true, 200)] {
        admin.change(Method::PATCH, "/api/v1/users/robot", json!({ "active": active })).await;
        assert_eq!(status().await, expected);
    }
    assert_eq!(admin.post("/api/v1/users/robot/link", Value::Null).await.status, 400, "a service cannot sign in");

    let brief = robot
        .post("/api/v1/users/robot/keys", json!({ "name": "until", "expires": "2099-01-01T00:00:00Z" }))
        .await
        .json();
    let brief = Program::new(&server, brief["secret"].as_str().unwrap());
    assert_eq!(brief.post("/api/v1/users/robot/keys", json!({ "name": "for good" })).await.status, 403);
    // The changed hash makes the server load the tables anew.
    database
        .execute(
            "UPDATE api_keys SET expires_at = now() WHERE name = 'until'; UPDATE organizations SET history_hash = 'x'",
        )
        .await;
    assert_eq!(brief.get("/api/v1/me").await.status, 401);

    admin
        .change(
            Method::DELETE,
            &format!("/api/v1/users/robot/keys/{}", listed().await["id"].as_str().unwrap()),
            Value::Null,
        )
        .await;
    assert_eq!(status().await, 401);
}
