//! The history tab of a resource.

use grantbook_model::{
    Door, Id,
    views::{HistoryEntry, Page},
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    remote::{Answer, Failure},
    ui::{INNER_LIST, TAB, load, loaded, pager, text, use_address},
};

pub const HISTORY_TAB: (&str, &str) = ("history", "History");

#[server(prefix = "/console", endpoint = "history", input = Json)]
async fn history(id: Id, page: usize) -> Result<Page<HistoryEntry>, Failure> {
    Ok(crate::serve::caller()?.history(id, page).await?)
}

#[derive(Clone, Copy)]
pub struct HistoryTab(Resource<Answer<Option<Page<HistoryEntry>>>>);

impl HistoryTab {
    /// Fetches only while the tab is open.
    pub fn load(id: Memo<String>) -> HistoryTab {
        let address = use_address();
        let wanted = move || {
            let id: Id = id.read().parse().ok().filter(|_| address.get(TAB) == HISTORY_TAB.0)?;
            Some((id, address.list_query(INNER_LIST).page))
        };
        HistoryTab(load(wanted, |wanted| async move {
            match wanted {
                Some((id, page)) => history(id, page).await.map(Some),
                None => Ok(None),
            }
        }))
    }

    pub fn view(self) -> AnyView {
        loaded(self.0, |page| {
            let list = |page: Page<HistoryEntry>| {
                view! { <ol class="timeline">{page.items.iter().map(entry).collect_view()}</ol>{pager(&page, INNER_LIST)} }
            };
            page.map(list).into_any()
        })
    }
}

fn entry(entry: &HistoryEntry) -> AnyView {
    let door = match entry.door {
        Door::Console => "in the console",
        Door::Api => "through the API",
        Door::Policy => "with a policy file",
        Door::Import => "by importing a file",
        Door::Ldap => "by a directory sync",
        Door::Scim => "through SCIM",
        Door::Oidc => "at an OpenID sign-in",
        Door::Setup => "at first start",
        Door::Recovery => "by the recover command",
    };
    let actor = if entry.actor.is_empty() { "The server" } else { &entry.actor };
    view! {
        <li>
            <p><strong>{text(actor)}</strong><span class="note">{format!(" {door} · {}", entry.at.day_and_time())}</span></p>
            <ul>{entry.sentences.iter().map(|sentence| view! { <li>{sentence.clone()}</li> }).collect_view()}</ul>
        </li>
    }
    .into_any()
}
