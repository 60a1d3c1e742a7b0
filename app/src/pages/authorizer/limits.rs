//! A role's permissions that hold in chosen environments only.

use grantbook_model::{Reach, Right, grid::Grid, names, views::Named};
use leptos::prelude::*;

use super::vocabulary::Vocabulary;
use crate::ui::{Form, Icon, Picker, select};

pub fn section(form: Form, vocabulary: Vocabulary, staged: RwSignal<Grid>, is_editable: bool) -> Option<AnyView> {
    let limited = Memo::new(move |_| staged.read().limited().cloned().collect::<Vec<Right>>());
    if !is_editable && limited.read().is_empty() {
        return None;
    }
    let row = move |right: Right| {
        let (subject, extent) = (vocabulary.subject(&right.type_name, &right.action), vocabulary.extent(&right));
        let remove = is_editable.then(|| {
            view! {
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label=format!("Remove {subject}")
                    on:click=move |_| {
                        staged.write().rights.remove(&right);
                    }
                >
                    {Icon::CLOSE.view()}
                </button>
            }
        });
        view! {
            <li>
                <span class="identity">
                    <span class="badge thing">{Icon::ENVIRONMENT.view()}</span>
                    <span class="identity-text">
                        <span class="identity-name">{subject}</span>
                        <span class="note">{extent}</span>
                    </span>
                </span>
                {remove}
            </li>
        }
    };
    let section = view! {
        <fieldset class="section">
            <legend>"Only in some environments"</legend>
            <p class="note">"These add to the grid, for resources in the environments that they name."</p>
            {is_editable.then(|| adder(form, vocabulary, staged))}
            <ul class="rows" hidden=move || limited.read().is_empty()>
                {move || limited.get().into_iter().map(row).collect_view()}
            </ul>
        </fieldset>
    };
    Some(section.into_any())
}

/// Picking an environment adds it to the right that the three drop-downs describe.
fn adder(form: Form, vocabulary: Vocabulary, staged: RwSignal<Grid>) -> AnyView {
    let types = vocabulary.types.get_value().into_iter().filter(|it| names::can_have_home(&it.name));
    let mut types: Vec<(String, String)> = types.map(|it| (it.name.to_string(), it.label)).collect();
    types.push((names::ANY.to_owned(), "Every type".to_owned()));
    let type_name = RwSignal::new(names::APPLICATION.to_owned());
    let (action, reach) = (RwSignal::new(names::ANY.to_owned()), RwSignal::new(Reach::All));

    let choose_type = move |chosen: String| {
        type_name.set(chosen);
        action.set(names::ANY.to_owned());
    };
    let actions = move || {
        let chosen = vocabulary.types.read_value().iter().find(|it| *it.name == **type_name.read()).cloned();
        let chosen = chosen.unwrap_or_else(|| grantbook_model::ResourceType::standard(names::ANY));
        let own = chosen.actions.into_iter().map(|action| (action.name.clone(), names::as_title(&action.name)));
        let options = [(names::ANY.to_owned(), "Every action".to_owned())].into_iter().chain(own).collect();
        select("Action to limit".to_owned(), options, action.into(), move |chosen| action.set(chosen))
    };
    let reaches = [Reach::All, Reach::Shared].map(|it| (it, it.label().to_owned())).to_vec();
    let add = move |environment: Named| {
        let (type_name, action, reach) = (type_name.get(), action.get(), reach.get());
        let is_same = |it: &&Right| it.type_name == type_name && it.action == action && it.reach == reach;
        let present = staged.read().limited().find(is_same).cloned();
        let mut right = present.unwrap_or(Right { type_name, action, reach, environments: Default::default() });
        vocabulary.places.write().push(environment.clone());
        let rights = &mut staged.write().rights;
        rights.remove(&right);
        right.environments.insert(environment.id);
        rights.insert(right);
    };
    view! {
        <div class="limit-adder">
            {select("Type to limit".to_owned(), types, type_name.into(), choose_type)} {actions}
            {select("Reach of the limited action".to_owned(), reaches, reach.into(), move |chosen| reach.set(chosen))}
            <Picker
                id=form.id("limit")
                label="Allow it in an environment"
                type_names=vec![names::ENVIRONMENT]
                on_pick=add
            />
        </div>
    }
    .into_any()
}
