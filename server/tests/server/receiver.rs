//! A receiver of webhooks on loopback, which keeps what it is sent.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU16, Ordering},
};

use axum::{
    Router,
    extract::State,
    http::{HeaderMap, StatusCode},
};
use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::{
    process::{SECRET_KEY, Server, eventually, serve},
    program::Program,
};

/// In place of a status: it never answers.
pub const HANGS: u16 = 0;

#[derive(Clone, Debug)]
pub struct Received {
    pub headers: HeaderMap,
    pub body: String,
    /// What it answered.
    pub status: u16,
}

impl Received {
    pub fn event(&self) -> Value {
        self.body.parse().unwrap()
    }
}

#[derive(Clone)]
pub struct Receiver {
    pub url: String,
    status: Arc<AtomicU16>,
    received: Arc<Mutex<Vec<Received>>>,
}

/// A server that may send to loopback.
pub fn sending_server(database: &TestDatabase) -> Server {
    let mut command = serve(&["--database-url", &database.url, "--webhook-allow", "127.0.0.1"]);
    Server::start(command.env("GRANTBOOK_SECRET_KEY", SECRET_KEY))
}

async fn receive(
    State(receiver): State<Receiver>,
    headers: HeaderMap,
    body: String,
) -> (StatusCode, [(&'static str, &'static str); 1]) {
    let status = receiver.status.load(Ordering::SeqCst);
    receiver.received.lock().unwrap().push(Received { headers, body, status });
    match StatusCode::from_u16(status) {
        Ok(status) => (status, [("location", "/elsewhere")]),
        Err(_) => std::future::pending().await,
    }
}

impl Receiver {
    pub async fn answering(status: u16) -> Receiver {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let receiver = Receiver {
            url: format!("http://localhost:{}/hook?token=sample-token", listener.local_addr().unwrap().port()),
            status: Arc::new(status.into()),
            received: Arc::default(),
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(receive).with_state(receiver.clone())).into_future());
        receiver
    }

    pub fn answer(&self, status: u16) {
        self.status.store(status, Ordering::SeqCst);
    }

    /// Returns the webhook, with its secret and its `path` in the API.
    pub async fn subscribe(&self, admin: &Program, name: &str, types: &[&str]) -> Value {
        let new = json!({ "name": name, "url": self.url, "types": types });
        let mut webhook = admin.change(Method::POST, "/api/v1/webhooks", new).await.json();
        webhook["path"] = format!("/api/v1/webhooks/{}", webhook["id"].as_str().unwrap()).into();
        webhook
    }

    pub fn all(&self) -> Vec<Received> {
        self.received.lock().unwrap().clone()
    }

    pub async fn at_least(&self, count: usize) -> Vec<Received> {
        eventually("a delivery", async || self.all().len() >= count).await;
        self.all()
    }

    /// The revisions of the events that it has taken, once there are so many.
    pub async fn taken(&self, count: usize) -> Vec<i64> {
        let taken = || {
            let taken = self.all().into_iter().filter(|received| received.status == 200);
            taken.filter_map(|received| received.event()["revision"].as_i64()).collect::<Vec<_>>()
        };
        eventually("deliveries", async || taken().len() >= count).await;
        taken()
    }
}
