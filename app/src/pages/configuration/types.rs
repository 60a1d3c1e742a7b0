use grantbook_model::{
    Operation, ResourceType, names,
    views::{Configuration, path_of_list},
};
use leptos::prelude::*;

use super::{configuration, type_editor::open_editor};
use crate::{
    console::{Console, use_console},
    ui::{
        Form, FormTag, Icon, MAIN_LIST, MenuItem, SearchBox, dotted, load, loaded, menu, modal_actions,
        nothing_matches, tag, text, title, unlinked,
    },
};

#[component]
pub fn TypesPage() -> impl IntoView {
    let console = use_console();
    let content = loaded(load(|| (), |()| configuration()), move |Configuration { types, version, .. }| {
        let (count, types, version) = (types.len(), StoredValue::new(types), StoredValue::new(version));
        let all = StoredValue::new(types.read_value().iter().map(|(it, _)| it.clone()).collect::<Vec<_>>());
        let rows = move || {
            let search = console.address.get(MAIN_LIST.search).to_lowercase();
            let mut types = types.get_value();
            types.retain(|(it, _)| format!("{} {}", it.name, it.label).to_lowercase().contains(search.trim()));
            if types.is_empty() {
                return nothing_matches();
            }
            let rows = types.into_iter().map(|(it, fixed)| row(console, it, fixed, all, version)).collect_view();
            view! {
                <ul class="rows panel types" aria-label="Resource types">
                    {rows}
                </ul>
            }
            .into_any()
        };
        view! {
            {title("Resource types")}
            <header class="page-header">
                <h1>"Resource types"</h1>
                <span class="count">{count}</span>
                <button
                    type="button"
                    class="button primary"
                    on:click=move |_| open_editor(console, None, Vec::new(), all.get_value(), version.get_value())
                >
                    {Icon::PLUS.view()}
                    "New type"
                </button>
            </header>
            <div class="toolbar">
                <SearchBox keys=MAIN_LIST label="Search types" />
            </div>
            {rows}
        }
        .into_any()
    });
    view! { <div class="page">{content}</div> }
}

fn row(
    console: Console,
    it: ResourceType,
    fixed: Option<Vec<String>>,
    all: StoredValue<Vec<ResourceType>>,
    version: StoredValue<String>,
) -> AnyView {
    let is_built_in = fixed.is_some();
    let note = dotted([
        it.name.to_string().into(),
        is_built_in.then(|| "built in".to_owned()).into(),
        (!it.stored).then(|| "kept by its application".to_owned()).into(),
        (!it.parents.is_empty())
            .then(|| format!("lies in {}", it.parents.keys().cloned().collect::<Vec<_>>().join(" or ")))
            .into(),
    ]);
    let actions = it
        .actions
        .iter()
        .map(|action| tag(&names::in_words(&action.name), if action.level.is_some() { "tag" } else { "tag outline" }));
    let label = match it.stored && *it.name != *names::ORGANIZATION {
        true => view! { <a href=path_of_list(&it.name)>{text(&it.label)}</a> }.into_any(),
        false => text(&it.label),
    };
    let (edited, removed) = (it.clone(), it.clone());
    let edit = move || {
        open_editor(
            console,
            Some(edited.clone()),
            fixed.clone().unwrap_or_default(),
            all.get_value(),
            version.get_value(),
        )
    };
    let items = vec![
        MenuItem::new("Edit", Icon::EDIT, edit),
        MenuItem::new("Remove", Icon::TRASH, move || open_remove(console, &removed))
            .only_if(!is_built_in, "It is built in"),
    ];
    view! {
        <li>
            <span class="identity">
                <span class="badge thing">{Icon::of_type(&it.name).view()}</span>
                <span class="identity-text">
                    <span class="identity-name">{label}</span>
                    <span class="note">{unlinked(note)}</span>
                </span>
            </span>
            <span class="tags wide-only">{actions.collect_view()}</span>
            {menu(format!("Actions for {}", it.label), Icon::MORE.view(), items)}
        </li>
    }
    .into_any()
}

fn open_remove(console: Console, it: &ResourceType) {
    let name = it.name.to_string();
    console.open(format!("Remove the type “{}”?", it.label), move || {
        let (form, name) = (Form::new("remove-type"), StoredValue::new(name.clone()));
        view! {
            <FormTag on_submit=move |()| {
                form.perform(vec![Operation::RemoveType(name.get_value())], move |_| console.saved("Type removed."))
            }>
                <p>
                    "Its pages go, and every question about it is denied. It can be removed only when it has no resources and no role lists it."
                </p>
                {form.other_errors()}
                {modal_actions(form.submit("Remove", "button danger"))}
            </FormTag>
        }
        .into_any()
    });
}
