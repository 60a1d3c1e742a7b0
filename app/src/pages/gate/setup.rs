//! A resource's Gate tab: its address, and what to paste into the proxy in front of it.

use grantbook_model::{
    Field, Fields, Id, Operation,
    gate::GateGaps,
    names,
    views::{Card, path_of},
};
use leptos::{prelude::*, server_fn::codec::Json};
use serde::{Deserialize, Serialize};

use super::Configuration;
use crate::{
    console::{Console, use_console},
    parts::preview::{self, Names},
    remote::{Answer, Failure},
    ui::{Form, FormTag, Icon, TextField, copy_button, load, loaded, modal_actions, notice, select, text, warning},
};

pub const GATE_TAB: (&str, &str) = ("gate", "Gate");
const PROXY: &str = "proxy";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    write_actions: Vec<String>,
    /// Empty with no address.
    configurations: Vec<Configuration>,
    gaps: GateGaps,
    shares_host_name: bool,
}

#[server(prefix = "/console", endpoint = "gate_setup", input = Json)]
async fn gate_setup(id: Id) -> Result<Setup, Failure> {
    let visit = crate::visit::visit()?;
    let caller = visit.caller?;
    let terms = caller.gate_terms(id)?;
    let configurations = |address| super::proxies::configurations(address, terms.organization, &visit.local_url);
    Ok(Setup {
        configurations: terms.address.map(configurations).unwrap_or_default(),
        write_actions: terms.write_actions.iter().map(ToString::to_string).collect(),
        gaps: visit.gate_gaps,
        shares_host_name: terms.shares_host_name,
    })
}

#[derive(Clone, Copy)]
pub struct GateTab(Resource<Answer<Option<Setup>>>);

impl GateTab {
    pub fn load(resource: impl Fn() -> Option<Id> + Send + Sync + 'static) -> GateTab {
        GateTab(load(resource, |resource| async move {
            match resource {
                Some(id) => Ok(Some(gate_setup(id).await?)),
                None => Ok(None),
            }
        }))
    }

    pub fn view(self, card: Card) -> AnyView {
        let console = use_console();
        loaded(self.0, move |setup| setup.map(|setup| content(console, &card, setup)).into_any())
    }
}

fn content(console: Console, card: &Card, setup: Setup) -> AnyView {
    let Setup { write_actions, configurations, gaps, shares_host_name } = setup;
    let edited = StoredValue::new((card.clone(), write_actions));
    let edit = move || edited.with_value(|(card, actions)| open_address(console, card, actions));
    console.open_if_asked("address", edit);
    let (about, verb, class) = match &card.address {
        None => (
            "Give it an address and put it behind your reverse proxy. Sharing it then decides who gets in.".into_any(),
            "Set address",
            "button primary",
        ),
        Some(address) => {
            let writes =
                address.writes.as_ref().map(|action| format!(" Writing requires “{}”.", names::in_words(action)));
            let about = view! {
                "Whoever may view this gets in at "
                <strong>{text(&address.url)}</strong>
                "."
                {writes}
            };
            (about.into_any(), "Change address", "button")
        }
    };
    let warnings = [
        (
            gaps.trusts_no_proxy,
            "The gate answers no proxy yet. Start Grantbook with --trusted-proxy and your proxy's address.",
        ),
        (gaps.has_no_public_url, "People on other machines cannot sign in. Start Grantbook with --public-url."),
        (
            gaps.lets_any_proxy_sign_in,
            "This proxy's machine could sign in to the console as anybody. Start Grantbook with --proxy-user-from.",
        ),
        (shares_host_name, "Another application has this host name, and either could act in the other as its visitor."),
    ];
    let warnings = warnings.into_iter().filter(|(applies, _)| *applies && card.address.is_some());
    let warnings = warnings.map(|(_, text)| warning(text)).collect_view();
    let shares_host = card.address.as_ref().filter(|address| address.path() != "/").map(|_| {
        notice(
            Icon::LINK,
            "This puts the whole host behind the gate. If other applications are on it, route each path to its own.",
        )
    });
    view! {
        <div class="stack">
            <div class="toolbar">
                <p>{about}</p>
                <button type="button" class=class on:click=move |_| edit()>
                    {verb}
                </button>
            </div>
            {warnings}
            {shares_host}
            {(!configurations.is_empty()).then(|| proxies(console, configurations))}
        </div>
    }
    .into_any()
}

fn proxies(console: Console, configurations: Vec<Configuration>) -> AnyView {
    let options = configurations.iter().map(|it| (it.proxy.clone(), it.proxy.clone())).collect();
    let shown = Memo::new(move |_| {
        let asked = configurations.iter().find(|it| it.proxy == console.address.get(PROXY));
        asked.or(configurations.first()).cloned()
    });
    let proxy = Signal::derive(move || shown.get().map(|it| it.proxy).unwrap_or_default());
    let configuration = Signal::derive(move || shown.get().map(|it| it.text).unwrap_or_default());
    let choose = move |proxy: String| console.address.replace(console.address.with(&[(PROXY, &proxy)]));
    view! {
        <div class="toolbar">
            <p class="note">"Paste this into your proxy, with the application's own address for 127.0.0.1:8080."</p>
            {select("Proxy".to_owned(), options, proxy, choose)}
            {copy_button(configuration, "pre.configuration")}
        </div>
        <pre class="configuration scroller" tabindex="0" role="region" aria-label="Proxy configuration">
            {configuration}
        </pre>
    }
    .into_any()
}

fn open_address(console: Console, card: &Card, actions: &[String]) {
    let card = card.clone();
    let choices = actions.iter().map(|action| (action.clone(), names::as_title(action)));
    let choices: Vec<_> = [(String::new(), "View, as reading does".to_owned())].into_iter().chain(choices).collect();
    console.open(format!("Address of “{}”", card.item.name), move || {
        let id = card.item.id;
        let reopening = format!("{}?tab={}&address=open", path_of(&card.item.type_name, id), GATE_TAB.0);
        let form = Form::kept_dialog("address", card.item.name.clone(), reopening);
        let url = RwSignal::new(card.address.as_ref().map(|address| address.url.clone()).unwrap_or_default());
        let writes = RwSignal::new(card.address.clone().and_then(|address| address.writes).unwrap_or_default());
        form.keep("writes", writes);
        let choice = select("Writing requires".to_owned(), choices.clone(), writes.into(), move |it| writes.set(it));
        let version = StoredValue::new(card.version.clone());
        let update = move || {
            let writes = if url.read().trim().is_empty() { String::new() } else { writes.get() };
            let fields = Fields { address: Some(url.get()), address_writes: Some(writes), ..Fields::default() };
            Operation::Update { id, fields }
        };
        let submit = move |()| {
            let operations = vec![Operation::ExpectVersion { id, version: version.get_value() }, update()];
            form.perform(operations, move |_| console.saved("Address saved."));
        };
        view! {
            <FormTag on_submit=submit>
                <TextField
                    form
                    label="Address"
                    value=url
                    field=Field::Address
                    hint="Such as https://wiki.example.com/. Leave it blank for none."
                    autofocus=true
                />
                <label class="field">
                    <span>"Writing requires"</span>
                    {choice}
                </label>
                <p class="note">"Writing is any request but GET, HEAD and OPTIONS. Opening a WebSocket is a GET."</p>
                {preview::live(form, Names::Folded, move || vec![update()])}
                {form.other_errors()}
                {modal_actions(form.submit("Save", "button primary"))}
            </FormTag>
        }
        .into_any()
    });
}
