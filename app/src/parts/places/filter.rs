use grantbook_model::{Id, names, views::Named};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::use_console,
    remote::Failure,
    ui::{Icon, MAIN_LIST, Picker, WORKSPACE, load},
};

#[server(prefix = "/console", endpoint = "name_of", input = Json)]
pub async fn name_of(id: Id) -> Result<Named, Failure> {
    Ok(crate::visit::caller()?.name_of(id)?)
}

/// Narrows the lists and the search to one workspace.
#[component]
pub fn WorkspaceFilter() -> impl IntoView {
    let console = use_console();
    let address = console.address;
    let chosen = load(
        move || address.workspace(),
        |id| async move {
            match id {
                Some(id) => name_of(id).await.map(Some),
                None => Ok(None),
            }
        },
    );
    let choose = move |id: String| address.go(untrack(|| address.with(&[(WORKSPACE, &id), (MAIN_LIST.page, "")])));
    let content = move || {
        let name = chosen.get()?.ok().flatten().map(|workspace| workspace.name);
        let is_set = address.workspace().is_some();
        let clear = is_set.then(|| {
            view! {
                <button
                    type="button"
                    class="button quiet icon-only"
                    aria-label="Show all workspaces"
                    on:click=move |_| choose(String::new())
                >
                    {Icon::CLOSE.view()}
                </button>
            }
        });
        (is_set || console.viewer.read().knows_workspaces).then(|| {
            view! {
                <div class="choice workspace-filter" class:set=is_set>
                    {Icon::WORKSPACE.view()}
                    <Picker
                        id="workspace-filter".to_owned()
                        label="Workspace filter"
                        placeholder="All workspaces"
                        type_names=vec![names::WORKSPACE]
                        resting=name.unwrap_or_default()
                        on_pick=move |workspace: Named| choose(workspace.id.to_string())
                    />
                    {clear}
                </div>
            }
        })
    };
    view! { <Transition>{content}</Transition> }
}
