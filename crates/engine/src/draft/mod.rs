//! A batch of edits on a private copy of the graph. Only [`Draft::finish`] yields changes to store.

mod addresses;
mod attributes;
mod creators;
mod credentials;
mod directories;
mod fields;
mod handovers;
mod jobs;
mod links;
mod operations;
mod parents;
mod resources;
mod roles;
mod separations;
mod types;
mod undo;

use std::sync::OnceLock;

use grantbook_model::{
    Change, Error, Id, Resource, Result, Timestamp,
    connection::{Connection, Directory},
    limits,
};
use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};

pub use self::undo::Reversal;
pub(crate) use self::{links::Writer, roles::PermissionSet};
use crate::{
    Access, Graph,
    guards::{self, Authority, Emails, Guards},
};

pub struct Draft<'g> {
    before: &'g Graph,
    graph: Graph,
    now: Timestamp,
    new_id: &'g mut (dyn FnMut() -> Id + Send),
    actor: Option<Id>,
    /// None when nothing limits the actor: the server itself, or an Administrator for good.
    limits: Option<Access<'g>>,
    /// Set while a directory acts.
    directory: Option<Directory>,
    /// An actor who speaks for SCIM only for a time, and must not use that to make their own access last.
    provisioner: Option<Access<'g>>,
    /// For the emails that a directory sets.
    emails: Emails,
    /// The resources whose shares a policy file states in full.
    stated: FxHashSet<Id>,
    ignores_separations: bool,
    first_refusal: OnceLock<Error>,
    steps: Vec<Step>,
    last_created: Option<Id>,
}

struct Step {
    change: Change,
    /// False for what follows from a requested change, such as the shares that a deletion removes.
    requested: bool,
    /// The line of a policy file that asked for it.
    line: Option<u32>,
}

/// Changes that passed every guard, and the graph that they produce.
pub struct Outcome {
    pub graph: Graph,
    pub changes: Vec<Change>,
    pub last_created: Option<Id>,
}

/// Changes whenever the resource's own fields do.
pub fn version_of(resource: &Resource) -> String {
    fingerprint(serde_json::to_vec(resource))
}

/// Changes whenever the settings or a type do.
pub fn configuration_version(graph: &Graph) -> String {
    fingerprint(serde_json::to_vec(&(graph.settings(), graph.types().collect::<Vec<_>>())))
}

pub fn connection_version(connection: &Connection) -> String {
    fingerprint(serde_json::to_vec(connection))
}

fn fingerprint(json: serde_json::Result<Vec<u8>>) -> String {
    Sha256::digest(json.unwrap_or_default()).iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}

impl<'g> Draft<'g> {
    /// With no actor, the server itself acts: at first start, in recovery, or to test a policy file.
    pub fn new(
        before: &'g Graph,
        actor: Option<Id>,
        now: Timestamp,
        new_id: &'g mut (dyn FnMut() -> Id + Send),
    ) -> Draft<'g> {
        let limits = actor.map(|user| Access::new(before, user, now)).filter(|it| !it.is_lasting_administrator());
        Draft {
            before,
            graph: before.clone(),
            now,
            new_id,
            actor,
            limits,
            directory: None,
            provisioner: None,
            emails: Emails::default(),
            stated: FxHashSet::default(),
            ignores_separations: false,
            first_refusal: OnceLock::new(),
            steps: Vec::new(),
            last_created: None,
        }
    }

    /// For an actor who came with a key that [others made](Access::key_makers). Where one of those has full control
    /// only for a time, the key must not be their way of making it last.
    pub fn by_key_of(mut self, makers: &[Id]) -> Draft<'g> {
        if let Some(user) = self.actor.filter(|_| !makers.is_empty()) {
            let mut access = Access::new(self.before, user, self.now);
            makers.iter().for_each(|&maker| access.end_with(maker));
            self.limits = Some(access).filter(|access| !access.is_lasting_administrator());
        }
        self
    }

    /// With the edits so far.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn now(&self) -> Timestamp {
        self.now
    }

    pub(crate) fn actor(&self) -> Option<Id> {
        self.actor
    }

    /// False for the server itself, and for an Administrator for good.
    pub(crate) fn is_limited(&self) -> bool {
        self.limits.is_some()
    }

    /// Whether the actor may refer to it.
    pub(crate) fn knows(&self, id: Id) -> bool {
        self.authority().is_none_or(|actor| actor.knows(id))
    }

    pub(crate) fn sees(&self, id: Id) -> bool {
        self.authority().is_none_or(|actor| actor.is_new(id) || actor.actor.may_view(id))
    }

    pub(crate) fn may_in_organization(&self, action: &str) -> bool {
        self.limits.as_ref().is_none_or(|actor| actor.may_in_organization(action))
    }

    /// Checks the guards against the state that the changes produce.
    pub fn finish(mut self) -> Result<Outcome> {
        self.end_creators_ownership();
        self.refused_steps().next().map_or(Ok(()), |(_, error)| Err(error))?;
        guards::check_administrator_remains(self.before, &self.graph)?;
        let changes = self.steps.into_iter().map(|step| step.change).collect();
        Ok(Outcome { graph: self.graph, changes, last_created: self.last_created })
    }

    /// Puts the changes since the last call down to this line of a policy file.
    pub(crate) fn attribute(&mut self, line: u32) {
        self.steps.iter_mut().rev().take_while(|step| step.line.is_none()).for_each(|step| step.line = Some(line));
    }

    /// All that [`Draft::finish`] would refuse, each with its line. What pruning removes stands on none, so on the first.
    pub(crate) fn refusals(&self) -> Vec<(u32, Error)> {
        let refusals = self.refused_steps().map(|(step, error)| (step.line.unwrap_or(1), error));
        let mut refusals: Vec<(u32, Error)> = refusals.take(limits::REPORTED_PROBLEMS).collect();
        if let Err(error) = guards::check_administrator_remains(self.before, &self.graph) {
            let mut graph = self.before.clone();
            let culprit = self.steps.iter().find(|step| {
                graph.apply(&step.change);
                !graph.has_lasting_administrator()
            });
            refusals.push((culprit.and_then(|step| step.line).unwrap_or(1), error));
        }
        refusals
    }

    fn refused_steps(&self) -> impl Iterator<Item = (&Step, Error)> {
        let actor = self.limits.as_ref().or(self.provisioner.as_ref());
        let mut guards = Guards::new(self.before, &self.graph, actor, self.now);
        let load = self.limits.as_ref().and_then(|actor| guards::check_load(actor, &self.graph, self.changes()).err());
        let requested = self.steps.iter().filter(|step| step.requested);
        let refused = requested.filter_map(move |step| {
            let checked =
                if self.directory.is_some() { guards.check_provided(&step.change) } else { guards.check(&step.change) };
            Some((
                step,
                checked
                    .err()
                    .or_else(|| self.address_clash(&step.change))
                    .or_else(|| self.misshapen_tree(&step.change))
                    .or_else(|| self.broken_separation(&step.change))?,
            ))
        });
        // First, as the other guards take long over what this one refuses.
        self.steps
            .last()
            .zip(load)
            .into_iter()
            .chain(refused)
            .chain(std::iter::once_with(|| self.new_conflict()).flatten())
    }

    /// For an error that is reported as one of a file's problems.
    pub(crate) fn note(&self, error: &Error) {
        if error.is_refusal() {
            self.first_refusal.get_or_init(|| error.clone());
        }
    }

    /// The first of a file's problems that is no mistake in it, but a refusal.
    pub fn first_refusal(&self) -> Option<&Error> {
        self.first_refusal.get()
    }

    fn authorize(&self, check: impl FnOnce(&Authority) -> Result<()>) -> Result<()> {
        self.authority().map_or(Ok(()), |actor| check(&actor))
    }

    fn authority(&self) -> Option<Authority<'_>> {
        self.limits.as_ref().map(|actor| Authority { actor, after: &self.graph })
    }

    fn existing(&self, id: Id) -> Result<&Resource> {
        self.graph.get(id).ok_or_else(Error::not_found)
    }

    /// A resource that the actor may name, of one of these types.
    fn known_as(&self, id: Id, type_names: &[&str]) -> Result<&Resource> {
        let resource = self.graph.get(id).filter(|_| self.knows(id)).ok_or_else(Error::not_found)?;
        if !type_names.contains(&&*resource.type_name) {
            return Err(Error::invalid(format!("Expected {}, not {}.", type_names.join(" or "), resource.phrase())));
        }
        Ok(resource)
    }

    fn request(&mut self, change: Change) {
        self.push(change, true);
    }

    fn imply(&mut self, change: Change) {
        self.push(change, false);
    }

    fn push(&mut self, change: Change, requested: bool) {
        if !change.changes_nothing() {
            let outdated = attributes::Outdated::by(&change);
            self.graph.apply(&change);
            self.steps.push(Step { change, requested, line: None });
            outdated.into_iter().for_each(|outdated| self.follow_rules(outdated));
        }
    }
}

fn replacing(before: &Resource, after: Resource) -> Change {
    Change::Resource { before: Some(Box::new(before.clone())), after: Some(Box::new(after)) }
}
