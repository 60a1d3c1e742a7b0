use grantbook_model::views::{Detail, Relation};
use leptos::{prelude::*, server_fn::codec::Json};

use super::frame;
use crate::{
    console::use_console,
    pages::authorizer::{Held, abilities, held_list},
    parts::related::RelatedList,
    remote::Failure,
    ui::{load, loaded, section},
};

#[server(prefix = "/console", endpoint = "own_detail", input = Json)]
pub async fn own_detail() -> Result<Detail, Failure> {
    Ok(crate::visit::caller()?.profile().await?)
}

#[component]
pub fn MyAccessPage() -> impl IntoView {
    let me = use_console().me();
    let detail = load(|| (), |()| own_detail());
    let reach = RelatedList::load(move || Some((me, Relation::Effective)));
    let holdings = loaded(detail, |detail: Detail| {
        let abilities = abilities(&detail).map(|facts| section("Beyond single resources", facts));
        let roles =
            held_list(Held::roles(&detail), "Roles", "You hold no role. You can still use what others share with you.");
        let workgroups = held_list(Held::workgroups(&detail), "Workgroups", "You are in no workgroup.");
        view! {
            <div class="columns even">{section("Roles", roles)}{section("Workgroups", workgroups)}</div>
            {abilities}
        }
        .into_any()
    });
    frame(
        "My access",
        view! {
            {holdings}
            {section("What you can reach", reach.view(Relation::Effective))}
        }
        .into_any(),
    )
}
