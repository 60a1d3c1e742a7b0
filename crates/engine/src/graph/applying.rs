//! Keeping the nodes and every index in step with a change.

use std::sync::Arc;

use grantbook_model::{Change, Expiry, Id, Level, Resource, ResourceType, Share};
use imbl::OrdSet;

use super::{Graph, Node, TypeIndex, id_hash, key_hash};
use crate::text::unique_form;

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
                self.edit(member, |node| put(&mut node.groups, workgroup, after));
                mark(&mut self.members, (workgroup, member), after.is_some());
            }
            &Change::Assignment { holder, role, scope, after, .. } => {
                self.edit(holder, |node| put(&mut node.assignments, (role, scope), after));
                for id in [role, scope] {
                    let remains = self.assignments_of(holder).any(|other| other.role == id || other.scope == id);
                    mark(&mut self.assigned, (id, holder), remains);
                }
            }
            &Change::Share { resource, holder, after, .. } => {
                self.edit(resource, |node| put(&mut node.shares, holder, after));
                mark(&mut self.shared, (holder, resource), after.is_some());
            }
            Change::Key { after: Some(key), .. } => drop(self.keys.insert(key.id, Arc::new((**key).clone()))),
            Change::Key { before, after: None } => drop(before.as_ref().map(|key| self.keys.remove(&key.id))),
            Change::Connection { after: Some(it), .. } => {
                drop(self.connections.insert(it.id, Arc::new((**it).clone())))
            }
            Change::Connection { before, .. } => drop(before.as_ref().map(|it| self.connections.remove(&it.id))),
            Change::Credential { .. } => {}
        }
    }

    fn edit(&mut self, id: Id, edit: impl FnOnce(&mut Node)) {
        let Some((_, node)) = self.nodes.find_mut(id_hash(id), |it| it.0 == id) else { return };
        let (node, marks) = (Arc::make_mut(node), [&mut self.unowned, &mut self.expiring]);
        let before = node.marks();
        edit(node);
        for ((set, before), after) in marks.into_iter().zip(before).zip(node.marks()) {
            if before != after {
                mark(set, id, after);
            }
        }
    }

    fn put_type(&mut self, definition: &ResourceType) {
        let (types, definition) = (Arc::make_mut(&mut self.types), Arc::new(definition.clone()));
        let (by_key, catalog) =
            types.remove(&definition.name).map(|index| (index.by_key, index.catalog)).unwrap_or_default();
        types.insert(definition.name.clone(), TypeIndex { definition, by_key, catalog });
    }

    fn put_resource(&mut self, mut resource: Resource) {
        if let Some(definition) = self.resource_type(&resource.type_name) {
            // One copy of the type's name serves all of its resources.
            resource.type_name = definition.name.clone();
        }
        if resource.is_everyone() {
            self.everyone = Some(resource.id);
        }
        let node = match self.take(resource.id) {
            Some(old) => Node { resource, ..Arc::unwrap_or_clone(old) },
            None => Node { resource, groups: Box::default(), assignments: Box::default(), shares: Box::default() },
        };
        self.index(&node, true);
        self.nodes.insert((node.resource.id, Arc::new(node)));
    }

    fn take(&mut self, id: Id) -> Option<Arc<Node>> {
        let (_, node) = self.nodes.remove(id_hash(id), |it| it.0 == id)?;
        self.index(&node, false);
        Some(node)
    }

    fn index(&mut self, node: &Node, present: bool) {
        let resource = &node.resource;
        for place in [resource.workspace, resource.environment].into_iter().flatten() {
            mark(&mut self.contents, (place, resource.id), present);
        }
        for (set, _) in [&mut self.unowned, &mut self.expiring].into_iter().zip(node.marks()).filter(|it| it.1) {
            mark(set, resource.id, present);
        }
        let Some(index) = Arc::make_mut(&mut self.types).get_mut(&resource.type_name) else { return };
        let hash = key_hash(&unique_form(&resource.type_name, &resource.key));
        if present {
            index.by_key.insert((hash, resource.id));
            index.catalog.insert(resource);
        } else {
            index.by_key.remove(hash, |it| it.1 == resource.id);
            index.catalog.remove(resource);
        }
    }
}

impl Node {
    /// Whether it belongs among the unowned, and among the expiring.
    fn marks(&self) -> [bool; 2] {
        let ends = self.groups.iter().map(|it| it.1).chain(self.assignments.iter().map(|it| it.1));
        [
            !self.shares.iter().any(|it| it.1 == Share::lasting(Level::Own)),
            ends.chain(self.shares.iter().map(|it| it.1.expires)).any(|end| end != Expiry::NEVER),
        ]
    }
}

fn put<K: Ord + Copy, V>(edges: &mut Box<[(K, V)]>, key: K, value: Option<V>) {
    let mut list = std::mem::take(edges).into_vec();
    match (list.binary_search_by_key(&key, |edge| edge.0), value) {
        (Ok(at), Some(value)) => list[at].1 = value,
        (Ok(at), None) => drop(list.remove(at)),
        (Err(at), Some(value)) => {
            list.reserve_exact(1);
            list.insert(at, (key, value));
        }
        (Err(_), None) => {}
    }
    *edges = list.into_boxed_slice();
}

fn mark<T: Ord + Clone>(set: &mut OrdSet<T>, item: T, present: bool) {
    if present {
        set.insert(item);
    } else {
        set.remove(&item);
    }
}
