use grantbook_model::{Template, policy::Applied};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    parts::preview::{self, Names},
    remote::Failure,
    ui::{Form, FormTag, fetch, fetched, modal_actions},
};

#[server(prefix = "/console", endpoint = "apply_template", input = Json)]
async fn apply_template(template: Template, dry_run: bool) -> Result<Applied, Failure> {
    Ok(crate::visit::caller()?.apply_template(template, dry_run).await?)
}

pub fn list(console: Console) -> AnyView {
    let row = move |template: Template| {
        let (name, about) = template.words();
        view! {
            <li>
                <span class="identity-text">
                    <span class="identity-name">{name}</span>
                    <span class="note">{about}</span>
                </span>
                <button
                    type="button"
                    class="button"
                    aria-label=format!("Preview {name}")
                    on:click=move |_| open_preview(console, template)
                >
                    "Preview"
                </button>
            </li>
        }
    };
    view! {
        <p class="note">
            "A template adds the settings, types and roles of one kind of platform. You see its changes before they are made."
        </p>
        <ul class="rows">{Template::ALL.into_iter().filter(|&it| it != Template::Blank).map(row).collect_view()}</ul>
    }
    .into_any()
}

fn open_preview(console: Console, template: Template) {
    console.open(format!("Apply “{}”?", template.words().0), move || {
        fetched(fetch(move || apply_template(template, true)), move |applied: Applied| {
            let form = Form::new("template");
            let lead = match applied.change_count {
                0 => "This organization has all of it already.",
                _ => "It overwrites types and roles of the same names, also for those who hold them.",
            };
            let lines = applied.sentences.into_iter().map(|sentence| view! { <li>{sentence}</li> }).collect_view();
            let effect = applied.effect.map(|effect| preview::view(effect, Names::Folded));
            view! {
                <FormTag on_submit=move |()| {
                    form.run(apply_template(template, false), move |_| console.saved("Template applied."))
                }>
                    <p>{lead}</p>
                    <ul class="bullets share-lists" aria-label="Changes" tabindex="0" hidden=applied.change_count == 0>
                        {lines}
                    </ul>
                    {effect}
                    {form.other_errors()}
                    {modal_actions(form.submit("Apply", "button primary"))}
                </FormTag>
            }
            .into_any()
        })
    });
}
