//! Resources as cards, and as a table for long lists.

use grantbook_model::{
    Level, names,
    views::{Card, Few, Named},
};
use leptos::prelude::*;

use super::actions::card_menu;
use crate::{
    console::Console,
    pages::gate::open_button,
    parts::selection::Selection,
    ui::{Icon, badge, deactivated_tag, identity, link_to, linked, listed, mention, number, tag, text},
};

pub fn cards(console: Console, cards: &[Card], shows_type: bool, selection: Selection) -> AnyView {
    let card = |card: &Card| {
        let subtitle = subtitle(card, shows_type);
        view! {
            <li>
                <article class="card panel" aria-label=card.item.name.clone()>
                    <header>
                        {badge(&card.item)} <div class="identity-text">
                            <h2 title=card.item.name.clone()>{link_to(&card.item)}</h2>
                            {(!subtitle.is_empty()).then(|| view! { <span class="note">{text(&subtitle)}</span> })}
                        </div> {open_button(card, "button open")} {card_menu(console, card)}
                    </header>
                    <p class="card-description">{text(&card.description)}</p>
                    {facts(console, card)}
                    <footer class="tags">
                        {level_tag(card)}{deactivated_tag(&card.item)}{places(card)}{selection.tick(&card.item)}
                    </footer>
                </article>
            </li>
        }
    };
    view! { <ul class="cards">{cards.iter().map(card).collect_view()}</ul> }.into_any()
}

pub fn table(console: Console, cards: &[Card], shows_type: bool, selection: Selection) -> AnyView {
    draw_table(console, cards, shows_type, Some(selection))
}

/// Another user's list, with their levels and no controls.
pub fn read_only_table(console: Console, cards: &[Card], shows_type: bool) -> AnyView {
    draw_table(console, cards, shows_type, None)
}

fn draw_table(console: Console, cards: &[Card], shows_type: bool, selection: Option<Selection>) -> AnyView {
    let is_own = selection.is_some();
    let row = |card: &Card| {
        view! {
            <tr>
                {selection.map(|selection| view! { <td class="tick-cell">{selection.tick(&card.item)}</td> })}
                <th scope="row">
                    <div class="with-button">
                        {identity(&card.item, true, subtitle(card, shows_type).into())}
                        {open_button(card, "button open").filter(|_| is_own)}
                    </div>
                </th> <td class="wide-only">{people(console, &card.owners, "Nobody")}</td> <td>{level_tag(card)}</td>
                <td class="wide-only">{people(console, &card.others, "Nobody else")}</td> <td class="wide-only">
                    <span class="tags">{places(card)}</span>
                </td> {is_own.then(|| view! { <td class="menu-cell">{card_menu(console, card)}</td> })}
            </tr>
        }
    };
    view! {
        <div class="panel">
            <table class="table">
                <thead>
                    <tr>
                        {is_own
                            .then(|| {
                                view! {
                                    <th scope="col" class="tick-cell">
                                        <span class="visually-hidden">"Selected"</span>
                                    </th>
                                }
                            })} <th scope="col" class="name-column">
                            "Name"
                        </th> <th scope="col" class="wide-only">
                            "Owner"
                        </th> <th scope="col" class="level-column">
                            {if is_own { "Your access" } else { "Their access" }}
                        </th> <th scope="col" class="wide-only">
                            "Shared with"
                        </th> <th scope="col" class="wide-only">
                            "Place"
                        </th>
                        {is_own
                            .then(|| {
                                view! {
                                    <th scope="col" class="menu-cell">
                                        <span class="visually-hidden">"Actions"</span>
                                    </th>
                                }
                            })}
                    </tr>
                </thead>
                <tbody>{cards.iter().map(row).collect_view()}</tbody>
            </table>
        </div>
    }
    .into_any()
}

fn facts(console: Console, card: &Card) -> AnyView {
    let Some(tile) = &card.tile else {
        let (owners, others) = (people(console, &card.owners, "Nobody"), people(console, &card.others, "Nobody else"));
        return view! {
            <dl class="facts">
                <dt>"Owner"</dt>
                <dd>{owners}</dd>
                <dt>"Shared with"</dt>
                <dd>{others}</dd>
            </dl>
        }
        .into_any();
    };
    let count = |count: usize, one: &'static str, many: &'static str| {
        view! {
            <p>
                <strong>{number(count)}</strong>
                {if count == 1 { one } else { many }}
            </p>
        }
    };
    view! {
        <div class="counts">
            {count(tile.people, " person", " people")}{count(tile.resources, " resource", " resources")}
        </div>
    }
    .into_any()
}

fn subtitle(card: &Card, shows_type: bool) -> String {
    match &card.item {
        item if shows_type => names::as_title(&item.type_name),
        item if item.key != item.name => item.key.clone(),
        _ => card.tile.as_ref().map(|tile| tile.provider.clone()).unwrap_or_default(),
    }
}

pub fn people(console: Console, few: &Few, when_none: &'static str) -> AnyView {
    if few.total == 0 {
        return view! { <span class="quiet-text">{when_none}</span> }.into_any();
    }
    linked(listed(few, |item| if item.id == console.me() { "You".into() } else { item.into() }))
}

/// By a share or by a role, whichever gives more.
pub fn level_tag(card: &Card) -> AnyView {
    match card.level {
        Some(Level::Own) => tag(Level::Own.label(), "tag accent"),
        _ if card.allows(names::DELETE) => tag("Can manage", "tag"),
        _ if card.allows(names::EDIT) => tag(Level::Edit.label(), "tag"),
        level => {
            let most = card.allowed.iter().find(|action| *action != names::VIEW && !card.item.is(names::BUDGET_CODE));
            let label = most.map_or_else(
                || level.unwrap_or(Level::View).label().to_owned(),
                |action| format!("Can {}", names::in_words(action)),
            );
            tag(&label, "tag")
        }
    }
}

fn places(card: &Card) -> Vec<AnyView> {
    [&card.parent, &card.workspace, &card.environment].into_iter().flatten().map(place_tag).collect()
}

fn place_tag(place: &Named) -> AnyView {
    let kind = names::as_title(&place.type_name);
    view! {
        <span class="tag outline" title=format!("{kind}: {}", place.name)>
            {Icon::of_type(&place.type_name).view()}
            <span class="visually-hidden">{format!("{kind} ")}</span>
            {mention(&place.mention())}
        </span>
    }
    .into_any()
}
