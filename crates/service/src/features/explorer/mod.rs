//! Why somebody may or may not do something, now or at a past moment.

mod givers;
mod periods;
mod surveys;

use std::sync::Arc;

use grantbook_engine::{Access, Chain, Decision, Graph, RoleLink, Target, conditions::GivenProperties};
use grantbook_model::{
    Error, Expiry, Grant, Id, Resource, Result, Timestamp,
    explorer::{Explanation, Mention, Path, Step, StepKind, Why},
    names,
    wording::Worded,
};

use rustc_hash::FxHashMap;

use crate::{
    core::caller::Caller,
    store::{history, state::State},
};

/// For one explanation. The steps that they do not account for are told without a giver.
const ENTRIES_READ: usize = 100;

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
        let past =
            self.state_at(at).await?.ok_or_else(|| Error::invalid("That time is before the organization existed."))?;
        Ok(Moment { caller: self, at, past: Some(past) })
    }

    async fn state_at(&self, at: Timestamp) -> Result<Option<Arc<State>>> {
        let tenant = self.service.tenant(self.organization());
        // One at a time, as each can hold the organization in memory once more.
        let mut kept = tenant.past.lock().await;
        let known = kept.take().into_iter().chain([self.state.clone()]).collect();
        *kept = history::state_at(self.service.database(), self.organization(), at, known).await?.map(Arc::new);
        Ok(kept.clone())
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
        let wanted = grants.iter().flatten().map(|&grant| (moment.at, grant)).collect();
        let givers = self.givers(&wanted, ENTRIES_READ).await?;
        for (step, grant) in explanation.paths.iter_mut().flat_map(|path| &mut path.steps).zip(grants) {
            step.given = grant.and_then(|grant| givers.get(&(moment.at, grant)).cloned());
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
                self.steps(user.id, resource.id, &route.chain(self.graph, resource.id)).into_iter().unzip();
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
        Lens::new(self.caller, self.graph(), self.at)
    }
}

/// A moment, as far as the caller may see it.
struct Lens<'m> {
    caller: &'m Caller,
    viewer: Access<'m>,
    knows_deleted: bool,
    graph: &'m Graph,
    at: Timestamp,
    /// For a period, what was deleted before `graph`.
    deleted: Option<&'m FxHashMap<Id, Resource>>,
}

impl<'m> Lens<'m> {
    fn new(caller: &'m Caller, graph: &'m Graph, at: Timestamp) -> Lens<'m> {
        let viewer = caller.access();
        Lens { caller, graph, at, knows_deleted: viewer.manages_organization(), viewer, deleted: None }
    }

    /// If the caller may know of it.
    fn known(&self, id: Id) -> Option<&'m Resource> {
        self.graph.get(id).or_else(|| self.deleted?.get(&id)).filter(|_| self.knows(id))
    }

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
            item: self.known(id).map(|item| self.mention(item)),
            note: String::new(),
            scope: None,
            level: None,
            until: end.and_then(Expiry::instant),
            backs_share: false,
            given: None,
        }
    }

    /// `shared` is the resource that a loan is on.
    fn role_steps(&self, link: RoleLink, backs_share: bool, shared: Id) -> [(Step, Option<Grant>); 2] {
        let RoleLink { holder, role, scope, expires, loan } = link;
        let place = scope.id(self.graph);
        let role_step = Step { backs_share, ..self.step(StepKind::Role, role, Some(expires)) };
        let place_step = Step {
            scope: Some(scope.into()),
            level: loan.map(|loan| loan.level),
            ..self.step(StepKind::Scope, place, loan.map(|loan| loan.expires))
        };
        [
            (role_step, Some(Grant::Assignment { holder, role, scope: place })),
            (place_step, loan.map(|_| Grant::Share { resource: shared, holder: place })),
        ]
    }

    /// Each with the grant that it stands for.
    fn steps(&self, user: Id, resource: Id, chain: &Chain) -> Vec<(Step, Option<Grant>)> {
        let mut steps = vec![(self.step(StepKind::User, user, None), None)];
        let mut member = user;
        for &(workgroup, expires) in &chain.through {
            let grant = (Some(workgroup) != self.graph.everyone()).then_some(Grant::Membership { workgroup, member });
            steps.push((self.step(StepKind::Workgroup, workgroup, Some(expires)), grant));
            member = workgroup;
        }
        let shared = chain.inherited_from.unwrap_or(resource);
        if let Some((holder, share)) = chain.share {
            let step = self.step(StepKind::Share, shared, Some(share.expires));
            steps.push((
                Step { item: None, level: Some(share.level), ..step },
                Some(Grant::Share { resource: shared, holder }),
            ));
        }
        steps.extend(chain.role.into_iter().flat_map(|link| self.role_steps(link, chain.share.is_some(), shared)));
        steps.extend(chain.inherited_from.map(|ancestor| (self.step(StepKind::Resource, ancestor, None), None)));
        steps.push((self.step(StepKind::Resource, resource, None), None));
        for (step, _) in &mut steps {
            step.note = step.text();
        }
        steps
    }
}
