//! A role's permissions as the editor shows them: types by actions, with `*` as a row and a column.

use std::collections::BTreeSet;

use crate::{Action, Id, Permission, Reach, ResourceType, Right, names::ANY};

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Grid {
    pub rights: BTreeSet<Right>,
}

/// An environment in which a cell gives more than it does everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub environment: Id,
    pub reach: Reach,
    /// It comes from the "every type" row, and is changed there.
    pub is_fixed: bool,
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
            self.rights.retain(|right| *right.type_name != *row.name || !right.is_unlimited());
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

    /// What a cell gives in some environments only.
    pub fn limits(&self, type_name: &str, action: &str) -> Vec<Limit> {
        let everywhere = self.reach(type_name, action);
        let mut limits = Vec::new();
        for right in self.limited().filter(|right| right.lists(type_name, action) && Some(right.reach) > everywhere) {
            let is_fixed = right.type_name != type_name;
            limits.extend(right.environments.iter().map(|&environment| Limit {
                environment,
                reach: right.reach,
                is_fixed,
            }));
        }
        limits.sort_by_key(|limit| (limit.environment, limit.reach != Reach::All, !limit.is_fixed));
        limits.dedup_by_key(|limit| limit.environment);
        limits
    }

    pub fn add_limit(&mut self, type_name: &str, action: &str, environment: Id, reach: Reach) {
        let is_same = |right: &&Right| right.type_name == type_name && right.action == action && right.reach == reach;
        let present = self.limited().find(is_same).cloned();
        let mut right = present.and_then(|right| self.rights.take(&right)).unwrap_or_else(|| Right {
            type_name: type_name.to_owned(),
            action: action.to_owned(),
            reach,
            environments: BTreeSet::new(),
            when: Vec::new(),
        });
        right.environments.insert(environment);
        self.rights.insert(right);
    }

    /// As with [`Grid::set`], the row's other cells keep what its "every action" gave them.
    pub fn remove_limit(&mut self, row: &ResourceType, action: &str, environment: Id) {
        let gives_it = |right: &&Right| {
            *right.type_name == *row.name && right.lists(&row.name, action) && right.environments.contains(&environment)
        };
        for mut right in self.limited().filter(gives_it).cloned().collect::<Vec<_>>() {
            self.rights.remove(&right);
            if right.action != action {
                for other in row.actions.iter().filter(|other| other.name != action) {
                    self.add_limit(&row.name, &other.name, environment, right.reach);
                }
            }
            right.environments.remove(&environment);
            // An emptied list would mean every environment.
            self.rights.extend((!right.environments.is_empty()).then_some(right));
        }
    }

    /// The actions that it limits to some environments or conditions, and that a share gives all the same.
    /// `by_default` is the organization's `shares_need_role`.
    pub fn shareable_limits<'t>(
        &self,
        types: impl IntoIterator<Item = &'t ResourceType>,
        by_default: bool,
    ) -> Vec<(&'t ResourceType, &'t Action)> {
        let has_limits = !self.rights.iter().all(Right::is_unlimited);
        let can_be_shared = |row: &ResourceType| row.stored || row.owner.is_some() || !row.parents.is_empty();
        let shareable = types.into_iter().filter(|row| has_limits && can_be_shared(row) && !row.needs_role(by_default));
        let cells = shareable.flat_map(|row| row.actions.iter().map(move |action| (row, action)));
        let is_limited =
            |row: &str, action: &str| !self.limits(row, action).is_empty() || self.has_conditions(row, action);
        cells.filter(|(row, action)| action.level.is_some() && is_limited(&row.name, &action.name)).collect()
    }

    pub fn permissions(&self) -> Vec<Permission> {
        let mut permissions = Vec::new();
        self.rights.iter().for_each(|right| right.add_to(&mut permissions));
        permissions
    }

    /// Those that are limited to environments, and have no conditions.
    pub fn limited(&self) -> impl Iterator<Item = &Right> {
        self.rights.iter().filter(|right| !right.environments.is_empty() && right.when.is_empty())
    }

    pub fn conditional(&self) -> impl Iterator<Item = &Right> {
        self.rights.iter().filter(|right| !right.when.is_empty())
    }

    /// Whether a cell gives more on some condition than it does always.
    pub fn has_conditions(&self, type_name: &str, action: &str) -> bool {
        self.conditional()
            .any(|right| right.lists(type_name, action) && Some(right.reach) > self.reach(type_name, action))
    }

    fn unlimited(&self) -> impl Iterator<Item = &Right> {
        self.rights.iter().filter(|right| right.is_unlimited())
    }

    fn own_reach(&self, type_name: &str, action: &str) -> Option<Reach> {
        self.unlimited()
            .filter(|right| right.type_name == type_name && right.action == action)
            .map(|right| right.reach)
            .max()
    }

    fn write(&mut self, type_name: &str, action: &str, reach: Option<Reach>) {
        self.rights.retain(|right| right.type_name != type_name || right.action != action || !right.is_unlimited());
        self.rights.extend(reach.map(|reach| Right {
            type_name: type_name.to_owned(),
            action: action.to_owned(),
            reach,
            environments: BTreeSet::new(),
            when: Vec::new(),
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
    fn taking_an_environment_from_one_cell_leaves_the_others_and_widens_none() {
        let row = ResourceType::standard("note");
        let [one, other] = [7, 8].map(Id::from_bits);
        let limited = Permission { environments: [one, other].into(), ..Permission::new("note", &["*"], Reach::All) };
        let mut grid = Grid::of(&[limited]);
        grid.remove_limit(&row, "delete", one);
        grid.remove_limit(&row, "delete", other);
        let counts: Vec<usize> = row.actions.iter().map(|action| grid.limits("note", &action.name).len()).collect();
        assert_eq!(counts, [2, 2, 2, 0, 2]);
        assert_eq!(cells(&grid, &row), [None; 5]);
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
