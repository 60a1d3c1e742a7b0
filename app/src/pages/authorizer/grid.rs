//! The grid of resource types by actions.

use grantbook_model::{Action, Reach, ResourceType, grid::Grid, names};
use leptos::prelude::*;

use super::vocabulary::Vocabulary;
use crate::ui::{select, text};

const COLUMNS: [&str; 5] = [names::CREATE, names::VIEW, names::EDIT, names::DELETE, names::SHARE];

pub fn reach_label(reach: Option<Reach>) -> &'static str {
    reach.map_or("None", Reach::label)
}

pub fn reach_class(reach: Option<Reach>) -> &'static str {
    match reach {
        None => "reach none",
        Some(Reach::Shared) => "reach shared",
        Some(Reach::All) => "reach all",
    }
}

#[derive(Clone, Copy)]
struct Cells {
    vocabulary: Vocabulary,
    saved: StoredValue<Grid>,
    usual: StoredValue<Option<Grid>>,
    staged: RwSignal<Grid>,
    is_editable: bool,
}

/// `usual` is given while a replacement set is shown, and `sets` is the way to the other sets.
pub fn section(
    vocabulary: Vocabulary,
    saved: StoredValue<Grid>,
    usual: StoredValue<Option<Grid>>,
    staged: RwSignal<Grid>,
    locked: Option<&'static str>,
    sets: Option<AnyView>,
) -> AnyView {
    let cells = Cells { vocabulary, saved, usual, staged, is_editable: locked.is_none() };
    let every_type = ResourceType { label: "Every type".to_owned(), ..ResourceType::standard(names::ANY) };
    let rows = [every_type].into_iter().chain(vocabulary.types.get_value()).map(|row| cells.row(row)).collect_view();
    let legend = "“Own and shared” reaches what the holder owns or was shared. “All” reaches everything in the assignment's scope.";
    view! {
        <fieldset class="section">
            <legend>"Permissions"</legend>
            <p class="note">{locked.unwrap_or(legend)}</p>
            {sets}
            <div class="scroller" role="region" aria-label="Permission grid" tabindex="0">
                <table class="table grid">
                    <thead>
                        <tr>
                            <th scope="col">"Type"</th>
                            <th scope="col">"Every action"</th>
                            {COLUMNS
                                .map(|action| view! { <th scope="col">{names::as_title(action)}</th> })
                                .collect_view()}
                        </tr>
                    </thead>
                    {rows}
                </table>
            </div>
        </fieldset>
    }
    .into_any()
}

impl Cells {
    /// The standard actions stand in columns, and the type's own ones on a line below them.
    fn row(self, row: ResourceType) -> AnyView {
        let stored = StoredValue::new(row.clone());
        let takes_shares = row.actions.iter().any(|action| action.level.is_some());
        let whole_row = self.cell(stored, names::ANY, takes_shares);
        let cell = |action: &Action| self.cell(stored, &action.name, action.level.is_some());
        let standard = COLUMNS.map(|name| view! { <td>{row.action(name).map(cell)}</td> }).collect_view();
        let own: Vec<_> = (row.actions.iter().filter(|action| !COLUMNS.contains(&action.name.as_str())))
            .map(|action| {
                view! {
                    <span class="own-action">
                        <span class="note">{names::as_title(&action.name)}</span>
                        {cell(action)}
                    </span>
                }
            })
            .collect();
        let height = if own.is_empty() { "1" } else { "2" };
        view! {
            <tbody>
                <tr>
                    <th scope="rowgroup" rowspan=height>
                        {text(&row.label)}
                    </th>
                    <td>{whole_row}</td>
                    {standard}
                </tr>
                {(!own.is_empty())
                    .then(|| {
                        view! {
                            <tr class="own-actions">
                                <td colspan="6">
                                    <div>{own}</div>
                                </td>
                            </tr>
                        }
                    })}
            </tbody>
        }
        .into_any()
    }

    fn cell(self, row: StoredValue<ResourceType>, action: &str, takes_shares: bool) -> AnyView {
        let (type_name, action) = (row.read_value().name.clone(), action.to_owned());
        let label = self.vocabulary.subject(&type_name, &action);
        // No share gives a role-only action, so "own and shared" amounts to none there.
        let usable = move |reach: Option<Reach>| reach.filter(|&reach| takes_shares || reach == Reach::All);
        let original = usable(self.saved.read_value().reach(&type_name, &action));
        let place = StoredValue::new((type_name, action));
        let reach = Memo::new(move |_| place.with_value(|(row, action)| usable(self.staged.read().reach(row, action))));
        let usual = self
            .usual
            .read_value()
            .as_ref()
            .map(|grid| place.with_value(|(row, action)| usable(grid.reach(row, action))));
        let usual = move || {
            usual.filter(|&usual| usual != reach.get()).map(
                |usual| view! { <span class="usual">{format!("Usual: {}", reach_label(usual).to_lowercase())}</span> },
            )
        };
        if !self.is_editable {
            return view! {
                <span>
                    <span class=reach_class(reach.get())>{reach_label(reach.get())}</span>
                    {usual}
                </span>
            }
            .into_any();
        }

        let floor = Memo::new(move |_| place.with_value(|(row, action)| usable(self.staged.read().floor(row, action))));
        let chooser = move || {
            let floor = floor.get();
            let options = [None, Some(Reach::Shared), Some(Reach::All)].into_iter();
            let options =
                options.filter(|&it| it >= floor && usable(it) == it).map(|it| (it, reach_label(it).to_owned()));
            select(label.clone(), options.collect(), reach.into(), move |chosen| {
                self.staged.write().set(&row.read_value(), &place.read_value().1, chosen);
            })
        };
        let class =
            move || format!("{}{}", reach_class(reach.get()), if reach.get() == original { "" } else { " edited" });
        let why =
            move || floor.get().map(|floor| format!("At least “{}”, because of the row “Every type”", floor.label()));
        view! {
            <span>
                <span class=class title=why>
                    {chooser}
                </span>
                {usual}
            </span>
        }
        .into_any()
    }
}
