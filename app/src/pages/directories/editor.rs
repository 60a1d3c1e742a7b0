//! A connection's form.

use grantbook_model::{
    Error, Field, Result,
    connection::{ConnectionEdit, ConnectionStatus, Protocol},
    limits, sign_in,
};
use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local, web_sys::js_sys::Uint8Array};
use serde_json::{Value, json};

use super::settings::{self, Input, Setting};
use crate::{
    console::Console,
    paths,
    remote::Failure,
    ui::{Checkbox, DescriptionField, Form, FormTag, TextField, labelled, select},
};

#[server(prefix = "/console", endpoint = "save_connection", input = Json)]
async fn save_connection(edit: ConnectionEdit) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.save_connection(edit).await.map(drop)?)
}

/// What a setting's input holds now.
#[derive(Clone, Copy)]
struct Entered {
    setting: Setting,
    text: RwSignal<String>,
    flag: RwSignal<bool>,
}

impl Entered {
    fn new(setting: Setting, stored: &Value) -> Entered {
        let stored = &stored[setting.0];
        let text = match stored {
            Value::Array(words) => words.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" "),
            Value::Number(number) => number.to_string(),
            Value::Object(mapping) => {
                let line =
                    |(name, field): (&String, &Value)| format!("{name} = {}\n", field.as_str().unwrap_or_default());
                mapping.iter().map(line).collect()
            }
            other => other.as_str().unwrap_or_default().to_owned(),
        };
        Entered { setting, text: RwSignal::new(text), flag: RwSignal::new(*stored == true) }
    }

    /// None for the secret.
    fn value(self) -> Option<Result<Value>> {
        let text = self.text.get();
        Some(match self.setting.2 {
            Input::Secret | Input::Keytab => return None,
            Input::Text(_) | Input::Certificates => Ok(text.into()),
            Input::Choice(options) => Ok(if text.is_empty() { options[0].0 } else { &text }.into()),
            Input::Words(_) => Ok(text.split([' ', ',']).filter(|word| !word.is_empty()).collect()),
            Input::Number(field) => text
                .trim()
                .parse::<u32>()
                .map(Value::from)
                .map_err(|_| Error::invalid("Enter a whole number.").at(field)),
            Input::Flag => Ok(self.flag.get().into()),
            Input::Mapping => {
                let lines = text.lines().filter(|line| !line.trim().is_empty());
                let pairs = lines.map(|line| line.split_once('=').map(|(name, field)| (name.trim(), field.trim())));
                pairs
                    .collect::<Option<Value>>()
                    .ok_or_else(|| Error::invalid("Write each line as name = field.").at(Field::Attributes))
            }
        })
    }

    fn view(self, form: Form, has_secret: bool) -> AnyView {
        let ((_, label, input, hint), value) = (self.setting, self.text);
        let secret_hint = if has_secret { "One is stored. Leave this empty to keep it." } else { hint };
        match input {
            Input::Text(field) | Input::Words(field) | Input::Number(field) => {
                view! { <TextField form label value field hint /> }.into_any()
            }
            Input::Choice(options) => {
                form.keep(label, value);
                let chosen = Signal::derive(move || options.iter().position(|it| it.0 == *value.read()).unwrap_or(0));
                let labels = options.iter().map(|(_, label)| (*label).to_owned()).enumerate().collect();
                let choice =
                    select(label.to_owned(), labels, chosen, move |index| value.set(options[index].0.to_owned()));
                view! {
                    <div class="field">
                        <label>{label}</label>
                        {choice}
                    </div>
                }
                .into_any()
            }
            Input::Certificates => {
                view! { <DescriptionField form label value field=Field::Certificate hint /> }.into_any()
            }
            Input::Mapping => view! { <DescriptionField form label value field=Field::Attributes hint /> }.into_any(),
            Input::Flag => {
                form.keep(label, self.flag);
                view! {
                    <div>
                        <Checkbox value=self.flag label />
                        <p class="note under-check">{hint}</p>
                    </div>
                }
                .into_any()
            }
            Input::Secret => view! {
                <TextField
                    form
                    label
                    value
                    field=Field::Secret
                    kind="password"
                    autocomplete="new-password"
                    hint=secret_hint
                />
            }
            .into_any(),
            Input::Keytab => {
                let (id, error) = (form.id(label), form.message_for(Field::Secret));
                let read = move |file: Option<web_sys::File>| {
                    spawn_local(async move { drop(value.try_set(base64(file).await.unwrap_or_default())) })
                };
                let input = view! {
                    <input
                        type="file"
                        id=id.clone()
                        aria-invalid=move || error.read().is_some().to_string()
                        aria-describedby=format!("{id}-message")
                        on:change:target=move |event| read(event.target().files().and_then(|files| files.get(0)))
                    />
                };
                labelled(id, label, secret_hint.to_owned(), error, input.into_any())
            }
        }
    }
}

/// Of a file that is too long, enough for the server to say so.
async fn base64(file: Option<web_sys::File>) -> Option<String> {
    let start = file?.slice_with_i32_and_i32(0, limits::SECRET_BYTES as i32).ok()?;
    let bytes = Uint8Array::new(&start.array_buffer().await.ok()?).to_vec();
    window().btoa(&bytes.into_iter().map(char::from).collect::<String>()).ok()
}

/// `url` is what this server's addresses start with.
pub fn form(console: Console, protocol: &Protocol, present: Option<&ConnectionStatus>, url: String) -> AnyView {
    let kind = protocol.key();
    let is_new = present.is_none();
    let form = match present.map(|status| &status.connection) {
        Some(saved) => Form::kept("connection", saved.name.clone(), format!("{}/{}", paths::DIRECTORIES, saved.key)),
        None => Form::kept("connection", "New connection".to_owned(), format!("{}/add/{kind}", paths::DIRECTORIES)),
    };
    let (saved, version) = (present.map(|it| &it.connection), present.map(|it| it.version.clone()).unwrap_or_default());
    let key = RwSignal::new(saved.map_or(kind, |it| &it.key).to_owned());
    let name = RwSignal::new(saved.map(|it| it.name.clone()).unwrap_or_default());
    let (enabled, has_secret) =
        (RwSignal::new(saved.is_none_or(|it| it.enabled)), present.is_some_and(|it| it.has_secret));

    form.keep("enabled", enabled);
    let (stored, mut all) = (json!(protocol), Vec::new());
    let mut input = |&setting: &Setting| {
        let entered = Entered::new(setting, &stored[kind]);
        all.push(entered);
        entered.view(form, has_secret)
    };
    let group = |&(heading, rows): &(&'static str, &[&[Setting]])| {
        let rows = rows
            .iter()
            .map(|row| view! { <div class="field-row">{row.iter().map(&mut input).collect_view()}</div> }.into_any())
            .collect_view();
        view! {
            <h3>{heading}</h3>
            {rows}
        }
        .into_any()
    };
    let groups = settings::of(protocol).iter().map(group).collect_view();

    let save = Callback::new(move |expects_version: bool| {
        let values = all.iter().filter_map(|it| Some(it.value()?.map(|value| (it.setting.0, value))));
        let protocol = values.collect::<Result<Value>>().and_then(|it| {
            serde_json::from_value(json!({ kind: it })).map_err(|error| Error::invalid(error.to_string()))
        });
        let secret = all.iter().find(|it| it.setting.0.is_empty()).map(|it| it.text);
        let edit = protocol.map(|protocol| ConnectionEdit {
            key: key.get(),
            name: name.get(),
            enabled: enabled.get(),
            protocol,
            secret: secret.map(|secret| secret.get()).filter(|secret| !secret.is_empty()),
            expected: expects_version.then(|| version.clone()),
        });
        let address = format!("{}/{}", paths::DIRECTORIES, key.get());
        form.save(async move { save_connection(edit?).await }, move |()| {
            secret.map(|secret| secret.try_set(String::new()));
            console.saved("Connection saved.");
            if is_new {
                console.address.replace(address);
            }
        });
    });
    let organization = console.viewer.read_untracked().organization.key.clone();
    let address = move || {
        format!(
            "{url}{}{}",
            sign_in::path_of(&organization, &key.read()),
            if kind == "oidc" { "/callback" } else { "" }
        )
    };
    let address = (kind != "ldap").then(|| {
        let label = if kind == "oidc" { "Redirect URI" } else { "Sign-in address" };
        view! {
            <dl class="facts roomy">
                <dt>{label}</dt>
                <dd>
                    <code class="address">{address}</code>
                </dd>
            </dl>
        }
    });
    let name_hint = if kind == "ldap" { "Shown beside what it owns." } else { "Shown on the sign-in button." };
    view! {
        <FormTag on_submit=move |()| save.run(true)>
            <div class="field-row">
                <TextField form label="Name" value=name field=Field::Name hint=name_hint />
                <TextField
                    form
                    label="ID"
                    value=key
                    field=Field::Key
                    hint="Part of its web address. It cannot be changed later."
                    locked=(!is_new).then_some("It cannot be changed.")
                />
            </div>
            {address}
            {groups}
            {form.other_errors()}
            {form.clash(Callback::new(move |()| save.run(false)), Callback::new(move |()| console.refresh()))}
            <div class="actions">
                <div class="leading">
                    <Checkbox value=enabled label="Enabled" />
                </div>
                {form.submit("Save", "button primary")}
            </div>
        </FormTag>
    }
    .into_any()
}
