//! From the names in a policy file to ids. An unknown name is reported with the nearest known one.

use grantbook_model::{
    Id, Permission, Place, Result,
    condition::Comparison,
    names,
    policy::{ComparisonEntry, Name, PermissionEntry, Problems, Reference, SeparationEntry, unknown},
    separation::{Exception, Separation},
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Draft, conditions, text};

/// To it, what the draft's actor may not know of does not exist.
pub(super) struct Resolver<'a, 'g> {
    pub draft: &'a Draft<'g>,
    pub problems: &'a mut Problems,
    /// Collects whatever it resolves.
    pub named: &'a mut FxHashSet<Id>,
    pub renamed: &'a Renamed,
}

/// What the names of a file's marked entries stand for, whatever their directory has called them since.
#[derive(Default)]
pub(super) struct Renamed(FxHashMap<String, Id>);

impl Renamed {
    pub fn insert(&mut self, type_name: &str, key: &str, id: Id) {
        self.0.insert(format!("{type_name}:{}", text::fold(key)), id);
    }

    fn get(&self, type_name: &str, key: &str) -> Option<Id> {
        if self.0.is_empty() || text::is_overlong(key) {
            return None;
        }
        self.0.get(&format!("{type_name}:{}", text::fold(key))).copied()
    }
}

impl Resolver<'_, '_> {
    pub fn has_type(&mut self, type_name: &str, line: u32) -> bool {
        let known = self.draft.graph().resource_type(type_name).is_some();
        if !known && !self.problems.is_full() {
            self.problems.add(line, unknown("type", type_name, self.draft.graph().types().map(|it| &*it.name)));
        }
        known
    }

    /// For a type that exists, or `*`.
    pub fn has_action(&mut self, type_name: &str, action: &Name) -> bool {
        let graph = self.draft.graph();
        let is_known = graph.may_list(type_name, &action.text);
        if !is_known && !self.problems.is_full() {
            let suggestion =
                self.problems.wants_suggestions().then(|| graph.check_listed(type_name, &action.text).err());
            self.problems.add(action.line, suggestion.flatten().unwrap_or_else(|| unknown("action", &action.text, [])));
        }
        is_known
    }

    pub fn id(&mut self, type_name: &str, key: &Name) -> Option<Id> {
        let id = self.renamed.get(type_name, &key.text).or_else(|| self.draft.graph().id_of(type_name, &key.text));
        let id = id.filter(|&id| self.draft.knows(id));
        self.named.extend(id);
        if id.is_none() && !self.problems.is_full() && self.has_type(type_name, key.line) {
            let all = self.problems.wants_suggestions().then(|| self.draft.graph().all_of(type_name));
            let known = all.into_iter().flatten().filter(|it| self.draft.knows(it.id)).map(|it| it.key.as_str());
            self.problems.add(key.line, unknown(&names::in_words(type_name), &key.text, known));
        }
        id
    }

    pub fn reference(&mut self, reference: &Reference) -> Option<Id> {
        self.id(&reference.type_name, &reference.key)
    }

    /// `None` leaves the place as it is.
    pub fn place(&mut self, type_name: &str, key: Option<&Name>) -> Option<Place> {
        match key? {
            key if key.text.is_empty() => Some(Place::Nowhere),
            key => self.id(type_name, key).map(Place::In),
        }
    }

    /// As [`Resolver::place`], for `type:key`.
    pub fn parent(&mut self, reference: Option<&Name>) -> Option<Place> {
        let Name { text, line } = reference?;
        let (type_name, key) = text.split_once(':').unwrap_or((text, ""));
        if text.is_empty() {
            Some(Place::Nowhere)
        } else {
            self.id(type_name, &Name { text: key.to_owned(), line: *line }).map(Place::In)
        }
    }

    /// Looks at every entry, so that each mistake is reported.
    pub fn permissions(&mut self, entries: &[PermissionEntry]) -> Option<Vec<Permission>> {
        let resolved: Vec<Option<Permission>> = entries.iter().map(|entry| self.permission(entry)).collect();
        resolved.into_iter().collect()
    }

    /// `present` with the entry's keys set.
    pub fn separation(&mut self, entry: &SeparationEntry, mut present: Separation) -> Option<Separation> {
        let roles: Vec<Option<Id>> = entry.roles.iter().flatten().map(|role| self.id(names::ROLE, role)).collect();
        let exception =
            |(login, exception): &(Name, Exception)| Some((self.id(names::USER, login)?, exception.clone()));
        let exceptions: Vec<_> = entry.exceptions.iter().flatten().map(exception).collect();
        if entry.roles.is_some() {
            present.roles = roles.into_iter().collect::<Option<_>>()?;
        }
        if entry.exceptions.is_some() {
            // No file can name a deleted user.
            present.exceptions.retain(|&user, _| self.draft.graph().get(user).is_none());
            present.exceptions.extend(exceptions.into_iter().collect::<Option<Vec<_>>>()?);
        }
        self.named.extend(&present.roles);
        Some(present)
    }

    /// None if `check` refuses any.
    pub fn comparisons(
        &mut self,
        entries: &[ComparisonEntry],
        check: fn(&Comparison) -> Result<()>,
    ) -> Option<Vec<Comparison>> {
        let mut is_valid = true;
        for ComparisonEntry { comparison, line } in entries {
            is_valid &= check(comparison).map_err(|error| self.problems.add(*line, error)).is_ok();
        }
        is_valid.then(|| entries.iter().map(|entry| entry.comparison.clone()).collect())
    }

    fn permission(&mut self, entry: &PermissionEntry) -> Option<Permission> {
        let when = self.comparisons(&entry.when, conditions::check_one);
        let type_name = &entry.type_name.text;
        let environments: Vec<Option<Id>> =
            entry.environments.iter().map(|it| self.id(names::ENVIRONMENT, it)).collect();
        if type_name != names::ANY && !self.has_type(type_name, entry.type_name.line) {
            return None;
        }
        let mut is_valid = true;
        for action in &entry.actions {
            is_valid &= self.has_action(type_name, action);
        }
        is_valid.then_some(Permission {
            type_name: type_name.clone(),
            actions: entry.actions.iter().map(|action| action.text.clone()).collect(),
            reach: entry.reach,
            when: when?,
            environments: environments.into_iter().collect::<Option<_>>()?,
        })
    }
}
