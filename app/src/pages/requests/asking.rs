use grantbook_model::{Error, Field, Level, names, request::Asking, views::Named};
use leptos::{prelude::*, server_fn::codec::Json};
use leptos_router::location::Url;

use crate::{
    console::Console,
    paths,
    remote::Failure,
    ui::{ChoiceField, DescriptionField, Form, FormTag, TypeNames, modal_actions, select},
};

const DURATIONS: [(Option<u32>, &str); 7] = [
    (Some(1), "1 hour"),
    (Some(8), "8 hours"),
    (Some(24), "1 day"),
    (Some(168), "7 days"),
    (Some(720), "30 days"),
    (Some(2160), "90 days"),
    (None, "No end"),
];

#[server(prefix = "/console", endpoint = "ask", input = Json)]
pub async fn ask(asking: Asking) -> Result<(), Failure> {
    Ok(crate::visit::caller()?.ask(&asking).await.map(drop)?)
}

#[derive(Clone, PartialEq)]
pub enum Wanted {
    /// One to be chosen.
    Resource,
    Workgroup,
    Known(Named),
    /// Whatever a link named, if anything.
    Linked(String),
}

/// For the not-found page, where its address could name a resource. It knows no more than the address.
pub fn ask_button() -> Option<AnyView> {
    let console: Console = use_context()?;
    let path = untrack(|| console.address.path());
    let (type_name, key) = match path.split('/').collect::<Vec<_>>()[..] {
        ["", "resources" | "share", type_name, key] => (type_name, key),
        ["", "authorizer", tab, key] => (tab.strip_suffix('s')?, key),
        _ => return None,
    };
    let reference = format!("{type_name}:{key}");
    let open = move |_| open_ask(console, Wanted::Linked(Url::unescape(&reference)));
    Some(
        view! {
            <button type="button" class="button primary" on:click=open>
                "Ask for access"
            </button>
        }
        .into_any(),
    )
}

pub fn open_ask(console: Console, wanted: Wanted) {
    let heading = match &wanted {
        Wanted::Workgroup => "Ask to join a workgroup".to_owned(),
        Wanted::Known(item) => format!("Ask for access to “{}”", item.name),
        _ => "Ask for access".to_owned(),
    };
    console.open(heading, move || dialog(console, wanted.clone()));
}

fn dialog(console: Console, wanted: Wanted) -> AnyView {
    let (form, joins) = (Form::new("ask"), wanted == Wanted::Workgroup);
    let chosen = RwSignal::new(if let Wanted::Known(item) = &wanted { Some(item.clone()) } else { None });
    let level = RwSignal::new(if matches!(wanted, Wanted::Linked(_)) { Level::View } else { Level::Edit });
    let (hours, reason) = (RwSignal::new(Some(168)), RwSignal::new(String::new()));
    let what = match &wanted {
        Wanted::Known(_) => None,
        Wanted::Linked(_) => Some(
            view! { <p>"If there is something at this address, those who can share it will see your request."</p> }
                .into_any(),
        ),
        Wanted::Workgroup => Some(
            view! {
                <ChoiceField
                    form
                    label="Workgroup"
                    type_names=vec![names::WORKGROUP]
                    value=chosen
                    field=Field::Key
                    placeholder="Type to choose…"
                />
            }
            .into_any(),
        ),
        Wanted::Resource => {
            let hint = "For something that you cannot see yet, open its link and ask there.";
            Some(
                view! {
                    <ChoiceField
                        form
                        label="Resource"
                        type_names=TypeNames::EVERY
                        value=chosen
                        field=Field::Key
                        placeholder="Type to choose…"
                        hint
                    />
                }
                .into_any(),
            )
        }
    };
    let submit = move |()| {
        let resource = match (&wanted, chosen.get()) {
            (Wanted::Linked(reference), _) => reference.clone(),
            (_, Some(item)) => format!("{}:{}", item.type_name, item.key),
            (_, None) => return form.fail(Error::invalid("Choose one from the list.").at(Field::Key)),
        };
        let asking =
            Asking { resource, level: (!joins).then(|| level.get()), reason: reason.get(), hours: hours.get() };
        form.run(ask(asking), move |()| {
            crate::ui::close_modal();
            console.say("Request sent.");
            if untrack(|| console.address.path()) == paths::REQUESTS {
                console.refresh();
            }
            console.address.go(format!("{}?tab=own", paths::REQUESTS));
        });
    };
    let levels = Level::ALL.into_iter().filter(|_| !joins).map(|it| (it, it.label().to_owned())).collect();
    view! {
        <FormTag on_submit=submit>
            {what} {terms(levels, level, hours)}
            <DescriptionField form value=reason label="Reason" field=Field::Note hint="Whoever answers reads this." />
            {form.other_errors()} {modal_actions(form.submit("Send request", "button primary"))}
        </FormTag>
    }
    .into_any()
}

/// The level, unless there is none to choose, and for how long.
pub fn terms(levels: Vec<(Level, String)>, level: RwSignal<Level>, hours: RwSignal<Option<u32>>) -> AnyView {
    let levels = (!levels.is_empty()).then(|| {
        view! {
            <label class="field">
                <span>"Level"</span>
                {select("Level".to_owned(), levels, level.into(), move |it| level.set(it))}
            </label>
        }
    });
    let durations = DURATIONS.map(|(hours, label)| (hours, label.to_owned())).to_vec();
    view! {
        <div class="field-row">
            {levels} <label class="field">
                <span>"For"</span>
                {select("For".to_owned(), durations, hours.into(), move |it| hours.set(it))}
            </label>
        </div>
    }
    .into_any()
}
