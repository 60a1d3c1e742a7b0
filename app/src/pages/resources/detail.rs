//! One resource's own page: where a copied link leads.

use grantbook_model::{
    Details, names,
    views::{Detail, Named, Relation},
};
use leptos::prelude::*;

use super::{
    actions::card_menu,
    cards::{level_tag, people},
    contents::{contents, trail},
    edit::open_edit,
};
use crate::{
    console::{Console, use_console},
    pages::{
        budgets::{SpendingView, open_charge},
        gate::{GATE_TAB, GateTab, open_button},
        history::{HISTORY_TAB, HistoryTab},
        sharing::{OTHERS_MAY_HAVE_ACCESS, open_if_asked, open_share},
    },
    parts::{attributes, places::members, related::RelatedList},
    paths, remote,
    ui::{Icon, TAB, amount, badge, deactivated_tag, load, loaded, mention, tabs, text, title, use_segment},
};

/// What a tab shows.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    List(Relation),
    Spending,
    Gate,
    History,
}

/// Each tab's value in the URL, its label and its content. The first is the one that opens.
fn sections(console: Console, type_name: &str) -> Vec<(&'static str, &'static str, Section)> {
    let list = |value, label, relation| (value, label, Section::List(relation));
    let mut sections = match type_name {
        names::WORKSPACE => vec![
            list("", "Members", Relation::Assigned),
            list("contents", "Resources", Relation::Contents),
            list("borrowed", "Shared with it", Relation::SharedWith),
            list("lent", "Shared with others", Relation::LentOut),
            list("shares", "Who has access", Relation::Access),
        ],
        names::ENVIRONMENT => vec![
            list("", "Who has access", Relation::Access),
            list("members", "Members", Relation::Assigned),
            list("contents", "Contents", Relation::Contents),
        ],
        names::BUDGET_CODE => vec![("", "Spending", Section::Spending), list("shares", "Who has it", Relation::Access)],
        _ if console.viewer.read().nestings_in(type_name).next().is_some() => {
            vec![list("", "Contents", Relation::Contents), list("shares", "Who has access", Relation::Access)]
        }
        _ => vec![list("", "Who has access", Relation::Access)],
    };
    sections.extend(names::can_have_home(type_name).then_some((GATE_TAB.0, GATE_TAB.1, Section::Gate)));
    sections.push((HISTORY_TAB.0, HISTORY_TAB.1, Section::History));
    sections
}

#[component]
pub fn DetailPage() -> impl IntoView {
    let console = use_console();
    let (type_name, id) = (use_segment("type"), use_segment("id"));
    let open = Memo::new(move |_| {
        sections(console, &type_name.read()).into_iter().find(|it| it.0 == console.address.get(TAB)).map(|it| it.2)
    });
    let detail = load(
        move || (type_name.get(), id.get()),
        |(type_name, id)| async move { remote::detail_at(&type_name, &id).await },
    );
    let related = RelatedList::load(move || match open.get()? {
        Section::List(relation) => Some((id.read().parse().ok()?, relation)),
        _ => None,
    });
    let spending =
        SpendingView::load(move || id.read().parse().ok().filter(|_| open.get() == Some(Section::Spending)).map(Some));
    let gate = GateTab::load(move || id.read().parse().ok().filter(|_| open.get() == Some(Section::Gate)));
    let history = HistoryTab::load(id);

    let content = loaded(detail, move |detail: Detail| {
        let card = detail.card.clone();
        open_if_asked(console, card.item.clone());
        let edited = card.item.clone();
        console.open_if_asked("edit", move || open_edit(console, &edited));
        let is_whole = console.viewer.read().sees_all_access_to(&card);
        let shown = sections(console, &card.item.type_name).into_iter().filter(|(.., section)| match section {
            Section::History => console.viewer.read().reads_history,
            Section::Gate => console.viewer.read().manages_settings,
            Section::List(_) | Section::Spending => true,
        });
        let tabs = tabs("Sections", shown.map(|(value, label, _)| (value, label)).collect());
        let creatable = detail.creatable_inside.clone();
        let section = move || match open.get() {
            Some(Section::List(Relation::Contents)) if !creatable.is_empty() => {
                contents(console, &card.item, &creatable, related)
            }
            Some(Section::List(Relation::Assigned)) => members(console, &card, related),
            Some(Section::List(Relation::Access)) if !is_whole => view! {
                {related.view(Relation::Access)}
                <p class="note">{OTHERS_MAY_HAVE_ACCESS}</p>
            }
            .into_any(),
            Some(Section::List(relation)) => related.view(relation),
            Some(Section::Spending) => spending.view(),
            Some(Section::Gate) => gate.view(card.clone()),
            Some(Section::History) | None => history.view(),
        };
        view! {
            {title(&detail.card.item.name)}
            {header(console, &detail)}
            <div class="columns">
                <section class="panel padded" aria-label="About">
                    {about(console, &detail)}
                </section>
                <section class="panel padded" aria-label="Details">
                    {tabs}
                    {section}
                </section>
            </div>
        }
        .into_any()
    });
    view! { <div class="page">{content}</div> }
}

fn header(console: Console, detail: &Detail) -> AnyView {
    let (card, item) = (&detail.card, detail.card.item.clone());
    let code = item.clone();
    let charge = (code.is(names::BUDGET_CODE) && (card.allows(names::CHARGE) || card.allows(names::EDIT))).then(|| {
        view! {
            <button type="button" class="button" on:click=move |_| open_charge(console, &code)>
                {Icon::PLUS.view()}
                "Record a charge"
            </button>
        }
    });
    let share = card.allows(names::SHARE).then(|| {
        view! {
            <button type="button" class="button primary" on:click=move |_| open_share(console, &item)>
                {Icon::SHARE.view()}
                "Share"
            </button>
        }
    });
    view! {
        {trail(detail)}
        <header class="page-header large">
            {badge(&card.item)} <h1>{text(&card.item.name)}</h1> {deactivated_tag(&card.item)}
            <div class="actions">{open_button(card, "button")}{charge}{share}{card_menu(console, card)}</div>
        </header>
    }
    .into_any()
}

fn about(console: Console, detail: &Detail) -> AnyView {
    let card = &detail.card;
    let place = |place: &Option<Named>| place.as_ref().map(|place| mention(&place.mention()));
    let filled = |value: &str| (!value.is_empty()).then(|| text(value));
    let reference = format!("{}:{}", card.item.type_name, card.item.key);
    let action = |action: &String| {
        view! {
            <a class="tag" title="Why?" href=paths::why(console.me(), action, card.item.id, None)>
                {names::in_words(action)}
            </a>
        }
    };
    let allowed = card.allowed.iter().map(action).collect_view();
    let mut facts = vec![
        ("Reference", Some(view! { <code>{text(&reference)}</code> }.into_any())),
        ("Owner", Some(people(console, &card.owners, "Nobody"))),
        ("Address", card.address.as_ref().map(|address| text(&address.url))),
        ("Workspace", place(&card.workspace)),
        ("Environment", place(&card.environment)),
        ("Attributes", (!detail.attributes.is_empty()).then(|| attributes::listed(&detail.attributes))),
    ];
    match &detail.details {
        Details::Workspace(it) => {
            facts.extend([("Provider", filled(&it.provider)), ("Credential", filled(&it.credential_reference))])
        }
        Details::BudgetCode(it) => {
            let quotas = [("Soft quota", it.soft_quota), ("Hard quota", it.hard_quota)];
            facts.extend(quotas.map(|(label, quota)| {
                (
                    label,
                    quota.map(|quota| {
                        view! {
                            {amount(console.viewer.read().currency, quota)}
                            " a month"
                        }
                        .into_any()
                    }),
                )
            }));
        }
        _ => {}
    }
    facts.push(("Your access", Some(level_tag(card))));
    facts.push(("You can", Some(view! { <span class="tags">{allowed}</span> }.into_any())));
    let facts = facts.into_iter().filter_map(|(label, value)| {
        Some(view! {
            <dt>{label}</dt>
            <dd>{value?}</dd>
        })
    });
    view! {
        {filled(&card.description).map(|description| view! { <p class="description">{description}</p> })}
        <dl class="facts roomy">{facts.collect_view()}</dl>
    }
    .into_any()
}
