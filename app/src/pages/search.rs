//! Search over everything that the person may view.

use grantbook_model::{
    names,
    views::{Named, Page, Query},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    remote::Failure,
    ui::{MAIN_LIST, SearchBox, dotted, identity, load, loaded, nothing_matches, pager, title, use_address},
};

#[server(prefix = "/console", endpoint = "search", input = Json)]
pub async fn search(query: Query) -> Result<Page<Named>, Failure> {
    Ok(crate::visit::caller()?.search(&query)?)
}

#[component]
pub fn SearchPage() -> impl IntoView {
    let address = use_address();
    let results = load(move || address.list_query(MAIN_LIST), search);
    let result = |item: &Named| {
        let note =
            dotted([names::as_title(&item.type_name).into(), (item.key != item.name).then(|| item.key.clone()).into()]);
        view! { <li>{identity(item, true, note)}</li> }
    };
    let list = loaded(results, move |page: Page<Named>| match page.total {
        0 => nothing_matches(),
        _ => view! {
            <ul class="rows panel" aria-label="Results">
                {page.items.iter().map(result).collect_view()}
            </ul>
            {pager(&page, MAIN_LIST)}
        }
        .into_any(),
    });
    view! {
        {title("Search")}
        <div class="page narrow">
            <header class="page-header">
                <h1>"Search"</h1>
            </header>
            <div class="toolbar">
                <SearchBox keys=MAIN_LIST label="Name, login, email or ID" />
            </div>
            {list}
        </div>
    }
}
