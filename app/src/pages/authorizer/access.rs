//! A user's tabs about what they can do: their effective access, and their own lists as they see them.

use grantbook_model::{
    Id, names,
    views::{Detail, Query, Relation, TheirView},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    pages::resources::read_only_table,
    parts::related::RelatedList,
    remote::{Answer, Failure},
    ui::{INNER_LIST, Icon, SearchBox, load, loaded, notice, pager, parameter_select, use_address},
};

/// The parameter that names the type whose list is shown.
const LIST: &str = "list";
const DORMANT: &str = "They are deactivated, and have none of this now. Reactivating them brings it all back.";
const PARTIAL: &str = "What you may not view yourself is left out.";

#[server(GetTheirView, prefix = "/console", endpoint = "their_view", input = Json)]
async fn their_view(user: Id, type_name: Option<String>, query: Query) -> Result<TheirView, Failure> {
    Ok(crate::visit::caller()?.their_view(user, type_name.as_deref(), &query)?)
}

/// What no list of resources shows.
pub fn abilities(detail: &Detail) -> Option<AnyView> {
    let abilities = detail.abilities.clone()?;
    let organization = abilities.organization.iter().map(|action| format!("{} it", names::as_verb(action))).collect();
    let lower = |labels: Vec<String>| labels.iter().map(|label| label.to_lowercase()).collect::<Vec<_>>();
    let facts = [
        ("Can create", lower(abilities.creates)),
        ("In the organization", organization),
        ("Kept by applications", lower(abilities.unstored)),
    ];
    let facts: Vec<_> = facts.into_iter().filter(|(_, words)| !words.is_empty()).collect();
    let fact = |(label, words): &(&'static str, Vec<String>)| {
        view! {
            <dt>{*label}</dt>
            <dd>{names::as_title(&names::and_list(words.clone()))}</dd>
        }
    };
    (!facts.is_empty()).then(|| view! { <dl class="facts">{facts.iter().map(fact).collect_view()}</dl> }.into_any())
}

fn caveats(console: Console, detail: &Detail) -> AnyView {
    let is_partial = !console.viewer.read().sees_everything && detail.card.item.id != console.me();
    view! {
        {(!detail.card.item.active).then(|| notice(Icon::PAUSE, DORMANT))}
        {is_partial.then(|| view! { <p class="note">{PARTIAL}</p> })}
    }
    .into_any()
}

pub fn effective(console: Console, detail: &Detail, list: RelatedList) -> AnyView {
    view! { <div class="stack">{caveats(console, detail)} {abilities(detail)} {list.view(Relation::Effective)}</div> }
        .into_any()
}

#[derive(Clone, Copy)]
pub struct TheirLists(Resource<Answer<Option<TheirView>>>);

impl TheirLists {
    /// `user` gives none while the tab is shut.
    pub fn load(user: impl Fn() -> Option<Id> + Send + Sync + 'static) -> TheirLists {
        let address = use_address();
        let wanted = move || {
            Some((user()?, Some(address.get(LIST)).filter(|name| !name.is_empty()), address.list_query(INNER_LIST)))
        };
        TheirLists(load(wanted, |wanted| async move {
            match wanted {
                Some((user, type_name, query)) => their_view(user, type_name, query).await.map(Some),
                None => Ok(None),
            }
        }))
    }

    pub fn view(self, console: Console, detail: &Detail) -> AnyView {
        let menu = loaded(self.0, |answer| {
            let types = answer.map(|view| view.usable_types).unwrap_or_default();
            parameter_select(
                "Their list",
                LIST,
                [(String::new(), "Shared with them".to_owned())].into_iter().chain(types).collect(),
            )
        });
        let list = loaded(self.0, move |answer| {
            let Some(TheirView { listing, .. }) = answer else { return ().into_any() };
            let creating = listing.may_create.then(|| view! { <p class="note">"They can create these too."</p> });
            let rows = match listing.cards.total {
                0 => view! { <p class="rows-empty">"Nothing is in this list."</p> }.into_any(),
                _ => read_only_table(console, &listing.cards.items, listing.type_name.is_empty()),
            };
            view! {
                {creating}
                {rows}
                {pager(&listing.cards, INNER_LIST)}
            }
            .into_any()
        });
        view! {
            <div class="stack their-lists">
                {caveats(console, detail)}
                <div class="toolbar">{menu} <SearchBox keys=INNER_LIST label="Search their list" /></div> {list}
            </div>
        }
        .into_any()
    }
}
