//! A user's API keys: on their own page, and on their form in the Authorizer.

use grantbook_model::{
    ApiKey, Field, Id, Operation, prose,
    views::{KeyUse, Keys},
    wording::Part,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::{Console, use_console},
    remote::{Answer, Failure},
    ui::{
        Form, FormTag, Icon, TextField, dotted, load, loaded, modal_actions, notice, secret, select, tag, text,
        unlinked, until,
    },
};

const LIFETIMES: [(Option<u16>, &str); 4] =
    [(Some(30), "In 30 days"), (Some(90), "In 90 days"), (Some(365), "In a year"), (None, "Never")];

#[server(GetKeys, prefix = "/console", endpoint = "keys", input = Json)]
async fn keys(user: Id) -> Result<Keys, Failure> {
    Ok(crate::visit::caller()?.keys(user).await?)
}

/// The secret.
#[server(prefix = "/console", endpoint = "create_key", input = Json)]
async fn create_key(user: Id, name: String, days: Option<u16>) -> Result<String, Failure> {
    const SECONDS_PER_DAY: i64 = 24 * 60 * 60;
    let expires = days.map(|days| grantbook_service::now().plus_seconds(i64::from(days) * SECONDS_PER_DAY));
    Ok(crate::visit::caller()?.create_key(user, &name, expires.into()).await?.1)
}

#[derive(Clone, Copy)]
pub struct KeyList(Resource<Answer<Option<(Id, Keys)>>>);

impl KeyList {
    pub fn load(user: impl Fn() -> Option<Id> + Send + Sync + 'static) -> KeyList {
        KeyList(load(user, |user| async move {
            match user {
                Some(user) => Ok(Some((user, keys(user).await?))),
                None => Ok(None),
            }
        }))
    }

    pub fn view(self) -> AnyView {
        let console = use_console();
        loaded(self.0, move |answer| answer.map(|(user, keys)| list(console, user, keys)).into_any())
    }
}

fn list(console: Console, user: Id, Keys { keys, are_usable, may_manage }: Keys) -> AnyView {
    let create = (are_usable && may_manage).then(|| {
        view! {
            <button type="button" class="button primary" on:click=move |_| open_create(console, user)>
                {Icon::PLUS.view()}
                "New key"
            </button>
        }
    });
    let obstacle = (!are_usable).then(|| {
        notice(Icon::KEY, "Keys work only for an active user with the API User role. An administrator can assign it.")
    });
    let rows = match keys.is_empty() {
        true => view! { <p class="rows-empty">"No keys yet."</p> }.into_any(),
        false => view! {
            <ul class="rows" aria-label="Keys">
                {keys.into_iter().map(|it| row(console, it, may_manage)).collect_view()}
            </ul>
        }
        .into_any(),
    };
    view! {
        <div class="stack">
            <div class="toolbar">
                <p class="note">"A key lets a program do whatever its user may."</p>
                <a class="button" href="/api/v1/docs" rel="external">
                    "API reference"
                </a>
                {create}
            </div>
            {obstacle}
            {rows}
        </div>
    }
    .into_any()
}

fn row(console: Console, KeyUse { key, used, has_expired, is_stopped }: KeyUse, may_manage: bool) -> AnyView {
    let used = used.map_or("Never used".into(), |at| prose!["Last used ", at]);
    let cause = is_stopped.then_some("whoever made it no longer holds all that its user does");
    let note = dotted([used, prose!["made ", Part::Day(key.created)], until(key.expires).into(), cause.into()]);
    let state = if has_expired { Some("Expired") } else { is_stopped.then_some("Stopped") };
    let (name, label) = (text(&key.name), format!("Revoke {}", key.name));
    view! {
        <li>
            <span class="identity">
                <span class="badge thing">{Icon::KEY.view()}</span>
                <span class="identity-text">
                    <span class="identity-name">{name}{state.map(|state| tag(state, "tag muted"))}</span>
                    <span class="note">{unlinked(note)}</span>
                </span>
            </span>
            {may_manage
                .then(|| {
                    view! {
                        <button
                            type="button"
                            class="button"
                            aria-label=label
                            on:click=move |_| open_revoke(console, &key)
                        >
                            "Revoke"
                        </button>
                    }
                })}
        </li>
    }
    .into_any()
}

fn open_create(console: Console, user: Id) {
    console.open("New API key".to_owned(), move || {
        let (form, name, days) = (Form::new("key"), RwSignal::new(String::new()), RwSignal::new(Some(90)));
        let submit = move |()| {
            form.run(create_key(user, name.get(), days.get()), move |key| {
                console.refresh();
                console.open("Copy the key now".to_owned(), move || {
                    let lead = "A program sends it in the header “Authorization: Bearer”.";
                    secret(lead, "API key", key.clone(), "Only a hash of it is stored.".into(), None)
                });
            });
        };
        let lifetimes = LIFETIMES.map(|(days, label)| (days, label.to_owned())).to_vec();
        view! {
            <FormTag on_submit=submit>
                <TextField
                    form
                    label="Name"
                    value=name
                    field=Field::Name
                    hint="What uses it, so that you know which to revoke."
                    autofocus=true
                />
                <label class="field">
                    <span>"Expires"</span>
                    {select("Expires".to_owned(), lifetimes, days.into(), move |it| days.set(it))}
                </label>
                {form.other_errors()}
                {modal_actions(form.submit("Create key", "button primary"))}
            </FormTag>
        }
        .into_any()
    });
}

fn open_revoke(console: Console, key: &ApiKey) {
    let id = key.id;
    console.open(format!("Revoke “{}”?", key.name), move || {
        let form = Form::new("revoke");
        view! {
            <FormTag on_submit=move |()| {
                form.perform(vec![Operation::RevokeKey(id)], move |_| console.saved("Key revoked."))
            }>
                <p>"Whatever uses this key is refused from its next request. It cannot be brought back."</p>
                {form.other_errors()}
                {modal_actions(form.submit("Revoke", "button danger"))}
            </FormTag>
        }
        .into_any()
    });
}
