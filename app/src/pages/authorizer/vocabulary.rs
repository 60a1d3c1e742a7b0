use grantbook_model::{Id, ResourceType, Right, names, views::Named};
use leptos::prelude::*;

/// What the grid and the review need in order to put a right into words.
#[derive(Clone, Copy)]
pub struct Vocabulary {
    pub types: StoredValue<Vec<ResourceType>>,
    pub places: RwSignal<Vec<Named>>,
}

impl Vocabulary {
    pub fn place(self, id: Id) -> String {
        let places = self.places.read();
        places
            .iter()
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
        let places: Vec<String> = right.environments.iter().map(|&id| self.place(id)).collect();
        let reach = right.reach.label();
        if places.is_empty() { reach.to_owned() } else { format!("{reach}, only in {}", places.join(", ")) }
    }
}
