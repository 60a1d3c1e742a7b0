//! The log on standard error. Each line written during a request has its id.

use std::{
    fmt::Debug,
    io::{Write, stderr},
    sync::{
        LazyLock,
        atomic::{AtomicU64, Ordering},
    },
};

use axum::http::{HeaderMap, HeaderName, HeaderValue};
use clap::ValueEnum;
use serde_json::{Map, Value};
use tracing::{
    Event, Level, Subscriber,
    field::{Field, Visit},
};
use tracing_subscriber::{Layer, filter::Targets, layer::Context, prelude::*};

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const LOGGED_ID_BYTES: usize = 128;

tokio::task_local! {
    static CURRENT: HeaderValue;
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// Only our own crates log: the others' messages can quote requests.
pub fn start(format: Format) {
    tracing_subscriber::registry().with(format).with(Targets::new().with_target("grantbook", Level::INFO)).init();
}

/// The caller's own, or else a new one.
pub fn request_id(headers: &HeaderMap) -> HeaderValue {
    static NEXT: LazyLock<AtomicU64> =
        LazyLock::new(|| u64::from_str_radix(&grantbook_service::new_token()[..15], 16).unwrap_or_default().into());
    headers.get(REQUEST_ID).cloned().unwrap_or_else(|| NEXT.fetch_add(1, Ordering::Relaxed).into())
}

pub fn with_request_id<F: Future>(id: HeaderValue, work: F) -> impl Future<Output = F::Output> {
    CURRENT.scope(id, work)
}

struct Fields(Map<String, Value>);

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        // A quoted text is quoted again on the way out.
        let text = format!("{value:?}");
        self.record_str(field, &serde_json::from_str::<String>(&text).unwrap_or(text));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.insert(field.name().to_owned(), value.into());
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.0.insert(field.name().to_owned(), value.into());
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.0.insert(field.name().to_owned(), value.into());
    }
}

impl<S: Subscriber> Layer<S> for Format {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut fields = Fields(Map::new());
        event.record(&mut fields);
        let Fields(mut fields) = fields;
        let id = CURRENT
            .try_with(|id| String::from_utf8_lossy(&id.as_bytes()[..id.len().min(LOGGED_ID_BYTES)]).into_owned());
        fields.extend(id.map(|id| ("request_id".to_owned(), id.into())));
        let (time, level) = (grantbook_service::now().to_string(), event.metadata().level().as_str());
        let line = match self {
            Format::Json => {
                fields.extend([("time".to_owned(), time.into()), ("level".to_owned(), level.into())]);
                Value::Object(fields).to_string()
            }
            Format::Text => {
                let message = fields.remove("message").unwrap_or_default();
                let rest: String = fields.iter().map(|(name, value)| format!(" {name}={value}")).collect();
                format!("{time} {level} {}{rest}", message.as_str().unwrap_or_default())
            }
        };
        stderr().write_all((line + "\n").as_bytes()).ok();
    }
}
