//! Sets each key that a policy gives, a list or a `shares` table as a whole, and leaves the rest alone.

use std::collections::{BTreeMap, btree_map};

use grantbook_model::{
    AttributeEdits, Attributes, Error, Fields, Id, Level, ResourceType, Result, Role, SettingsEdit,
    attributes::MANAGER,
    names,
    policy::{Entry, Policy, Problems, Reference, Rejection, SeparationEntry, TypeEntry},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    marks::Marks,
    nesting::depths,
    resolve::{Renamed, Resolver},
};
use crate::{
    Draft, Graph, built_in, conditions,
    draft::{PermissionSet, Writer},
};

/// What the file asks for and is so already takes no permission, provided that the actor can see it.
pub fn apply(draft: &mut Draft, policy: &Policy, prune: bool) -> Result<(), Rejection> {
    let before = draft.graph().clone();
    let mut applier = Applier {
        draft,
        problems: Problems::default(),
        named: FxHashSet::default(),
        renamed: Renamed::default(),
        left_to_directories: FxHashSet::default(),
    };
    applier.settings(policy);
    for entry in &policy.types {
        let wanted = merged_type(applier.draft.graph(), entry);
        if applier.draft.graph().resource_type(&wanted.name) != Some(&wanted) {
            let result = applier.draft.write_type(wanted);
            applier.report(entry.name.line, result);
        }
    }
    if let Some(name) = applier.draft.type_with_wrong_parents().filter(|_| !prune) {
        let line =
            policy.types.iter().find(|it| it.name.text == name).or(policy.types.first()).map_or(1, |it| it.name.line);
        let result = applier.draft.check_roles_fit_types();
        applier.report(line, result);
    }
    let entries = applier.resources(&policy.entries, &Marks::of(&before, &policy.entries));
    for &(id, entry) in &entries {
        applier.permissions(id, entry);
        applier.manager(id, entry);
    }
    applier.memberships(&entries);
    for &(id, entry) in &entries {
        applier.assignments(id, entry);
        applier.shares(id, entry);
    }
    policy.separations.iter().for_each(|entry| applier.separation(entry));
    let Applier { problems, mut named, .. } = applier;
    problems.or(())?;
    if prune {
        named.extend(entries.iter().map(|(id, _)| *id));
        super::expect::collect_names(draft, &policy.expectations, &mut named);
        super::prune::prune(draft, policy, &named)?;
    }
    draft.end_creators_ownership();
    let mut refusals = draft.refusals();
    refusals.extend(
        draft.check_roles_fit_types().err().map(|error| (policy.types.first().map_or(1, |it| it.name.line), error)),
    );
    let mut problems = Problems::default();
    for (line, error) in &refusals {
        draft.note(error);
        problems.add(*line, error);
    }
    match (refusals.first(), problems.or(())) {
        (Some((_, first)), Err(problems)) => Err(Rejection { error: first.clone(), problems }),
        _ => Ok(()),
    }
}

/// The type as it would be with the entry's keys set.
pub fn merged_type(graph: &Graph, entry: &TypeEntry) -> ResourceType {
    let name = &entry.name.text;
    let mut merged = graph.resource_type(name).cloned().unwrap_or_else(|| ResourceType::standard(name));
    if let Some(actions) = &entry.actions {
        merged.actions = built_in::resource_type(name).map(|original| original.actions).unwrap_or_default();
        merged.actions.retain(|kept| actions.iter().all(|given| given.name != kept.name));
        merged.actions.extend(actions.iter().cloned());
    }
    merged.label = entry.label.clone().unwrap_or(merged.label);
    merged.stored = entry.stored.unwrap_or(merged.stored);
    merged.owner = entry.owner.clone().or(merged.owner.filter(|_| !merged.stored)).filter(|it| !it.property.is_empty());
    merged.parents = entry.parents.clone().unwrap_or(merged.parents);
    merged.shares_need_role = entry.shares_need_role.map_or(merged.shares_need_role, |rule| rule.setting());
    merged.sort_actions();
    merged
}

/// What a list in the file asks for: by key, the value and its line.
type Wanted<K, V> = BTreeMap<K, (V, u32)>;

struct Applier<'a, 'g> {
    draft: &'a mut Draft<'g>,
    problems: Problems,
    /// Whatever the file refers to.
    named: FxHashSet<Id>,
    renamed: Renamed,
    /// The workgroups whose members the file has no say in.
    left_to_directories: FxHashSet<Id>,
}

impl<'g> Applier<'_, 'g> {
    fn resolver(&mut self) -> Resolver<'_, 'g> {
        Resolver { draft: self.draft, problems: &mut self.problems, named: &mut self.named, renamed: &self.renamed }
    }

    fn report(&mut self, line: u32, result: Result<()>) {
        self.draft.attribute(line);
        if let Err(error) = result {
            self.draft.note(&error);
            self.problems.add(line, error);
        }
    }

    fn settings(&mut self, policy: &Policy) {
        let present = self.draft.graph().settings();
        if present.with(&policy.settings) != *present {
            let result = self.draft.configure(&policy.settings);
            self.report(policy.settings_line, result);
        }
    }

    fn separation(&mut self, entry: &SeparationEntry) {
        let name = entry.name.text.trim();
        let present = self.draft.graph().settings().separations.get(name).cloned();
        let Some(wanted) = self.resolver().separation(entry, present.clone().unwrap_or_default()) else { return };
        let wanted = Some(wanted).filter(|_| entry.roles.as_ref().is_none_or(|roles| !roles.is_empty()));
        // Or trying files would tell a delegate what the separations are.
        if wanted != present || !self.draft.may_in_organization(names::MANAGE_SETTINGS) {
            let edit = SettingsEdit { separations: [(name.to_owned(), wanted)].into(), ..SettingsEdit::default() };
            let result = self.draft.configure(&edit);
            self.report(entry.name.line, result);
        }
    }

    /// Places and parents come first, so that what they hold can be created in them.
    fn resources<'p>(&mut self, entries: &'p [Entry], marks: &Marks) -> Vec<(Id, &'p Entry)> {
        let mut ordered: Vec<(&Entry, Option<usize>)> =
            entries.iter().zip(depths(entries, &mut self.problems)).collect();
        ordered.sort_by_key(|(entry, depth)| match entry.reference.type_name.as_str() {
            names::WORKSPACE => (0, entry.reference.key.line),
            names::ENVIRONMENT => (1, entry.reference.key.line),
            _ => (2 + depth.unwrap_or(0), entry.reference.key.line),
        });
        let mut lines: FxHashMap<Id, u32> = FxHashMap::default();
        let mut resolved = Vec::with_capacity(entries.len());
        for (entry, depth) in ordered {
            let line = entry.reference.key.line;
            let Some(id) = self.resource(entry, depth.is_none(), marks) else { continue };
            match lines.insert(id, line) {
                Some(first) => self.problems.add(
                    line,
                    format!("This has the same name as the entry on line {first}; letter case and Unicode form make no difference."),
                ),
                None => resolved.push((id, entry)),
            }
        }
        resolved
    }

    fn resource(&mut self, entry: &Entry, is_in_cycle: bool, marks: &Marks) -> Option<Id> {
        let (type_name, key) = (&entry.reference.type_name, &entry.reference.key);
        let mut resolver = self.resolver();
        resolver.has_type(type_name, key.line).then_some(())?;
        let fields = Fields {
            key: Some(key.text.clone()),
            workspace: resolver.place(names::WORKSPACE, entry.workspace.as_ref()),
            environment: resolver.place(names::ENVIRONMENT, entry.environment.as_ref()),
            parent: resolver.parent(entry.parent.as_ref().filter(|_| !is_in_cycle)),
            rule: entry.rule.as_ref().and_then(|rule| resolver.comparisons(rule, conditions::check_rule_part)),
            ..entry.fields.clone()
        };
        let spelled = if names::has_folded_keys(type_name) { key.text.trim() } else { &key.text };
        let marked = entry.directory.as_ref().map(|mark| marks.judge(self.draft, entry, mark, fields.clone()));
        let (present, fields) = match &marked {
            Some(marked) => (marked.present, marked.fields.clone()),
            None => (self.draft.graph().id_of(type_name, spelled).filter(|&id| self.draft.knows(id)), fields),
        };
        let fields = Fields { attributes: self.attribute_edits(present, entry), ..fields };
        let is_built_in = present.and_then(|id| self.draft.graph().get(id)).is_some_and(|it| it.is_built_in());
        let fields = if is_built_in { Fields { key: None, ..fields } } else { fields };
        let mut result = match present {
            Some(id) if (marked.is_some() && fields.is_empty()) || self.draft.already_has(id, &fields) => Ok(id),
            Some(id) => self.draft.update(id, &fields).map(|()| id),
            None => self.draft.create(type_name, &fields, self.creator(entry)),
        };
        if let (Some(marked), &Ok(id)) = (marked, &result) {
            self.renamed.insert(type_name, spelled, id);
            self.left_to_directories.extend(marked.leaves_members.then_some(id));
            result = marked.store_mark(self.draft, id).map(|()| id);
        }
        self.draft.attribute(key.line);
        let error: Error = match result {
            Ok(id) => return Some(id),
            Err(error) => error,
        };
        let line = entry.field_lines.iter().find(|(field, _)| Some(*field) == error.field).map_or(key.line, |it| it.1);
        self.draft.note(&error);
        self.problems.add(line, error);
        // Without the bad field, so that references to it do not add errors of their own.
        present.or_else(|| self.draft.create(type_name, &Fields::keyed(&key.text), None).ok())
    }

    /// A directory's user keeps what that fills, if the file leaves it out or is an export from before it changed.
    fn attribute_edits(&self, present: Option<Id>, entry: &Entry) -> AttributeEdits {
        let Some(wanted) = &entry.attributes else { return AttributeEdits::new() };
        let graph = self.draft.graph();
        let Some(present) = present.and_then(|id| graph.get(id)).filter(|it| self.draft.sees(it.id)) else {
            return Attributes::NONE.edits_to(wanted);
        };
        let filled = graph.filled_by(present);
        let mut edits = present.attributes.edits_to(wanted);
        edits.retain(|name, value| !filled.contains(name) || (value.is_some() && entry.directory.is_none()));
        edits
    }

    /// Once every user exists.
    fn manager(&mut self, user: Id, entry: &Entry) {
        let Some(name) = &entry.manager else { return };
        let fields = Fields { manager: self.resolver().place(names::USER, Some(name)), ..Fields::default() };
        let graph = self.draft.graph();
        let is_directorys = entry.directory.is_some()
            && graph.get(user).is_some_and(|it| graph.filled_by(it).iter().any(|it| it == MANAGER));
        if !is_directorys && !self.draft.already_has(user, &fields) {
            let result = self.draft.update(user, &fields);
            self.report(name.line, result);
        }
    }

    /// The actor, if they name themselves as an owner of a user, role or workgroup: that has to end as a creator's does.
    fn creator(&self, entry: &Entry) -> Option<Id> {
        let actor = self.draft.actor().filter(|_| names::governs_access(&entry.reference.type_name))?;
        let is_actor =
            |holder: &Reference| self.draft.graph().id_of(&holder.type_name, &holder.key.text) == Some(actor);
        entry
            .shares
            .iter()
            .flatten()
            .any(|(holder, share)| share.level == Level::Own && is_actor(holder))
            .then_some(actor)
    }

    fn permissions(&mut self, role: Id, entry: &Entry) {
        let line = entry.reference.key.line;
        if let Some(set) = entry.permissions.as_ref().and_then(|it| self.resolver().permissions(it))
            && !(self.draft.sees(role) && self.definition(role).is_some_and(|present| present.permissions == set))
        {
            let result = self.draft.set_permissions(role, None, Some(set));
            self.report(line, result);
        }
        let Some(replacements) = &entry.replacements else { return };
        let mut wanted = Wanted::new();
        for (name, set) in replacements {
            let (workspace, set) = (self.resolver().id(names::WORKSPACE, name), self.resolver().permissions(set));
            if let (Some(workspace), Some(set)) = (workspace, set) {
                self.want(&mut wanted, workspace, set, name.line);
            }
        }
        let present = self.definition(role).into_iter().flat_map(|it| &it.replacements);
        let mut sets = Vec::new();
        for (&workspace, set) in present.filter(|(workspace, _)| self.draft.sees(role) && self.draft.knows(**workspace))
        {
            match wanted.get(&workspace) {
                Some((same, _)) if same == set => drop(wanted.remove(&workspace)),
                Some(_) => {}
                None => sets.push(PermissionSet { workspace: Some(workspace), permissions: None }),
            }
        }
        let line = wanted.values().map(|(_, line)| *line).min().unwrap_or(line);
        sets.extend(
            wanted.into_iter().map(|(id, (set, _))| PermissionSet { workspace: Some(id), permissions: Some(set) }),
        );
        if !sets.is_empty() {
            let result = self.draft.set_permission_sets(role, sets);
            self.report(line, result);
        }
    }

    fn definition(&self, role: Id) -> Option<&Role> {
        self.draft.graph().get(role)?.role()
    }

    /// All removals come first, so that turning a nesting around is no cycle on the way.
    fn memberships(&mut self, entries: &[(Id, &Entry)]) {
        // A directory's groups may be inside each other.
        let is_marked = |(id, entry): &(Id, &Entry)| entry.directory.is_some().then_some(*id);
        let may_loop: FxHashSet<Id> =
            entries.iter().filter_map(is_marked).filter(|_| self.draft.may_hand_over()).collect();
        let set = |draft: &mut Draft, (workgroup, member), expires| {
            let writer = if may_loop.contains(&workgroup) { Writer::MayLoop } else { Writer::ByHand };
            draft.write_membership(workgroup, member, expires, writer)
        };
        let mut additions = Wanted::new();
        for &(workgroup, entry) in entries {
            let Some(members) = entry.members.as_ref().filter(|_| !self.left_to_directories.contains(&workgroup))
            else {
                continue;
            };
            let mut wanted = Wanted::new();
            for (reference, expires) in members {
                if let Some(member) = self.resolver().reference(reference) {
                    self.want(&mut wanted, (workgroup, member), *expires, reference.key.line);
                }
            }
            let present = self.draft.graph().members_of(workgroup).filter(|it| self.draft.knows(it.0));
            let present = present.map(|(member, expires)| ((workgroup, member), expires)).collect();
            if self.check_is_seen(workgroup, entry) {
                additions.extend(self.remove_unwanted(present, wanted, entry.reference.key.line, set));
            }
        }
        self.replace(Vec::new(), additions, 1, set);
    }

    /// A list is set as a whole, so the actor has to be able to see what it holds now.
    fn check_is_seen(&mut self, id: Id, entry: &Entry) -> bool {
        let is_seen = self.draft.sees(id);
        if !is_seen {
            let refusal = Error::forbidden("To set its members, roles or shares, you need “view” on it.");
            self.report(entry.reference.key.line, Err(refusal));
        }
        is_seen
    }

    fn assignments(&mut self, holder: Id, entry: &Entry) {
        let Some(roles) = entry.roles.as_ref().filter(|_| self.check_is_seen(holder, entry)) else { return };
        let mut wanted = Wanted::new();
        for assignment in roles {
            let role = self.resolver().id(names::ROLE, &assignment.role);
            let scope = match &assignment.scope {
                Some(reference) => self.resolver().reference(reference),
                None => Some(self.draft.graph().organization()),
            };
            if let (Some(role), Some(scope)) = (role, scope) {
                self.want(&mut wanted, (role, scope), assignment.expires, assignment.role.line);
            }
        }
        let present = self.draft.graph().assignments_of(holder);
        let present = present.filter(|it| self.draft.knows(it.role) && self.draft.knows(it.scope));
        let present = present.map(|it| ((it.role, it.scope), it.expires)).collect();
        self.replace(present, wanted, entry.reference.key.line, |draft, (role, scope), expires| {
            draft.set_assignment(holder, role, scope, expires)
        });
    }

    fn shares(&mut self, resource: Id, entry: &Entry) {
        let Some(shares) = entry.shares.as_ref().filter(|_| self.check_is_seen(resource, entry)) else { return };
        let mut wanted = Wanted::new();
        for (reference, share) in shares {
            if let Some(holder) = self.resolver().reference(reference) {
                self.want(&mut wanted, holder, *share, reference.key.line);
            }
        }
        self.draft.state_shares(resource);
        // Backwards, as taking the last one out of the list moves no other.
        let present = self.draft.graph().shares_on(resource).iter().rev().copied();
        let present = present.filter(|(holder, _)| self.draft.knows(*holder)).collect();
        self.replace(present, wanted, entry.reference.key.line, |draft, holder, share| {
            draft.declare_share(resource, holder, share)
        });
    }

    fn want<K: Ord, V: PartialEq>(&mut self, wanted: &mut Wanted<K, V>, key: K, value: V, line: u32) {
        match wanted.entry(key) {
            btree_map::Entry::Vacant(slot) => drop(slot.insert((value, line))),
            btree_map::Entry::Occupied(first) if first.get().0 == value => {}
            btree_map::Entry::Occupied(first) => {
                self.problems.add(line, format!("This is also listed on line {}, with other values.", first.get().1));
            }
        }
    }

    fn replace<K: Ord, V: PartialEq>(
        &mut self,
        present: Vec<(K, V)>,
        wanted: Wanted<K, V>,
        line: u32,
        set: impl Fn(&mut Draft, K, Option<V>) -> Result<()> + Copy,
    ) {
        for (key, (value, line)) in self.remove_unwanted(present, wanted, line, set) {
            let result = set(self.draft, key, Some(value));
            self.report(line, result);
        }
    }

    /// Returns what is still to be set.
    fn remove_unwanted<K: Ord, V: PartialEq>(
        &mut self,
        present: Vec<(K, V)>,
        mut wanted: Wanted<K, V>,
        line: u32,
        set: impl Fn(&mut Draft, K, Option<V>) -> Result<()>,
    ) -> Wanted<K, V> {
        for (key, value) in present {
            match wanted.get(&key) {
                Some((same, _)) if *same == value => drop(wanted.remove(&key)),
                Some(_) => {}
                None => {
                    let result = set(self.draft, key, None);
                    self.report(line, result);
                }
            }
        }
        wanted
    }
}
