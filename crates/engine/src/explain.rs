//! A decision with its reasons.

use grantbook_model::{
    Action, Expiry, Id, Permission, Reach, Resource, Timestamp,
    condition::Attribute,
    explorer::Mention,
    facts::{Mismatch, Reason, RoleInScope, RoleObstacle, ScopeKind, ShareObstacle, Thing},
    limits, names,
    roster::clip,
    wording::Worded,
};

use crate::{Access, Ground, HeldRole, Route, Scope, Target, conditions::Fault};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    pub allowed: bool,
    /// Every ground if it is allowed; what is missing if it is not.
    pub reasons: Vec<String>,
    /// One for each of the reasons.
    pub facts: Vec<Reason>,
}

impl Decision {
    /// In the order of their sentences, and each sentence once.
    fn new(allowed: bool, facts: Vec<Reason>) -> Decision {
        let mut worded: Vec<(String, Reason)> = facts.into_iter().map(|fact| (fact.text(), fact)).collect();
        worded.sort_by(|(one, _), (other, _)| one.cmp(other));
        worded.dedup_by(|(one, _), (other, _)| one == other);
        let (reasons, facts) = worded.into_iter().unzip();
        Decision { allowed, reasons, facts }
    }

    pub fn denied_for(reason: Reason) -> Decision {
        Decision::new(false, vec![reason])
    }

    #[deprecated(note = "it has no fact for its reason; use `denied_for`")]
    pub fn denied(reason: String) -> Decision {
        Decision { allowed: false, reasons: vec![reason], facts: Vec::new() }
    }
}

/// How a reason names something, if its reader may know of it.
pub type Naming<'a> = &'a dyn Fn(&Resource) -> Option<Mention>;

pub(crate) fn without_links(may_name: &dyn Fn(Id) -> bool) -> impl Fn(&Resource) -> Option<Mention> {
    |resource| may_name(resource.id).then(|| Mention::of(resource, false))
}

impl Access<'_> {
    /// The reasons name only what `may_name` accepts, and say nothing of a role that it does not.
    pub fn explain(&self, action: &str, target: &Target, may_name: &dyn Fn(Id) -> bool) -> Decision {
        self.explain_with(action, target, &without_links(may_name))
    }

    /// The attributes on which the answer could turn, in the roles that `may_name` accepts. They are sorted.
    pub fn attributes_read(&self, action: &str, target: &Target, may_name: &dyn Fn(Id) -> bool) -> Vec<Attribute> {
        let Some(action) = target.resource_type.action(action) else { return Vec::new() };
        let permits = self.matching(action, target, self.least_reach(action, target));
        let comparisons = permits.filter(|permit| may_name(permit.held.role.id)).flat_map(|permit| permit.when);
        let mut attributes: Vec<Attribute> = comparisons.flat_map(|it| it.attributes()).cloned().collect();
        attributes.sort();
        attributes.dedup();
        attributes
    }

    /// As [`Access::explain`], for a reader whose names can have links.
    pub fn explain_with(&self, action: &str, target: &Target, naming: Naming) -> Decision {
        let explainer = Explainer { access: self, naming };
        let (routes, _) = self.routes(action, target);
        let in_parent = explainer.in_parent(action, target);
        if routes.is_empty() {
            let obstacles = match in_parent {
                Some(lacking @ Reason::InParent { allowed: false, .. }) if self.is_active => vec![lacking],
                _ => explainer.obstacles(action, target),
            };
            return Decision::new(false, obstacles);
        }
        Decision::new(true, routes.iter().map(|route| explainer.route(route)).chain(in_parent).collect())
    }
}

impl From<Scope> for ScopeKind {
    fn from(scope: Scope) -> ScopeKind {
        match scope {
            Scope::Organization => ScopeKind::Organization,
            Scope::Workspace(_) => ScopeKind::Workspace,
            Scope::Environment(_) => ScopeKind::Environment,
            Scope::Resource(_) => ScopeKind::Resource,
        }
    }
}

struct Explainer<'a, 'g> {
    access: &'a Access<'g>,
    naming: Naming<'a>,
}

impl Explainer<'_, '_> {
    fn mention(&self, id: Id) -> Option<Mention> {
        self.access.graph.get(id).and_then(self.naming)
    }

    fn thing(&self, id: Id) -> Thing {
        self.mention(id).map_or(Thing::Hidden, Thing::Known)
    }

    /// For a question about creating something in a parent.
    fn in_parent(&self, action: &str, target: &Target) -> Option<Reason> {
        let parent = target.parent(self.access.graph).filter(|_| action == names::CREATE)?;
        let required = target.resource_type.parents.get(&*parent.resource_type.name)?;
        let allowed = self.access.allows(required, &parent);
        Some(Reason::InParent { parent: self.thing(parent.id?), action: required.clone(), allowed })
    }

    fn role(&self, held: &HeldRole) -> RoleInScope {
        let place = match held.scope {
            Scope::Organization => None,
            Scope::Workspace(id) | Scope::Environment(id) | Scope::Resource(id) => self.mention(id),
        };
        RoleInScope { role: (self.naming)(held.role), scope: held.scope.into(), place }
    }

    fn route(&self, route: &Route) -> Reason {
        let through = route.through.iter().filter_map(|&(workgroup, _)| self.mention(workgroup)).collect();
        let until = route.until().instant();
        match &route.ground {
            Ground::Role { held, lent, inherited_from, when } => Reason::Role {
                when: self.mention(held.role.id).map(|_| when.to_vec()).unwrap_or_default(),
                held: self.role(held),
                lent: lent.map(|share| share.level),
                inherited_from: inherited_from.map(|id| self.thing(id)),
                through,
                until,
            },
            Ground::Share { share, backing, inherited_from, when, .. } => Reason::Share {
                when: backing.and_then(|held| self.mention(held.role.id)).map(|_| when.to_vec()).unwrap_or_default(),
                level: share.level,
                through,
                backing: backing.map(|held| self.role(&held)),
                inherited_from: inherited_from.map(|id| self.thing(id)),
                until,
            },
        }
    }

    fn obstacles(&self, action: &str, target: &Target) -> Vec<Reason> {
        let Some(action) = target.resource_type.action(action) else {
            let type_name = target.resource_type.name.to_string();
            return vec![Reason::NoSuchAction { type_name, action: clip(action, limits::IDENTIFIER) }];
        };
        if !self.access.is_active {
            return vec![Reason::UserDeactivated];
        }
        // A role on some other resource is no near miss, and a user can have thousands.
        let is_near = |held: &&HeldRole| held.scope.resource().is_none_or(|id| target.lineage().any(|it| it == id));
        let roles = self.access.all_roles().iter().filter(is_near).filter_map(|held| {
            let obstacle = self.role_obstacle(held, action, target)?;
            let held = self.role(held);
            held.role.is_some().then_some(Reason::RoleFallsShort { held, obstacle })
        });
        let mut obstacles: Vec<Reason> = roles.collect();
        let failed = self.failed_conditions(action, target);
        // A role that would back the share is no news, if only its condition is in the way.
        obstacles.extend(self.share_obstacle(action, target).filter(|reason| {
            failed.is_empty()
                || !matches!(reason, Reason::ShareFallsShort { obstacle: ShareObstacle::NoBackingRole, .. })
        }));
        obstacles.extend(failed);
        obstacles.extend(self.expired(action, target));
        if obstacles.is_empty() {
            obstacles.push(Reason::NothingGives { action: action.name.clone() });
        }
        obstacles
    }

    fn role_obstacle(&self, held: &HeldRole, action: &Action, target: &Target) -> Option<RoleObstacle> {
        let lists = |permission: &&Permission| permission.lists(&target.resource_type.name, &action.name);
        held.definition.all_permissions().find(lists)?;
        let applying: Vec<&Permission> = held.permissions_for(target.home).iter().filter(lists).collect();
        Some(if !held.role.active {
            RoleObstacle::RoleDeactivated
        } else if !held.in_effect {
            RoleObstacle::WorkspaceDeactivated
        } else if self.access.covers(held.scope, action, target).next().is_none() {
            RoleObstacle::OutOfScope
        } else if applying.is_empty() {
            RoleObstacle::ReplacedInWorkspace
        } else if !applying.iter().any(|permission| permission.holds_in(target.environment())) {
            match target.environment() {
                Some(_) => RoleObstacle::OtherEnvironment,
                None => RoleObstacle::NoEnvironmentNamed,
            }
        } else if applying.iter().any(|permission| permission.reach == Reach::Shared)
            && self.access.least_reach(action, target) == Reach::All
        {
            RoleObstacle::ReachesOnlyShared
        } else {
            return None;
        })
    }

    fn failed_conditions(&self, action: &Action, target: &Target) -> Vec<Reason> {
        let known = self.access.known(target);
        let mut reasons = Vec::new();
        for permit in self.access.matching(action, target, self.access.least_reach(action, target)) {
            let held = self.role(&permit.held);
            for comparison in permit.when.iter().filter(|_| held.role.is_some()) {
                let cause = match known.test(comparison) {
                    Ok(()) => continue,
                    Err(Fault::Missing(attribute)) => Mismatch::Missing { attribute: attribute.to_string() },
                    Err(Fault::OtherKind(attribute)) => Mismatch::OtherKind { attribute: attribute.to_string() },
                    Err(Fault::Untrue) => Mismatch::Untrue,
                };
                reasons.push(Reason::ConditionFails { held: held.clone(), comparison: comparison.clone(), cause });
            }
        }
        reasons
    }

    fn share_obstacle(&self, action: &Action, target: &Target) -> Option<Reason> {
        let level = self.access.level(target)?;
        let obstacle = match action.level {
            None => ShareObstacle::OnlyByRole,
            Some(needed) if level < needed => ShareObstacle::LevelTooLow { needed },
            Some(_) => ShareObstacle::NoBackingRole,
        };
        Some(Reason::ShareFallsShort { level, obstacle })
    }

    /// When the last of the grounds ended that there would be if nothing had expired.
    fn expired(&self, action: &Action, target: &Target) -> Option<Reason> {
        let timeless = Access::new(self.access.graph, self.access.user, Timestamp::from_micros(0));
        timeless.allowed_until(&action.name, target).and_then(Expiry::instant).map(|at| Reason::Expired { at })
    }
}
