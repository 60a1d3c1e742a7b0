//! Webhooks: at least once, in order, and only where the operator allows.

use std::ops::Range;

use grantbook_testkit::TestDatabase;
use nix::sys::signal::Signal;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    feed::catch_up,
    process::{Server, eventually, found},
    program::Program,
    receiver::{HANGS, Receiver, sending_server},
};

async fn installation() -> (TestDatabase, Server, Program) {
    let database = TestDatabase::new().await;
    found(&database, "default", "", &[]).await;
    let server = sending_server(&database);
    let admin = Program::administrator(&server, "default");
    (database, server, admin)
}

/// The organization's founding is revision 1.
async fn make_revisions(admin: &Program, revisions: Range<i64>) {
    for revision in revisions {
        admin.change(Method::POST, "/api/v1/workgroups", json!({ "name": format!("group {revision}") })).await;
    }
}

#[tokio::test]
async fn two_servers_send_the_feed_once_and_in_order_past_a_dead_receiver() {
    let (database, _server, admin) = installation().await;
    let second = sending_server(&database);
    make_revisions(&admin, 2..3).await;
    let [dead, alive, choosy] =
        [Receiver::answering(HANGS).await, Receiver::answering(200).await, Receiver::answering(200).await];
    dead.subscribe(&admin, "Dead", &[]).await;
    let webhook = alive.subscribe(&admin, "Alive", &[]).await;
    choosy.subscribe(&admin, "Choosy", &["request.created"]).await;
    make_revisions(&admin, 3..10).await;
    make_revisions(&Program::administrator(&second, "default"), 10..20).await;

    assert_eq!(alive.taken(17).await, (3..20).collect::<Vec<_>>());
    let bodies: Vec<Value> = alive.all().iter().map(|received| received.event()).collect();
    assert_eq!(bodies, catch_up(&admin, &mut "0".to_owned()).await[1..]);
    assert!(dead.at_least(1).await.iter().all(|received| received.event()["revision"] == 3));

    let asking = json!({ "resource": "workgroup:group 2", "reason": "A sample" });
    admin.change(Method::POST, "/api/v1/requests", asking).await;
    assert_eq!(choosy.at_least(1).await[0].event()["type"], "request.created");

    let path = webhook["path"].as_str().unwrap();
    alive.at_least(18).await;
    admin.change(Method::PATCH, path, json!({ "cursor": bodies[15]["id"] })).await;
    assert_eq!(alive.at_least(19).await[18].event(), bodies[16], "from an earlier cursor");
}

#[tokio::test]
async fn a_failure_waits_shows_and_is_sent_again() {
    let (database, _server, admin) = installation().await;
    let receiver = Receiver::answering(307).await;
    let webhook = receiver.subscribe(&admin, "Chat", &[]).await;
    let path = webhook["path"].as_str().unwrap();
    make_revisions(&admin, 2..5).await;

    let pause = "SELECT round(extract(epoch FROM due_at - (SELECT max(sent_at) FROM webhook_deliveries)) / 5)::text FROM webhooks";
    for (failures, fives) in [("1", "1"), ("2", "2"), ("3", "4")] {
        let settled = "SELECT failures::text FROM webhooks WHERE leased_until IS NULL";
        eventually("a failure", async || database.texts(settled).await == [failures]).await;
        assert_eq!(database.texts(pause).await, [fives], "the pause doubles");
        if failures != "3" {
            database.execute("UPDATE webhooks SET due_at = now()").await;
        }
    }
    let received = receiver.all();
    assert_eq!(received.len(), 3, "no redirect was followed");
    assert!(received.iter().all(|it| it.headers["webhook-id"] == received[0].headers["webhook-id"]));
    let finding = admin.read("findings/failing_webhooks").await["items"][0].clone();
    assert_eq!(finding["note"], "3 events wait. It answered 307, and redirects are not followed.");

    receiver.answer(200);
    let failed = admin.get(&format!("{path}/deliveries")).await.json()["items"][0].clone();
    let again = format!("{path}/deliveries/{}/resend", failed["id"].as_str().unwrap());
    assert_eq!(admin.change(Method::POST, &again, Value::Null).await.json()["status"], 200);
    assert_eq!(receiver.taken(3).await, [2, 3, 4]);
    assert_eq!(admin.read("findings/failing_webhooks").await["total"], 0);

    admin.change(Method::PATCH, path, json!({ "enabled": false })).await;
    make_revisions(&admin, 5..6).await;
    admin.change(Method::POST, &format!("{path}/test"), Value::Null).await;
    assert_eq!(receiver.all().last().unwrap().event()["type"], "webhook.test");
    admin.change(Method::PATCH, path, json!({ "enabled": true })).await;
    assert_eq!(receiver.taken(4).await, [2, 3, 4, 5]);

    admin.change(Method::DELETE, path, Value::Null).await;
    let log = admin.read("history?kind=webhook").await;
    assert_eq!(log["items"][0]["changes"][0], "Removed the webhook “Chat”, for localhost.");
    assert!(!database.dump().await.contains("sample-token"));
}

#[tokio::test]
async fn a_server_killed_in_mid_delivery_loses_nothing() {
    let (database, server, admin) = installation().await;
    let receiver = Receiver::answering(HANGS).await;
    let webhook = receiver.subscribe(&admin, "Chat", &[]).await;
    make_revisions(&admin, 2..6).await;
    receiver.at_least(1).await;
    server.stop(Signal::SIGKILL);

    receiver.answer(200);
    let _successor = sending_server(&database);
    assert_eq!(receiver.taken(4).await, [2, 3, 4, 5]);
    let received = receiver.all();
    assert_eq!(
        (&received[0].headers["webhook-id"], &received[0].body),
        (&received[1].headers["webhook-id"], &received[1].body)
    );
    assert!(!database.dump().await.contains(&webhook["secret"].as_str().unwrap()["whsec_".len()..]));
}

#[tokio::test]
async fn without_the_flag_nothing_is_sent_to_loopback() {
    let (database, server, admin) = installation().await;
    let receiver = Receiver::answering(200).await;
    let webhook = receiver.subscribe(&admin, "Chat", &[]).await;
    drop(server);

    let server = Server::on(&database);
    let admin = Program::administrator(&server, "default");
    let refused = admin.post("/api/v1/webhooks", json!({ "name": "Other", "url": receiver.url })).await;
    assert!(refused.status == 400 && refused.text.contains("--webhook-allow"), "{refused:?}");
    // Its host is a name, and it was stored already, so only resolving it shows where it leads.
    let tested = admin.post(&format!("{}/test", webhook["path"].as_str().unwrap()), Value::Null).await.json();
    assert!(tested["error"].as_str().unwrap().contains("--webhook-allow"), "{tested}");
    make_revisions(&admin, 2..3).await;
    eventually("a refusal", async || admin.read("findings/failing_webhooks").await["total"] == 1).await;
    assert!(receiver.all().is_empty());
}

#[tokio::test]
async fn a_leavers_webhook_waits_until_somebody_takes_it_over() {
    let (_database, _server, admin) = installation().await;
    admin
        .change(
            Method::POST,
            "/api/v1/policy",
            json!({ "version": 1, "users": { "kim": { "roles": ["Administrator"] } } }),
        )
        .await;
    let receiver = Receiver::answering(200).await;
    let webhook = receiver.subscribe(&admin.as_user("kim").await, "Hers", &[]).await;
    admin.change(Method::DELETE, "/api/v1/users/kim/roles/Administrator", Value::Null).await;
    eventually("a failure", async || admin.read("findings/failing_webhooks").await["total"] == 1).await;
    assert!(receiver.all().is_empty());
    admin.change(Method::PATCH, webhook["path"].as_str().unwrap(), json!({ "url": receiver.url })).await;
    assert_eq!(receiver.taken(1).await, [4]);
}
