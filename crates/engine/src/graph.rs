//! One organization's facts, indexed in both directions.

use std::{collections::BTreeMap, sync::Arc};

use grantbook_model::{
    ApiKey, Change, Expiry, Id, Reserved, Resource, ResourceType, Settings, Share, connection::Connection, names,
};
use imbl::{GenericHashMap, HashMap, OrdMap, OrdSet, shared_ptr::DefaultSharedPtr};
use rustc_hash::FxBuildHasher;

use crate::text::unique_form;

/// A clone costs a few pointer copies and shares its memory, so readers keep a snapshot while a
/// writer drafts the next one.
#[derive(Clone)]
pub struct Graph {
    organization: Id,
    everyone: Option<Id>,
    settings: Arc<Settings>,
    types: Arc<BTreeMap<Arc<str>, TypeIndex>>,
    nodes: GenericHashMap<Id, Arc<Node>, FxBuildHasher, DefaultSharedPtr>,
    /// Workgroup and member.
    members: OrdSet<(Id, Id)>,
    /// Holder and resource.
    shared: OrdSet<(Id, Id)>,
    /// Workspace or environment, and resource.
    contents: OrdSet<(Id, Id)>,
    /// Role and holder, and also scope and holder.
    assigned: OrdSet<(Id, Id)>,
    keys: OrdMap<Id, Arc<ApiKey>>,
    connections: OrdMap<Id, Arc<Connection>>,
}

#[derive(Clone)]
struct TypeIndex {
    definition: Arc<ResourceType>,
    by_key: HashMap<Box<str>, Id>,
}

/// A resource with the edges that a check follows, each list sorted by its key.
#[derive(Clone)]
pub(crate) struct Node {
    pub resource: Resource,
    pub groups: Vec<(Id, Expiry)>,
    pub assignments: Vec<((Id, Id), Expiry)>,
    pub shares: Vec<(Id, Share)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assignment {
    pub holder: Id,
    pub role: Id,
    pub scope: Id,
    pub expires: Expiry,
}

impl Graph {
    /// Holds nothing yet, not even the built-ins: those are a first history entry like any other.
    pub fn empty(organization: Id) -> Graph {
        Graph {
            organization,
            everyone: None,
            settings: Arc::default(),
            types: Arc::default(),
            nodes: GenericHashMap::default(),
            members: OrdSet::new(),
            shared: OrdSet::new(),
            contents: OrdSet::new(),
            assigned: OrdSet::new(),
            keys: OrdMap::new(),
            connections: OrdMap::new(),
        }
    }

    pub fn organization(&self) -> Id {
        self.organization
    }

    pub fn everyone(&self) -> Option<Id> {
        self.everyone
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn types(&self) -> impl Iterator<Item = &ResourceType> {
        self.types.values().map(|index| &*index.definition)
    }

    pub fn resource_type(&self, name: &str) -> Option<&ResourceType> {
        self.types.get(name).map(|index| &*index.definition)
    }

    pub(crate) fn node(&self, id: Id) -> Option<&Node> {
        self.nodes.get(&id).map(|node| &**node)
    }

    pub fn get(&self, id: Id) -> Option<&Resource> {
        self.node(id).map(|node| &node.resource)
    }

    pub fn id_of(&self, type_name: &str, key: &str) -> Option<Id> {
        self.types.get(type_name)?.by_key.get(&*unique_form(type_name, key)).copied()
    }

    pub fn find(&self, type_name: &str, key: &str) -> Option<&Resource> {
        self.get(self.id_of(type_name, key)?)
    }

    pub fn reserved(&self, role: Reserved) -> Option<Id> {
        self.id_of(names::ROLE, role.name())
    }

    /// In no particular order.
    pub fn all_of(&self, type_name: &str) -> impl Iterator<Item = &Resource> + use<'_> {
        let ids = self.types.get(type_name).into_iter().flat_map(|index| index.by_key.values());
        ids.filter_map(|&id| self.get(id))
    }

    /// In no particular order.
    pub fn resources(&self) -> impl Iterator<Item = &Resource> {
        self.nodes.values().map(|node| &node.resource)
    }

    pub fn groups_of(&self, member: Id) -> &[(Id, Expiry)] {
        self.node(member).map_or(&[], |node| &node.groups)
    }

    pub fn membership(&self, workgroup: Id, member: Id) -> Option<Expiry> {
        lookup(self.groups_of(member), workgroup)
    }

    pub fn members_of(&self, workgroup: Id) -> impl Iterator<Item = (Id, Expiry)> {
        paired(&self.members, workgroup).filter_map(move |member| Some((member, self.membership(workgroup, member)?)))
    }

    pub fn assignment(&self, holder: Id, role: Id, scope: Id) -> Option<Expiry> {
        lookup(&self.node(holder)?.assignments, (role, scope))
    }

    pub fn assignments_of(&self, holder: Id) -> impl Iterator<Item = Assignment> {
        let edges = self.node(holder).map_or(&[][..], |node| &node.assignments);
        edges.iter().map(move |&((role, scope), expires)| Assignment { holder, role, scope, expires })
    }

    /// The assignments of a role, or in a scope.
    pub fn assignments_naming(&self, id: Id) -> impl Iterator<Item = Assignment> {
        paired(&self.assigned, id)
            .flat_map(|holder| self.assignments_of(holder))
            .filter(move |assignment| assignment.role == id || assignment.scope == id)
    }

    pub fn shares_on(&self, resource: Id) -> &[(Id, Share)] {
        self.node(resource).map_or(&[], |node| &node.shares)
    }

    pub fn share(&self, resource: Id, holder: Id) -> Option<Share> {
        lookup(self.shares_on(resource), holder)
    }

    /// Each resource shared directly with the holder, and the share.
    pub fn shared_with(&self, holder: Id) -> impl Iterator<Item = (Id, Share)> {
        paired(&self.shared, holder).filter_map(move |resource| Some((resource, self.share(resource, holder)?)))
    }

    /// The resources whose home is this workspace, or that are placed in this environment.
    pub fn contents_of(&self, place: Id) -> impl Iterator<Item = Id> {
        paired(&self.contents, place)
    }

    pub fn key(&self, id: Id) -> Option<&ApiKey> {
        self.keys.get(&id).map(|key| &**key)
    }

    pub fn keys(&self) -> impl Iterator<Item = &ApiKey> {
        self.keys.values().map(|key| &**key)
    }

    pub fn keys_of(&self, user: Id) -> impl Iterator<Item = &ApiKey> {
        self.keys().filter(move |key| key.user == user)
    }

    pub fn connection(&self, id: Id) -> Option<&Connection> {
        self.connections.get(&id).map(|connection| &**connection)
    }

    pub fn connections(&self) -> impl Iterator<Item = &Connection> {
        self.connections.values().map(|connection| &**connection)
    }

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
            Change::Resource { before, after: None } => {
                if let Some(node) = before.as_ref().and_then(|before| self.nodes.remove(&before.id)) {
                    self.index(&node.resource, false);
                }
            }
            &Change::Membership { workgroup, member, after, .. } => {
                self.edit(member, |node| put(&mut node.groups, workgroup, after));
                pair(&mut self.members, (workgroup, member), after.is_some());
            }
            &Change::Assignment { holder, role, scope, after, .. } => {
                self.edit(holder, |node| put(&mut node.assignments, (role, scope), after));
                for id in [role, scope] {
                    let remains = self.assignments_of(holder).any(|other| other.role == id || other.scope == id);
                    pair(&mut self.assigned, (id, holder), remains);
                }
            }
            &Change::Share { resource, holder, after, .. } => {
                self.edit(resource, |node| put(&mut node.shares, holder, after));
                pair(&mut self.shared, (holder, resource), after.is_some());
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

    /// The changes that build this graph from an empty one. Equal graphs give equal lists.
    pub fn facts(&self) -> Vec<Change> {
        let mut nodes: Vec<&Node> = self.nodes.values().map(|node| &**node).collect();
        nodes.sort_by_key(|node| node.resource.id);
        let mut facts = vec![Change::Settings { before: Settings::default(), after: self.settings().clone() }];
        facts.extend(self.types().map(|it| Change::Type { before: None, after: Some(Box::new(it.clone())) }));
        facts.extend(nodes.iter().map(|it| Change::Resource { before: None, after: Some(it.resource.clone().into()) }));
        for node in nodes {
            let id = node.resource.id;
            for &(workgroup, expires) in &node.groups {
                facts.push(Change::Membership { workgroup, member: id, before: None, after: Some(expires) });
            }
            for &((role, scope), expires) in &node.assignments {
                facts.push(Change::Assignment { holder: id, role, scope, before: None, after: Some(expires) });
            }
            for &(holder, share) in &node.shares {
                facts.push(Change::Share { resource: id, holder, before: None, after: Some(share) });
            }
        }
        facts
            .extend(self.keys.values().map(|key| Change::Key { before: None, after: Some(Box::new((**key).clone())) }));
        let connections = self.connections().map(|it| Some(Box::new(it.clone())));
        facts.extend(connections.map(|after| Change::Connection { before: None, after, new_secret: false }));
        facts
    }

    fn edit(&mut self, id: Id, edit: impl FnOnce(&mut Node)) {
        if let Some(node) = self.nodes.get_mut(&id) {
            edit(Arc::make_mut(node));
        }
    }

    fn put_type(&mut self, definition: &ResourceType) {
        let types = Arc::make_mut(&mut self.types);
        let by_key = types.remove(&definition.name).map(|index| index.by_key).unwrap_or_default();
        types.insert(definition.name.clone(), TypeIndex { definition: Arc::new(definition.clone()), by_key });
    }

    fn put_resource(&mut self, mut resource: Resource) {
        if let Some(definition) = self.resource_type(&resource.type_name) {
            // One copy of the type's name serves all of its resources.
            resource.type_name = definition.name.clone();
        }
        if resource.is_everyone() {
            self.everyone = Some(resource.id);
        }
        let node = match self.nodes.remove(&resource.id) {
            Some(old) => {
                self.index(&old.resource, false);
                Node { resource, ..Arc::unwrap_or_clone(old) }
            }
            None => Node { resource, groups: Vec::new(), assignments: Vec::new(), shares: Vec::new() },
        };
        self.index(&node.resource, true);
        self.nodes.insert(node.resource.id, Arc::new(node));
    }

    fn index(&mut self, resource: &Resource, present: bool) {
        for place in [resource.workspace, resource.environment].into_iter().flatten() {
            pair(&mut self.contents, (place, resource.id), present);
        }
        if let Some(index) = Arc::make_mut(&mut self.types).get_mut(&resource.type_name) {
            let key = unique_form(&resource.type_name, &resource.key);
            if present {
                index.by_key.insert(key.into(), resource.id);
            } else {
                index.by_key.remove(&*key);
            }
        }
    }
}

pub(crate) fn lookup<K: Ord + Copy, V: Copy>(edges: &[(K, V)], key: K) -> Option<V> {
    edges.binary_search_by_key(&key, |edge| edge.0).ok().map(|at| edges[at].1)
}

fn put<K: Ord + Copy, V>(edges: &mut Vec<(K, V)>, key: K, value: Option<V>) {
    match (edges.binary_search_by_key(&key, |edge| edge.0), value) {
        (Ok(at), Some(value)) => edges[at].1 = value,
        (Ok(at), None) => drop(edges.remove(at)),
        (Err(at), Some(value)) => edges.insert(at, (key, value)),
        (Err(_), None) => {}
    }
}

fn pair(pairs: &mut OrdSet<(Id, Id)>, pair: (Id, Id), present: bool) {
    if present {
        pairs.insert(pair);
    } else {
        pairs.remove(&pair);
    }
}

fn paired(pairs: &OrdSet<(Id, Id)>, first: Id) -> impl Iterator<Item = Id> {
    pairs.range((first, Id::MIN)..=(first, Id::MAX)).map(|pair| pair.1)
}
