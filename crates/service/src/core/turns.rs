//! How much of the server one user can have at a time. Their further requests wait, and nobody else's do.

use std::{
    collections::HashMap,
    pin::pin,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use grantbook_model::Id;
use tokio::sync::Semaphore;

use crate::runtime::heavy;

/// On a machine with more cores, one for each.
const REQUESTS_AT_ONCE: usize = 4;
const FEEDS_AT_ONCE: usize = 16;
/// A body takes many times its size in memory once it is read, so of the larger ones a user has one at a time.
const LARGE_BODY_BYTES: u64 = 64 * 1024;

/// What a request is, as far as waiting goes.
#[derive(Clone, Copy)]
pub enum Work {
    /// These have turns of their own, so that an application's writes cannot hold up its decisions.
    Questions,
    /// Reading the feed, which can wait long for an event.
    Feed,
    /// `body_bytes` is None where the request does not say.
    Other { body_bytes: Option<u64> },
}

/// By user, for as long as they have a request.
pub struct Turns {
    users: Mutex<HashMap<Id, Weak<Queue>>>,
    requests_at_once: usize,
}

struct Queue {
    questions: Semaphore,
    others: Semaphore,
    feeds: Semaphore,
    large_bodies: Semaphore,
}

impl Turns {
    pub fn new(cores: usize) -> Turns {
        Turns { users: Mutex::default(), requests_at_once: cores.max(REQUESTS_AT_ONCE) }
    }

    fn queue_of(&self, user: Id) -> Arc<Queue> {
        let mut users = self.users.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(queue) = users.get(&user).and_then(Weak::upgrade) {
            return queue;
        }
        users.retain(|_, queue| queue.strong_count() > 0);
        let queue = Arc::new(Queue {
            questions: Semaphore::new(self.requests_at_once),
            others: Semaphore::new(self.requests_at_once),
            feeds: Semaphore::new(FEEDS_AT_ONCE),
            large_bodies: Semaphore::new(1),
        });
        users.insert(user, Arc::downgrade(&queue));
        queue
    }

    /// Waits for the user's turn. It then does the work off the threads that answer checks, whatever that computes.
    pub async fn take<T>(&self, user: Id, kind: Work, work: impl Future<Output = T>) -> T {
        let queue = self.queue_of(user);
        let _large_body = match kind {
            Work::Questions | Work::Feed | Work::Other { body_bytes: Some(..=LARGE_BODY_BYTES) } => None,
            Work::Other { .. } => queue.large_bodies.acquire().await.ok(),
        };
        let _turn = match kind {
            Work::Questions => queue.questions.acquire().await,
            Work::Feed => queue.feeds.acquire().await,
            Work::Other { .. } => queue.others.acquire().await,
        };
        let mut work = pin!(work);
        std::future::poll_fn(|context| heavy(|| work.as_mut().poll(context))).await
    }
}
