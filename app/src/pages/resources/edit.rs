//! The dialog that creates or edits a resource.

use grantbook_model::{
    Amount, Currency, Details, Error, Field, Fields, Id, Operation, Quota, names,
    views::{Detail, Named, Placement, path_of, path_of_list},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{moving::moves, whereabouts::Whereabouts};
use crate::{
    console::Console,
    parts::{
        attributes::AttributeRows,
        preview::{self, Names},
    },
    remote::{self, Failure},
    ui::{DescriptionField, Form, FormTag, TextField, changed, fetch, fetched, focus_soon, modal_actions},
};

#[server(prefix = "/console", endpoint = "first_placement", input = Json)]
async fn first_placement(type_name: String, workspace: Option<Id>) -> Result<Placement, Failure> {
    Ok(crate::visit::caller()?.first_placement(&type_name, workspace)?)
}

pub fn open_create(console: Console, type_name: &str) {
    let type_name = type_name.to_owned();
    console.open(format!("New {}", names::in_words(&type_name)), move || {
        let type_name = StoredValue::new(type_name.clone());
        // A new resource starts in the workspace that the list is filtered to.
        let filter = console.address.workspace();
        fetched(fetch(move || first_placement(type_name.get_value(), filter)), move |placement| {
            focus_soon("dialog input");
            editor(console, type_name.get_value(), None, placement)
        })
    });
}

pub fn open_create_inside(console: Console, type_name: &str, parent: &Named) {
    let type_name = type_name.to_owned();
    let placement = Placement { parent: Some(parent.clone()), ..Placement::default() };
    console.open(format!("New {}", names::in_words(&type_name)), move || {
        focus_soon("dialog input");
        editor(console, type_name.clone(), None, placement.clone())
    });
}

pub fn open_edit(console: Console, item: &Named) {
    let id = item.id;
    console.open(format!("Edit “{}”", item.name), move || {
        fetched(fetch(move || remote::detail(id)), move |detail: Detail| {
            focus_soon("dialog input");
            editor(console, detail.card.item.type_name.clone(), Some(detail), Placement::default())
        })
    });
}

/// Without the fields that the type does not have.
fn of_type(fields: Fields, type_name: &str) -> Fields {
    let is_workspace = type_name == names::WORKSPACE;
    let is_code = type_name == names::BUDGET_CODE;
    Fields {
        name: fields.name.filter(|_| !names::has_folded_keys(type_name)),
        provider: fields.provider.filter(|_| is_workspace),
        credential_reference: fields.credential_reference.filter(|_| is_workspace),
        soft_quota: fields.soft_quota.filter(|_| is_code),
        hard_quota: fields.hard_quota.filter(|_| is_code),
        ..fields
    }
}

/// The field beside which a clash with a newer edit is shown.
pub fn first_edited(fields: &Fields) -> Option<Field> {
    let texts = [
        (&fields.name, Field::Name),
        (&fields.key, Field::Key),
        (&fields.email, Field::Email),
        (&fields.description, Field::Description),
    ];
    texts.into_iter().find(|(text, _)| text.is_some()).map(|(_, field)| field)
}

#[derive(Clone, Copy)]
struct Inputs {
    key: RwSignal<String>,
    name: RwSignal<String>,
    description: RwSignal<String>,

    provider: RwSignal<String>,
    credential_reference: RwSignal<String>,
    soft_quota: RwSignal<String>,
    hard_quota: RwSignal<String>,
}

impl Inputs {
    fn of(original: Option<&Detail>, currency: Currency) -> Inputs {
        let card = original.map(|detail| &detail.card);
        let (account, quotas) = match original.map(|detail| &detail.details) {
            Some(Details::Workspace(account)) => (account.clone(), Box::default()),
            Some(Details::BudgetCode(quotas)) => (Box::default(), quotas.clone()),
            _ => Default::default(),
        };
        let quota = |quota: Option<Amount>| RwSignal::new(quota.map(|quota| currency.plain(quota)).unwrap_or_default());
        Inputs {
            key: RwSignal::new(card.map(|card| card.item.key.clone()).unwrap_or_default()),
            name: RwSignal::new(card.map(|card| card.item.name.clone()).unwrap_or_default()),
            description: RwSignal::new(card.map(|card| card.description.clone()).unwrap_or_default()),

            provider: RwSignal::new(account.provider),
            credential_reference: RwSignal::new(account.credential_reference),
            soft_quota: quota(quotas.soft_quota),
            hard_quota: quota(quotas.hard_quota),
        }
    }

    /// With `overwrites`, also what a newer edit has changed and this one has not.
    fn differences(self, from: Inputs, others: Fields, currency: Currency, overwrites: bool) -> Result<Fields, Error> {
        let changed = |new: RwSignal<String>, old: &str| if overwrites { Some(new.get()) } else { changed(new, old) };
        let quota = |new: RwSignal<String>, old: RwSignal<String>, field: Field| match changed(new, &old.read()) {
            None => Ok(None),
            Some(text) if text.trim().is_empty() => Ok(Some(Quota::Unlimited)),
            Some(text) => {
                currency.parse_amount(&text).map(|amount| Some(Quota::Of(amount))).map_err(|error| error.at(field))
            }
        };
        Ok(Fields {
            key: changed(self.key, &from.key.read()).map(|key| key.trim().to_owned()),
            name: changed(self.name, &from.name.read()),
            description: changed(self.description, &from.description.read()),

            provider: changed(self.provider, &from.provider.read()),
            credential_reference: changed(self.credential_reference, &from.credential_reference.read()),
            soft_quota: quota(self.soft_quota, from.soft_quota, Field::SoftQuota)?,
            hard_quota: quota(self.hard_quota, from.hard_quota, Field::Quota)?,
            ..others
        })
    }
}

fn editor(console: Console, type_name: String, original: Option<Detail>, placement: Placement) -> AnyView {
    let form = match original.as_ref().map(|detail| &detail.card.item) {
        Some(item) => {
            Form::kept_dialog("resource", item.name.clone(), format!("{}?edit=open", path_of(&type_name, item.id)))
        }
        None => Form::kept_dialog(
            "resource",
            format!("New {}", names::in_words(&type_name)),
            format!("{}?new=open", path_of_list(&type_name)),
        ),
    };
    let currency = console.viewer.read().currency;
    let [inputs, initial] = [(); 2].map(|()| Inputs::of(original.as_ref(), currency));
    let is_new = original.is_none();
    let whereabouts =
        original.as_ref().map_or_else(|| Whereabouts::starting_at(placement), |it| Whereabouts::of(&it.card));
    let fields = field_views(console, form, inputs, whereabouts, &type_name, is_new);
    let attributes = AttributeRows::new(form, original.as_ref().map(|it| &it.attributes), &[]);
    let attribute_rows = names::can_have_attributes(&type_name).then(|| attributes.view(None));
    let existing = StoredValue::new(original.map(|detail| detail.card));
    let staged = move || {
        let Some(id) = existing.read_value().as_ref().map(|card| card.item.id) else { return Vec::new() };
        let fields = Fields { attributes: attributes.edits().unwrap_or_default(), ..Fields::default() };
        let describing = (!fields.is_empty()).then_some(Operation::Update { id, fields });
        moves(id, whereabouts).into_iter().chain(describing).collect()
    };

    let save = Callback::new(move |expects_version: bool| {
        let others = attributes.edits().map(|attributes| Fields { attributes, ..whereabouts.differences() });
        let fields = match others.and_then(|others| inputs.differences(initial, others, currency, !expects_version)) {
            Ok(fields) => of_type(fields, &type_name),
            Err(error) => return form.fail(error),
        };
        let edited = first_edited(&fields);
        let shown = if names::has_folded_keys(&type_name) { inputs.key.get() } else { inputs.name.get() };
        let done = format!("{} “{}”.", if is_new { "Created" } else { "Saved" }, shown.trim());
        let operations = match existing.get_value() {
            None => vec![Operation::Create { type_name: type_name.clone(), fields }],
            Some(card) => {
                let expectation =
                    expects_version.then_some(Operation::ExpectVersion { id: card.item.id, version: card.version });
                expectation.into_iter().chain([Operation::Update { id: card.item.id, fields }]).collect()
            }
        };
        form.perform_editing(operations, edited, move |_| console.saved(done));
    });
    let reload = Callback::new(move |()| {
        existing.get_value().inspect(|card| open_edit(console, &card.item));
    });
    view! {
        <FormTag on_submit=move |()| {
            save.run(true)
        }>
            {fields} {attribute_rows} {preview::live(form, Names::Folded, staged)} {form.other_errors()}
            {form.clash(Callback::new(move |()| save.run(false)), reload)}
            {modal_actions(form.submit(if is_new { "Create" } else { "Save" }, "button primary"))}
        </FormTag>
    }
    .into_any()
}

fn field_views(
    console: Console,
    form: Form,
    inputs: Inputs,
    whereabouts: Whereabouts,
    type_name: &str,
    is_new: bool,
) -> AnyView {
    let identity = if names::has_folded_keys(type_name) {
        view! { <TextField form label="Name" value=inputs.key field=Field::Key autofocus=true /> }.into_any()
    } else {
        let hint = if is_new {
            "What other software calls it. Leave it blank to make one from the name."
        } else {
            "Software that asks about the old ID will be denied."
        };
        view! {
            <TextField form label="Name" value=inputs.name field=Field::Name autofocus=true />
            <TextField form label="ID" value=inputs.key field=Field::Key hint=hint />
        }
        .into_any()
    };
    let currency = console.viewer.read().currency;
    let has_own = matches!(type_name, names::WORKSPACE | names::BUDGET_CODE);
    let own = match type_name {
        names::WORKSPACE => view! {
            <TextField
                form
                label="Provider"
                value=inputs.provider
                field=Field::Provider
                hint="For a cloud account, such as AWS."
            />
            <TextField
                form
                label="Credential reference"
                value=inputs.credential_reference
                field=Field::CredentialReference
                hint="Where its secret is kept. Never the secret."
            />
        }
        .into_any(),
        names::BUDGET_CODE => view! {
            <TextField
                form
                label="Soft quota"
                value=inputs.soft_quota
                field=Field::SoftQuota
                hint=format!("{currency} a month. Past it, charges get a warning.")
            />
            <TextField
                form
                label="Hard quota"
                value=inputs.hard_quota
                field=Field::Quota
                hint=format!("{currency} a month. Past it, they are refused.")
            />
        }
        .into_any(),
        _ => ().into_any(),
    };
    view! {
        {identity}
        <DescriptionField form value=inputs.description />
        {whereabouts.view(console, form, type_name)}
        {has_own.then(|| view! { <div class="field-row">{own}</div> })}
    }
    .into_any()
}
