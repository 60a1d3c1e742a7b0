//! All roles side by side.

use grantbook_model::{
    Reach, ResourceType,
    grid::Grid,
    names,
    views::{Matrix, Query},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::role::{reach_class, reach_label};
use crate::{
    console::use_console,
    remote::Failure,
    ui::{MAIN_LIST, SearchBox, deactivated_tag, link_to, load, loaded, nothing_matches, pager, text, title},
};

#[server(prefix = "/console", endpoint = "compare_roles", input = Json)]
async fn compare_roles(query: Query) -> Result<Matrix, Failure> {
    Ok(crate::visit::caller()?.compare_roles(&query))
}

#[component]
pub fn MatrixPage() -> impl IntoView {
    let console = use_console();
    let address = console.address;
    let matrix = load(move || address.list_query(MAIN_LIST), compare_roles);
    view! {
        {title("Compare roles")}
        <div class="authorizer">
            {super::header()} <div class="matrix-page">
                <div class="toolbar">
                    <SearchBox keys=MAIN_LIST label="Search roles" />
                </div>
                {loaded(matrix, move |matrix| table(matrix, console.viewer.read().shares_need_role))}
            </div>
        </div>
    }
}

fn table(Matrix { types, roles }: Matrix, shares_need_role: bool) -> AnyView {
    if roles.total == 0 {
        return nothing_matches();
    }
    let grids: Vec<Grid> = roles.items.iter().map(|(_, permissions)| Grid::of(permissions)).collect();
    let headings =
        roles.items.iter().map(|(role, _)| view! { <th scope="col">{link_to(role)}{deactivated_tag(role)}</th> });
    view! {
        <div class="scroller" role="region" aria-label="Permissions of each role" tabindex="0">
            <table class="table matrix">
                <thead>
                    <tr>
                        <th scope="col">"Type and action"</th>
                        {headings.collect_view()}
                    </tr>
                </thead>
                {types.iter().map(|it| rows(it, &grids, it.needs_role(shares_need_role))).collect_view()}
            </table>
        </div>
        {pager(&roles, MAIN_LIST)}
    }
    .into_any()
}

fn rows(resource_type: &ResourceType, grids: &[Grid], shares_need_role: bool) -> AnyView {
    let rows = resource_type.actions.iter().map(|action| {
        let cells = grids.iter().map(|grid| {
            let reach =
                grid.reach(&resource_type.name, &action.name).filter(|&it| it == Reach::All || action.level.is_some());
            let is_limited = !grid.limits(&resource_type.name, &action.name).is_empty();
            let limited = is_limited.then(|| view! { <span class="reach limited">"Some environments"</span> });
            let has_conditions = grid.has_conditions(&resource_type.name, &action.name);
let conditional = has_conditions.then(|| view! { <span class="reach limited">"On conditions"</span> });
let everywhere = (reach.is_some() || !(is_limited || has_conditions))
                .then(|| view! { <span class=reach_class(reach)>{reach_label(reach, action.level.is_some() && !shares_need_role)}</span> });
            view! { <td>{everywhere}{limited}{conditional}</td> }
        });
        view! {
            <tr>
                <th scope="row">{names::as_title(&action.name)}</th>
                {cells.collect_view()}
            </tr>
        }
    });
    view! {
        <tbody>
            <tr>
                <th scope="rowgroup" colspan=grids.len() + 1>
                    {text(&resource_type.label)}
                </th>
            </tr>
            {rows.collect_view()}
        </tbody>
    }
    .into_any()
}
