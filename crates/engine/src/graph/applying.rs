//! Keeping the nodes and every index in step with a change.

use std::sync::Arc;

use grantbook_model::{Change, Expiry, Id, Level, Resource, ResourceType, Share, names};
use imbl::OrdSet;
use smallvec::{Array, SmallVec};

use super::{Catalog, Graph, Holds, Node, Table, TypeIndex, key_hash, location_hash};
use crate::text::{appearance, unique_form};

const OWNING: Share = Share { level: Level::Own, expires: Expiry::NEVER };

impl Graph {
    /// Takes the change as valid: it comes from a [`crate::Draft`], the history or the tables.
    pub fn apply(&mut self, change: &Change) {
        match change {
            Change::Settings { after, .. } => self.settings = Arc::new(after.clone()),
            Change::Type { after: Some(after), .. } => self.put_type(after),
            Change::Type { before, after: None } => {
                if let Some(before) = before {
                    Arc::make_mut(&mut self.types).remove(&before.name);
                }
            }
            Change::Resource { after: Some(after), .. } => self.put_resource((**after).clone()),
            Change::Resource { before, after: None } => drop(before.as_ref().map(|before| self.take(before.id))),
            &Change::Membership { workgroup, member, after, .. } => {
                let before = self.edit_holds(member, |it| put(&mut it.groups, workgroup, after));
                self.members.set(workgroup, member, after.is_some());
                self.note_ends(member, [before, after]);
            }
            &Change::Assignment { holder, role, scope, after, .. } => {
                let before = self.edit_holds(holder, |it| put(&mut it.assignments, (role, scope), after));
                for id in [role, scope] {
                    let remains = after.is_some()
                        || self.assignments_of(holder).any(|other| other.role == id || other.scope == id);
                    self.assigned.set(id, holder, remains);
                }
                self.note_ends(holder, [before, after]);
            }
            &Change::Share { resource, holder, after, .. } => self.put_share(resource, holder, after),
            Change::Key { after: Some(key), .. } => {
                self.keys_by_user.set(key.user, key.id, true);
                self.keys.insert(key.id, Arc::new((**key).clone()));
            }
            Change::Key { before, after: None } => {
                if let Some(key) = before {
                    self.keys_by_user.set(key.user, key.id, false);
                    self.keys.remove(&key.id);
                }
            }
            Change::Connection { after: Some(it), .. } => {
                drop(self.connections.insert(it.id, Arc::new((**it).clone())))
            }
            Change::Connection { before, .. } => drop(before.as_ref().map(|it| self.connections.remove(&it.id))),
            Change::Credential { .. } | Change::Approval(_) => {}
        }
    }

    fn edit_holds<T>(&mut self, id: Id, edit: impl FnOnce(&mut Holds) -> Option<T>) -> Option<T> {
        if self.holds.get(id).is_none() {
            self.holds.insert((id, Holds::default()));
        }
        let holds = self.holds.get_mut(id)?;
        let before = edit(holds);
        if holds.groups.is_empty() && holds.assignments.is_empty() {
            self.holds.take(id);
        }
        before
    }

    fn put_share(&mut self, resource: Id, holder: Id, after: Option<Share>) {
        self.shared.set(holder, resource, after.is_some());
        let Some(node) = self.nodes.get_mut(resource).map(Arc::make_mut) else { return };
        let before = node.put_share(holder, after);
        if [before, after].contains(&Some(OWNING))
            && let Some(index) = Arc::make_mut(&mut self.types).get_mut(&node.resource.type_name)
            && !self.is_loading
        {
            mark(&mut index.unowned, resource, after != Some(OWNING) && node.is_unowned());
        }
        self.note_ends(resource, [before, after].map(|it| it.map(|share| share.expires)));
    }

    /// After an edge of this resource's has changed from one expiry to the other.
    fn note_ends(&mut self, id: Id, [before, after]: [Option<Expiry>; 2]) {
        let ends = |expires: Expiry| expires != Expiry::NEVER;
        if after.is_some_and(ends) {
            self.expiring.insert(id);
        } else if before.is_some_and(ends) {
            let held = self.groups_of(id).iter().map(|it| it.1).chain(self.assignments_of(id).map(|it| it.expires));
            let has_end = held.chain(self.shares_on(id).iter().map(|it| it.1.expires)).any(ends);
            mark(&mut self.expiring, id, has_end);
        }
    }

    fn put_type(&mut self, definition: &ResourceType) {
        let types = Arc::make_mut(&mut self.types);
        let name = definition.name.clone();
        let definition = Arc::new(definition.clone());
        let index = match types.remove(&name) {
            Some(index) => TypeIndex { definition, ..index },
            None => TypeIndex {
                definition,
                by_key: Table::default(),
                by_appearance: Table::default(),
                catalog: Catalog::default(),
                unowned: OrdSet::new(),
            },
        };
        types.insert(name, index);
    }

    fn put_resource(&mut self, mut resource: Resource) {
        if let Some(definition) = self.resource_type(&resource.type_name) {
            // One copy of the type's name serves all of its resources.
            resource.type_name = definition.name.clone();
        }
        if resource.is_everyone() {
            self.everyone = Some(resource.id);
        }
        if let Some(node) = self.nodes.get_mut(resource.id).filter(|old| is_indexed_alike(&old.resource, &resource)) {
            let index = Arc::make_mut(&mut self.types).get_mut(&resource.type_name);
            index.into_iter().for_each(|index| index.catalog.replace(&resource));
            Arc::make_mut(node).resource = resource;
            return;
        }
        let node = match self.take(resource.id) {
            Some(old) => Node { resource, ..Arc::unwrap_or_clone(old) },
            None => Node { resource, shares: Box::default() },
        };
        self.index(&node, true);
        self.nodes.insert((node.resource.id, Arc::new(node)));
    }

    fn take(&mut self, id: Id) -> Option<Arc<Node>> {
        let node = self.nodes.take(id)?;
        self.index(&node, false);
        Some(node)
    }

    fn index(&mut self, node: &Node, present: bool) {
        let resource = &node.resource;
        for place in [resource.workspace, resource.environment].into_iter().flatten() {
            self.contents.set(place, resource.id, present);
        }
        if let Some(parent) = resource.parent {
            self.children.set(parent, resource.id, present);
        }
        if let Some(manager) = resource.manager() {
            self.reports.set(manager, resource.id, present);
        }
        if resource.has_rule() {
            self.rules.set(resource, present);
        }
        if let Some(directory) = resource.directory() {
            self.sourced.set(self.directory_id(directory), resource.id, present);
        }
        match resource.address.as_ref().map(|address| location_hash(address.location())) {
            Some(hash) if present => self.addresses.insert((hash, resource.id)),
            Some(hash) => drop(self.addresses.remove(hash, |entry| entry.1 == resource.id)),
            None => {}
        }
        let Some(index) = Arc::make_mut(&mut self.types).get_mut(&resource.type_name) else { return };
        let set = |table: &mut Table<(u64, Id)>, form: &str| {
            if present {
                table.insert((key_hash(form), resource.id));
            } else {
                table.remove(key_hash(form), |entry| entry.1 == resource.id);
            }
        };
        let unique = unique_form(&resource.type_name, &resource.key);
        set(&mut index.by_key, &unique);
        let seen = names::has_folded_keys(&resource.type_name).then(|| appearance(&resource.key));
        if let Some(seen) = seen.filter(|seen| *seen != unique) {
            set(&mut index.by_appearance, &seen);
        }
        if !self.is_loading {
            mark(&mut index.unowned, resource.id, present && node.is_unowned());
            if present { index.catalog.insert(resource) } else { index.catalog.remove(resource) }
        }
    }

    /// The same facts, in memory that nothing else was allocated amongst.
    pub fn repacked(&self) -> Graph {
        let (facts, mut loading) = (self.facts(), Loading::new(self.organization));
        facts.iter().for_each(|fact| loading.apply(fact));
        loading.finish()
    }
}

/// A graph that is filled all at once, which is quicker and leaves it smaller.
pub struct Loading(Graph);

impl Loading {
    pub fn new(organization: Id) -> Loading {
        Loading(Graph { is_loading: true, ..Graph::empty(organization) })
    }

    pub fn organization(&self) -> Id {
        self.0.organization
    }

    pub fn apply(&mut self, change: &Change) {
        self.0.apply(change);
    }

    pub fn finish(mut self) -> Graph {
        let Graph { types, nodes, .. } = &mut self.0;
        for index in Arc::make_mut(types).values_mut() {
            let all: Vec<&Node> = index.by_key.iter().filter_map(|it| nodes.get(it.1)).map(|node| &**node).collect();
            index.unowned = all.iter().filter(|node| node.is_unowned()).map(|node| node.resource.id).collect();
            index.catalog = Catalog::of(all.iter().map(|node| &node.resource));
        }
        Graph { is_loading: false, ..self.0 }
    }
}

impl Node {
    /// In place, as one resource can have a share for every user. Returns the one that was there.
    fn put_share(&mut self, holder: Id, after: Option<Share>) -> Option<Share> {
        let mut shares = std::mem::take(&mut self.shares).into_vec();
        let before = match (shares.binary_search_by_key(&holder, |entry| entry.0), after) {
            (Ok(at), Some(share)) => Some(std::mem::replace(&mut shares[at].1, share)),
            (Ok(at), None) => Some(shares.remove(at).1),
            (Err(at), Some(share)) => {
                shares.reserve_exact(1);
                shares.insert(at, (holder, share));
                None
            }
            (Err(_), None) => None,
        };
        self.shares = shares.into_boxed_slice();
        before
    }

    fn is_unowned(&self) -> bool {
        self.resource.parent.is_none() && !self.shares.iter().any(|it| it.1 == OWNING)
    }
}

fn is_indexed_alike(old: &Resource, new: &Resource) -> bool {
    (&old.type_name, &old.key, &old.name) == (&new.type_name, &new.key, &new.name)
        && (old.workspace, old.environment, old.parent) == (new.workspace, new.environment, new.parent)
        && old.directory() == new.directory()
        && old.address == new.address
        && (old.manager(), old.details.rule()) == (new.manager(), new.details.rule())
}

/// Returns the value that was there.
fn put<K: Ord + Copy, V: Copy>(edges: &mut SmallVec<impl Array<Item = (K, V)>>, key: K, value: Option<V>) -> Option<V> {
    match (edges.binary_search_by_key(&key, |edge| edge.0), value) {
        (Ok(at), Some(value)) => Some(std::mem::replace(&mut edges[at].1, value)),
        (Ok(at), None) => Some(edges.remove(at).1),
        (Err(at), value) => {
            value.into_iter().for_each(|value| edges.insert(at, (key, value)));
            None
        }
    }
}

fn mark<T: Ord + Clone>(set: &mut OrdSet<T>, item: T, present: bool) {
    if present {
        set.insert(item);
    } else {
        set.remove(&item);
    }
}
