use grantbook_model::{Id, Reach, ResourceType, Right, condition::proviso, names, views::Named};
use leptos::prelude::*;

use crate::ui::Form;

/// With `by_share`, for an action that a share gives whatever the role says.
pub fn reach_label(reach: Option<Reach>, by_share: bool) -> &'static str {
    reach.map_or(if by_share { "By share only" } else { "None" }, Reach::label)
}

pub fn reach_class(reach: Option<Reach>) -> &'static str {
    match reach {
        None => "reach none",
        Some(Reach::Shared) => "reach shared",
        Some(Reach::All) => "reach all",
    }
}

/// What the grid and the review need in order to put a right into words.
#[derive(Clone, Copy)]
pub struct Vocabulary {
    pub types: StoredValue<Vec<ResourceType>>,
    places: RwSignal<Vec<Named>>,
    /// The environments that were chosen on the form.
    pub chosen: RwSignal<Vec<Named>>,
    pub shares_need_role: Memo<bool>,
}

impl Vocabulary {
    pub fn new(
        form: Form,
        types: Vec<ResourceType>,
        places: RwSignal<Vec<Named>>,
        shares_need_role: Memo<bool>,
    ) -> Vocabulary {
        let chosen = RwSignal::default();
        form.keep("environments", chosen);
        Vocabulary { types: StoredValue::new(types), places, chosen, shares_need_role }
    }

    /// Whether a share can give the action. Either name can be `*`.
    pub fn takes_shares(self, type_name: &str, action: &str) -> bool {
        let types = self.types.read_value();
        let rows = types.iter().filter(|row| type_name == names::ANY || *row.name == *type_name);
        rows.flat_map(|row| &row.actions).any(|it| it.level.is_some() && (action == names::ANY || it.name == action))
    }

    pub fn reach_label(self, type_name: &str, action: &str, reach: Option<Reach>) -> &'static str {
        reach_label(reach, !self.needs_role(type_name) && self.takes_shares(type_name, action))
    }

    /// Whether shares of the type need a role. For `*`, the organization's setting stands.
    pub fn needs_role(self, type_name: &str) -> bool {
        let own = self.types.read_value().iter().find(|it| *it.name == *type_name).and_then(|it| it.shares_need_role);
        own.unwrap_or(self.shares_need_role.get())
    }

    pub fn place(self, id: Id) -> String {
        let places = self.places.read();
        let chosen = self.chosen.read();
        places
            .iter()
            .chain(chosen.iter())
            .find(|place| place.id == id)
            .map_or("one that you cannot see".to_owned(), |place| place.name.clone())
    }

    /// Such as `Applications: run`.
    pub fn subject(self, type_name: &str, action: &str) -> String {
        let label = self.types.read_value().iter().find(|it| *it.name == *type_name).map(|it| it.label.clone());
        let action = if action == names::ANY { "every action".to_owned() } else { names::in_words(action) };
        format!("{}: {action}", label.as_deref().unwrap_or("Every type"))
    }

    pub fn extent(self, right: &Right) -> String {
        let mut places: Vec<String> = right.environments.iter().map(|&id| self.place(id)).collect();
        places.sort();
        let reach = right.reach.label();
        let extent =
            if places.is_empty() { reach.to_owned() } else { format!("{reach}, only in {}", places.join(", ")) };
        extent + &proviso(&right.when)
    }
}
