//! The right side: the selected item's heading, tabs and form.

use grantbook_model::{
    Id, ResourceType, UserKind, names, prose,
    views::{Card, Detail, Few, Named, Relation, path_of_list},
};
use leptos::{prelude::*, server_fn::codec::Json};
use serde::{Deserialize, Serialize};

use super::{
    Kind, NEW,
    access::{self, TheirLists},
    invite::open_invite,
    link, origin,
    role::{self, COPY_OF, IN_WORKSPACE},
    user, workgroup,
};
use crate::{
    console::{Console, use_console},
    pages::{
        history::{HISTORY_TAB, HistoryTab},
        resources::{activity_item, delete_item, share_item},
        sharing::open_if_asked,
    },
    parts::{keys::KeyList, offboarding::open_offboard, places::name_of, related::RelatedList},
    remote::{self, Answer, Failure},
    ui::{Icon, MenuItem, TAB, badge, dotted, load, loaded, menu, tabs, tag, text, title, unlinked, url},
};

const ACCESS_TAB: (&str, &str) = ("access", "Effective access");
const LISTS_TAB: (&str, &str) = ("sees", "What they see");
const KEYS_TAB: (&str, &str) = ("keys", "API keys");

#[server(prefix = "/console", endpoint = "types", input = Json)]
async fn types() -> Result<Vec<ResourceType>, Failure> {
    Ok(crate::visit::caller()?.types())
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Selection {
    type_name: String,
    is_new: bool,
    /// The selected item or, for a new role, the one that it copies.
    detail: Option<Detail>,
    types: Vec<ResourceType>,
    /// The workspace whose replacement set a role's grid shows.
    workspace: Option<Named>,
}

#[derive(Clone, Copy)]
pub struct Data {
    selection: Resource<Answer<Selection>>,
    related: RelatedList,
    history: HistoryTab,
    keys: KeyList,
    lists: TheirLists,
    tab: Memo<String>,
}

fn relation_of(kind: Kind, tab: &str) -> Option<Relation> {
    match (kind, tab) {
        (Kind::User, "access") => Some(Relation::Effective),
        (Kind::Role, "holders") => Some(Relation::Holders),
        (Kind::Workgroup, "shared") => Some(Relation::SharedWith),
        (Kind::Workgroup, "") => Some(Relation::Members),
        _ => None,
    }
}

async fn select(
    (type_name, selected, copy_of, workspace): (&'static str, String, String, Option<Id>),
) -> Answer<Selection> {
    let is_new = selected == NEW;
    let detail = match if is_new { &copy_of } else { &selected }.as_str() {
        "" => None,
        id => Some(remote::detail_at(type_name, id).await?),
    };
    // The pane does not show who has shares, and a change there must not redraw a form that is being edited.
    let detail =
        detail.map(|it| Detail { card: Card { owners: Few::default(), others: Few::default(), ..it.card }, ..it });
    let types = if type_name == names::ROLE && !selected.is_empty() { types().await? } else { Vec::new() };
    let workspace = match workspace {
        Some(id) => Some(name_of(id).await?),
        None => None,
    };
    Ok(Selection { type_name: type_name.to_owned(), is_new, detail, types, workspace })
}

impl Data {
    pub fn load(kind: Memo<Kind>, selected: Memo<String>) -> Data {
        let address = use_console().address;
        let tab = Memo::new(move |_| address.get(TAB));
        Data {
            selection: load(
                move || {
                    (
                        kind.get().type_name(),
                        selected.get(),
                        address.get(COPY_OF),
                        address.get(IN_WORKSPACE).parse().ok(),
                    )
                },
                select,
            ),
            related: RelatedList::load(move || selected.read().parse().ok().zip(relation_of(kind.get(), &tab.read()))),
            history: HistoryTab::load(selected),
            keys: KeyList::load(move || selected.read().parse().ok().filter(|_| *tab.read() == KEYS_TAB.0)),
            lists: TheirLists::load(move || selected.read().parse().ok().filter(|_| *tab.read() == LISTS_TAB.0)),
            tab,
        }
    }

    pub fn view(self) -> AnyView {
        let console = use_console();
        loaded(self.selection, move |selection: Selection| {
            let kind = Kind::of(&selection.type_name);
            let back = move || console.address.keeping_list(&path_of_list(kind.type_name()));
            let content = match selection {
                Selection { is_new: true, detail, types, .. } => self.creating(kind, detail, types),
                Selection { detail: Some(detail), types, workspace, .. } => {
                    self.showing(console, kind, detail, types, workspace)
                }
                _ => return title(kind.label()),
            };
            view! {
                <a class="back" href=back>
                    {Icon::BACK.view()}
                    {format!("All {}", kind.label().to_lowercase())}
                </a>
                {content}
            }
            .into_any()
        })
    }

    fn creating(self, kind: Kind, copy_of: Option<Detail>, types: Vec<ResourceType>) -> AnyView {
        let heading = format!("New {}", kind.type_name());
        let form = match kind {
            Kind::User => user::form(None),
            Kind::Role => role::form(None, copy_of, types, None),
            Kind::Workgroup => workgroup::form(None, self.related),
        };
        crate::ui::focus_soon(".split-pane input");
        view! {
            {title(&heading)}
            <header class="pane-header">
                <span class="badge thing">{Icon::of_type(kind.type_name()).view()}</span>
                <div class="identity-text">
                    <h2>{heading.clone()}</h2>
                </div>
            </header>
            {form}
        }
        .into_any()
    }

    fn showing(
        self,
        console: Console,
        kind: Kind,
        detail: Detail,
        types: Vec<ResourceType>,
        workspace: Option<Named>,
    ) -> AnyView {
        let viewer = console.viewer.get();
        open_if_asked(console, detail.card.item.clone());
        let mut sections = match kind {
            Kind::User if viewer.checks_access => vec![("", "Details"), ACCESS_TAB, LISTS_TAB],
            Kind::User if detail.card.item.id == viewer.user.id => vec![("", "Details"), ACCESS_TAB],
            Kind::User => vec![("", "Details")],
            Kind::Role => vec![("", "Permissions"), ("holders", "Holders")],
            Kind::Workgroup => vec![("", "Details"), ("shared", "Shared with it")],
        };
        sections.extend((kind == Kind::User).then_some(KEYS_TAB));
        sections.extend(viewer.reads_history.then_some(HISTORY_TAB));
        let id = detail.card.item.id;
        let (page_title, header) = (title(&detail.card.item.name), header(console, kind, &detail));
        let shown = detail.clone();
        let form = match kind {
            Kind::User => user::form(Some(detail)),
            Kind::Role => role::form(Some(detail), None, types, workspace),
            Kind::Workgroup => workgroup::form(Some(detail), self.related),
        };
        let other_tab = move || match self.tab.read().as_str() {
            "" => ().into_any(),
            tab if tab == KEYS_TAB.0 => self.keys.view(),
            tab if tab == ACCESS_TAB.0 => untrack(|| access::effective(console, &shown, self.related)),
            tab if tab == LISTS_TAB.0 => untrack(|| self.lists.view(console, &shown)),
            "shared" => self.related.view_with(Relation::SharedWith, move |row| workgroup::give_up(console, id, row)),
            tab => relation_of(kind, tab).map_or_else(|| self.history.view(), |relation| self.related.view(relation)),
        };
        view! {
            {page_title}
            {header}
            {tabs("Sections", sections)}
            // Hidden and not dropped, so that a look at another tab loses no edit.
            <div class="pane-form" hidden=move || !self.tab.read().is_empty()>
                {form}
            </div>
            {other_tab}
        }
        .into_any()
    }
}

fn header(console: Console, kind: Kind, detail: &Detail) -> AnyView {
    let (card, item) = (&detail.card, &detail.card.item);
    let is_service = matches!(&detail.details, grantbook_model::Details::User(user) if user.kind == UserKind::Service);
    let note = match (kind, detail.last_sign_in) {
        (Kind::User, _) if is_service => dotted([item.key.clone().into(), "Service, cannot sign in".into()]),
        (Kind::User, Some(at)) => prose![format!("\u{2068}{}\u{2069} · Last signed in ", item.key), at],
        (Kind::User, None) => format!("\u{2068}{}\u{2069} · Has not signed in yet", item.key).into(),
        _ => names::as_title(&item.type_name).into(),
    };
    let status = match (card.built_in, item.active) {
        (true, _) => Some(tag("Built in", "tag muted")),
        (_, false) => Some(tag("Deactivated", "tag muted")),
        _ => (kind != Kind::Workgroup).then(|| tag("Active", "tag success")),
    };

    let mut items = vec![share_item(console, card)];
    match kind {
        Kind::User if !is_service => items.insert(0, link::menu_item(console, detail)),
        Kind::Role => {
            let copy =
                url(&format!("{}/{NEW}", path_of_list(names::ROLE)), [(COPY_OF.to_owned(), item.id.to_string())]);
            items.insert(0, MenuItem::new("Duplicate", Icon::COPY, move || console.address.go(copy.clone())));
        }
        _ => {}
    }
    items.extend(origin::menu_items(console, detail));
    items.extend((kind != Kind::Workgroup).then(|| activity_item(console, card)));
    if kind == Kind::User {
        let colleague = item.clone();
        let leaver = item.clone();
        let invite = MenuItem::new("Invite somebody like them", Icon::PLUS, move || {
            open_invite(console, Some(colleague.clone()))
        });
        if !is_service && console.viewer.read().can_create(names::USER) {
            items.insert(1, invite);
        }
        items.push(
            MenuItem::new("Offboard", Icon::SIGN_OUT, move || open_offboard(console, &leaver))
                .only_if(card.allows(names::EDIT), "You can only view this user"),
        );
    }
    items.push(delete_item(console, card));
    view! {
        <header class="pane-header">
            {badge(item)} <div class="identity-text">
                <h2>{text(&item.name)}</h2>
                <span class="note">{unlinked(note)}</span>
            </div> {status} {menu(format!("Actions for {}", item.name), Icon::MORE.view(), items)}
        </header>
    }
    .into_any()
}
