//! Connecting an LDAP directory and syncing it, whichever server it is on.

use reqwest::Method;
use serde_json::{Value, json};

use crate::program::Program;

pub const CONNECTION: &str = "/api/v1/connections/corp";
pub const READER_PASSWORD: &str = "a sample bind password";

pub async fn connect(admin: &Program, mut settings: Value, changes: Value) {
    settings.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    admin
        .change(
            Method::PUT,
            CONNECTION,
            json!({ "name": "Corp", "protocol": { "ldap": settings }, "secret": READER_PASSWORD }),
        )
        .await;
}

pub async fn sync(admin: &Program, options: Value) -> Value {
    admin.change(Method::POST, &format!("{CONNECTION}/runs"), options).await.json()
}

pub async fn apply(admin: &Program) -> Value {
    let run = sync(admin, json!({})).await;
    assert_eq!(run["result"], "applied", "{run}");
    run["report"].clone()
}
