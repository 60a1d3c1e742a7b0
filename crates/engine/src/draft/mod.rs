//! A batch of edits on a private copy of the graph. Only [`Draft::finish`] yields changes to store.

mod credentials;
mod directories;
mod links;
mod operations;
mod resources;
mod roles;
mod types;
mod undo;

use grantbook_model::{
    Change, Error, Id, Resource, Result, Timestamp,
    connection::{Connection, Directory},
    limits,
};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

pub use self::undo::Reversal;
use crate::{
    Access, Graph,
    guards::{self, Authority},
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
    /// By email, who has or has had it. Gathered when a directory first sets one.
    emails: Option<FxHashMap<String, Vec<Id>>>,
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
            emails: None,
            steps: Vec::new(),
            last_created: None,
        }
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
    pub fn finish(self) -> Result<Outcome> {
        self.steps.iter().try_for_each(|step| self.check(step))?;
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
        let refusals = self.steps.iter().filter_map(|step| Some((step.line.unwrap_or(1), self.check(step).err()?)));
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

    fn check(&self, Step { change, requested, .. }: &Step) -> Result<()> {
        if !requested {
            return Ok(());
        }
        self.authorize(|actor| guards::check_gift(actor, change))?;
        guards::check_owner_remains(self.before, &self.graph, change, self.now)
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
            self.graph.apply(&change);
            self.steps.push(Step { change, requested, line: None });
        }
    }
}

fn replacing(before: &Resource, after: Resource) -> Change {
    Change::Resource { before: Some(Box::new(before.clone())), after: Some(Box::new(after)) }
}
