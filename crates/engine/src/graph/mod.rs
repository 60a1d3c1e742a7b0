//! One organization's facts, indexed in both directions.

mod applying;
mod catalog;
mod pairs;
mod rules;
mod table;
mod tree;

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, RandomState},
    sync::{Arc, LazyLock},
};

use grantbook_model::{
    ApiKey, Change, Expiry, Id, Reserved, Resource, ResourceType, Settings, Share, Timestamp,
    connection::{Connection, Directory},
    names,
};
use imbl::{OrdMap, OrdSet};
use smallvec::SmallVec;

pub(crate) use self::tree::Position;
pub use self::{applying::Loading, catalog::Listed, tree::Locator};
use self::{
    catalog::Catalog,
    pairs::Pairs,
    rules::Rules,
    table::{Hashed, Table},
};
use crate::{
    gate::Guarded,
    text::{appearance, fold, is_overlong, unique_form},
};

/// A clone costs a few pointer copies and shares its memory, so readers keep a snapshot while a
/// writer drafts the next one.
#[derive(Clone)]
pub struct Graph {
    organization: Id,
    everyone: Option<Id>,
    settings: Arc<Settings>,
    types: Arc<BTreeMap<Arc<str>, TypeIndex>>,
    nodes: Table<(Id, Arc<Node>)>,
    holds: Table<(Id, Holds)>,
    /// The catalogs are then made at the end.
    is_loading: bool,
    /// Workgroup and member.
    members: Pairs,
    /// Holder and resource.
    shared: Pairs,
    /// Workspace or environment, and resource.
    contents: Pairs,
    /// Parent and child.
    children: Pairs,
    /// Manager and user.
    reports: Pairs,
    rules: Rules,
    /// [Directory](Graph::directory_id), and user or workgroup.
    sourced: Pairs,
    /// Role and holder, and also scope and holder.
    assigned: Pairs,
    /// Those with a membership, an assignment or a share on them that has an end.
    expiring: OrdSet<Id>,
    keys: OrdMap<Id, Arc<ApiKey>>,
    /// User and key.
    keys_by_user: Pairs,
    connections: OrdMap<Id, Arc<Connection>>,
    /// By the hash of an address's host and path, in lower case.
    addresses: Table<(u64, Id)>,
}

#[derive(Clone)]
struct TypeIndex {
    definition: Arc<ResourceType>,
    /// By the hash of the key's unique form.
    by_key: Table<(u64, Id)>,
    /// By the hash of its appearance, each of the few names for which that is another than its unique form.
    by_appearance: Table<(u64, Id)>,
    catalog: Catalog,
    /// Those with no parent and no lasting owner's share.
    unowned: OrdSet<Id>,
}

impl Hashed for (u64, Id) {
    fn hash(&self) -> u64 {
        self.0
    }
}

/// Keyed, as callers choose the text.
fn key_hash(unique_key: &str) -> u64 {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    HASHER.hash_one(unique_key)
}

fn location_hash(location: &str) -> u64 {
    key_hash(&fold(location))
}

/// A resource with the shares on it, sorted by holder.
#[derive(Clone)]
pub(crate) struct Node {
    pub resource: Resource,
    pub shares: Box<[(Id, Share)]>,
}

/// A user's or workgroup's own edges, each list sorted by its key. The first few lie in the table itself, as waiting for
/// memory is most of what a check does.
#[derive(Clone, Default)]
struct Holds {
    groups: SmallVec<[(Id, Expiry); 3]>,
    assignments: SmallVec<[((Id, Id), Expiry); 1]>,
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
            nodes: Table::default(),
            holds: Table::default(),
            is_loading: false,
            expiring: OrdSet::new(),
            members: Pairs::default(),
            shared: Pairs::default(),
            contents: Pairs::default(),
            children: Pairs::default(),
            reports: Pairs::default(),
            rules: Rules::default(),
            sourced: Pairs::default(),
            assigned: Pairs::default(),
            keys: OrdMap::new(),
            keys_by_user: Pairs::default(),
            connections: OrdMap::new(),
            addresses: Table::default(),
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

    /// By the type's own setting, or else the organization's.
    #[inline]
    pub fn shares_need_role(&self, definition: &ResourceType) -> bool {
        definition.needs_role(self.settings.shares_need_role)
    }

    /// For the type, or for one that can lie in it.
    pub fn shares_need_role_within(&self, type_name: &str) -> bool {
        self.resource_type(type_name)
            .into_iter()
            .chain(self.types_within(type_name))
            .any(|it| self.shares_need_role(it))
    }

    /// The users whose manager this is.
    pub fn reports_of(&self, manager: Id) -> impl Iterator<Item = Id> {
        self.reports.of(manager)
    }

    pub fn types(&self) -> impl Iterator<Item = &ResourceType> {
        self.types.values().map(|index| &*index.definition)
    }

    pub fn resource_type(&self, name: &str) -> Option<&ResourceType> {
        self.types.get(name).map(|index| &*index.definition)
    }

    pub(crate) fn node(&self, id: Id) -> Option<&Node> {
        self.nodes.get(id).map(|node| &**node)
    }

    pub fn get(&self, id: Id) -> Option<&Resource> {
        self.node(id).map(|node| &node.resource)
    }

    pub fn id_of(&self, type_name: &str, key: &str) -> Option<Id> {
        self.find(type_name, key).map(|it| it.id)
    }

    pub fn find(&self, type_name: &str, key: &str) -> Option<&Resource> {
        if is_overlong(key) {
            return None;
        }
        let (unique, mut found) = (unique_form(type_name, key), None);
        let hash = key_hash(&unique);
        self.types.get(type_name)?.by_key.find(hash, |&(other, id)| {
            found = (other == hash)
                .then(|| self.get(id))
                .flatten()
                .filter(|it| it.key == key || unique_form(type_name, &it.key) == unique);
            found.is_some()
        })?;
        found
    }

    /// A resource, other than `own`, whose name a reader would take for this one.
    pub(crate) fn look_alike(&self, type_name: &str, key: &str, own: Option<Id>) -> Option<&Resource> {
        let index = self.types.get(type_name).filter(|_| names::has_folded_keys(type_name))?;
        let seen = appearance(key);
        let hash = key_hash(&seen);
        let is_alike = |other: &Resource| Some(other.id) != own && appearance(&other.key) == seen;
        let is_entry = |&(other, id): &(u64, Id)| other == hash && self.get(id).is_some_and(is_alike);
        let &(_, id) = index.by_key.find(hash, is_entry).or_else(|| index.by_appearance.find(hash, is_entry))?;
        self.get(id)
    }

    /// By an address's host and path, in any letter case.
    pub fn at_location(&self, location: &str) -> Option<Guarded<'_>> {
        self.other_at_location(location, None)
    }

    /// Within a draft, two can have one.
    pub(crate) fn other_at_location(&self, location: &str, own: Option<Id>) -> Option<Guarded<'_>> {
        let hash = location_hash(location);
        let guarded =
            |id: Id| Guarded::of(self.get(id)?).filter(|it| it.address.location().eq_ignore_ascii_case(location));
        let is_it = |&(other, id): &(u64, Id)| other == hash && Some(id) != own && guarded(id).is_some();
        guarded(self.addresses.find(hash, is_it)?.1)
    }

    /// Every resource with an address, in no particular order.
    pub fn guarded(&self) -> impl Iterator<Item = Guarded<'_>> {
        self.addresses.iter().filter_map(|&(_, id)| Guarded::of(self.get(id)?))
    }

    pub fn reserved(&self, role: Reserved) -> Option<Id> {
        self.id_of(names::ROLE, role.name())
    }

    /// In no particular order.
    pub fn all_of(&self, type_name: &str) -> impl Iterator<Item = &Resource> + use<'_> {
        let ids = self.types.get(type_name).into_iter().flat_map(|index| index.by_key.iter());
        ids.filter_map(|it| self.get(it.1))
    }

    /// By folded name, then id.
    pub fn listed(&self, type_name: &str) -> impl Iterator<Item = Listed<'_>> + use<'_> {
        self.types.get(type_name).into_iter().flat_map(|index| index.catalog.iter())
    }

    /// The resources with no parent on which nobody holds a lasting owner's share.
    pub(crate) fn unowned(&self, type_name: &str) -> impl Iterator<Item = Id> + use<'_> {
        self.types.get(type_name).into_iter().flat_map(|index| &index.unowned).copied()
    }

    /// The members and holders of what has an end, and the resources with a share that has one.
    pub fn expiring(&self) -> impl Iterator<Item = &Resource> {
        self.expiring.iter().filter_map(|&id| self.get(id))
    }

    /// In no particular order.
    pub fn resources(&self) -> impl Iterator<Item = &Resource> {
        self.nodes.iter().map(|it| &it.1.resource)
    }

    pub fn groups_of(&self, member: Id) -> &[(Id, Expiry)] {
        self.holds.get(member).map_or(&[], |it| &it.groups)
    }

    pub fn membership(&self, workgroup: Id, member: Id) -> Option<Expiry> {
        lookup(self.groups_of(member), workgroup)
    }

    pub fn members_of(&self, workgroup: Id) -> impl Iterator<Item = (Id, Expiry)> {
        self.members.of(workgroup).filter_map(move |member| Some((member, self.membership(workgroup, member)?)))
    }

    /// Of its direct members. It reads only those that have something with an end.
    pub fn member_count(&self, workgroup: Id, now: Timestamp) -> usize {
        let is_live = |member: &Id| {
            !self.expiring.contains(member) || self.membership(workgroup, *member).is_some_and(|end| end.is_live(now))
        };
        self.members.of(workgroup).filter(is_live).count()
    }

    pub fn assignment(&self, holder: Id, role: Id, scope: Id) -> Option<Expiry> {
        lookup(&self.holds.get(holder)?.assignments, (role, scope))
    }

    pub fn assignments_of(&self, holder: Id) -> impl Iterator<Item = Assignment> {
        let edges = self.holds.get(holder).map_or(&[][..], |it| &it.assignments);
        edges.iter().map(move |&((role, scope), expires)| Assignment { holder, role, scope, expires })
    }

    /// The assignments of a role, or in a scope.
    pub fn assignments_naming(&self, id: Id) -> impl Iterator<Item = Assignment> {
        self.assigned
            .of(id)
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
        self.shared.of(holder).filter_map(move |resource| Some((resource, self.share(resource, holder)?)))
    }

    /// As [`Graph::shared_with`], without reading the resources.
    pub(crate) fn ids_shared_with(&self, holder: Id) -> impl Iterator<Item = Id> {
        self.shared.of(holder)
    }

    /// The resources with no parent whose home is this workspace, or that are placed in this environment.
    pub fn contents_of(&self, place: Id) -> impl Iterator<Item = Id> {
        self.contents.of(place)
    }

    /// Its users and workgroups, without reading them.
    pub fn ids_from(&self, directory: Directory) -> impl Iterator<Item = Id> {
        self.sourced.of(self.directory_id(directory))
    }

    /// SCIM is no connection, so the organization stands for it.
    fn directory_id(&self, directory: Directory) -> Id {
        match directory {
            Directory::Scim => self.organization,
            Directory::Connection(id) => id,
        }
    }

    pub fn key(&self, id: Id) -> Option<&ApiKey> {
        self.keys.get(&id).map(|key| &**key)
    }

    pub fn keys(&self) -> impl Iterator<Item = &ApiKey> {
        self.keys.values().map(|key| &**key)
    }

    pub fn keys_of(&self, user: Id) -> impl Iterator<Item = &ApiKey> {
        self.keys_by_user.of(user).filter_map(|id| self.key(id))
    }

    pub fn connection(&self, id: Id) -> Option<&Connection> {
        self.connections.get(&id).map(|connection| &**connection)
    }

    pub fn connections(&self) -> impl Iterator<Item = &Connection> {
        self.connections.values().map(|connection| &**connection)
    }

    /// The changes that build this graph from an empty one. Equal graphs give equal lists.
    pub fn facts(&self) -> Vec<Change> {
        let mut nodes: Vec<&Node> = self.nodes.iter().map(|it| &*it.1).collect();
        nodes.sort_by_key(|node| node.resource.id);
        let mut facts = vec![Change::Settings { before: Settings::default(), after: self.settings().clone() }];
        facts.extend(self.types().map(|it| Change::Type { before: None, after: Some(Box::new(it.clone())) }));
        facts.extend(nodes.iter().map(|it| Change::Resource { before: None, after: Some(it.resource.clone().into()) }));
        for node in nodes {
            let id = node.resource.id;
            for &(workgroup, expires) in self.groups_of(id) {
                facts.push(Change::Membership { workgroup, member: id, before: None, after: Some(expires) });
            }
            for Assignment { role, scope, expires, .. } in self.assignments_of(id) {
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
}

pub(crate) fn lookup<K: Ord + Copy, V: Copy>(edges: &[(K, V)], key: K) -> Option<V> {
    edges.binary_search_by_key(&key, |edge| edge.0).ok().map(|at| edges[at].1)
}
