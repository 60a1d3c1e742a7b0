//! The access explorer. The URL holds the whole question.

mod answer;
mod decision;
mod periods;
mod surveys;
mod values;

use std::collections::HashMap;

use grantbook_model::{explorer::Mention, names, picking::Purpose, prose, views::Named};
use leptos::prelude::*;

use self::answer::{Explored, Outcome, Question, Tab, explore};
use crate::{
    console::use_console,
    ui::{
        Address, INNER_LIST, Icon, Picker, SearchBox, TAB, alert, empty, load, loaded, notice, select, tabs,
        time_filter, title, unlinked, use_address,
    },
};

const USER: &str = "user";
const OTHER: &str = "other";
const ACTION: &str = "action";
const RESOURCE: &str = "resource";
const ENVIRONMENT: &str = "environment";
const AS_OF: &str = "as_of";
const FROM: &str = "from";
const UNTIL: &str = "until";

/// What is being typed in each picker, which an answer that arrives meanwhile must not wipe.
type Searches = HashMap<&'static str, RwSignal<Option<String>>>;

#[component]
pub fn ExplorerPage() -> impl IntoView {
    let (console, address) = (use_console(), use_address());
    let (viewer, tab) = (console.viewer.get_untracked(), Memo::new(move |_| Tab::of(&address.get(TAB))));
    let question = move || Question {
        tab: tab.get(),
        named: [USER, OTHER, RESOURCE, ENVIRONMENT].map(|name| address.get(name)),
        action: address.get(ACTION),
        as_of: address.get(AS_OF),
        from: address.get(FROM),
        until: address.get(UNTIL),
        values: values::typed(&address.get(values::VALUES)),
        list: address.list_query(INNER_LIST),
    };
    let explored = load(question, explore);
    let is_period = Memo::new(move |_| tab.get() == Tab::Period);
    let is_moment = Memo::new(move |_| viewer.reads_history && !is_period.get());
    let period = move || is_period.get().then(|| untrack(|| (time_filter("From", FROM), time_filter("Until", UNTIL))));
    let mut sections = match viewer.checks_access {
        true => vec![
            ("", "Why"),
            ("reach", "What a user can reach"),
            ("who", "Who can reach it"),
            ("compare", "Compare two users"),
        ],
        false => vec![("", "Why"), ("reach", "What I can reach")],
    };
    sections.extend((viewer.checks_access && viewer.reads_history).then_some(("period", "Who had access")));
    let searches = Searches::from([USER, OTHER, RESOURCE, ENVIRONMENT].map(|name| (name, RwSignal::new(None))));
    let inputs = loaded(explored, move |it: Explored| inputs(address, it, viewer.checks_access, &searches));
    let outcome = loaded(explored, move |it: Explored| {
        let past = it
            .as_of
            .filter(|_| it.outcome.is_ok())
            .map(|at| notice(Icon::HISTORY, unlinked(prose!["As it was on ", at, "."])));
        let outcome = match it.outcome.clone() {
            Ok(Outcome::Incomplete) => incomplete(it.tab),
            Ok(Outcome::Explained(explanation)) => {
                (values::form(address, &explanation.reads), decision::view(&it, explanation)).into_any()
            }
            Ok(Outcome::Surveyed(page)) => surveys::view(address, &it, page),
            Ok(Outcome::Replayed(during, page)) => periods::view(address, during, page),
            Err(error) => alert(error.message),
        };
        view! {
            {past}
            {outcome}
        }
        .into_any()
    });
    view! {
        {title("Explorer")}
        <div class="page">
            <header class="page-header large">
                <h1>"Explorer"</h1>
                {move || is_moment.get().then(|| untrack(|| time_filter("As of", AS_OF)))}
            </header>
            {tabs("Questions", sections)}
            {inputs}
            // Outside what is redrawn, so that typing goes on.
            <div class="toolbar wrapping" hidden=move || tab.get() == Tab::Why>
                <SearchBox keys=INNER_LIST label="Search the answer" />
                {period}
            </div>
            {outcome}
        </div>
    }
}

fn inputs(address: Address, it: Explored, asks_about_others: bool, searches: &Searches) -> AnyView {
    let set = move |name: &'static str, value: &str| {
        address.replace(untrack(|| address.with(&[(name, value), (INNER_LIST.page, ""), (values::VALUES, "")])))
    };
    let field =
        move |label: &'static str, name: &'static str, type_names: Vec<&'static str>, chosen: Option<Mention>| {
            let (id, resting) = (format!("explorer-{name}"), chosen.map(|it| it.name).unwrap_or_default());
            let clear = (name == ENVIRONMENT && !resting.is_empty()).then(|| {
                view! {
                    <button
                        type="button"
                        class="button quiet icon-only"
                        aria-label="Clear environment"
                        on:click=move |_| set(name, "")
                    >
                        {Icon::CLOSE.view()}
                    </button>
                }
            });
            let input = match name == USER && !asks_about_others {
                true => view! { <input id=id.clone() readonly value=resting /> }.into_any(),
                false => {
                    let placeholder = if name == ENVIRONMENT { "None named" } else { "Type to choose…" };
                    view! {
                        <Picker
                            id=id.clone()
                            label
                            type_names
                            resting
                            placeholder
                            with_deactivated=true
                            purpose=Purpose::Asking
                            typed=searches[name]
                            on_pick=move |item: Named| set(name, &item.id.to_string())
                        />
                    }
                    .into_any()
                }
            };
            view! {
                <div class="field">
                    <label for=id>{label}</label>
                    <div class="choice">{input}{clear}</div>
                </div>
            }
        };
    let [user, other, resource, environment] = it.named;
    let action = (matches!(it.tab, Tab::Why | Tab::Period) && resource.is_some()).then(|| {
        let any = (it.tab == Tab::Period).then(|| (String::new(), "Any action".to_owned()));
        let options =
            any.into_iter().chain(it.actions.iter().map(|name| (name.clone(), names::in_words(name)))).collect();
        view! {
            <label class="field">
                <span>"Action"</span>
                {select(
                    "Action".to_owned(),
                    options,
                    Signal::stored(it.action),
                    move |name: String| set(ACTION, &name),
                )}
            </label>
        }
    });
    view! {
        <div class="field-row question">
            {(!matches!(it.tab, Tab::Who | Tab::Period)).then(|| field("User", USER, vec![names::USER], user))}
            {(it.tab == Tab::Compare).then(|| field("Compared with", OTHER, vec![names::USER], other))}
            {matches!(it.tab, Tab::Why | Tab::Who | Tab::Period)
                .then(|| field("Resource", RESOURCE, Vec::new(), resource))} {action}
            {(it.tab == Tab::Why)
                .then(|| field("In the environment", ENVIRONMENT, vec![names::ENVIRONMENT], environment))}
        </div>
    }
    .into_any()
}

fn incomplete(tab: Tab) -> AnyView {
    let (heading, advice) = match tab {
        Tab::Compare => {
            ("Choose a second user", "You will see each resource on which the two can do different things.")
        }
        Tab::Who => ("Choose a resource", "You will see everybody who can do anything with it, by role or by share."),
        Tab::Period => {
            ("Choose a resource", "You will see everybody who had access to it in a period, and who gave it.")
        }
        Tab::Why | Tab::Reach => {
            ("Choose a resource", "You will see each path that allows an action on it, or what is missing.")
        }
    };
    empty(Icon::EXPLORER, heading.to_owned(), advice)
}
