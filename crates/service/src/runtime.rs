//! The clock and the threads, which every layer uses.

use grantbook_model::Timestamp;
use tokio::runtime::{Handle, RuntimeFlavor};

/// Where the server reads the clock.
#[expect(clippy::disallowed_methods)]
pub fn now() -> Timestamp {
    time::OffsetDateTime::now_utc().into()
}

/// Runs long computation without holding up the other requests on this thread.
pub fn heavy<T>(work: impl FnOnce() -> T) -> T {
    let has_other_threads = Handle::current().runtime_flavor() == RuntimeFlavor::MultiThread;
    if has_other_threads { tokio::task::block_in_place(work) } else { work() }
}

/// Handing the thread over costs more than a small piece of work does.
pub fn heavy_if<T>(is_large: bool, work: impl FnOnce() -> T) -> T {
    if is_large { heavy(work) } else { work() }
}
