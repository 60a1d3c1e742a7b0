//! A decision with its reasons, in plain sentences.

use grantbook_model::{Action, Expiry, Id, Permission, Reach, Timestamp, names};

use crate::{Access, Ground, HeldRole, Route, Scope, Target};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    pub allowed: bool,
    /// Every ground if it is allowed; what is missing if it is not.
    pub reasons: Vec<String>,
}

impl Decision {
    pub fn denied(reason: String) -> Decision {
        Decision { allowed: false, reasons: vec![reason] }
    }
}

impl Access<'_> {
    /// The reasons name only what `may_name` accepts, and say nothing of a role that it does not.
    pub fn explain(&self, action: &str, target: &Target, may_name: &dyn Fn(Id) -> bool) -> Decision {
        let narrator = Narrator { access: self, may_name };
        let mut reasons: Vec<String> = self.routes(action, target).0.iter().map(|it| narrator.route(it)).collect();
        let allowed = !reasons.is_empty();
        if !allowed {
            reasons = narrator.obstacles(action, target);
        }
        reasons.sort();
        reasons.dedup();
        Decision { allowed, reasons }
    }
}

struct Narrator<'a, 'g> {
    access: &'a Access<'g>,
    may_name: &'a dyn Fn(Id) -> bool,
}

impl Narrator<'_, '_> {
    fn name(&self, id: Id) -> Option<String> {
        let resource = self.access.graph.get(id).filter(|_| (self.may_name)(id))?;
        Some(format!("“{}”", resource.display_name()))
    }

    fn phrase(&self, type_name: &str, id: Id) -> String {
        match self.name(id) {
            Some(name) => format!("the {type_name} {name}"),
            None if type_name == names::ENVIRONMENT => "an environment".to_owned(),
            None => format!("a {type_name}"),
        }
    }

    fn through(&self, route: &Route) -> String {
        let way: Vec<String> = route.through.iter().filter_map(|hop| self.name(hop.0)).collect();
        if way.is_empty() { String::new() } else { format!(", through {}", way.join(" → ")) }
    }

    fn role(&self, held: &HeldRole) -> String {
        let scope = match held.scope {
            Scope::Organization => "the organization".to_owned(),
            Scope::Workspace(id) => self.phrase(names::WORKSPACE, id),
            Scope::Environment(id) => self.phrase(names::ENVIRONMENT, id),
        };
        format!("{} in {scope}", self.phrase(names::ROLE, held.role.id))
    }

    fn route(&self, route: &Route) -> String {
        let what = match &route.ground {
            Ground::Role { held, lent } => {
                let lent = lent.map(|share| format!(", with which it is shared as {}", share.level.label()));
                format!("By {}{}{}", self.role(held), lent.unwrap_or_default(), self.through(route))
            }
            Ground::Share { share, backing, .. } => {
                let backing = backing.map(|held| format!(", backed by {}", self.role(&held)));
                format!("By a share as {}{}{}", share.level.label(), self.through(route), backing.unwrap_or_default())
            }
        };
        match route.until().instant() {
            Some(end) => format!("{what}, until {}.", end.day_and_time()),
            None => format!("{what}."),
        }
    }

    fn obstacles(&self, action: &str, target: &Target) -> Vec<String> {
        let Some(action) = target.resource_type.action(action) else {
            return vec![format!("The type {:?} has no action {action:?}.", target.resource_type.name)];
        };
        if !self.access.is_active {
            return vec!["The user is deactivated.".to_owned()];
        }
        let roles = self.access.all_roles().iter().filter(|held| (self.may_name)(held.role.id));
        let mut obstacles: Vec<String> = roles.filter_map(|held| self.role_obstacle(held, action, target)).collect();
        obstacles.extend(self.share_obstacle(action, target));
        obstacles.extend(self.expired(action, target));
        if obstacles.is_empty() {
            obstacles.push(format!("No role or share gives {:?} on it.", action.name));
        }
        obstacles
    }

    /// Why a role that lists the action does not give it here.
    fn role_obstacle(&self, held: &HeldRole, action: &Action, target: &Target) -> Option<String> {
        let lists = |permission: &&Permission| permission.lists(&target.resource_type.name, &action.name);
        held.definition.all_permissions().find(lists)?;
        let applying: Vec<&Permission> = held.permissions_for(target.home).iter().filter(lists).collect();
        let obstacle = if !held.role.active {
            "it is deactivated"
        } else if !held.in_effect {
            "that workspace is deactivated"
        } else if self.access.cover(held.scope, action, target).is_none() {
            "its scope does not cover this"
        } else if applying.is_empty() {
            "the permissions that apply in this workspace leave the action out"
        } else if !applying.iter().any(|permission| permission.holds_in(target.environment())) {
            match target.environment() {
                Some(_) => "it is limited to other environments",
                None => "it is limited to certain environments, and the question names none",
            }
        } else if applying.iter().any(|permission| permission.reach == Reach::Shared) {
            "it reaches only what is owned or shared at a high enough level"
        } else {
            return None;
        };
        Some(format!("The user holds {}, but {obstacle}.", self.role(held)))
    }

    fn share_obstacle(&self, action: &Action, target: &Target) -> Option<String> {
        let held = self.access.level(target)?;
        let obstacle = match action.level {
            None => "only a role can give this action".to_owned(),
            Some(needed) if held < needed => format!("the action takes {}", needed.label()),
            Some(_) => "shares need a role here, and no role of theirs permits the action".to_owned(),
        };
        Some(format!("The user holds a share as {}, but {obstacle}.", held.label()))
    }

    /// The grounds that there would be if nothing had expired.
    fn expired(&self, action: &Action, target: &Target) -> Vec<String> {
        let timeless = Access::new(self.access.graph, self.access.user, Timestamp::from_micros(0));
        let last: Option<Expiry> = timeless.grounds(&action.name, target).map(|ground| ground.until()).max();
        let ended = last.and_then(Expiry::instant).map(|end| format!("The access expired on {}.", end.day_and_time()));
        ended.into_iter().collect()
    }
}
