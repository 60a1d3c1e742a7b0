use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, RwLock, atomic::AtomicI64},
};

use grantbook_engine::Access;
use grantbook_model::{Id, Timestamp};

use crate::{
    runtime::heavy,
    store::{
        entities::api_key_secrets,
        state::{Head, State},
    },
};

/// Which key a digest belongs to. That never changes; whether the key still counts is the graph's to say.
pub type KnownKeys = RwLock<HashMap<Vec<u8>, Arc<KnownKey>>>;

pub struct KnownKey {
    pub organization: Id,
    pub id: Id,
    /// The delegates who made it for somebody else, or made the key that made it. The first of them comes first.
    pub makers: Vec<Id>,
    /// When this server last wrote its use, in microseconds.
    pub use_written: AtomicI64,
    /// By maker, the last state in which they held all that the key's user does. Finding that out reads each share.
    held_all: Mutex<HashMap<Id, Head>>,
}

impl From<&api_key_secrets::Model> for KnownKey {
    fn from(row: &api_key_secrets::Model) -> KnownKey {
        KnownKey {
            organization: row.organization_id.into(),
            id: row.key_id.into(),
            makers: row.maker_ids.iter().copied().map(Id::from).collect(),
            use_written: 0.into(),
            held_all: Mutex::default(),
        }
    }
}

impl KnownKey {
    /// Whether one of its makers could not make it today.
    pub fn is_stopped(&self, state: &State, user: Id, now: Timestamp) -> bool {
        let held_all = || self.held_all.lock().unwrap_or_else(PoisonError::into_inner);
        let could_make_it = |&maker: &Id| {
            let access = Access::new(&state.graph, maker, now);
            access.may_take_over(user, || {
                if held_all().get(&maker) == Some(&state.head) {
                    return true;
                }
                let holds_all = heavy(|| access.holds_all_of(user));
                held_all().extend(holds_all.then(|| (maker, state.head.clone())));
                holds_all
            })
        };
        !self.makers.iter().all(could_make_it)
    }
}
