//! The rule as the manual words it, over flat lists, with no index and no code of the engine's.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_model::{
    Attributes, Change, Id, Level, Reach, Resource, ResourceType, Timestamp, Value,
    condition::{Attribute, Comparison, Entity, Operand, Operator},
};

#[derive(Default)]
pub struct Naive {
    shares_need_role: bool,
    /// What comes with each question, by whole names such as `context.hour`.
    pub given: BTreeMap<String, Value>,
    pub types: BTreeMap<String, ResourceType>,
    pub resources: BTreeMap<Id, Resource>,
    /// Workgroup and member.
    memberships: Vec<(Id, Id)>,
    /// Holder, role and scope.
    assignments: Vec<(Id, Id, Id)>,
    /// Resource, holder and level.
    shares: Vec<(Id, Id, Level)>,
}

/// A stored resource, or with no id one to be created.
#[derive(Clone, Copy, Debug)]
pub struct Thing<'a> {
    pub type_name: &'a str,
    pub id: Option<Id>,
    pub home: Option<Id>,
    /// Its own. [`Naive::placed`] gives those that it inherits.
    pub placement: Option<Id>,
    pub parent: Option<Id>,
    pub attributes: &'a Attributes,
}

impl<'a> Thing<'a> {
    /// With no place and no attributes.
    pub fn bare(type_name: &'a str) -> Thing<'a> {
        Thing { type_name, id: None, home: None, placement: None, parent: None, attributes: Attributes::NONE }
    }

    pub fn stored(resource: &'a Resource) -> Thing<'a> {
        Thing {
            type_name: &resource.type_name,
            id: Some(resource.id),
            home: if resource.is("workspace") { Some(resource.id) } else { resource.workspace },
            placement: if resource.is("environment") { Some(resource.id) } else { resource.environment },
            parent: resource.parent,
            attributes: &resource.attributes,
        }
    }
}

impl Naive {
    /// Keeps the facts that have not expired by `now`.
    pub fn new(facts: Vec<Change>, now: Timestamp) -> Naive {
        let mut naive = Naive::default();
        for fact in facts {
            match fact {
                Change::Settings { after, .. } => naive.shares_need_role = after.shares_need_role,
                Change::Type { after: Some(it), .. } => drop(naive.types.insert(it.name.to_string(), *it)),
                Change::Resource { after: Some(it), .. } => drop(naive.resources.insert(it.id, *it)),
                Change::Membership { workgroup, member, after: Some(expires), .. } if expires.is_live(now) => {
                    naive.memberships.push((workgroup, member));
                }
                Change::Assignment { holder, role, scope, after: Some(expires), .. } if expires.is_live(now) => {
                    naive.assignments.push((holder, role, scope));
                }
                Change::Share { resource, holder, after: Some(share), .. } if share.expires.is_live(now) => {
                    naive.shares.push((resource, holder, share.level));
                }
                _ => {}
            }
        }
        naive
    }

    /// The user, and every workgroup that they are in.
    pub fn principals(&self, user: Id) -> BTreeSet<Id> {
        let mut held = BTreeSet::from([user]);
        if self.resources[&user].is_person() {
            held.extend(self.resources.values().filter(|it| it.is_everyone()).map(|it| it.id));
        }
        while let Some(&(group, _)) =
            self.memberships.iter().find(|(group, member)| held.contains(member) && !held.contains(group))
        {
            held.insert(group);
        }
        held
    }

    /// Itself if it is stored, its parent, that one's parent, and so on.
    pub fn lineage(&self, thing: Thing) -> Vec<Id> {
        let ancestors = std::iter::successors(thing.parent, |id| self.resources[id].parent);
        thing.id.into_iter().chain(ancestors).collect()
    }

    /// With its topmost ancestor's workspace and environment.
    pub fn placed<'a>(&self, thing: Thing<'a>) -> Thing<'a> {
        let Some(parent) = thing.parent else { return thing };
        let top = self.placed(Thing::stored(&self.resources[&parent]));
        Thing { home: top.home, placement: top.placement, ..thing }
    }

    /// `held` may be another user's, to ask what their roles would give this one.
    pub fn allows(&self, user: Id, held: &BTreeSet<Id>, action: &str, thing: Thing, named: Option<Id>) -> bool {
        let Some(takes) = self.types[thing.type_name].action(action).map(|action| action.level) else { return false };
        if let Some(parent) = thing.parent.filter(|_| action == "create").map(|id| &self.resources[&id]) {
            let required = self.types[thing.type_name].parents.get(&*parent.type_name);
            if !required.is_some_and(|required| self.allows(user, held, required, Thing::stored(parent), None)) {
                return false;
            }
        }
        let by_share = self.has_share(thing, takes, |holder| held.contains(&holder))
            && (!self.types[thing.type_name].shares_need_role.unwrap_or(self.shares_need_role)
                || self.permits(user, held, action, thing, named, Reach::Shared));
        self.resources[&user].active && (by_share || self.permits(user, held, action, thing, named, Reach::All))
    }

    /// The members that a workgroup with this rule has to have.
    pub fn matching(&self, rule: &[Comparison]) -> BTreeSet<Id> {
        let people = self.resources.values().filter(|it| it.is_person()).map(|it| it.id);
        people.filter(|&user| rule.iter().all(|comparison| self.holds(comparison, user, Thing::bare("")))).collect()
    }

    /// For the operators that random organizations use.
    fn holds(&self, Comparison { attribute, operator, operand }: &Comparison, user: Id, thing: Thing) -> bool {
        let value = |attribute: &Attribute| {
            let stored = match attribute.entity {
                Entity::Subject if attribute.name == "login" => return Some(self.resources[&user].key.as_str().into()),
                Entity::Subject => self.resources[&user].attributes.get(&attribute.name),
                Entity::Resource => thing.attributes.get(&attribute.name),
                Entity::Action | Entity::Context => None,
            };
            self.given.get(&attribute.to_string()).or(stored).cloned()
        };
        let right = match operand {
            Operand::Value(value) => Some(value.clone()),
            Operand::Attribute(other) => value(other),
        };
        match (value(attribute), operator, right) {
            (Some(Value::Text(left)), Operator::Is, Some(Value::Text(right))) => left == right,
            (Some(Value::Text(left)), Operator::IsNot, Some(Value::Text(right))) => left != right,
            (Some(left), Operator::OneOf, Some(Value::List(right))) => right.contains(&left),
            (Some(Value::Number(left)), Operator::AtMost, Some(Value::Number(right))) => left <= right,
            (Some(Value::Number(left)), Operator::AtLeast, Some(Value::Number(right))) => left >= right,
            _ => false,
        }
    }

    pub fn has_share(&self, thing: Thing, takes: Option<Level>, is_holder: impl Fn(Id) -> bool) -> bool {
        let lineage = self.lineage(thing);
        let mut shares =
            self.shares.iter().filter(|&&(resource, holder, _)| lineage.contains(&resource) && is_holder(holder));
        shares.any(|&(_, _, level)| takes.is_some_and(|takes| level >= takes))
    }

    /// Whether an assignment covers the thing, and its role has a matching permission of at least this reach.
    pub fn permits(
        &self,
        user: Id,
        held: &BTreeSet<Id>,
        action: &str,
        thing: Thing,
        named: Option<Id>,
        reach: Reach,
    ) -> bool {
        let takes = self.types[thing.type_name].action(action).and_then(|action| action.level);
        let thing = self.placed(thing);
        self.assignments.iter().filter(|(holder, ..)| held.contains(holder)).any(|(_, role, scope)| {
            let (role, scope) = (&self.resources[role], &self.resources[scope]);
            let covers = match &*scope.type_name {
                "organization" => true,
                "environment" => thing.placement == Some(scope.id),
                "workspace" => {
                    scope.active && (thing.home == Some(scope.id) || self.has_share(thing, takes, |it| it == scope.id))
                }
                _ => self.lineage(thing).contains(&scope.id),
            };
            let definition = role.role().unwrap();
            let workspace = if scope.is("workspace") { Some(scope.id) } else { thing.home };
            let set = workspace.and_then(|id| definition.replacements.get(&id)).unwrap_or(&definition.permissions);
            let matches = set.iter().any(|it| {
                [thing.type_name, "*"].contains(&it.type_name.as_str())
                    && it.actions.iter().any(|listed| listed == action || listed == "*")
                    && (it.reach == Reach::All || reach == Reach::Shared)
                    && it.when.iter().all(|comparison| self.holds(comparison, user, thing))
                    && (it.environments.is_empty()
                        || thing.placement.or(named).is_some_and(|id| it.environments.contains(&id)))
            });
            role.active && covers && matches
        })
    }
}
