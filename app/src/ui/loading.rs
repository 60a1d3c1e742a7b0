//! Fetching what a page shows.

use std::pin::Pin;

use leptos::{prelude::*, task::spawn_local};
use serde::{Serialize, de::DeserializeOwned};

use super::{keep_focus, leave_if_signed_out, problem};
use crate::remote::Answer;

/// Counts saves, on the pages that can make any.
#[derive(Clone, Copy)]
pub struct Saves(pub RwSignal<u32>);

/// Data for the first view, fetched again when its arguments change and after every save.
///
/// Call it in a route's own component: one made while drawing other data would not hydrate.
pub fn load<A, T, F>(
    arguments: impl Fn() -> A + Send + Sync + 'static,
    fetch: impl Fn(A) -> F + Send + Sync + 'static,
) -> Resource<Answer<T>>
where
    A: Clone + PartialEq + Send + Sync + 'static,
    T: Serialize + DeserializeOwned + Send + Sync + 'static,
    F: Future<Output = Answer<T>> + Send + 'static,
{
    let saves = use_context::<Saves>().map(|saves| saves.0);
    Resource::new(move || (arguments(), saves.map(|saves| saves.get())), move |(arguments, _)| fetch(arguments))
}

/// As [`load`], for data that no save outdates.
pub fn load_once<T, F>(fetch: impl Fn() -> F + Send + Sync + 'static) -> Resource<Answer<T>>
where
    T: Serialize + DeserializeOwned + Send + Sync + 'static,
    F: Future<Output = Answer<T>> + Send + 'static,
{
    Resource::new(|| (), move |()| fetch())
}

/// Draws the data, and again only when it differs, so that a refetch leaves forms and focus alone.
pub fn loaded<T>(data: Resource<Answer<T>>, draw: impl Fn(T) -> AnyView + Send + Sync + 'static) -> AnyView
where
    T: Clone + PartialEq + Send + Sync + 'static,
{
    in_transition(Box::new(move || {
        let answer = Memo::new(move |_| data.get());
        Box::new(move || {
            keep_focus();
            answer.get().map(|answer| untrack(|| answer.map_or_else(|failure| problem(failure.0), &draw)))
        })
    }))
}

type Drawing = Box<dyn Fn() -> Option<AnyView> + Send + Sync>;

/// Not generic, as each copy of a `Transition` is much code.
fn in_transition(start: Box<dyn FnOnce() -> Drawing + Send + Sync>) -> AnyView {
    view! { <Transition fallback=spinner>{start()}</Transition> }.into_any()
}

/// Data that only the browser asks for, as in a dialog. Of overlapping requests, the last one counts.
pub fn fetch<T, F>(request: impl Fn() -> F + 'static) -> RwSignal<Option<Answer<T>>>
where
    T: Send + Sync + 'static,
    F: Future<Output = Answer<T>> + 'static,
{
    fetch_boxed(Box::new(move || Box::pin(request())))
}

type Request<T> = Box<dyn Fn() -> Pin<Box<dyn Future<Output = Answer<T>>>>>;

/// Compiled once for each type of data, and not for each caller.
fn fetch_boxed<T: Send + Sync + 'static>(request: Request<T>) -> RwSignal<Option<Answer<T>>> {
    let answer = RwSignal::new(None);
    let latest = StoredValue::new(0_u32);
    Effect::new(move || {
        let pending = request();
        latest.update_value(|latest| *latest += 1);
        let number = latest.get_value();
        spawn_local(async move {
            let result = pending.await;
            if let Err(failure) = &result {
                leave_if_signed_out(&failure.0);
            }
            if latest.try_get_value() == Some(number) {
                answer.set(Some(result));
            }
        });
    });
    answer
}

/// Draws what [`fetch`] brought.
pub fn fetched<T>(data: RwSignal<Option<Answer<T>>>, draw: impl Fn(T) -> AnyView + Send + Sync + 'static) -> AnyView
where
    T: Clone + Send + Sync + 'static,
{
    let content = move || match data.get() {
        Some(Ok(value)) => untrack(|| draw(value)),
        Some(Err(failure)) => super::alert(failure.0.message),
        None => spinner(),
    };
    (Box::new(content) as Box<dyn Fn() -> AnyView + Send + Sync>).into_any()
}

fn spinner() -> AnyView {
    view! { <div class="spinner" role="progressbar" aria-label="Loading"></div> }.into_any()
}
