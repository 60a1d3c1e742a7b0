use std::{
    io::{IsTerminal, stderr},
    time::{Duration, Instant},
};

/// On a terminal the count replaces itself; in a log it gets a line now and then.
const TERMINAL_INTERVAL: Duration = Duration::from_secs(1);
const LOG_INTERVAL: Duration = Duration::from_secs(10);
const CLEAR_LINE: &str = "\r\x1b[K";

/// Shows on standard error that slow work is going on. Quick work shows nothing.
pub async fn during<T>(work: impl Future<Output = T>) -> T {
    let (started, is_terminal) = (Instant::now(), stderr().is_terminal());
    let (interval, start, end) =
        if is_terminal { (TERMINAL_INTERVAL, CLEAR_LINE, "") } else { (LOG_INTERVAL, "", "\n") };
    tokio::pin!(work);
    loop {
        match tokio::time::timeout(interval, &mut work).await {
            Ok(result) => {
                (started.elapsed() >= interval).then(|| eprint!("{start}"));
                return result;
            }
            Err(_) => eprint!("{start}The server is working on it: {} s{end}", started.elapsed().as_secs()),
        }
    }
}
