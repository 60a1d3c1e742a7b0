//! What a delegate makes for other people is never stronger than the delegate, and everyday work stays possible.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Browser,
    process::{PASSWORD, Server},
    program::{Program, installation},
};

const OFFICE: &str = r#"
roles.Helpdesk.permissions = [{ type = "user", actions = ["*"], reach = "all" }]
workgroups.Everyone.roles = ["API User"]
workgroups.finance.members = ["user:kim"]
workgroups.team.shares = { "user:lead" = "own" }
workgroups.choir = {}
users = { hal.roles = ["Helpdesk"], kim = {}, lee = {}, lead = {}, olga = {} }
resources."application:ledger".shares = { "user:olga" = "own", "workgroup:finance" = "edit", "workgroup:team" = "view" }
"#;

async fn status(caller: &Program, method: Method, path: &str) -> u16 {
    caller.send(method, &format!("/api/v1/{path}"), Value::Null).await.status
}

async fn link(maker: &Program, login: &str) -> String {
    let made = maker.change(Method::POST, &format!("/api/v1/users/{login}/link"), Value::Null).await.json();
    made["url"].as_str().unwrap().rsplit('/').next().unwrap().to_owned()
}

async fn redeem(server: &Server, token: &str) -> u16 {
    Browser::anonymous(server).call("redeem_link", json!({ "token": token, "password": PASSWORD })).await.status
}

#[tokio::test]
async fn a_delegates_key_for_somebody_else_stops_with_every_key_that_it_made() {
    let (_database, server, admin) = installation(OFFICE).await;
    let hal = admin.as_user("hal").await;
    let first = hal.as_user("lee").await;
    let secret = first.post("/api/v1/users/lee/keys", json!({ "name": "second" })).await.json()["secret"].take();
    let second = Program::new(&server, secret.as_str().unwrap());
    let secret = admin.post("/api/v1/users/lee/keys", json!({ "name": "third" })).await.json()["secret"].take();
    let unbound = Program::new(&server, secret.as_str().unwrap());
    let statuses = async || {
        [first.get("/api/v1/me").await, second.get("/api/v1/me").await, unbound.get("/api/v1/me").await]
            .map(|it| it.status)
    };
    assert_eq!(statuses().await, [200; 3]);

    admin.change(Method::PUT, "/api/v1/workgroups/finance/members/user:lee", Value::Null).await;
    assert_eq!(statuses().await, [401, 401, 200]);
    let keys = admin.read("users/lee/keys").await;
    assert_eq!(keys["items"].as_array().unwrap().iter().filter(|key| key["stopped"] == true).count(), 2);

    admin.change(Method::DELETE, "/api/v1/workgroups/finance/members/user:lee", Value::Null).await;
    assert_eq!(statuses().await, [200; 3]);
    admin.change(Method::DELETE, "/api/v1/users/hal", Value::Null).await;
    assert_eq!(statuses().await, [401, 401, 200]);
}

#[tokio::test]
async fn taking_somebody_out_of_a_workgroup_does_not_open_their_account() {
    let (database, server, admin) = installation(OFFICE).await;
    let hal = admin.as_user("hal").await;
    let early = link(&hal, "lee").await;
    admin.change(Method::PUT, "/api/v1/workgroups/finance/members/user:lee", Value::Null).await;
    // Not even by a second account of the helpdesk's own.
    hal.change(Method::POST, "/api/v1/users", json!({ "login": "puppet" })).await;
    hal.change(Method::PUT, "/api/v1/users/puppet/roles/Helpdesk", Value::Null).await;
    assert_eq!(status(&hal, Method::DELETE, "workgroups/finance/members/user:lee").await, 204);
    assert_eq!(status(&hal.as_user("puppet").await, Method::DELETE, "workgroups/finance/members/user:kim").await, 204);

    assert_eq!(redeem(&server, &early).await, 404);
    assert_eq!(status(&hal, Method::POST, "users/kim/link").await, 403);
    assert_eq!(hal.send(Method::PATCH, "/api/v1/users/kim", json!({ "email": "hal@example.com" })).await.status, 403);

    // What an administrator takes does not count, nor what was taken long ago.
    admin.change(Method::PUT, "/api/v1/workgroups/finance/members/user:lead", Value::Null).await;
    admin.change(Method::DELETE, "/api/v1/workgroups/finance/members/user:lead", Value::Null).await;
    admin.change(Method::PUT, "/api/v1/workgroups/team/shares/user:hal", json!({ "level": "own" })).await;
    assert_eq!(redeem(&server, &link(&hal, "lead").await).await, 200);
    database.execute("UPDATE history SET recorded_at = recorded_at - interval '91 days'").await;
    assert_eq!(redeem(&server, &link(&hal, "kim").await).await, 200);
}

#[tokio::test]
async fn a_new_email_ends_the_links_that_went_to_the_old_one() {
    let (_database, server, admin) = installation(OFFICE).await;
    let [kims, lees] = [link(&admin, "kim").await, link(&admin, "lee").await];
    admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "email": "kim@example.com" })).await;
    admin.change(Method::PATCH, "/api/v1/users/lee", json!({ "name": "Lee Park" })).await;
    assert_eq!([redeem(&server, &kims).await, redeem(&server, &lees).await], [404, 200]);
}

#[tokio::test]
async fn a_workgroups_owner_sees_its_shares_and_gives_them_up() {
    let (_database, _server, admin) = installation(OFFICE).await;
    let lead = admin.as_user("lead").await;
    assert_eq!(status(&lead, Method::PUT, "workgroups/team/members/user:lee").await, 403);
    assert_eq!(lead.read("workgroups/team/shared").await["items"][0]["reference"], "application:ledger");
    assert_eq!(status(&lead, Method::GET, "resources/application/ledger").await, 404);
    assert_eq!(status(&lead, Method::DELETE, "resources/application/ledger/shares/workgroup:finance").await, 404);
    assert_eq!(status(&lead, Method::DELETE, "resources/application/ledger/shares/workgroup:team").await, 204);
    assert_eq!(status(&lead, Method::PUT, "workgroups/team/members/user:lee").await, 204);
}

#[tokio::test]
async fn whoever_may_assign_workgroups_sees_a_request_to_join_one() {
    let (_database, _server, admin) = installation(OFFICE).await;
    let asking = json!({ "resource": "workgroup:choir", "reason": "To sing" });
    admin.as_user("lee").await.change(Method::POST, "/api/v1/requests", asking).await;
    assert_eq!(admin.as_user("hal").await.read("inbox").await["total"], 1);
    assert_eq!(admin.as_user("olga").await.read("inbox").await["total"], 0);
}
