//! A role's permissions as the editor shows them: types by actions, with `*` as a row and a column.

use std::collections::BTreeSet;

use crate::{Permission, Reach, ResourceType, Right, names::ANY};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grid {
    pub rights: BTreeSet<Right>,
}

impl Grid {
    pub fn of(permissions: &[Permission]) -> Grid {
        Grid { rights: permissions.iter().flat_map(Permission::rights).collect() }
    }

    /// What a cell shows: the widest reach that holds in every environment.
    pub fn reach(&self, type_name: &str, action: &str) -> Option<Reach> {
        self.unlimited()
            .filter(|right| right.type_name == type_name || right.type_name == ANY)
            .filter(|right| right.action == action || right.action == ANY)
            .map(|right| right.reach)
            .max()
    }

    /// The least that a cell can be set to, because the "every type" row gives it.
    pub fn floor(&self, type_name: &str, action: &str) -> Option<Reach> {
        self.reach(ANY, action).filter(|_| type_name != ANY)
    }

    /// Sets one cell of a row. Lowering it below the row's "every action" spells that out, so that
    /// the other cells keep their values.
    pub fn set(&mut self, row: &ResourceType, action: &str, reach: Option<Reach>) {
        let whole_row = self.own_reach(&row.name, ANY);
        if action == ANY {
            self.rights.retain(|right| *right.type_name != *row.name || !right.environments.is_empty());
        } else if reach < whole_row {
            self.write(&row.name, ANY, None);
            for other in &row.actions {
                let kept = whole_row.filter(|&reach| other.level.is_some() || reach == Reach::All);
                self.write(&row.name, &other.name, kept.max(self.own_reach(&row.name, &other.name)));
            }
        }
        self.write(&row.name, action, None);
        if self.reach(&row.name, action) < reach {
            self.write(&row.name, action, reach);
        }
    }

    pub fn limited(&self) -> impl Iterator<Item = &Right> {
        self.rights.iter().filter(|right| !right.environments.is_empty())
    }

    fn unlimited(&self) -> impl Iterator<Item = &Right> {
        self.rights.iter().filter(|right| right.environments.is_empty())
    }

    fn own_reach(&self, type_name: &str, action: &str) -> Option<Reach> {
        self.unlimited()
            .filter(|right| right.type_name == type_name && right.action == action)
            .map(|right| right.reach)
            .max()
    }

    fn write(&mut self, type_name: &str, action: &str, reach: Option<Reach>) {
        self.rights
            .retain(|right| right.type_name != type_name || right.action != action || !right.environments.is_empty());
        self.rights.extend(reach.map(|reach| Right {
            type_name: type_name.to_owned(),
            action: action.to_owned(),
            reach,
            environments: BTreeSet::new(),
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Id;

    fn cells(grid: &Grid, row: &ResourceType) -> Vec<Option<Reach>> {
        row.actions.iter().map(|action| grid.reach(&row.name, &action.name)).collect()
    }

    #[test]
    fn lowering_a_cell_under_a_wildcard_leaves_the_rest_of_the_row() {
        let row = ResourceType::standard("note");
        let mut grid = Grid::of(&[
            Permission::new("note", &["create"], Reach::All),
            Permission::new("note", &["*"], Reach::Shared),
        ]);
        grid.set(&row, "delete", None);
        let shared = Some(Reach::Shared);
        assert_eq!(cells(&grid, &row), [Some(Reach::All), shared, shared, None, shared]);
    }

    #[test]
    fn setting_a_whole_row_keeps_environment_limits() {
        let row = ResourceType::standard("note");
        let limited =
            Permission { environments: [Id::from_bits(7)].into(), ..Permission::new("note", &["edit"], Reach::All) };
        let mut grid = Grid::of(&[limited.clone(), Permission::new("note", &["view"], Reach::All)]);
        grid.set(&row, "*", None);
        assert_eq!(grid, Grid::of(&[limited]));
    }

    #[test]
    fn setting_a_cell_back_leaves_no_difference() {
        let row = ResourceType::standard("note");
        let original = Grid::of(&[Permission::new("note", &["*"], Reach::Shared)]);
        let mut grid = original.clone();
        grid.set(&row, "view", Some(Reach::All));
        assert_ne!(grid, original);
        grid.set(&row, "view", Some(Reach::Shared));
        assert_eq!(grid, original);
    }
}
