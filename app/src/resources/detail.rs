//! One resource's own page: where a copied link leads.

use grantbook_model::{
    Details, names,
    views::{Detail, Named, Relation, path_of_list},
};
use leptos::prelude::*;

use super::{
    actions::card_menu,
    cards::{level_tag, people},
};
use crate::{
    history::{HISTORY_TAB, HistoryTab},
    related::RelatedList,
    remote,
    sharing::open_share,
    shell::{Console, use_console},
    ui::{Icon, TAB, badge, deactivated_tag, load, loaded, tabs, tag, text, title, use_segment},
};

const CONTENTS_TAB: (&str, &str) = ("contents", "Contents");

fn relation_of(tab: &str) -> Option<Relation> {
    match tab {
        "" => Some(Relation::Shares),
        "contents" => Some(Relation::Contents),
        _ => None,
    }
}

#[component]
pub fn DetailPage() -> impl IntoView {
    let console = use_console();
    let (type_name, id) = (use_segment("type"), use_segment("id"));
    let tab = Memo::new(move |_| console.address.get(TAB));
    let detail = load(
        move || (type_name.get(), id.get()),
        |(type_name, id)| async move { remote::detail_at(&type_name, &id).await },
    );
    let related = RelatedList::load(move || id.read().parse().ok().zip(relation_of(&tab.read())));
    let history = HistoryTab::load(id);

    let content = loaded(detail, move |detail: Detail| {
        let item = &detail.card.item;
        let mut sections = vec![("", "Who has access")];
        sections.extend((item.is(names::ENVIRONMENT) || item.is(names::WORKSPACE)).then_some(CONTENTS_TAB));
        sections.extend(console.viewer.read().reads_history.then_some(HISTORY_TAB));
        view! {
            {title(&item.name)}
            {header(console, &detail)}
            <div class="columns">
                <section class="panel padded" aria-label="About">{about(console, &detail)}</section>
                <section class="panel padded" aria-label="Access">
                    {tabs("Sections", sections)}
                    {move || relation_of(&tab.read()).map_or_else(|| history.view(), |relation| related.view(relation))}
                </section>
            </div>
        }
        .into_any()
    });
    view! { <div class="page">{content}</div> }
}

fn header(console: Console, detail: &Detail) -> AnyView {
    let (card, item) = (&detail.card, detail.card.item.clone());
    let share = card.allows(names::SHARE).then(|| {
        view! {
            <button type="button" class="button primary" on:click=move |_| open_share(console, &item)>{Icon::SHARE.view()}"Share"</button>
        }
    });
    view! {
        <a class="back" href=path_of_list(&card.item.type_name)>{Icon::BACK.view()}{text(&detail.type_label)}</a>
        <header class="page-header large">
            {badge(&card.item)}
            <h1>{text(&card.item.name)}</h1>
            {deactivated_tag(&card.item)}
            <div class="actions">{share}{card_menu(console, card)}</div>
        </header>
    }
    .into_any()
}

fn about(console: Console, detail: &Detail) -> AnyView {
    let card = &detail.card;
    let place = |place: &Option<Named>| place.as_ref().map(|place| text(&place.name));
    let filled = |value: &str| (!value.is_empty()).then(|| text(value));
    let reference = format!("{}:{}", card.item.type_name, card.item.key);
    let allowed = card.allowed.iter().map(|action| tag(&names::in_words(action), "tag")).collect_view();
    let mut facts = vec![
        ("Reference", Some(view! { <code>{text(&reference)}</code> }.into_any())),
        ("Owner", Some(people(console, &card.owners, "Nobody"))),
        ("Workspace", place(&card.workspace)),
        ("Environment", place(&card.environment)),
    ];
    match &detail.details {
        Details::Workspace(it) => {
            facts.extend([("Provider", filled(&it.provider)), ("Credential", filled(&it.credential_reference))])
        }
        Details::BudgetCode(it) => {
            let quotas = [("Soft quota", it.soft_quota), ("Hard quota", it.hard_quota)];
            facts
                .extend(quotas.map(|(label, quota)| (label, quota.map(|quota| format!("{quota} a month").into_any()))));
        }
        _ => {}
    }
    facts.push(("Your level", Some(level_tag(card))));
    facts.push(("You can", Some(view! { <span class="tags">{allowed}</span> }.into_any())));
    let facts = facts.into_iter().filter_map(|(label, value)| Some(view! { <dt>{label}</dt><dd>{value?}</dd> }));
    view! {
        {filled(&card.description).map(|description| view! { <p class="description">{description}</p> })}
        <dl class="facts roomy">{facts.collect_view()}</dl>
    }
    .into_any()
}
