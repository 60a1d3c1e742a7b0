//! Why somebody may or may not do something, now or at a past moment.

mod givers;
mod surveys;

use std::sync::Arc;

use grantbook_engine::{Access, Decision, Graph, Ground, HeldRole, Route, Target, conditions::GivenProperties};
use grantbook_model::{
    Error, Expiry, Grant, Id, Resource, Result, Share, Timestamp,
    explorer::{Explanation, Mention, Path, Step, StepKind, Why},
    names,
    wording::Worded,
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
        let Traced { mut explanation, grants } = moment.lens().explain(why)?;
        let mut wanted: Vec<Grant> = grants.iter().flatten().copied().collect();
        wanted.sort_unstable();
        wanted.dedup();
        if !wanted.is_empty() {
            let givers = self.givers(wanted, moment.at).await?;
            for (step, grant) in explanation.paths.iter_mut().flat_map(|path| &mut path.steps).zip(grants) {
                step.given = grant.and_then(|grant| givers.get(&grant).cloned());
            }
        }
        Ok(explanation)
    }
}

/// An explanation, and the grant behind each of its steps whose giver the caller may know.
struct Traced {
    explanation: Explanation,
    grants: Vec<Option<Grant>>,
}

impl Lens<'_> {
    fn explain(&self, why: &Why) -> Result<Traced> {
        let (user, resource) = (self.subject(&why.user)?, self.find(&why.resource)?);
        let environment = why
            .environment
            .as_deref()
            .map(|text| self.find(text).ok().filter(|it| it.is(names::ENVIRONMENT)).ok_or_else(Error::not_found));
        let properties: GivenProperties = why.properties.clone().into_iter().collect();
        let mut target =
            Target::stored(self.graph, resource.id).ok_or_else(Error::not_found)?.asked_with(properties.borrowed());
        target.named_environment = environment.transpose()?.map(|it| it.id);
        if why.action == names::CREATE {
            return Err(Error::invalid("“create” is asked of a type, and not of a resource."));
        }
        let access = Access::new(self.graph, user.id, self.at);
        let naming = |resource: &Resource| self.knows(resource.id).then(|| self.mention(resource));
        let Decision { allowed, reasons, facts } = access.explain_with(&why.action, &target, &naming);
        let (routes, complete) = access.routes(&why.action, &target);
        let tells_givers = user.id == self.caller.user || self.viewer.may_in_organization(names::READ_AUDIT);
        let mut paths = Vec::new();
        let mut grants = Vec::new();
        for route in &routes {
            let (steps, behind): (Vec<Step>, Vec<Option<Grant>>) =
                self.steps(user, resource, route).into_iter().unzip();
            let is_known = |step: &Step| tells_givers && (step.item.is_some() || step.kind == StepKind::Share);
            grants.extend(steps.iter().zip(behind).map(|(step, grant)| grant.filter(|_| is_known(step))));
            paths.push(Path { steps, until: route.until().instant() });
        }
        let reads = access.attributes_read(&why.action, &target, &|role| self.knows(role));
        let reads = reads.iter().map(ToString::to_string).collect();
        Ok(Traced {
            explanation: Explanation { allowed, reasons, reason_facts: facts, paths, complete, reads },
            grants,
        })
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

impl<'m> Lens<'m> {
    fn is_known_deleted(&self, id: Id) -> bool {
        self.knows_deleted && self.viewer.graph.get(id).is_none()
    }

    fn knows(&self, id: Id) -> bool {
        self.viewer.may_name(id) || self.sees(id) || self.viewer.named_environments().contains(&id)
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

    fn step(&self, kind: StepKind, id: Id, end: Option<Expiry>) -> Step {
        Step {
            kind,
            item: self.graph.get(id).filter(|_| self.knows(id)).map(|item| self.mention(item)),
            note: String::new(),
            scope: None,
            level: None,
            until: end.and_then(Expiry::instant),
            backs_share: false,
            given: None,
        }
    }

    fn role_steps(
        &self,
        held: &HeldRole,
        backs_share: bool,
        loan: Option<Share>,
        resource: Id,
    ) -> [(Step, Option<Grant>); 2] {
        let scope = held.scope.id(self.graph);
        let end = self.graph.assignment(held.holder, held.role.id, scope);
        let role = Step { backs_share, ..self.step(StepKind::Role, held.role.id, end) };
        let place = Step {
            scope: Some(held.scope.into()),
            level: loan.map(|loan| loan.level),
            ..self.step(StepKind::Scope, scope, loan.map(|loan| loan.expires))
        };
        [
            (role, Some(Grant::Assignment { holder: held.holder, role: held.role.id, scope })),
            (place, loan.map(|_| Grant::Share { resource, holder: scope })),
        ]
    }

    /// Each with the grant that it stands for.
    fn steps(&self, user: &Resource, resource: &Resource, route: &Route) -> Vec<(Step, Option<Grant>)> {
        let mut steps = vec![(self.step(StepKind::User, user.id, None), None)];
        let mut member = user.id;
        for &(workgroup, expires) in &route.through {
            let grant = (Some(workgroup) != self.graph.everyone()).then_some(Grant::Membership { workgroup, member });
            steps.push((self.step(StepKind::Workgroup, workgroup, Some(expires)), grant));
            member = workgroup;
        }
        let (Ground::Role { inherited_from, .. } | Ground::Share { inherited_from, .. }) = route.ground;
        let shared = inherited_from.unwrap_or(resource.id);
        match route.ground {
            Ground::Role { held, lent, .. } => steps.extend(self.role_steps(&held, false, lent, shared)),
            Ground::Share { holder, share, backing, .. } => {
                let end = self.graph.share(shared, holder).map(|share| share.expires);
                let step = Step { item: None, level: Some(share.level), ..self.step(StepKind::Share, shared, end) };
                steps.push((step, Some(Grant::Share { resource: shared, holder })));
                steps.extend(backing.iter().flat_map(|held| self.role_steps(held, true, None, shared)));
            }
        }
        steps.extend(inherited_from.map(|ancestor| (self.step(StepKind::Resource, ancestor, None), None)));
        steps.push((self.step(StepKind::Resource, resource.id, None), None));
        for (step, _) in &mut steps {
            step.note = step.text();
        }
        steps
    }
}
