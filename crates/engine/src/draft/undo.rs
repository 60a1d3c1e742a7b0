//! Undoing a revision, as ordinary edits under the ordinary guards.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_model::{
    BudgetCode, Change, CredentialEvent, Details, Error, ErrorKind, Expiry, Fields, Grant, Id, Place, Quota, Resource,
    Result, Role, User, Workspace, connection::Tie, limits, names,
};
use serde_json::Value;

use super::{Draft, PermissionSet, Writer, links::Binding};
use crate::{Graph, guards::Spot};

/// What one change is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fact {
    Settings,
    Type(String),
    Resource(Id),
    Grant(Grant),
}

/// None for a change to secrets, which cannot be brought back, and for an approval, which stays on record.
fn fact(change: &Change) -> Option<Fact> {
    Some(match change {
        Change::Settings { .. } => Fact::Settings,
        Change::Type { before, after } => Fact::Type(after.iter().chain(before).next()?.name.to_string()),
        Change::Resource { .. } => Fact::Resource(*change.subjects().first()?),
        Change::Membership { .. } | Change::Assignment { .. } | Change::Share { .. } => {
            Fact::Grant(change.grant()?.grant)
        }
        Change::Key { .. } | Change::Connection { .. } | Change::Credential { .. } | Change::Approval(_) => {
            return None;
        }
    })
}

/// The net effect of a revision's changes: one for each fact.
pub struct Reversal(BTreeMap<Fact, Change>);

/// `before` in each field that the change touched, and `present` in the others. None if one was touched again.
fn merge(before: &Value, after: &Value, present: &Value) -> Option<Value> {
    if before == after || present == after {
        return Some(if before == after { present } else { before }.clone());
    }
    let [before, after, present] =
        [before, after, present].map(|it| if it.is_null() { Value::Object(Default::default()) } else { it.clone() });
    let names = [&before, &after, &present]
        .map(Value::as_object)
        .into_iter()
        .collect::<Option<Vec<_>>>()?
        .into_iter()
        .flat_map(|it| it.keys());
    let fields = names.map(|name| Some((name.clone(), merge(&before[name], &after[name], &present[name])?)));
    Some(Value::Object(fields.collect::<Option<Vec<_>>>()?.into_iter().filter(|it| !it.1.is_null()).collect()))
}

fn merged<T: serde::Serialize + serde::de::DeserializeOwned>(before: &T, after: &T, present: &T) -> Option<T> {
    let [before, after, present] = [before, after, present].map(|it| serde_json::to_value(it).unwrap_or_default());
    serde_json::from_value(merge(&before, &after, &present)?).ok()
}

impl Reversal {
    pub fn of(changes: &[Change]) -> Reversal {
        let mut net: BTreeMap<Fact, Change> = BTreeMap::new();
        for (fact, change) in changes.iter().filter_map(|change| Some((fact(change)?, change))) {
            net.entry(fact).and_modify(|first| first.end_as(change)).or_insert_with(|| change.clone());
        }
        net.retain(|_, change| !change.changes_nothing());
        Reversal(net)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn resource(&self, id: Id) -> Option<(Option<&Resource>, Option<&Resource>)> {
        let Change::Resource { before, after } = self.0.get(&Fact::Resource(id))? else { return None };
        Some((before.as_deref(), after.as_deref()))
    }

    fn created(&self, id: Id) -> bool {
        matches!(self.resource(id), Some((None, _)))
    }

    fn deleted(&self, id: Id) -> bool {
        matches!(self.resource(id), Some((_, None)))
    }

    /// Whether the revision gave the workgroup its first rule. Those who have matched it since would stay.
    fn gave_rule(&self, id: Id) -> bool {
        matches!(self.resource(id), Some((Some(before), Some(after))) if after.has_rule() && !before.has_rule())
    }

    /// Those that a changed resource lies in or has as its manager, before the revision or after it.
    fn parents(&self) -> BTreeSet<Id> {
        let parents = |change: &Change| {
            let Change::Resource { before, after } = change else { return [None; 2] };
            [before, after].map(|side| side.as_ref().and_then(|it| it.parent.or(it.manager())))
        };
        self.0.values().flat_map(parents).flatten().collect()
    }

    /// Of something that the revision created or deleted, the ancestors that came or went with it.
    fn ancestor_count(&self, resource: &Resource) -> usize {
        let parent = |child: &Resource| self.resource(child.parent?).and_then(|(before, after)| before.xor(after));
        std::iter::successors(parent(resource), |child| parent(child)).take(limits::ANCESTORS).count()
    }

    /// What has to exist for the earlier state to be put back.
    fn needed(&self) -> BTreeSet<Id> {
        let needs = |change: &Change| {
            if let Change::Resource { before, .. } = change {
                return before.iter().flat_map(|resource| resource.places().chain(resource.manager())).collect();
            }
            change.grant().and_then(|grant| grant.before).map_or_else(Vec::new, |_| change.subjects())
        };
        self.0.values().flat_map(needs).collect()
    }

    /// What now has a name that undoing would take back.
    fn namesakes(&self, graph: &Graph) -> BTreeSet<Id> {
        let namesake = |change: &Change| {
            let Change::Resource { before: Some(before), after } = change else { return None };
            let is_given_up = after.as_ref().is_none_or(|after| after.key != before.key);
            graph.id_of(&before.type_name, &before.key).filter(|&id| is_given_up && id != before.id)
        };
        self.0.values().filter_map(namesake).collect()
    }

    /// Besides the revision's own subjects, those whose later changes could conflict.
    pub fn neighbours(&self, graph: &Graph) -> BTreeSet<Id> {
        let created = self.0.values().flat_map(Change::subjects).filter(|&id| self.created(id));
        let limited =
            graph.all_of(names::ROLE).filter(|role| role.places().any(|place| self.created(place))).map(|role| role.id);
        created
            .flat_map(|id| graph.contents_of(id).chain(graph.children_of(id)).chain(graph.reports_of(id)))
            .chain(limited)
            .chain(self.needed())
            .chain(self.namesakes(graph))
            .collect()
    }

    /// A quick first sieve for [`Reversal::conflicts`]. `related` are the revision's subjects and their neighbours.
    pub fn could_conflict(&self, later: &Change, related: &BTreeSet<Id>) -> bool {
        let is_about = |id: Id| {
            self.created(id) || self.gave_rule(id) || matches!(later, Change::Resource { .. }) && related.contains(&id)
        };
        fact(later).is_some_and(|fact| self.0.contains_key(&fact)) || later.subjects().into_iter().any(is_about)
    }

    /// The positions of the later changes that undoing would overwrite, lose or trip over.
    pub fn conflicts(&self, graph: &Graph, later: &[Change]) -> Vec<usize> {
        let (since, needed, namesakes) = (Reversal::of(later), self.needed(), self.namesakes(graph));
        let is_conflict = |fact: &Fact, theirs: &Change| match (self.0.get(fact), theirs) {
            (Some(Change::Settings { before, after }), _) => merged(before, after, graph.settings()).is_none(),
            (
                Some(Change::Resource { before: Some(before), after: Some(after) }),
                Change::Resource { after: Some(present), .. },
            ) => merged(before, after, present).is_none_or(|wanted| has_two_places(&wanted)),
            (Some(_), _) => true,
            (_, Change::Resource { before: Some(gone), after: None }) => needed.contains(&gone.id),
            (_, Change::Resource { after: Some(it), .. }) => {
                namesakes.contains(&it.id) || it.places().chain(it.manager()).any(|place| self.created(place))
            }

            (_, &Change::Membership { workgroup, .. }) if self.gave_rule(workgroup) => true,
            (_, link) => link.subjects().into_iter().any(|id| self.created(id)),
        };
        let stands = |change: &Change| match change {
            // They would go with their user, and could not be brought back.
            Change::Key { after: Some(key), .. } => self.created(key.user) && graph.key(key.id).is_some(),
            Change::Credential { user, event } => self.created(*user) && *event != CredentialEvent::LinkIssued,
            Change::Key { after: None, .. } | Change::Connection { .. } | Change::Approval(_) => false,
            Change::Settings { .. }
            | Change::Type { .. }
            | Change::Resource { .. }
            | Change::Membership { .. }
            | Change::Assignment { .. }
            | Change::Share { .. } => {
                fact(change).is_some_and(|fact| since.0.get(&fact).is_some_and(|net| is_conflict(&fact, net)))
            }
        };
        (0..later.len()).filter(|&index| stands(&later[index])).collect()
    }
}

/// As when one change gave it a workspace, and another a parent.
fn has_two_places(resource: &Resource) -> bool {
    resource.parent.is_some() && resource.workspace.or(resource.environment).is_some()
}

/// The edit that makes the one into the other, a role's permissions aside.
fn fields(present: &Resource, wanted: &Resource) -> Fields {
    fn new<T: PartialEq + Clone>(present: &T, wanted: &T) -> Option<T> {
        (present != wanted).then(|| wanted.clone())
    }
    // No edit changes those that are passed over, but for the address, which is read as two texts.
    let Resource {
        id: _,
        type_name: _,
        key,
        name,
        description,
        workspace,
        environment,
        parent,
        active,
        creator: _,
        details,
        source: _,
        former_source: _,
        address: _,
        attributes,
    } = wanted;
    let text = |read: fn(&Resource) -> &str| new(&read(present), &read(wanted)).map(str::to_owned);
    let common = Fields {
        key: new(&present.key, key),
        name: new(&present.name, name),
        description: new(&present.description, description),
        active: new(&present.active, active),
        workspace: new(&present.workspace, workspace).map(Place::from),
        environment: new(&present.environment, environment).map(Place::from),
        parent: new(&present.parent, parent).map(Place::from),
        address: text(Resource::address_url),
        address_writes: text(Resource::address_writes),
        attributes: present.attributes.edits_to(attributes),
        rule: new(&present.details.rule(), &details.rule()).map(<[_]>::to_vec),
        ..Fields::default()
    };
    match (&present.details, details) {
        (Details::User(old), Details::User(user)) => {
            let User { kind, email, manager } = &**user;
            Fields {
                manager: new(&old.manager, manager).map(Place::from),
                kind: new(&old.kind, kind),
                email: new(&old.email, email),
                ..common
            }
        }
        (Details::Workspace(old), Details::Workspace(workspace)) => {
            let Workspace { provider, credential_reference } = &**workspace;
            Fields {
                provider: new(&old.provider, provider),
                credential_reference: new(&old.credential_reference, credential_reference),
                ..common
            }
        }
        (Details::BudgetCode(old), Details::BudgetCode(code)) => {
            let BudgetCode { soft_quota, hard_quota } = &**code;
            let quota =
                |old, wanted| new(old, wanted).map(|amount: Option<_>| amount.map_or(Quota::Unlimited, Quota::Of));
            Fields {
                soft_quota: quota(&old.soft_quota, soft_quota),
                hard_quota: quota(&old.hard_quota, hard_quota),
                ..common
            }
        }
        (Details::Role(old), Details::Role(role)) => {
            Fields { shareable: new(&old.shareable, &role.shareable), ..common }
        }
        (
            _,
            Details::Plain
            | Details::Rule(_)
            | Details::Role(_)
            | Details::User(_)
            | Details::Workspace(_)
            | Details::BudgetCode(_),
        ) => common,
    }
}

fn changed_since() -> Error {
    Error::new(ErrorKind::InUse, "This has been changed since, so it cannot be undone.")
}

impl Draft<'_> {
    /// For a reversal with no [conflicts](Reversal::conflicts).
    pub fn undo(&mut self, reversal: &Reversal) -> Result<()> {
        let parents = reversal.parents();
        let is_place = |it: &Resource| it.is(names::WORKSPACE) || it.is(names::ENVIRONMENT) || parents.contains(&it.id);
        // A workspace holds environments, and both hold parents.
        let depth = |it: &Resource| match &*it.type_name {
            names::WORKSPACE => 0,
            names::ENVIRONMENT => 1,
            _ => 2 + reversal.ancestor_count(it) as isize,
        };
        let mut changes: Vec<&Change> = reversal.0.values().collect();
        // Names are freed before they are taken, places exist while they are used, and links go before they come.
        changes.sort_by_cached_key(|change| match change {
            Change::Resource { before: None, after: Some(it) } if !is_place(it) => (0, 0),
            // It stops being stored once its resources are gone.
            Change::Type { before: Some(it), .. } if !it.stored => (7, 0),
            Change::Settings { .. } | Change::Type { before: Some(_), .. } => (1, 0),
            Change::Resource { before: Some(it), after: None } => (if is_place(it) { 2 } else { 4 }, depth(it)),
            Change::Resource { before: Some(_), .. } => (3, 0),
            Change::Resource { after, .. } => (5, after.as_ref().map_or(0, |it| -depth(it))),
            Change::Membership { before, after, .. } => (6, isize::from(before > after)),
            Change::Assignment { .. } | Change::Share { .. } | Change::Type { before: None, .. } => (7, 0),
            Change::Key { .. } | Change::Connection { .. } | Change::Credential { .. } | Change::Approval(_) => (8, 0),
        });
        for change in changes {
            // A deletion takes its links along.
            let is_gone = !matches!(change, Change::Resource { .. })
                && change.subjects().into_iter().any(|id| reversal.created(id));
            match change {
                _ if is_gone => {}
                Change::Settings { before, after } => {
                    let settings = merged(before, after, self.graph.settings()).ok_or_else(changed_since)?;
                    self.configure(&self.graph.settings().edit_to(settings))?;
                }
                Change::Type { before: Some(before), .. } => self.write_type((**before).clone())?,
                Change::Type { after, .. } => after.iter().try_for_each(|it| self.erase_type(&it.name))?,
                Change::Resource { before: None, after } => after.iter().try_for_each(|it| self.delete(it.id, None))?,
                Change::Resource { before: Some(before), after: None } => self.restore(before, reversal)?,
                Change::Resource { before: Some(before), after: Some(after) } => {
                    let wanted = merged(&**before, after, self.existing(before.id)?).ok_or_else(changed_since)?;
                    self.revert(&wanted)?;
                }
                &Change::Membership { workgroup, member, before, .. } => {
                    let comes_back = reversal.deleted(workgroup) || reversal.deleted(member);
                    self.restore_membership(workgroup, member, before, comes_back)?
                }
                &Change::Assignment { holder, role, scope, before, .. } => {
                    self.set_assignment(holder, role, scope, before)?
                }
                // What comes back comes with all its shares, whatever `share_with` says by now.
                &Change::Share { resource, holder, before, .. } => {
                    if reversal.deleted(resource) || reversal.deleted(holder) {
                        self.write_share(resource, holder, before, Binding::Lifted)?;
                    } else {
                        self.declare_share(resource, holder, before)?;
                    }
                }
                Change::Key { .. } | Change::Connection { .. } | Change::Credential { .. } | Change::Approval(_) => {}
            }
        }
        self.check_roles_fit_types()
    }

    /// The same thing under the same id, but local, and without its secrets.
    fn restore(&mut self, deleted: &Resource, reversal: &Reversal) -> Result<()> {
        if !self.may_in_organization(names::MANAGE_ACCESS) {
            return Err(Error::forbidden("Bringing back what was deleted takes “manage access” on the organization."));
        }
        self.authorize(|actor| actor.create(&deleted.type_name, Spot::of(deleted), &deleted.attributes))?;
        let has_type = self.graph.resource_type(&deleted.type_name).is_some_and(|it| it.stored);
        let lacks_manager = deleted.manager().is_some_and(|id| self.graph.get(id).is_none() && !reversal.deleted(id));
        if !has_type
            || lacks_manager
            || self.graph.get(deleted.id).is_some()
            || deleted.places().any(|id| self.graph.get(id).is_none())
        {
            return Err(changed_since());
        }
        if let Some(parent) = deleted.parent {
            self.check_parent_type(&deleted.type_name, self.existing(parent)?)?;
        }
        self.check_key_is_free(deleted, "")?;
        if deleted.address.is_some() {
            self.authorize(|actor| actor.configure())?;
            self.check_address(deleted)?;
        }
        let resource = self.with_fields(self.released(deleted, Tie::Detached), &Fields::default())?;
        self.request(Change::Resource { before: None, after: Some(Box::new(resource)) });
        Ok(())
    }

    /// `comes_back` says that one of the two was deleted, and is now a local user or workgroup.
    fn restore_membership(
        &mut self,
        workgroup: Id,
        member: Id,
        before: Option<Expiry>,
        comes_back: bool,
    ) -> Result<()> {
        let is_directorys = self.graph.get(workgroup).is_some_and(|it| it.source.is_some());
        // They have followed the attributes and the rule, which are back already.
        if self.graph.get(workgroup).is_some_and(Resource::has_rule) {
            return Ok(());
        }
        match comes_back {
            // Who is in a directory's workgroup is for that directory to say.
            true if is_directorys => Ok(()),
            // A directory's workgroups may have been inside each other.
            true => self.write_membership(workgroup, member, before, Writer::MayLoop),
            false => self.write_membership(workgroup, member, before, Writer::Undoing),
        }
    }

    fn revert(&mut self, wanted: &Resource) -> Result<()> {
        let present = self.existing(wanted.id)?.clone();
        if present.source != wanted.source {
            let message =
                "This is a matter between a directory and what it owns. Change it there, or detach what it owns.";
            return Err(Error::new(ErrorKind::InUse, message));
        }
        if present.former_source != wanted.former_source {
            self.set_former_source(wanted.id, wanted.former_source.clone())?;
        }
        let fields = fields(&present, wanted);
        if !fields.is_empty() {
            self.update(wanted.id, &fields)?;
        }
        let Some((old, new)) = present.role().zip(wanted.role()) else { return Ok(()) };
        let set = |role: &Role, workspace: Option<Id>| {
            workspace.map_or(Some(&role.permissions), |id| role.replacements.get(&id)).cloned()
        };
        let added = new.replacements.keys().filter(|workspace| !old.replacements.contains_key(workspace));
        let workspaces = old.replacements.keys().chain(added).copied().map(Some).chain([None]);
        let differing = workspaces.filter(|&workspace| set(old, workspace) != set(new, workspace));
        let sets: Vec<_> =
            differing.map(|workspace| PermissionSet { workspace, permissions: set(new, workspace) }).collect();
        // A few read better as a change each. The history keeps the whole role for every one.
        if sets.len() > limits::EDITS_PER_ROLE {
            return self.set_permission_sets(wanted.id, sets);
        }
        sets.into_iter().try_for_each(|set| self.set_permission_sets(wanted.id, vec![set]))
    }
}
