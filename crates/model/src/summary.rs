//! A set of permissions in a few sentences.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Id, Reach, ResourceType,
    condition::{self, Comparison},
    grid::Grid,
    names::{self, ANY},
};

/// The same actions on one or more types. Either can be `*`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub type_names: Vec<String>,
    pub actions: Vec<String>,
    pub reach: Reach,
    /// Empty for every environment.
    pub environments: BTreeSet<Id>,
    pub when: Vec<Comparison>,
}

/// Every right is in one of them. The widest come first.
pub fn lines(grid: &Grid) -> Vec<Line> {
    let mut by_type = BTreeMap::<_, Vec<String>>::new();
    for right in &grid.rights {
        by_type
            .entry((&right.type_name, right.reach, &right.environments, &right.when))
            .or_default()
            .push(right.action.clone());
    }
    let mut lines: Vec<Line> = Vec::new();
    for ((type_name, reach, environments, when), mut actions) in by_type {
        if actions.iter().any(|action| action == ANY) {
            actions = vec![ANY.to_owned()];
        }
        actions.sort_by_key(|action| usual_place(action));
        let line = Line {
            type_names: vec![type_name.clone()],
            actions,
            reach,
            environments: environments.clone(),
            when: when.clone(),
        };
        match lines.iter_mut().find(|other| other.reads_like(&line)) {
            Some(other) => other.type_names.push(type_name.clone()),
            None => lines.push(line),
        }
    }
    lines.sort_by_key(|line| {
        (!line.when.is_empty(), !line.stands_alone(), line.reach != Reach::All, !line.environments.is_empty())
    });
    lines
}

fn usual_place(action: &str) -> usize {
    let order = [names::CREATE, names::VIEW, names::EDIT, names::DELETE, names::SHARE];
    order.iter().position(|&usual| usual == action).unwrap_or(order.len())
}

impl Line {
    fn stands_alone(&self) -> bool {
        self.type_names.iter().any(|name| name == ANY || name == names::ORGANIZATION)
    }

    fn reads_like(&self, other: &Line) -> bool {
        (&self.actions, self.reach, &self.environments) == (&other.actions, other.reach, &other.environments)
            && self.when == other.when
            && !self.stands_alone()
            && !other.stands_alone()
    }

    /// Such as `Deploy all application blueprints, only in DEV and TEST.`
    pub fn sentence(&self, types: &[ResourceType], place: &dyn Fn(Id) -> String) -> String {
        let verb = |action: &String| if action == ANY { "do anything with".to_owned() } else { names::as_verb(action) };
        let label = |name: &String| {
            let definition = types.iter().find(|definition| *definition.name == **name);
            definition.map_or("resources of every type".to_owned(), |definition| definition.label.to_lowercase())
        };
        let labels = names::and_list(self.type_names.iter().map(label).collect());
        let object = match self.reach {
            _ if self.type_names == [names::ORGANIZATION] => "the organization".to_owned(),
            Reach::All if self.actions == [names::CREATE] => labels,
            Reach::All => format!("all {labels}"),
            Reach::Shared => format!("{labels} that they own or that are shared with them"),
        };
        let mut places: Vec<String> = self.environments.iter().map(|&id| place(id)).collect();
        places.sort();
        let places = names::and_list(places);
        let limit = if places.is_empty() { places } else { format!(", only in {places}") };
        let verbs = names::as_title(&names::and_list(self.actions.iter().map(verb).collect()));
        format!("{verbs} {object}{limit}{}.", condition::proviso(&self.when))
    }
}

#[test]
fn types_with_the_same_actions_share_a_sentence() {
    use crate::Permission;

    let limited =
        Permission { environments: [Id::from_bits(7)].into(), ..Permission::new("note", &["edit"], Reach::All) };
    let grid = Grid::of(&[
        Permission::new("note", &["view", "create"], Reach::All),
        Permission::new("card", &["create", "view"], Reach::All),
        Permission::new("card", &["*", "edit"], Reach::Shared),
        Permission::new("organization", &["manage_access"], Reach::All),
        limited,
    ]);
    let types = ["note", "card"].map(|name| ResourceType { label: format!("{name}s"), ..ResourceType::standard(name) });
    let sentences: Vec<String> = lines(&grid).iter().map(|line| line.sentence(&types, &|_| "QA".to_owned())).collect();
    assert_eq!(
        sentences,
        [
            "Manage access to the organization.",
            "Create and view all cards and notes.",
            "Edit all notes, only in QA.",
            "Do anything with cards that they own or that are shared with them.",
        ]
    );
}
