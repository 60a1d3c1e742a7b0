//! Who gains and who loses what, shown before a change is saved.

use std::time::Duration;

use grantbook_model::{
    Error, Field, Operation,
    effect::{Affected, Effect as AccessEffect},
    facts::PreviewNote,
    prose,
    wording::{Prose, Worded},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    remote::Failure,
    ui::{Form, FormTag, Icon, Saves, fetch, linked, mention, modal_actions, number, tag, unlinked},
};

/// So that typing asks once, and not for each key.
const SETTLING_TIME: Duration = Duration::from_millis(120);

/// That it would be refused is an answer here, and no refusal for the log.
#[server(prefix = "/console", endpoint = "preview", input = Json)]
async fn preview(operations: Vec<Operation>) -> Result<Result<AccessEffect, Error>, Failure> {
    Ok(crate::visit::caller()?.preview(&operations))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Names {
    Listed,
    /// For a form, whose buttons should stay where they are.
    Folded,
}

/// Follows the operations as they are staged. With none it shows nothing.
pub fn live(form: Form, names: Names, operations: impl Fn() -> Vec<Operation> + Send + Sync + 'static) -> AnyView {
    follow(form, names, Memo::new(move |_| operations()))
}

fn follow(form: Form, names: Names, staged: Memo<Vec<Operation>>) -> AnyView {
    let settled = RwSignal::new(Vec::new());
    Effect::new(move || {
        let seen = staged.get();
        set_timeout(
            move || drop((staged.try_get_untracked().as_ref() == Some(&seen)).then(|| settled.try_set(seen))),
            SETTLING_TIME,
        );
    });
    let saves = use_context::<Saves>();
    let answer = fetch(move || {
        // A save elsewhere on the page can lift a refusal.
        saves.inspect(|saves| saves.0.track());
        let asked: Vec<Operation> = settled.get();
        async move { Ok(if asked.is_empty() { None } else { Some((preview(asked.clone()).await?, asked)) }) }
    });
    let line = |words: String| view! { <p class="effect-summary note">{Icon::WORKGROUP.view()}{words}</p> }.into_any();
    let content = move || match answer.get() {
        _ if staged.read().is_empty() || form.error.read().is_some() => ().into_any(),
        Some(Ok(Some((result, asked)))) if asked == *staged.read() => match result {
            // Saving shows it beside its input.
            Err(error)
                if error.field.is_some_and(|field| {
                    !matches!(
                        field,
                        Field::Expires
                            | Field::User
                            | Field::Workspace
                            | Field::Environment
                            | Field::Attributes
                            | Field::Rule
                    )
                }) =>
            {
                line("Fill in the form to see who gains or loses access.".to_owned())
            }
            result => of_answer(result, names),
        },
        Some(Err(failure)) => line(format!("No preview. {}", failure.0)),
        _ => line("Working out who gains or loses access…".to_owned()),
    };
    view! {
        <div class="effect-place" aria-live="polite">
            {content}
        </div>
    }
    .into_any()
}

/// A dialog's content that previews one operation, and makes it. `button` is a verb and a class.
pub fn confirm(
    console: Console,
    about: &'static str,
    operation: Operation,
    button: (&'static str, &'static str),
    done: String,
) -> AnyView {
    let (form, operation) = (Form::new("confirm"), StoredValue::new(operation));
    let submit = move |()| {
        let done = done.clone();
        form.perform(vec![operation.get_value()], move |_| console.saved(done));
    };
    view! {
        <FormTag on_submit=submit>
            <p>{about}</p>
            {live(form, Names::Folded, move || vec![operation.get_value()])}
            {form.other_errors()}
            {modal_actions(form.submit(button.0, button.1))}
        </FormTag>
    }
    .into_any()
}

pub fn of_answer(answer: Result<AccessEffect, Error>, names: Names) -> AnyView {
    match answer {
        Ok(effect) => view(effect, names),
        Err(error) => view! {
            <p class="effect-summary refused">
                {Icon::WARNING.view()}<span>{unlinked(prose!["This would be refused. ", error.words()])}</span>
            </p>
        }
        .into_any(),
    }
}

pub fn view(effect: AccessEffect, names: Names) -> AnyView {
    let gist = |lead: &'static str, words: Prose| {
        (!words.is_empty()).then(|| {
            view! {
                <p class="effect-note effect-gist">
                    <strong>{lead}</strong>
                    {linked(words.clone())}
                </p>
            }
        })
    };
    let gists = view! {
        {gist("Gives ", effect.gains())}
        {gist("Takes away ", effect.losses())}
    };
    let summary = view! {
        {Icon::WORKGROUP.view()}
        <span>{unlinked(effect.headline())}</span>
    };
    let people = if effect.gainer_count + effect.loser_count == 0 {
        view! { <p class="effect-summary">{summary}</p> }.into_any()
    } else {
        view! {
            <details open=names == Names::Listed>
                <summary class="effect-summary">
                    {summary}<span class="effect-toggle">"Who"{Icon::FORWARD.view()}</span>
                </summary>
                <ul class="effect-people" aria-label="Who gains and loses" tabindex="0">
                    {side(effect.losers, effect.loser_count, "Loses", "tag danger")}
                    {side(effect.gainers, effect.gainer_count, "Gains", "tag success")}
                </ul>
            </details>
        }
        .into_any()
    };
    let note = |note: &PreviewNote| {
        let class = if note.is_warning() { "effect-note warning" } else { "effect-note" };
        view! { <p class=class>{linked(note.words())}</p> }
    };
    let notes = effect.note_facts.iter().map(note).collect_view();
    view! {
        <div class="effect" role="group" aria-label="Effect on access">
            {people}
            {gists}
            {notes}
        </div>
    }
    .into_any()
}

fn side(users: Vec<Affected>, count: usize, verb: &'static str, class: &'static str) -> AnyView {
    let more = (count > users.len())
        .then(|| view! { <li>{tag(verb, class)}<span>{number(count - users.len())}" more"</span></li> });
    let person = |it: Affected| {
        let name = mention(&it.user);
        let access = it
            .access_facts
            .iter()
            .map(|line| view! { <span class="note">{linked(line.words())}</span> })
            .collect_view();
        view! {
            <li>
                {tag(verb, class)}<span class="effect-person">
                    <strong>{name}</strong>
                    {access}
                </span>
            </li>
        }
    };
    view! {
        {users.into_iter().map(person).collect_view()}
        {more}
    }
    .into_any()
}
