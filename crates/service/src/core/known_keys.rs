use std::{
    collections::HashMap,
    sync::{Arc, RwLock, atomic::AtomicI64},
};

use grantbook_model::Id;

/// Which key a digest belongs to. That never changes; whether the key still counts is the graph's to say.
pub type KnownKeys = RwLock<HashMap<Vec<u8>, Arc<KnownKey>>>;

pub struct KnownKey {
    pub organization: Id,
    pub id: Id,
    /// When this server last wrote its use, in microseconds.
    pub use_written: AtomicI64,
}
