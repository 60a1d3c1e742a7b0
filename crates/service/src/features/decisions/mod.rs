//! Decisions and searches for other software.
//!
//! `check_access` is the right to these answers about anybody and anything, so they are whole even
//! where the caller may view nothing. The reasons are not: they name only what the caller may know.

mod questioning;

use grantbook_engine::{Access, Decision, Graph, Question, Subject, Target};
use grantbook_model::{Resource, Result, Timestamp, names};

pub use self::questioning::Questioning;
use crate::{
    core::{
        caller::Caller,
        slicing::{Slice, Sliced, position},
    },
    features::explorer::Moment,
};

/// Answers for one moment: now, or one in the past.
pub struct Decider<'c> {
    moment: Moment<'c>,
    checks_others: bool,
}

/// The keys of users or resources, or the names of actions.
pub type Found = Sliced<String>;

impl Caller {
    pub async fn decider(&self, as_of: Option<Timestamp>) -> Result<Decider<'_>> {
        let checks_others = self.access().may_in_organization(names::CHECK_ACCESS);
        Ok(Decider { moment: self.moment(as_of).await?, checks_others })
    }
}

impl Decider<'_> {
    pub fn questioning(&self) -> Questioning<'_> {
        Questioning::new(self)
    }

    pub fn check(&self, question: &Question) -> Result<bool> {
        self.questioning().check(question)
    }

    pub fn explain(&self, question: &Question) -> Result<Decision> {
        self.questioning().explain(question)
    }

    /// Whether the answer would tell of something that the caller may not know of. It is then denied, as for what is missing.
    fn hides<'a>(&self, action: &str, about: &Subject, asker: impl Fn() -> &'a Access<'a>) -> bool {
        let is_hidden = || {
            let stored = self.graph().id_of(about.type_name, about.key).filter(|_| action != names::CREATE);
            stored.and_then(|id| Target::stored(asker().graph, id)).is_some_and(|it| !is_in_sight(asker(), &it))
        };
        self.hides_place(action, about, &asker) || (self.could_pry(about) && is_hidden())
    }

    /// Somebody who asks about themselves could claim any attributes, and so find what a condition keeps from them.
    fn could_pry(&self, about: &Subject) -> bool {
        !self.checks_others && about.properties.could_override()
    }

    /// Whether the question places its resource where the caller may not ask.
    fn hides_place<'a>(&self, action: &str, about: &Subject, asker: impl FnOnce() -> &'a Access<'a>) -> bool {
        let is_described =
            || action == names::CREATE || self.graph().resource_type(about.type_name).is_some_and(|it| !it.stored);
        if self.checks_others || about.workspace.or(about.environment).or(about.parent).is_none() || !is_described() {
            return false;
        }
        let asker = asker();
        let places = [(names::WORKSPACE, about.workspace), (names::ENVIRONMENT, about.environment)];
        let parent = parent_of(about).map(|(type_name, key)| (type_name, Some(key)));
        let mut ids =
            places.into_iter().chain(parent).filter_map(|(type_name, key)| self.graph().id_of(type_name, key?));
        !asker.manages_organization() && !ids.all(|id| asker.may_ask_about(id))
    }

    pub fn users(&self, action: &str, about: &Subject, slice: &Slice) -> Result<Found> {
        self.moment.caller.require(names::CHECK_ACCESS)?;
        let target = self.graph().target(action, about, None);
        keys(target.map(|target| self.graph().who_may(action, &target, self.moment.at)).unwrap_or_default(), slice)
    }

    /// Of `about`, the type, the environment and the properties count. Only stored resources can be found.
    pub fn resources(&self, login: &str, action: &str, about: &Subject, slice: &Slice) -> Result<Found> {
        let user = self.subject(login)?.filter(|_| action != names::CREATE);
        let named = about.environment.and_then(|key| self.graph().id_of(names::ENVIRONMENT, key));
        let access = user.map(|user| Access::new(self.graph(), user.id, self.moment.at));
        let mut in_sight = access
            .as_ref()
            .filter(|_| self.could_pry(about))
            .map(|own| own.sieve(about.type_name, |it| is_in_sight(own, it)));
        let found =
            access.iter().flat_map(|access| access.listed_for(action, about.type_name, named, about.properties));
        let found = found.filter(|&it| in_sight.as_mut().is_none_or(|sieve| sieve.passes(it))).map(|it| ("", it));
        Ok(slice.of_listed(self.graph(), found)?.map(|it| it.key.clone()))
    }

    /// Without `create`, which is asked of a type.
    pub fn actions(&self, login: &str, about: &Subject, slice: &Slice) -> Result<Found> {
        let mut allowed: Vec<&str> = Vec::new();
        let asker = self.moment.caller.access();
        if let Some(user) = self.subject(login)?
            && !self.hides(names::VIEW, about, || &asker)
            && let Ok(target) = self.graph().target(names::VIEW, about, Some(user))
        {
            let access = Access::new(self.graph(), user.id, self.moment.at);
            let actions = target.resource_type.actions.iter().map(|action| action.name.as_str());
            allowed.extend(actions.filter(|&action| action != names::CREATE && access.allows(action, &target)));
        }
        Ok(slice.of(allowed, |&action| ("", action, [None; 2]))?.map(str::to_owned))
    }

    /// The property of a question that names the owner of a resource of this type.
    pub fn owner_property(&self, type_name: &str) -> Option<&str> {
        Some(&self.graph().resource_type(type_name)?.owner.as_ref()?.property)
    }

    /// Whether `parent` means anything in a question about a resource of this type.
    pub fn reads_parent_of(&self, type_name: &str) -> bool {
        self.graph().resource_type(type_name).is_some_and(|definition| self.graph().reads_parent_of(definition))
    }

    /// Asking about anybody else takes `check_access`, whether they exist or not.
    fn subject(&self, login: &str) -> Result<Option<&Resource>> {
        let user = self.graph().find(names::USER, login);
        if !self.checks_others && user.is_none_or(|user| user.id != self.moment.caller.user) {
            self.moment.caller.require(names::CHECK_ACCESS)?;
        }
        Ok(user)
    }

    fn graph(&self) -> &Graph {
        self.moment.graph()
    }
}

/// Going by what is stored, in any environment.
fn is_in_sight(asker: &Access, target: &Target) -> bool {
    let mut named = asker.named_environments().into_iter().map(Some).chain([None]);
    asker.may_operate_on(names::VIEW, target) || named.any(|named| asker.could_allow_anything(&target.named_in(named)))
}

fn parent_of<'a>(about: &Subject<'a>) -> Option<(&'a str, &'a str)> {
    about.parent?.split_once(':')
}

fn keys(resources: Vec<&Resource>, slice: &Slice) -> Result<Found> {
    Ok(slice.of(resources, |resource| position(resource, [None; 2]))?.map(|resource| resource.key.clone()))
}
