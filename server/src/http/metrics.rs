//! Prometheus metrics. They name no user, resource or organization.

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
    routing::get,
};
use grantbook_model::trouble::TroubleKind;
use prometheus_client::{
    encoding::text::encode,
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram},
    registry::Registry,
};
use strum::{AsRefStr, VariantArray};

use super::Site;

const SECONDS: [f64; 9] = [0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0];
const CLASSES: [&str; 5] = ["1xx", "2xx", "3xx", "4xx", "5xx"];

#[derive(Clone, Copy, AsRefStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Area {
    Decisions,
    Management,
    Scim,
    Health,
    Console,
    Gate,
}

impl Area {
    pub fn of(path: &str) -> Area {
        match path.split('/').nth(1).unwrap_or_default() {
            "access" => Area::Decisions,
            "api" => Area::Management,
            "scim" => Area::Scim,
            "gate" | ".grantbook" => Area::Gate,
            "healthz" | "readyz" => Area::Health,
            _ => Area::Console,
        }
    }
}

type Labels = Vec<(&'static str, &'static str)>;

/// Each series is made at the start, so that counting looks nothing up.
pub struct Metrics {
    registry: Registry,
    areas: Vec<([Counter; 5], Histogram)>,
    decisions: [Counter; 2],
    entries: [Counter; 2],
    ready: Gauge,
    waiting_mail: Gauge,
    troubles: Family<Labels, Gauge>,
    memory: Gauge,
}

impl Default for Metrics {
    fn default() -> Metrics {
        let (requests, decisions) = (Family::<Labels, Counter>::default(), Family::<Labels, Counter>::default());
        let entries = Family::<Labels, Counter>::default();
        let durations = Family::<Labels, Histogram>::new_with_constructor(|| Histogram::new(SECONDS));
        let series = |area: &'static Area| {
            let counters =
                CLASSES.map(|class| requests.get_or_create(&vec![("area", area.as_ref()), ("status", class)]).clone());
            (counters, durations.get_or_create(&vec![("area", area.as_ref())]).clone())
        };
        let mut metrics = Metrics {
            registry: Registry::default(),
            areas: Area::VARIANTS.iter().map(series).collect(),
            decisions: ["denied", "allowed"].map(|answer| decisions.get_or_create(&vec![("answer", answer)]).clone()),
            entries: ["denied", "allowed"].map(|answer| entries.get_or_create(&vec![("answer", answer)]).clone()),
            ready: Gauge::default(),
            waiting_mail: Gauge::default(),
            troubles: Family::default(),
            memory: Gauge::default(),
        };
        let registry = &mut metrics.registry;
        registry.register("grantbook_requests", "Requests answered", requests);
        registry.register("grantbook_request_seconds", "Time until an answer starts", durations);
        registry.register("grantbook_decisions", "AuthZEN questions decided", decisions);
        registry.register("grantbook_gate_decisions", "Requests let in or denied at the gate", entries);
        registry.register("grantbook_ready", "Whether the database answers", metrics.ready.clone());
        registry.register("grantbook_mail_waiting", "Emails tried and not yet taken", metrics.waiting_mail.clone());
        registry.register("grantbook_troubles", "Open troubles of directories", metrics.troubles.clone());
        registry.register("process_resident_memory_bytes", "Resident memory", metrics.memory.clone());
        metrics
    }
}

impl Metrics {
    pub fn count_request(&self, area: Area, status: StatusCode, elapsed: Duration) {
        let (counters, durations) = &self.areas[area as usize];
        counters[usize::from(status.as_u16() / 100).clamp(1, 5) - 1].inc();
        durations.observe(elapsed.as_secs_f64());
    }

    pub fn count_entry(&self, allowed: bool) {
        self.entries[usize::from(allowed)].inc();
    }

    pub fn count_decision(&self, allowed: bool) {
        self.decisions[usize::from(allowed)].inc();
    }
}

pub fn router(site: Arc<Site>) -> Router {
    Router::new().route("/metrics", get(scrape)).with_state(site)
}

async fn scrape(State(site): State<Arc<Site>>) -> Result<impl IntoResponse, StatusCode> {
    let (metrics, mut text) = (&site.metrics, String::new());
    let is_ready = site.service.is_ready().await;
    metrics.ready.set(is_ready.into());
    if is_ready && let Ok(count) = site.service.waiting_mail().await {
        metrics.waiting_mail.set(count.try_into().unwrap_or(i64::MAX));
    }
    if is_ready && let Ok(counts) = site.service.trouble_counts().await {
        for kind in TroubleKind::VARIANTS {
            let count = counts.iter().find(|(counted, _)| counted == kind).map_or(0, |(_, count)| *count);
            metrics.troubles.get_or_create(&vec![("kind", kind.as_ref())]).set(count);
        }
    }
    metrics.memory.set(resident_bytes().unwrap_or_default());
    encode(&mut text, &metrics.registry).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text))
}

fn resident_bytes() -> Option<i64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<i64>().ok()? * 1024)
}
