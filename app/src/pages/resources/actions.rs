//! What the "…" menu offers on a resource.

use grantbook_model::{
    Fields, Operation, names,
    views::{Card, Named, path_of},
};
use leptos::prelude::*;

use super::{delete::open_delete, edit::open_edit, moving::open_move};
use crate::{
    console::Console,
    pages::sharing::open_share,
    parts::preview,
    ui::{Icon, MenuItem, menu},
};

pub fn card_menu(console: Console, card: &Card) -> AnyView {
    let mut items = vec![edit_item(console, card), share_item(console, card)];
    if names::can_have_home(&card.item.type_name)
        && (console.viewer.read_untracked().knows_workspaces
            || card.environment.is_some()
            || !console.viewer.read_untracked().parent_types(&card.item.type_name).is_empty())
    {
        let moved = card.clone();
        items.push(
            MenuItem::new("Move", Icon::MOVE, move || open_move(console, &moved))
                .only_if(card.allows(names::DELETE), "Only an owner can"),
        );
    }
    items.extend(names::can_be_deactivated(&card.item.type_name).then(|| activity_item(console, card)));
    items.push(delete_item(console, card));
    menu(format!("Actions for {}", card.item.name), Icon::MORE.view(), items)
}

fn edit_item(console: Console, card: &Card) -> MenuItem {
    let item = card.item.clone();
    let edit = move || match item.type_name.as_str() {
        names::USER | names::ROLE | names::WORKGROUP => console.address.go(path_of(&item.type_name, item.id)),
        _ => open_edit(console, &item),
    };
    MenuItem::new("Edit", Icon::EDIT, edit).only_if(card.allows(names::EDIT), "You can only view it")
}

/// Always there: those who may not share can still see who has access, and give up their own.
pub fn share_item(console: Console, card: &Card) -> MenuItem {
    let item = card.item.clone();
    let label = if card.allows(names::SHARE) { "Share" } else { "Who has access" };
    MenuItem::new(label, Icon::SHARE, move || open_share(console, &item))
}

pub fn delete_item(console: Console, card: &Card) -> MenuItem {
    let item = card.item.clone();
    MenuItem::new("Delete", Icon::TRASH, move || open_delete(console, &item))
        .only_if(!card.built_in, "It is built in")
        .only_if(card.allows(names::DELETE), "Only an owner can")
}

pub fn activity_item(console: Console, card: &Card) -> MenuItem {
    let item = card.item.clone();
    let (label, icon) = match item.active {
        true if item.is(names::BUDGET_CODE) => ("Retire", Icon::PAUSE),
        true => ("Deactivate", Icon::PAUSE),
        false => ("Reactivate", Icon::CHECK),
    };
    MenuItem::new(label, icon, move || open_activity(console, item.clone(), label))
        .only_if(!card.built_in, "It is built in")
        .only_if(card.allows(names::EDIT) || card.can_be_reactivated, "You can only view it")
}

fn open_activity(console: Console, item: Named, verb: &'static str) {
    let effect = match (item.type_name.as_str(), item.active) {
        (names::USER, true) => {
            "They are signed out at once and lose all access. Their roles, workgroups and shares are kept."
        }
        (names::USER, false) => "They can sign in again, with the roles, workgroups and shares that they had.",
        (names::ROLE, true) => "Its holders lose what it gives at once. Its assignments are kept.",
        (names::ROLE, false) => "Its holders get what it gives again.",
        (names::WORKSPACE, true) => {
            "Roles assigned in it give nothing until it is reactivated. Its resources are kept."
        }
        (names::WORKSPACE, false) => "Roles assigned in it take effect again.",
        (_, true) => "It takes no more charges, only refunds. Its charges and shares are kept.",
        (_, false) => "It takes charges again.",
    };
    console.open(format!("{verb} “{}”?", item.name), move || {
        let operation = Operation::Update { id: item.id, fields: Fields::activity(!item.active) };
        let class = if item.active { "button danger" } else { "button primary" };
        preview::confirm(console, effect, operation, (verb, class), format!("{verb}d “{}”.", item.name))
    });
}
