//! Runs everything that Leptos spawns for a page inside that request's own task.
//!
//! Across threads, a memo can miss that its data arrived while it was computing. The page is then
//! sent without its content, and fails to hydrate.

use any_spawner::{CustomExecutor, Executor, PinnedFuture, PinnedLocalFuture};
use axum::{
    body::{Body, to_bytes},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use futures::{StreamExt, channel::mpsc};

tokio::task_local! {
    static PAGE_TASKS: mpsc::UnboundedSender<PinnedFuture<()>>;
}

struct PageExecutor;

impl CustomExecutor for PageExecutor {
    fn spawn(&self, task: PinnedFuture<()>) {
        match PAGE_TASKS.try_with(Clone::clone) {
            Ok(tasks) => drop(tasks.unbounded_send(task)),
            Err(_) => drop(tokio::spawn(task)),
        }
    }

    fn spawn_local(&self, task: PinnedLocalFuture<()>) {
        tokio::task::spawn_local(task);
    }

    fn poll_local(&self) {}
}

/// Call before anything else of Leptos, which would choose an executor of its own.
pub fn start() {
    Executor::init_custom_executor(PageExecutor).ok();
}

/// The whole response, since its body still waits for the page's tasks.
pub async fn in_one_task(page: impl Future<Output = Response>) -> Response {
    let (sender, tasks) = mpsc::unbounded();
    let whole = async {
        let (parts, body) = page.await.into_parts();
        to_bytes(body, usize::MAX).await.map(|body| Response::from_parts(parts, Body::from(body))).ok()
    };
    let together = async {
        tokio::select! {
            response = whole => response,
            () = tasks.for_each_concurrent(None, |task| task) => None,
        }
    };
    PAGE_TASKS.scope(sender, together).await.unwrap_or_else(|| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

#[cfg(test)]
mod tests {
    use futures::{channel::oneshot, stream::once};

    use super::*;

    #[tokio::test(flavor = "multi_thread")]
    async fn what_a_page_spawns_runs_in_its_task_until_the_body_ends() {
        start();
        let request = tokio::spawn(in_one_task(async {
            let (sender, late) = oneshot::channel();
            Executor::spawn(async { Executor::spawn(async { sender.send(tokio::task::id().to_string()).unwrap() }) });
            Executor::spawn(std::future::pending());
            Response::new(Body::from_stream(once(late)))
        }));
        let task = request.id().to_string();
        assert_eq!(to_bytes(request.await.unwrap().into_body(), usize::MAX).await.unwrap(), task);
    }
}
