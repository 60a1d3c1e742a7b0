use grantbook_model::{
    Error, Expiry, Field, Id,
    effect::Effect as AccessEffect,
    request::{AccessRequest, Verdict},
    wording::replacement_warning,
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{verb, wish};
use crate::{
    console::Console,
    parts::preview::{self, Names},
    remote::Failure,
    ui::{
        DescriptionField, Form, FormTag, Icon, confirmation, expiry_input, fetch, fetched, from_now, mention,
        modal_actions, unlinked,
    },
};

#[server(prefix = "/console", endpoint = "decide", input = Json)]
async fn decide(id: Id, verdict: Verdict, answer: String) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.decide(id, verdict, &answer).await?)
}

#[server(prefix = "/console", endpoint = "preview_approval", input = Json)]
async fn preview_approval(id: Id, until: Expiry) -> Result<Result<AccessEffect, Error>, Failure> {
    let dry_run = grantbook_service::DryRun::default();
    let stopped =
        crate::visit::caller()?.in_dry_run(dry_run.clone()).decide(id, Verdict::Approve(Some(until)), "").await;
    Ok(dry_run.effect().ok_or_else(|| stopped.err().unwrap_or_else(Error::not_found)))
}

fn yes(request: &AccessRequest) -> &'static str {
    if request.offered_to.is_some() { "Accept" } else { "Approve" }
}

pub fn buttons(console: Console, request: &AccessRequest, is_own: bool) -> AnyView {
    let (id, name, request) = (request.id, request.requester.name.clone(), StoredValue::new(request.clone()));
    if is_own {
        let withdrawal = move || {
            confirmation(
                "Nobody will be able to approve it.",
                "Withdraw",
                move || decide(id, Verdict::Withdraw, String::new()),
                move || console.saved("Request withdrawn."),
            )
        };
        return view! {
            <button
                type="button"
                class="button"
                on:click=move |_| console.open("Withdraw the request?".to_owned(), withdrawal)
            >
                "Withdraw"
            </button>
        }
        .into_any();
    }
    let button = |verb: &'static str, class: &'static str, approves: bool| {
        let open = move |_| {
            let request = request.get_value();
            console.open(format!("{verb} the request?"), move || dialog(console, &request, approves));
        };
        view! {
            <button type="button" class=class aria-label=format!("{verb} the request of {name}") on:click=open>
                {verb}
            </button>
        }
    };
    view! {
        {button("Decline", "button", false)}
        {button(yes(&request.read_value()), "button primary", true)}
    }
    .into_any()
}

fn dialog(console: Console, request: &AccessRequest, approves: bool) -> AnyView {
    let (form, id, answer) = (Form::new("answer"), request.id, RwSignal::new(String::new()));
    let end = RwSignal::new(Expiry::from(request.hours.map(|hours| from_now(i64::from(hours) * 60 * 60))));
    let submit = move |()| {
        let (verdict, done) = if approves {
            (Verdict::Approve(Some(end.get())), "Request approved.")
        } else {
            (Verdict::Decline, "Request declined.")
        };
        form.run(decide(id, verdict, answer.get()), move |()| console.saved(done));
    };
    let terms = approves.then(|| {
        let warning = request.replaces.map(|share| view! { <div class="callout warning">{Icon::WARNING.view()}<span>{unlinked(replacement_warning(share))}</span></div> });
        let effect = fetched(fetch(move || preview_approval(id, end.get())), |effect| preview::of_answer(effect, Names::Folded));
        view! {
            {expiry_input("Ends", end.into(), move |it| end.set(it))}
            {warning}
            <div hidden=move || form.error.read().is_some()>{effect}</div>
        }
    });
    let name = mention(&request.requester);
    let verb = verb(request);
    let wish = wish(request);
    let button =
        if approves { form.submit(yes(request), "button primary") } else { form.submit("Decline", "button danger") };
    view! {
        <FormTag on_submit=submit>
            <p>
                <strong>{name}</strong>
                {verb}
                {wish}
                "."
            </p>
            {terms}
            <DescriptionField form value=answer label="Answer" field=Field::Note hint="Optional. They read this." />
            {form.other_errors()}
            {modal_actions(button)}
        </FormTag>
    }
    .into_any()
}
