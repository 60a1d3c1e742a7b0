//! The explorer and the administrator's lists, through the API.

use reqwest::Method;
use serde_json::{Value, json};

use crate::program::{installation, question};

const POLICY: &str = r#"
roles.Deployer.permissions = [{ type = "application", actions = ["run"], reach = "all", environments = ["DEV"] }]
users = { kim.roles = ["API User"], lee = {}, gone.active = false }
workgroups = { inner.members = ["user:kim"], outer = { members = ["workgroup:inner"], roles = ["Deployer"] } }
[resources]
"environment:DEV" = {}
"environment:PROD" = {}
"application:a" = { environment = "DEV", shares = { "user:kim" = "own", "user:lee" = "view", "user:gone" = "view" } }
"application:hidden" = { environment = "PROD", shares = { "user:gone" = "own" } }
"#;

fn column(list: &Value, pointer: &str) -> Vec<String> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|it| it.pointer(pointer).and_then(Value::as_str).unwrap_or("-").to_owned())
        .collect()
}

#[tokio::test]
async fn it_gives_every_path_or_what_is_missing() {
    let (_database, _server, admin) = installation(POLICY).await;
    let why = async |user: &str, action: &str, id: &str| {
        admin.read(&format!("explain?user={user}&action={action}&resource=application:{id}")).await
    };
    let mut paths: Vec<String> = why("kim", "run", "a").await["paths"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| column(&it["steps"], "/item/reference").join(" "))
        .collect();
    paths.sort();
    assert_eq!(
        paths,
        [
            "user:kim - application:a",
            "user:kim workgroup:inner workgroup:outer role:Deployer organization:default application:a"
        ]
    );
    for (user, action, id, missing) in [
        ("kim", "run", "hidden", "other environments"),
        ("gone", "view", "a", "deactivated"),
        ("lee", "edit", "a", "Can view"),
    ] {
        let denial = why(user, action, id).await;
        assert!(denial["allowed"] == false && denial["reasons"].to_string().contains(missing), "{denial}");
    }

    let kim = admin.as_user("kim").await;
    let status = async |query: &str| kim.get(&format!("/api/v1/{query}")).await.status;
    assert_eq!(status("explain?user=kim&action=run&resource=application:a").await, 200);
    assert_eq!(status("explain?user=kim&action=run&resource=application:hidden").await, 404);
    for query in [
        "explain?user=lee&action=run&resource=application:a",
        "reach?user=nobody",
        "reach?resource=application:a",
        "reach?user=kim&as_of=2020-01-01T00:00:00Z",
    ] {
        assert_eq!(status(query).await, 403, "{query}");
    }
    assert!(!kim.get("/api/v1/reach.csv?user=kim").await.text.contains("hidden"));
}

#[tokio::test]
async fn its_lists_are_paged_and_exported() {
    let (_database, _server, admin) = installation(POLICY).await;
    let first = admin.read("reach?resource=application:a&limit=2").await;
    let rest =
        admin.read(&format!("reach?resource=application:a&cursor={}", first["next_cursor"].as_str().unwrap())).await;
    assert_eq!(
        [column(&first["items"], "/item/reference"), column(&rest["items"], "/item/reference")].concat(),
        ["user:admin", "user:kim", "user:lee"]
    );
    let compared = admin.read("reach?user=lee&other=kim").await["items"][0].clone();
    assert!(
        compared["actions"] == json!(["view"]) && compared["other_actions"].to_string().contains("delete"),
        "{compared}"
    );
    assert!(admin.get("/api/v1/reach.csv?user=lee").await.text.replace('"', "").contains("application,a,a,view"));
    assert_eq!(admin.get("/api/v1/reach?user=lee&resource=application:a").await.status, 400);
}

#[tokio::test]
async fn the_past_has_its_own_answers_and_its_own_clock() {
    let (_database, _server, admin) = installation(POLICY).await;
    let (share, start) = ("/api/v1/resources/application/a/shares/user:lee", grantbook_service::now());
    assert_eq!(admin.send(Method::PUT, share, json!({ "level": "edit", "expires": start })).await.status, 400);
    admin.change(Method::DELETE, "/api/v1/resources/application/a", Value::Null).await;

    let mut asked = question("lee", "view", "application:a");
    asked["context"] = json!({ "as_of": start });
    assert_eq!(admin.post("/access/v1/evaluation", asked).await.json()["decision"], true);
    assert!(!admin.may("lee", "view", "application:a").await);
    let why = async |at: &str| {
        admin.get(&format!("/api/v1/explain?user=lee&action=view&resource=application:a&as_of={at}")).await
    };
    assert_eq!(why(&start.to_string()).await.json()["allowed"], true);
    for (at, cause) in
        [("2001-01-01T00:00:00Z", "before the organization existed"), ("2999-01-01T00:00:00Z", "in the future")]
    {
        let answer = why(at).await;
        assert!(answer.status == 400 && answer.text.contains(cause), "{answer:?}");
    }
}

#[tokio::test]
async fn each_finding_leads_to_its_fix() {
    let (database, _server, admin) = installation(POLICY).await;
    admin.as_user("kim").await;
    for (member, days) in [("lee", 3), ("kim", 30)] {
        let expires = grantbook_service::now().plus_seconds(days * 86_400);
        admin
            .change(
                Method::PUT,
                &format!("/api/v1/workgroups/outer/members/user:{member}"),
                json!({ "expires": expires }),
            )
            .await;
    }
    admin.change(Method::PUT, "/api/v1/workgroups/inner/roles/Administrator", Value::Null).await;
    assert_eq!(admin.read("findings/dormant_users").await["total"], 0);
    database.execute("UPDATE users SET created_at = created_at - interval '91 days'; UPDATE api_keys SET created_at = created_at - interval '91 days'").await;

    for (concern, expected, fix) in [
        ("ending_soon", &["user:lee"][..], "/authorizer/workgroups/"),
        ("ownerless", &["application:hidden", "environment:DEV", "environment:PROD"], "?share=open"),
        ("administrators", &["user:admin", "user:kim"], "/authorizer/"),
        ("dormant_users", &["user:kim", "user:lee"], "/authorizer/users/"),
        ("dormant_keys", &["user:kim"], "?tab=keys"),
    ] {
        let items = admin.read(&format!("findings/{concern}")).await["items"].take();
        assert_eq!(column(&items, "/item/reference"), expected, "{concern}");
        assert!(column(&items, "/fix").iter().all(|it| it.contains(fix)), "{items}");
    }
}
