use grantbook_model::{Error, Field, Fields, Operation, Recipient, SettingsEdit, views::Configuration};
use leptos::prelude::*;

use super::{configuration, separations, templates};
use crate::{
    console::{Console, use_console},
    parts::preview::{self, Names},
    ui::{Checkbox, DescriptionField, Form, FormTag, TextField, changed, load, loaded, option_card, section, title},
};

const RECIPIENTS: [(Recipient, &str); 3] =
    [(Recipient::User, "Users"), (Recipient::Workgroup, "Workgroups"), (Recipient::Workspace, "Workspaces")];

#[component]
pub fn SettingsPage() -> impl IntoView {
    let console = use_console();
    let content = loaded(load(|| (), |()| configuration()), move |present: Configuration| {
        let separations = separations::list(console, &present);
        view! {
            {title("Settings")}
            <header class="page-header">
                <h1>"Settings"</h1>
            </header>
            <section class="panel padded" aria-label="Organization">
                {form(console, present)}
            </section>
            {section("Separation of duties", separations)}
            {section("Templates", templates::list(console))}
        }
        .into_any()
    });
    view! { <div class="page narrow">{content}</div> }
}

fn form(console: Console, Configuration { settings, version, .. }: Configuration) -> AnyView {
    let (form, organization) =
        (Form::kept("settings", "Settings".to_owned(), "/settings".to_owned()), console.viewer.get().organization);
    let [name, currency, urls] =
        [organization.name.clone(), settings.currency.to_string(), settings.return_urls.join("\n")].map(RwSignal::new);
    let needs_role = RwSignal::new(settings.shares_need_role);
    let recipients = RECIPIENTS.map(|(kind, label)| (kind, label, RwSignal::new(settings.share_with.contains(&kind))));
    form.keep("needs a role", needs_role);
    recipients.iter().for_each(|&(_, label, value)| form.keep(label, value));
    let sign_in_id =
        format!("Its id, which people give when they sign in to a server with several, is “{}”.", organization.key);

    let needed_role = settings.shares_need_role;
    let rule = move || {
        let edit = SettingsEdit { shares_need_role: Some(needs_role.get()), ..SettingsEdit::default() };
        (needs_role.get() != needed_role).then_some(Operation::Configure(edit)).into_iter().collect()
    };
    let save = Callback::new(move |expects_version: bool| {
        let currency = match currency.get().parse() {
            Ok(currency) => currency,
            Err(error) => return form.fail(error),
        };
        let share_with = recipients
            .iter()
            .filter(|(.., is_on)| is_on.get())
            .map(|(kind, ..)| *kind)
            .collect::<std::collections::BTreeSet<_>>();
        if share_with.is_empty() {
            return form.fail(Error::invalid("Allow sharing with at least one of users, workgroups and workspaces."));
        }
        let return_urls: Vec<String> = urls.get().split_whitespace().map(str::to_owned).collect();
        let edit = SettingsEdit {
            shares_need_role: Some(needs_role.get())
                .filter(|new| !expects_version || *new != settings.shares_need_role),
            share_with: Some(share_with).filter(|new| !expects_version || *new != settings.share_with),
            return_urls: Some(return_urls).filter(|new| !expects_version || *new != settings.return_urls),
            currency: Some(currency).filter(|new| !expects_version || *new != settings.currency),
            ..SettingsEdit::default()
        };
        let rename = Operation::Update {
            id: organization.id,
            fields: Fields {
                name: if expects_version { changed(name, &organization.name) } else { Some(name.get()) },
                ..Fields::default()
            },
        };
        let expectation = expects_version.then(|| Operation::ExpectConfiguration(version.clone()));
        form.perform(expectation.into_iter().chain([Operation::Configure(edit), rename]).collect(), move |_| {
            console.saved("Settings saved.")
        });
    });
    let choice = move |value: bool, label: &'static str, about: &'static str| {
        option_card("needs-role", label, about, Signal::derive(move || needs_role.get() == value), move || {
            needs_role.set(value)
        })
    };
    view! {
        <FormTag on_submit=move |()| save.run(true)>
            <div class="field-row">
                <TextField form label="Organization name" value=name field=Field::Name hint=sign_in_id />
                <TextField
                    form
                    label="Currency"
                    value=currency
                    field=Field::Currency
                    hint="For budget codes, such as USD or EUR. It is fixed once there are charges."
                />
            </div>
            <fieldset>
                <legend>"What a share gives"</legend>
                {choice(
                    false,
                    "A share is enough",
                    "Whoever is shared something can use it at that level, whatever their roles.",
                )}
                {choice(
                    true,
                    "A share also needs a role",
                    "They can do only what one of their roles permits too. Shares held without such a role stop working at once.",
                )}
                {preview::live(form, Names::Folded, rule)}
            </fieldset>
            <fieldset class="section">
                <legend>"Who can be shared with"</legend>
                <p class="note">"This binds new shares only. People still own what they create."</p>
                <div class="checks">
                    {recipients.map(|(_, label, value)| view! { <Checkbox value label /> }).collect_view()}
                </div>
            </fieldset>
            <DescriptionField
                form
                value=urls
                label="Return URLs"
                field=Field::ReturnUrls
                hint="One on each line. An application's link to the share dialog can send people back only to these, and to pages under them."
            />
            {form.other_errors()}
            {form.clash(Callback::new(move |()| save.run(false)), Callback::new(move |()| console.refresh()))}
            <div class="actions">{form.submit("Save", "button primary")}</div>
        </FormTag>
    }
    .into_any()
}
