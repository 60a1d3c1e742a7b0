//! The passes of the gate that this server has looked up, so that a request asks Postgres only whether any has ended.

use std::{
    collections::HashMap,
    sync::{Arc, PoisonError, RwLock},
};

use grantbook_engine::Graph;
use grantbook_model::{Id, Timestamp};

/// With more, all are forgotten.
const CAPACITY: usize = 200_000;

/// By digest.
#[derive(Default)]
pub struct KnownPasses(RwLock<HashMap<Vec<u8>, Arc<KnownPass>>>);

pub struct KnownPass {
    pub organization: Id,
    pub user: Id,
    pub host: String,
    /// None for somebody whom a trusted proxy named to the console.
    pub way_in: Option<WayIn>,
    /// It is looked up again at another version, and from that time.
    pub gate_version: i64,
    pub known_until: Timestamp,
}

/// How somebody signed in.
#[derive(Clone, Copy)]
pub struct WayIn {
    /// None for a local password.
    pub connection: Option<Id>,
    pub with_second_factor: bool,
}

impl WayIn {
    pub fn still_counts(self, graph: &Graph) -> bool {
        match self.connection {
            Some(id) => graph.connection(id).is_some_and(|connection| {
                let requires_more = connection.password_checker().is_some_and(|it| it.require_second_factor);
                connection.enabled && (self.with_second_factor || !requires_more)
            }),
            None => self.with_second_factor || !graph.settings().require_second_factor,
        }
    }
}

impl KnownPasses {
    pub fn get(&self, digest: &[u8], gate_version: i64, now: Timestamp) -> Option<Arc<KnownPass>> {
        let passes = self.0.read().unwrap_or_else(PoisonError::into_inner);
        passes.get(digest).filter(|pass| pass.gate_version == gate_version && now < pass.known_until).cloned()
    }

    pub fn insert(&self, digest: Vec<u8>, pass: Arc<KnownPass>) {
        let mut passes = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if passes.len() >= CAPACITY {
            passes.clear();
        }
        passes.insert(digest, pass);
    }

    pub fn forget_outdated(&self, now: Timestamp) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).retain(|_, pass| now < pass.known_until);
    }
}
