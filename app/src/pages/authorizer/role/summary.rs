//! What a role gives, in words, and what it does not hold back.

use grantbook_model::{Id, Reach, Role, grid::Grid, names, summary};
use leptos::prelude::*;

use super::vocabulary::Vocabulary;
use crate::{
    console::Console,
    parts::share_rule,
    ui::{Icon, text, warning},
};

const BY_SHARE: &str =
    "Besides, they can use whatever they create or is shared with them, at that level: shares need no role here.";
const NO_SHARE_ALONE: &str =
    "Shares need a role here, so a share gives them no more than this or another of their roles.";
const HIDDEN_SETS: &str = "A workspace that you cannot see may give it other permissions.";

/// `staged` stands in for the set of `edited`, which is a workspace or none.
pub fn view(
    console: Console,
    vocabulary: Vocabulary,
    role: &Role,
    edited: Option<Id>,
    staged: RwSignal<Grid>,
) -> AnyView {
    let replacing = role.replacements.iter().map(|(&workspace, set)| (Some(workspace), Grid::of(set)));
    let mut sets: Vec<(Option<Id>, Grid)> =
        [(None, Grid::of(&role.permissions))].into_iter().chain(replacing).collect();
    sets.extend(sets.iter().all(|(workspace, _)| *workspace != edited).then(|| (edited, Grid::default())));
    let sets = Memo::new(move |_| {
        let current = |(workspace, grid): &(Option<Id>, Grid)| {
            (*workspace, if *workspace == edited { staged.get() } else { grid.clone() })
        };
        sets.iter().map(current).collect::<Vec<_>>()
    });
    let set = move |(workspace, grid): (Option<Id>, Grid)| {
        let lead = workspace.map(|id| view! { <p>"In the workspace "<strong>{text(&vocabulary.place(id))}</strong>", in place of that:"</p> });
        let sentence = |line: &summary::Line| line.sentence(&vocabulary.types.read_value(), &|id| vocabulary.place(id));
        let mut sentences: Vec<String> = summary::lines(&grid).iter().map(sentence).collect();
        sentences.extend(sentences.is_empty().then(|| "Nothing.".to_owned()));
        view! {
            {lead}
            <ul class="bullets">
                {sentences.into_iter().map(|sentence| view! { <li>{sentence}</li> }).collect_view()}
            </ul>
        }
    };
    let may_hide = role.reserved.is_none() && !console.viewer.read().sees_everything;
    let is_administrator = role.reserved == Some(grantbook_model::Reserved::Administrator);
    let shares = move || {
        let by_default = vocabulary.shares_need_role.get();
        let types = vocabulary.types.read_value();
        let others =
            types.iter().filter(|it| it.needs_role(by_default) != by_default).map(|it| it.label.to_lowercase());
        match (names::and_list(others.collect()), by_default) {
            (none, true) if none.is_empty() => NO_SHARE_ALONE.to_owned(),
            (none, false) if none.is_empty() => BY_SHARE.to_owned(),
            (others, true) => format!("{NO_SHARE_ALONE} Shares of {others} need none."),
            (others, false) => format!("{BY_SHARE} Shares of {others} do need one."),
        }
    };
    view! {
        <section class="role-summary" aria-label="Summary" tabindex="0">
            <h3>"Where it is assigned, its holders can"</h3>
            {move || sets.get().into_iter().map(set).collect_view()}
            <p class="note">{(!is_administrator).then_some(shares)}" "{may_hide.then_some(HIDDEN_SETS)}</p>
        </section>
        {move || full_control_warning(&sets.read()[0].1)}
        {move || bypass_warning(console, vocabulary, &sets.read())}
    }
    .into_any()
}

pub fn full_control_warning(grid: &Grid) -> Option<AnyView> {
    let gives = |action: &str| {
        let conditional = grid.conditional().any(|it| it.reach == Reach::All && it.lists(names::ORGANIZATION, action));
        conditional || grid.reach(names::ORGANIZATION, action) == Some(Reach::All)
    };
    (gives(names::MANAGE_ACCESS) || gives(names::MANAGE_SETTINGS)).then(|| {
        warning("“Manage access” and “manage settings” on the organization each amount to full control: whoever holds either can give themselves everything else.")
    })
}

fn bypass_warning(console: Console, vocabulary: Vocabulary, sets: &[(Option<Id>, Grid)]) -> Option<AnyView> {
    let types = vocabulary.types.read_value();
    let by_default = vocabulary.shares_need_role.get();
    let (grid, (row, action)) =
        sets.iter().find_map(|(_, grid)| Some((grid, grid.shareable_limits(types.iter(), by_default).pop()?)))?;
    let is_conditional = grid.has_conditions(&row.name, &action.name);
    let (limit, despite) = if is_conditional {
        ("conditions", "regardless")
    } else {
        ("limit to some environments", "in any environment")
    };
    let words = format!(
        "A share gets round this role's {limit}. For example, its holders can {} {} {despite} if they own them, or have a share that is high enough.",
        names::as_verb(&action.name),
        row.label.to_lowercase()
    );
    let offer = if is_conditional || row.shares_need_role.is_some() {
        share_rule::offer_for(console, row)
    } else {
        share_rule::offer(console)
    };
    Some(
        view! {
            <div class="callout warning" role="status">
                {Icon::WARNING.view()}
                <span>{words}</span>
                {offer}
            </div>
        }
        .into_any(),
    )
}
