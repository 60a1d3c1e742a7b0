//! Our deliveries, verified by the Standard Webhooks library for Python.

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Map, Value, json};

use super::tools::tool;
use crate::{
    process::{found, run},
    program::Program,
    receiver::{Received, Receiver, sending_server},
};

const VERIFY: &str = "
import json, sys
from standardwebhooks import Webhook
print(Webhook(sys.argv[1]).verify(sys.argv[2], json.loads(sys.argv[3]))['type'])";

/// The event's type, or nothing if it does not verify.
fn verified(secret: &Value, received: &Received, body: &str) -> String {
    let python = std::env::var("TOOLS_PYTHON").unwrap_or_else(|_| panic!("run this with `make test-interop`"));
    let headers = received.headers.iter().map(|(name, value)| (name.to_string(), value.to_str().unwrap().into()));
    let headers = Value::Object(headers.collect::<Map<_, _>>()).to_string();
    let finished =
        run(tool(&python).env("PYTHONUTF8", "1").args(["-c", VERIFY, secret.as_str().unwrap(), body, &headers]));
    assert!(finished.code == 0 || finished.stderr.contains("No matching signature"), "{finished:?}");
    finished.stdout.trim().to_owned()
}

#[tokio::test]
async fn the_standards_own_library_verifies_deliveries() {
    let database = TestDatabase::new().await;
    found(&database, "default", "", &[]).await;
    let server = sending_server(&database);
    let admin = Program::administrator(&server, "default");
    let receiver = Receiver::answering(200).await;
    let webhook = receiver.subscribe(&admin, "Chat", &[]).await;
    let path = webhook["path"].as_str().unwrap();

    admin.change(Method::POST, "/api/v1/workgroups", json!({ "name": "Zoë’s team" })).await;
    let event = receiver.at_least(1).await.remove(0);
    assert_eq!(verified(&webhook["secret"], &event, &event.body), "access.changed");
    assert_eq!(verified(&webhook["secret"], &event, &event.body.replace("team", "gang")), "");

    let replaced = admin.change(Method::POST, &format!("{path}/secret"), Value::Null).await.json();
    admin.change(Method::POST, &format!("{path}/test"), Value::Null).await;
    let test = receiver.all().remove(1);
    assert_eq!(verified(&replaced["secret"], &test, &test.body), "webhook.test");
    assert_eq!(verified(&webhook["secret"], &test, &test.body), "");
}
