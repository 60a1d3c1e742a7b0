//! Inviting somebody in one dialog, if wanted with the same access as a colleague.

use grantbook_model::{
    Field, Fields, Id, Operation,
    job::{Belongings, Job},
    names, prose,
    views::{Named, Row},
    wording::Prose,
};
use leptos::prelude::*;

use super::link::open_link;
use crate::{
    console::Console,
    parts::{
        belongings::{self, belongings, choice, first_of, names_of},
        preview::{self, Names},
    },
    ui::{ChoiceField, Form, FormTag, TextField, fetch, fetched, linked, modal_actions},
};

pub fn open_invite(console: Console, colleague: Option<Named>) {
    console.open("Invite somebody".to_owned(), move || dialog(console, colleague.clone()));
}

fn dialog(console: Console, colleague: Option<Named>) -> AnyView {
    let form = Form::new("invite");
    let [login, name, email] = [(); 3].map(|()| RwSignal::new(String::new()));
    let colleague = RwSignal::new(colleague);
    let with_shares = RwSignal::new(true);
    let operations = move || {
        let fields = Fields { name: Some(name.get()), email: Some(email.get()), ..Fields::keyed(&login.get()) };
        let copy = colleague
            .get()
            .map(|from| Operation::Job(Job::CopyAccess { from: from.id, to: Id::NEW, with_shares: with_shares.get() }));
        [Operation::Create { type_name: names::USER.to_owned(), fields }].into_iter().chain(copy).collect::<Vec<_>>()
    };
    let submit = move |()| {
        let shown = Some(name.get()).filter(|name| !name.trim().is_empty()).unwrap_or_else(|| login.get());
        form.perform(operations(), move |created| {
            console.say(format!("Created “{}”.", shown.trim()));
            console.refresh();
            created.into_iter().for_each(|user| open_link(console, user, shown.trim()));
        });
    };
    let held = fetch(move || {
        let from = colleague.get();
        async move {
            match from {
                Some(from) => belongings(from.id).await.map(Some),
                None => Ok(None),
            }
        }
    });
    let copied = fetched(held, move |held| held.map(|held| copied(held, with_shares)).into_any());
    let previewed = move || if colleague.read().is_some() { operations() } else { Vec::new() };
    view! {
        <FormTag on_submit=submit>
            <div class="field-row">
                <TextField form label="Login" value=login field=Field::Key autofocus=true />
                <TextField form label="Name" value=name field=Field::Name />
            </div>
            <div class="field-row">
                <TextField form label="Email" value=email field=Field::Email kind="email" />
                <ChoiceField
                    form
                    label="Same access as"
                    type_names=vec![names::USER]
                    value=colleague
                    placeholder="Nobody"
                    with_deactivated=true
                />
            </div>
            {copied}
            {preview::live(form, Names::Folded, previewed)}
            {form.other_errors()}
            {modal_actions(form.submit("Invite", "button primary"))}
        </FormTag>
    }
    .into_any()
}

fn copied(
    Belongings { owned, shared, roles, workgroups, keys: _ }: Belongings,
    with_shares: RwSignal<bool>,
) -> AnyView {
    let (local, synced): (Vec<&Row>, Vec<&Row>) =
        workgroups.iter().partition(|row| !row.is_from_directory && !row.is_by_rule);
    let named = |rows: Vec<&Row>| first_of(rows.into_iter().map(|row| Prose::from(&row.item)).collect());
    let source = if synced.iter().any(|row| row.is_by_rule) { "a directory or a rule" } else { "a directory" };
    let synced = named(synced);
    let not_copied = prose![(!synced.is_empty()).then(|| prose![synced.clone(), ", whose members come from ", source])];
    let facts = [("Roles", belongings::roles(&roles)), ("Workgroups", named(local)), ("Not copied", not_copied)];
    let facts = facts.into_iter().filter(|(_, words)| !words.is_empty()).map(|(label, words)| {
        view! {
            <dt>{label}</dt>
            <dd>{linked(words)}</dd>
        }
    });
    let owned = (owned.total > 0).then_some("what the colleague owns, as Can edit");
    let shares = Prose::join([names_of(&shared), owned.into()], ", and ").capitalized();
    view! {
        <dl class="facts">{facts.collect_view()}</dl>
        {choice(with_shares, "Also copy their shares".to_owned(), shares)}
    }
    .into_any()
}
