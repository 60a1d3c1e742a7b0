//! Inputs for times, in the reader's zone, which only the browser knows.

use std::rc::Rc;

use grantbook_model::{
    Expiry, Timestamp,
    typed_time::{Purpose, Typing},
};
use leptos::{html, prelude::*};
use web_sys::{HtmlInputElement, js_sys::Date};

use super::{Icon, MAIN_LIST, focus_soon, local_time, select, use_address, use_hydrated};

const HOUR: i64 = 60 * 60;
const DAY: i64 = 24 * HOUR;

fn from_millis(millis: f64) -> Timestamp {
    Timestamp::from_micros((millis * 1000.0) as i64)
}

pub fn from_now(seconds: i64) -> Timestamp {
    from_millis(Date::now()).plus_seconds(seconds)
}

fn seconds_ahead(at: Timestamp) -> i64 {
    (Date::new(&(at.micros() as f64 / 1000.0).into()).get_timezone_offset() * -60.0) as i64
}

fn wall_clock(at: Timestamp) -> String {
    at.plus_seconds(seconds_ahead(at)).to_string().chars().take("2030-01-01T00:00".len()).collect()
}

/// It takes a time as people type it, and says which instant that is. While it holds anything else, its form cannot be
/// sent, and the time in force stays.
fn time_input(
    label: String,
    purpose: Purpose,
    value: Signal<Option<Timestamp>>,
    set: Box<dyn Fn(Timestamp)>,
) -> AnyView {
    let node = NodeRef::<html::Input>::new();
    let calendar = NodeRef::<html::Input>::new();
    let hydrated = use_hydrated();
    let example = if matches!(purpose, Purpose::Expiry) { "2030-01-31, or 30d" } else { "2025-01-31, or 7d" };
    // What was understood of the last typing, or why nothing was.
    let reading = RwSignal::new(None::<Result<Timestamp, String>>);
    let show = move |input: &HtmlInputElement, at: Option<Timestamp>| {
        input.set_value(&at.map(wall_clock).unwrap_or_default().replace('T', " "));
        reading.set(None);
    };
    Effect::new(move || {
        if let (at, Some(input)) = (value.try_get().flatten(), node.get())
            && document().active_element().as_ref() != Some(&**input)
        {
            show(&input, at);
        }
    });
    let read = Rc::new(move |input: HtmlInputElement| {
        let now = from_now(0);
        let typing =
            Typing { purpose, now: Some(now.plus_seconds(-(now.micros() / 1_000_000 % 60))), zone: &seconds_ahead };
        let understood = typing.read(&input.value()).map_err(|error| error.message);
        understood.iter().for_each(|&at| set(at));
        reading.set(Some(understood));
    });
    let pick = read.clone();
    let leave = move |input: HtmlInputElement| {
        if input.value().trim().is_empty() {
            show(&input, value.get_untracked());
        }
    };
    let open_calendar = move |_| {
        if let Some(calendar) = calendar.get_untracked() {
            calendar.set_value(&value.get_untracked().map(wall_clock).unwrap_or_default());
            calendar.show_picker().ok();
        }
    };
    let words = move || match reading.get()? {
        Ok(at) => Some(view! { <span class="note">"Read as "{local_time(at)}</span> }.into_any()),
        Err(cause) => Some(view! { <span class="field-error">{cause}</span> }.into_any()),
    };
    view! {
        <span class="time-input">
            <input
                type="text"
                node_ref=node
                aria-label=label
                aria-invalid=move || matches!(*reading.read(), Some(Err(_))).to_string()
                placeholder=example
                autocomplete="off"
                disabled=move || !hydrated.get()
                on:input:target=move |event| read(event.target())
                on:blur:target=move |event| leave(event.target())
            />
            <input
                type="datetime-local"
                class="visually-hidden"
                tabindex="-1"
                aria-hidden="true"
                node_ref=calendar
                max="9999-12-31T00:00"
                on:input:target=move |event| {
                    if let Some(input) = node.get_untracked().filter(|_| !event.target().value().is_empty()) {
                        input.set_value(&event.target().value().replace('T', " "));
                        pick(input);
                    }
                }
            />
            <button type="button" class="button quiet icon-only" aria-label="Open a calendar" on:click=open_calendar>
                {Icon::CALENDAR.view()}
            </button>
        </span>
        <span class="time-reading" role="status">
            {words}
        </span>
    }
    .into_any()
}

#[derive(Clone, Copy, PartialEq)]
enum Term {
    Lasting,
    Seconds(i64),
    Chosen,
}

const TERMS: [(Term, &str); 7] = [
    (Term::Lasting, "Never"),
    (Term::Seconds(HOUR), "In 1 hour"),
    (Term::Seconds(DAY), "In 1 day"),
    (Term::Seconds(7 * DAY), "In 7 days"),
    (Term::Seconds(30 * DAY), "In 30 days"),
    (Term::Seconds(90 * DAY), "In 90 days"),
    (Term::Chosen, "At a set time"),
];

/// `label` names it for screen readers, such as `End of Kim's share`.
pub fn expiry_input(label: &str, value: Signal<Expiry>, set: impl Fn(Expiry) + Copy + 'static) -> AnyView {
    let term = RwSignal::new(Term::Chosen);
    let end = Signal::derive(move || value.try_get().and_then(Expiry::instant));
    let shown = Signal::derive(move || if end.get().is_none() { Term::Lasting } else { term.get() });
    let choose = move |chosen: Term| {
        let after = |seconds: i64| Expiry::at(from_now(seconds));
        term.set(if chosen == Term::Lasting { Term::Chosen } else { chosen });
        set(match chosen {
            Term::Lasting => Expiry::NEVER,
            Term::Seconds(seconds) => after(seconds),
            Term::Chosen => end.get_untracked().map_or_else(|| after(DAY), Expiry::at),
        });
    };
    let time = time_input(
        format!("{label}, in your time zone"),
        Purpose::Expiry,
        end,
        Box::new(move |at| {
            term.set(Term::Chosen);
            set(Expiry::at(at));
        }),
    );
    let terms = TERMS.map(|(term, label)| (term, label.to_owned())).to_vec();
    view! {
        <div class="term">
            <span>"Ends"</span>
            {select(label.to_owned(), terms, shown, choose)}
            <span class="term-time" hidden=move || end.get().is_none()>
                {time}
            </span>
        </div>
    }
    .into_any()
}

/// For a row of a list: a button that opens an [`expiry_input`] on a line of its own.
pub fn expiry_button(
    name: &str,
    is_open: bool,
    value: Signal<Expiry>,
    set: impl Fn(Expiry) + Copy + Send + Sync + 'static,
) -> AnyView {
    let (is_open, label) = (RwSignal::new(is_open), format!("End for {name}"));
    let toggle = move |_| {
        is_open.update(|it| *it = !*it);
        focus_soon("[aria-expanded=true]:focus + .term select");
    };
    view! {
        <button
            type="button"
            class="button quiet icon-only"
            title="Set when it ends"
            aria-label=format!("Set an end for {name}")
            aria-expanded=move || is_open.get().to_string()
            on:click=toggle
        >
            {Icon::CLOCK.view()}
        </button>
        {move || is_open.get().then(|| untrack(|| expiry_input(&label, value, set)))}
    }
    .into_any()
}

/// A time that a parameter of the URL holds.
pub fn time_filter(label: &'static str, name: &'static str) -> AnyView {
    let address = use_address();
    let (value, set) = (Signal::derive(move || address.get(name).parse().ok()), move |text: &str| {
        address.replace(address.with(&[(name, text), (MAIN_LIST.page, "")]))
    });
    let purpose = if name == "from" { Purpose::From } else { Purpose::Until };
    view! {
        <div class="time-filter">
            <span>{label}</span>
            {time_input(label.to_owned(), purpose, value, Box::new(move |at| set(&at.to_string())))}
            <button
                type="button"
                class="button quiet icon-only"
                aria-label=format!("Clear “{label}”")
                hidden=move || value.get().is_none()
                on:click=move |_| set("")
            >
                {Icon::CLOSE.view()}
            </button>
        </div>
    }
    .into_any()
}
