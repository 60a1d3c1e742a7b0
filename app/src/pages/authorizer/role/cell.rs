//! One action of one type: how far it reaches, and in which environments.

use grantbook_model::{
    Reach, ResourceType,
    grid::{Grid, Limit},
    names,
    views::Named,
};
use leptos::prelude::*;

use super::vocabulary::{Vocabulary, reach_class, reach_label};
use crate::ui::{Form, Icon, Picker, add_once, focus_soon, select, text};

/// What all of a form's cells share.
#[derive(Clone, Copy)]
pub struct Cells {
    pub form: Form,
    pub vocabulary: Vocabulary,
    pub saved: StoredValue<Grid>,
    /// The role's default set, while one that replaces it is shown.
    pub default: StoredValue<Option<Grid>>,
    pub staged: RwSignal<Grid>,
    pub is_editable: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Everywhere(Option<Reach>),
    /// Nothing everywhere, and something in some environments.
    Limited,
}

#[derive(Clone, Copy)]
struct Cell {
    cells: Cells,
    row: StoredValue<ResourceType>,
    action: StoredValue<String>,
    takes_shares: bool,
    /// While the picker for an environment shows.
    is_adding: RwSignal<bool>,
}

/// A cell's value in one grid.
#[derive(Clone, PartialEq)]
struct Value {
    reach: Option<Reach>,
    limits: Vec<Limit>,
}

impl Cells {
    pub fn view(self, row: StoredValue<ResourceType>, action: &str) -> AnyView {
        let takes_shares = self.vocabulary.takes_shares(&row.read_value().name, action);
        Cell {
            cells: self,
            row,
            action: StoredValue::new(action.to_owned()),
            takes_shares,
            is_adding: RwSignal::new(false),
        }
        .view()
    }
}

impl Cell {
    /// No share gives a role-only action, so "own and shared" amounts to none there.
    fn usable(self, reach: Option<Reach>) -> Option<Reach> {
        reach.filter(|&reach| self.takes_shares || reach == Reach::All)
    }

    fn value_in(self, grid: &Grid) -> Value {
        let row = self.row.read_value();
        let action = self.action.read_value();
        Value { reach: self.usable(grid.reach(&row.name, &action)), limits: grid.limits(&row.name, &action) }
    }

    fn subject(self) -> String {
        self.cells.vocabulary.subject(&self.row.read_value().name, &self.action.read_value())
    }

    fn setting(self, value: &Value) -> Setting {
        let is_limited = value.reach.is_none() && (!value.limits.is_empty() || self.is_adding.get());
        if is_limited { Setting::Limited } else { Setting::Everywhere(value.reach) }
    }

    fn label(self, setting: Setting) -> &'static str {
        match setting {
            Setting::Limited => "Some environments",
            // For a whole row, that only means that its actions are set one by one.
            Setting::Everywhere(None) if *self.action.read_value() == names::ANY => "Set one by one",
            Setting::Everywhere(reach) => {
                reach_label(reach, self.takes_shares && !self.cells.vocabulary.needs_role(&self.row.read_value().name))
            }
        }
    }

    fn choose(self, setting: Setting) {
        let row = self.row.get_value();
        let action = self.action.get_value();
        let mut grid = self.cells.staged.get();
        let reach = if let Setting::Everywhere(reach) = setting { reach } else { None };
        // "Own and shared" can go with more in some environments. Nothing else that holds everywhere can.
        if matches!(setting, Setting::Everywhere(None | Some(Reach::All))) {
            grid.limits(&row.name, &action)
                .iter()
                .for_each(|limit| grid.remove_limit(&row, &action, limit.environment));
        }
        if reach != grid.reach(&row.name, &action) {
            grid.set(&row, &action, reach);
        }
        self.cells.staged.set(grid);
        self.is_adding.set(setting == Setting::Limited);
    }

    fn view(self) -> AnyView {
        let Cells { saved, default, staged, is_editable, .. } = self.cells;
        let value = Memo::new(move |_| self.value_in(&staged.read()));
        let setting = Memo::new(move |_| self.setting(&value.read()));
        let original = self.value_in(&saved.read_value());
        let class = move || {
            let look =
                if let Setting::Everywhere(reach) = setting.get() { reach_class(reach) } else { "reach limited" };
            format!("{look}{}", if *value.read() == original { "" } else { " edited" })
        };
        let default = default.read_value().as_ref().map(|grid| self.value_in(grid));
        let default = move || {
            let differing = default.as_ref().filter(|default| **default != *value.read())?;
            Some(view! {
                <span class="differs">
                    {format!("Default: {}", self.label(untrack(|| self.setting(differing))).to_lowercase())}
                </span>
            })
        };
        let conditional = move || {
            let has_more = staged.read().has_conditions(&self.row.read_value().name, &self.action.read_value());
            has_more.then(|| view! { <span class="differs">"Wider, on conditions"</span> })
        };
        let title = match self.action.read_value().as_str() {
            names::ANY => "Every action".to_owned(),
            action => names::as_title(action),
        };
        let control = if is_editable { self.chooser(setting) } else { (move || self.label(setting.get())).into_any() };
        view! {
            <div class="role-action">
                <span class="action-name">{title}</span>
                <span class=class>{control}</span>
                {move || self.environments(&value.read())}
                {move || self.is_adding.get().then(|| untrack(|| self.picker()))}
                {conditional}
                {default}
            </div>
        }
        .into_any()
    }

    fn chooser(self, setting: Memo<Setting>) -> AnyView {
        let floor = Memo::new(move |_| {
            self.usable(self.cells.staged.read().floor(&self.row.read_value().name, &self.action.read_value()))
        });
        let chooser = move || {
            let floor = floor.get();
            let reaches = [None, Some(Reach::Shared), Some(Reach::All)]
                .into_iter()
                .filter(|&it| it >= floor && self.usable(it) == it);
            let type_name = self.row.read_value().name.clone();
            let can_be_limited = names::can_have_home(&type_name) || untrack(|| setting.get()) == Setting::Limited;
            let settings =
                reaches.map(Setting::Everywhere).chain((floor.is_none() && can_be_limited).then_some(Setting::Limited));
            let options = settings.map(|setting| (setting, self.label(setting).to_owned())).collect();
            let why = floor.map(|floor| format!("At least “{}”, because of “Every type”", floor.label()));
            view! { <span title=why>{select(self.subject(), options, setting.into(), move |chosen| self.choose(chosen))}</span> }
        };
        chooser.into_any()
    }

    fn picker_id(self) -> String {
        self.cells.form.id(&format!("in {} {}", self.row.read_value().name, self.action.read_value()))
    }

    fn environments(self, value: &Value) -> Option<AnyView> {
        let Cells { vocabulary, staged, is_editable, .. } = self.cells;
        let chip = move |&Limit { environment, reach, is_fixed }: &Limit| {
            let name = vocabulary.place(environment);
            let words = if reach == Reach::All { name.clone() } else { format!("{name}, own and shared") };
            let remove =
                move |_| staged.write().remove_limit(&self.row.read_value(), &self.action.read_value(), environment);
            let remover = (is_editable && !is_fixed).then(|| {
                view! {
                    <button type="button" aria-label=format!("Remove {name} from {}", self.subject()) on:click=remove>
                        {Icon::CLOSE.view()}
                    </button>
                }
            });
            view! {
                <span class="tag warning" class:chip=is_editable && !is_fixed>
                    {text(&words)}
                    {remover}
                </span>
            }
        };
        let add = move |_| {
            self.is_adding.set(true);
            focus_soon(format!("#{}", self.picker_id()));
        };
        let adder = is_editable.then(|| {
            view! {
                <button
                    type="button"
                    class="button quiet icon-only"
                    title="Add an environment"
                    aria-label=format!("Add an environment to {}", self.subject())
                    on:click=add
                >
                    {Icon::PLUS.view()}
                </button>
            }
        });
        let lead = value.reach.map(|_| view! { <span class="note">"All in"</span> });
        (!value.limits.is_empty()).then(|| {
            view! { <span class="tags">{lead} {value.limits.iter().map(chip).collect_view()} {adder}</span> }.into_any()
        })
    }

    fn picker(self) -> AnyView {
        let add = move |environment: Named| {
            self.cells.staged.write().add_limit(
                &self.row.read_value().name,
                &self.action.read_value(),
                environment.id,
                Reach::All,
            );
            add_once(self.cells.vocabulary.chosen, environment);
        };
        view! {
            <Picker
                id=self.picker_id()
                label=format!("Environment for {}", self.subject())
                placeholder="Add one…"
                type_names=vec![names::ENVIRONMENT]
                on_pick=add
            />
        }
        .into_any()
    }
}
