//! Every way by which a user comes to a ground. A check needs only the longest-lasting one.

use grantbook_model::{Expiry, Id, Share, limits};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Access, Graph, Ground, HeldRole, Scope, Target};

/// Bounds the search among workgroups that contain each other.
const STEPS: usize = 100_000;

pub struct Route<'g> {
    /// The workgroups from the user on, each with the end of the membership that leads into it.
    pub through: Vec<(Id, Expiry)>,
    pub ground: Ground<'g>,
}

/// A route as the grants that it consists of, each with its own end. It borrows from no graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Chain {
    pub through: Vec<(Id, Expiry)>,
    /// With its holder.
    pub share: Option<(Id, Share)>,
    /// Beside a share, the role that lets it count.
    pub role: Option<RoleLink>,
    /// The ancestor that the share or the loan is on.
    pub inherited_from: Option<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoleLink {
    pub holder: Id,
    pub role: Id,
    pub scope: Scope,
    pub expires: Expiry,
    /// The share with the role's workspace, when that is why its scope covers the resource.
    pub loan: Option<Share>,
}

impl Route<'_> {
    pub fn until(&self) -> Expiry {
        self.through.iter().map(|hop| hop.1).fold(self.ground.until(), Expiry::min)
    }

    /// `resource` is the one that it leads to.
    pub fn chain(&self, graph: &Graph, resource: Id) -> Chain {
        let link = |held: HeldRole, loan: Option<Share>| RoleLink {
            holder: held.holder,
            role: held.role.id,
            scope: held.scope,
            expires: graph.assignment(held.holder, held.role.id, held.scope.id(graph)).unwrap_or(held.until),
            loan,
        };
        let through = self.through.clone();
        match self.ground {
            Ground::Role { held, lent, inherited_from, .. } => {
                Chain { through, share: None, role: Some(link(held, lent)), inherited_from }
            }
            Ground::Share { holder, share, backing, inherited_from, .. } => {
                let own = graph.share(inherited_from.unwrap_or(resource), holder).unwrap_or(share);
                Chain {
                    through,
                    share: Some((holder, own)),
                    role: backing.map(|held| link(held, None)),
                    inherited_from,
                }
            }
        }
    }
}

impl<'g> Access<'g> {
    /// The routes, and whether they are all. Each ground has at least one.
    pub fn routes(&self, action: &str, target: &Target) -> (Vec<Route<'g>>, bool) {
        self.routes_to(self.grounds(action, target).collect())
    }

    pub(crate) fn routes_to(&self, grounds: Vec<Ground<'g>>) -> (Vec<Route<'g>>, bool) {
        if grounds.is_empty() {
            return (Vec::new(), true);
        }
        let mut members: FxHashMap<Id, Vec<(Id, Expiry)>> = FxHashMap::default();
        for member in self.principals() {
            let groups = self.graph.groups_of(member).iter().filter(|it| it.1.is_live(self.now));
            groups.for_each(|&(group, expires)| members.entry(group).or_default().push((member, expires)));
        }
        let everyone = self.graph.everyone().filter(|id| self.holdings.principals.contains_key(id));
        members.extend(everyone.map(|id| (id, vec![(self.user, Expiry::NEVER)])));

        let (mut routes, mut is_complete, mut steps) = (Vec::new(), true, 0);
        for ground in grounds {
            let holder = match ground {
                Ground::Role { held, .. } => held.holder,
                Ground::Share { holder, .. } => holder,
            };
            let before = routes.len();
            // From the holder down, so that every step leads towards the user.
            let mut pending = vec![(holder, Vec::new())];
            while let Some((at, through)) = pending.pop() {
                steps += 1;
                if at == self.user {
                    routes.push(Route { through, ground });
                    continue;
                }
                if routes.len() >= limits::PATHS || steps > STEPS {
                    is_complete = false;
                    break;
                }
                let visited: FxHashSet<Id> = through.iter().map(|hop: &(Id, Expiry)| hop.0).chain([at]).collect();
                let below = members.get(&at).into_iter().flatten().filter(|it| !visited.contains(&it.0));
                pending.extend(below.map(|&(member, expires)| (member, [&[(at, expires)], &through[..]].concat())));
            }
            if routes.len() == before {
                routes.push(Route {
                    through: self.way_to(holder).into_iter().map(|id| (id, Expiry::NEVER)).collect(),
                    ground,
                });
            }
        }
        routes
            .sort_by_cached_key(|route| (std::cmp::Reverse(route.until()), route.through.len(), route.through.clone()));
        (routes, is_complete)
    }
}
