//! Why somebody may or may not do something, now or at a past moment.

mod surveys;

use std::sync::Arc;

use grantbook_engine::{Access, Graph, Ground, HeldRole, Route, Scope, Target};
use grantbook_model::{
    Error, Expiry, Id, Resource, Result, Timestamp,
    explorer::{Explanation, Mention, Path, Step, StepKind, Why},
    names,
};

use crate::{
    core::caller::Caller,
    store::{history, state::State},
};

/// The organization now or in the past. What the caller may see of it is always judged now.
pub struct Moment<'c> {
    pub caller: &'c Caller,
    pub at: Timestamp,
    past: Option<Arc<State>>,
}

/// By a reference or a `uid`, or by a type with a `uid` as an address has them.
pub fn resolve<'g>(graph: &'g Graph, text: &str) -> Option<&'g Resource> {
    let by_id = |text: &str| graph.get(text.parse().ok()?);
    match text.split_once(':') {
        Some((type_name, key)) => graph.find(type_name, key).or_else(|| by_id(key).filter(|it| it.is(type_name))),
        None => by_id(text),
    }
}

impl Caller {
    pub(crate) async fn moment(&self, as_of: Option<Timestamp>) -> Result<Moment<'_>> {
        let Some(at) = as_of else { return Ok(Moment { caller: self, at: self.now, past: None }) };
        self.require(names::READ_AUDIT)?;
        if at > self.now {
            return Err(Error::invalid("That time is in the future."));
        }
        let tenant = self.service.tenant(self.organization());
        // One at a time, as each can hold the organization in memory once more.
        let mut kept = tenant.past.lock().await;
        let past = history::state_at(
            self.service.database(),
            self.organization(),
            at,
            kept.take().into_iter().chain([self.state.clone()]).collect(),
        )
        .await?;
        let past = Some(Arc::new(past.ok_or_else(|| Error::invalid("That time is before the organization existed."))?));
        kept.clone_from(&past);
        Ok(Moment { caller: self, at, past })
    }

    /// What the text names, and the actions that can be asked about it.
    pub async fn explorable(&self, text: &str, as_of: Option<Timestamp>) -> Result<(Mention, Vec<String>)> {
        let moment = self.moment(as_of).await?;
        let lens = moment.lens();
        let resource = lens.find(text)?;
        let actions = lens
            .graph
            .resource_type(&resource.type_name)
            .into_iter()
            .flat_map(|it| &it.actions)
            .map(|it| it.name.clone());
        Ok((lens.mention(resource), actions.filter(|it| it != names::CREATE).collect()))
    }

    pub async fn explain(&self, why: &Why) -> Result<Explanation> {
        let moment = self.moment(why.as_of).await?;
        let lens = moment.lens();
        let (user, resource) = (lens.subject(&why.user)?, lens.find(&why.resource)?);
        let environment = why
            .environment
            .as_deref()
            .map(|text| lens.find(text).ok().filter(|it| it.is(names::ENVIRONMENT)).ok_or_else(Error::not_found));
        let mut target = Target::stored(lens.graph, resource.id).ok_or_else(Error::not_found)?;
        target.named_environment = environment.transpose()?.map(|it| it.id);
        if why.action == names::CREATE {
            return Err(Error::invalid("“create” is asked of a type, and not of a resource."));
        }
        let access = Access::new(lens.graph, user.id, moment.at);
        let (decision, (routes, complete)) =
            (access.explain(&why.action, &target, &|id| lens.knows(id)), access.routes(&why.action, &target));
        let paths = routes.iter().map(|route| lens.path(user, resource, route)).collect();
        Ok(Explanation { allowed: decision.allowed, reasons: decision.reasons, paths, complete })
    }
}

impl Moment<'_> {
    pub fn graph(&self) -> &Graph {
        self.past.as_ref().map_or(self.caller.graph(), |past| &past.graph)
    }

    fn lens(&self) -> Lens<'_> {
        let viewer = self.caller.access();
        Lens {
            caller: self.caller,
            graph: self.graph(),
            at: self.at,
            knows_deleted: viewer.manages_organization(),
            viewer,
        }
    }
}

/// A moment, as far as the caller may see it.
struct Lens<'m> {
    caller: &'m Caller,
    viewer: Access<'m>,
    knows_deleted: bool,
    graph: &'m Graph,
    at: Timestamp,
}

fn until(expires: Expiry) -> Option<String> {
    expires.instant().map(|end| format!("until {}", end.day_and_time()))
}

impl<'m> Lens<'m> {
    fn is_known_deleted(&self, id: Id) -> bool {
        self.knows_deleted && self.viewer.graph.get(id).is_none()
    }

    fn knows(&self, id: Id) -> bool {
        self.viewer.may_name(id) || self.sees(id)
    }

    fn sees(&self, id: Id) -> bool {
        self.viewer.may_view(id) || self.viewer.may_do_anything(id) || self.is_known_deleted(id)
    }

    fn find(&self, text: &str) -> Result<&'m Resource> {
        resolve(self.graph, text).filter(|it| self.knows(it.id)).ok_or_else(Error::not_found)
    }

    /// Asking about anybody else takes `check_access`, whether they exist or not.
    fn subject(&self, text: &str) -> Result<&'m Resource> {
        if resolve(self.graph, text).is_none_or(|user| user.id != self.caller.user) {
            self.caller.require(names::CHECK_ACCESS)?;
        }
        self.find(text).ok().filter(|it| it.is(names::USER)).ok_or_else(Error::not_found)
    }

    fn mention(&self, resource: &Resource) -> Mention {
        Mention::of(resource, self.viewer.may_view(resource.id))
    }

    fn step(&self, kind: StepKind, id: Id, notes: impl IntoIterator<Item = Option<String>>) -> Step {
        let item = self.graph.get(id).filter(|_| self.knows(id)).map(|it| self.mention(it));
        Step { kind, item, note: notes.into_iter().flatten().collect::<Vec<_>>().join(", ") }
    }

    fn role_steps(&self, held: &HeldRole, purpose: Option<&str>, loan: Option<String>) -> [Step; 2] {
        let scope = held.scope.id(self.graph);
        let end = self.graph.assignment(held.holder, held.role.id, scope).and_then(until);
        let place = match held.scope {
            Scope::Organization => "the whole organization",
            Scope::Workspace(_) => "workspace",
            Scope::Environment(_) => "environment",
        };
        [
            self.step(StepKind::Role, held.role.id, [purpose.map(str::to_owned), end]),
            self.step(StepKind::Scope, scope, [Some(place.to_owned()), loan]),
        ]
    }

    fn path(&self, user: &Resource, resource: &Resource, route: &Route) -> Path {
        let mut steps = vec![self.step(StepKind::User, user.id, [])];
        steps.extend(route.through.iter().map(|&(id, expires)| self.step(StepKind::Workgroup, id, [until(expires)])));
        match &route.ground {
            Ground::Role { held, lent } => {
                let loan = lent.map(|share| {
                    [Some(format!("lent it as {}", share.level.label())), until(share.expires)]
                        .into_iter()
                        .flatten()
                        .collect::<Vec<_>>()
                        .join(", ")
                });
                steps.extend(self.role_steps(held, None, loan));
            }
            Ground::Share { holder, share, backing } => {
                let end = self.graph.share(resource.id, *holder).and_then(|share| until(share.expires));
                steps.push(Step {
                    item: None,
                    ..self.step(StepKind::Share, resource.id, [Some(share.level.label().to_owned()), end])
                });
                steps
                    .extend(backing.iter().flat_map(|held| self.role_steps(held, Some("which the share needs"), None)));
            }
        }
        steps.push(self.step(StepKind::Resource, resource.id, []));
        Path { steps, until: route.until().instant() }
    }
}
