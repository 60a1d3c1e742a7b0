//! A decision, with each path drawn from the user to the resource.

use grantbook_model::{
    explorer::{Explanation, Step, StepKind},
    names,
    wording::Worded,
};
use leptos::prelude::*;

use super::Explored;
use crate::ui::{Icon, linked, mention, text, until};

pub fn view(asked: &Explored, Explanation { allowed, reason_facts, paths, complete, .. }: Explanation) -> AnyView {
    let name = |index: usize| asked.named[index].as_ref().map(mention);
    let (class, icon, word, may) = if allowed {
        ("verdict allowed", Icon::CHECK, "Allowed", "may")
    } else {
        ("verdict denied", Icon::CLOSE, "Denied", "may not")
    };
    let reasons = reason_facts.iter().map(|reason| view! { <li>{linked(reason.words())}</li> }).collect_view();
    let drawn = allowed.then(|| {
        view! {
            <h3>{names::counted(paths.len(), "path", "paths")}</h3>
            <div class="paths">{paths.into_iter().map(|it| it.steps).enumerate().map(path).collect_view()}</div>
            {(!complete)
                .then(|| {
                    view! {
                        <p class="note">"More ways lead through the workgroups. Every role and share is shown."</p>
                    }
                })}
        }
    });
    view! {
        <section class="panel padded" aria-label="Decision">
            <div class=class role="status">
                {icon.view()}
                <div>
                    <h2>{word}</h2>
                    <p>
                        {name(0)}{format!(" {may} {} ", names::as_verb(&asked.action))}{name(2)}
                        {name(3)
                            .map(|place| {
                                view! {
                                    " in "
                                    {place}
                                }
                            })}"."
                    </p>
                </div>
            </div>
            {drawn}
            <h3>{if allowed { "In words" } else { "What is missing" }}</h3>
            <ul class="bullets">{reasons}</ul>
        </section>
    }
    .into_any()
}

pub fn path((index, steps): (usize, Vec<Step>)) -> AnyView {
    view! {
        <ol class="path" aria-label=format!("Path {}", index + 1)>
            {steps.into_iter().map(step).collect_view()}
        </ol>
    }
    .into_any()
}

fn step(step: Step) -> AnyView {
    let note = step.words();
    let Step { kind, item, level, until: end, given, .. } = step;
    let given = given.map(|given| view! { <span class="note given">{linked(given.words())}</span> });
    let type_name = item.as_ref().map(|it| it.type_and_key().0);
    let (label, icon) = match kind {
        StepKind::User => ("User".to_owned(), Icon::USER),
        StepKind::Workgroup => ("Member of".to_owned(), Icon::WORKGROUP),
        StepKind::Role => ("Role".to_owned(), Icon::ROLE),
        StepKind::Share => ("Share".to_owned(), Icon::SHARE),
        StepKind::Scope => ("In".to_owned(), Icon::of_type(type_name.unwrap_or_default())),
        StepKind::Resource => {
            (names::as_title(type_name.unwrap_or_default()), Icon::of_type(type_name.unwrap_or_default()))
        }
    };
    let (name, note) = match (&item, kind) {
        (Some(item), _) => (mention(item), note),
        (None, StepKind::Share) => (text(level.map_or("", |level| level.label())), until(end.into()).into()),
        (None, _) => ("One that you cannot see".into_any(), note),
    };
    view! {
        <li class:grants=matches!(kind, StepKind::Role | StepKind::Share)>
            <span class="step-kind">{icon.view()}{label}</span>
            <strong>{name}</strong>
            {(!note.is_empty()).then(|| view! { <span class="note">{linked(note.clone())}</span> })}
            {given}
        </li>
    }
    .into_any()
}
