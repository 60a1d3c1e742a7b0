//! An organization written as a policy, and operations on it by name.

use grantbook_engine::{Access, Draft, Graph, Question, Subject, policy};
use grantbook_model::{
    Change, Error, ErrorKind, Expiry, Fields, Guard, Id, Level, Operation, Result, Share, Timestamp, names,
};
use grantbook_testkit::random;

pub fn year(year: u32) -> Timestamp {
    format!("{year}-01-01T00:00:00Z").parse().unwrap()
}

pub fn now() -> Timestamp {
    year(2030)
}

pub fn until(last: u32) -> Option<Expiry> {
    Some(Expiry::at(year(last)))
}

pub const FOR_GOOD: Option<Expiry> = Some(Expiry::NEVER);

pub struct World {
    pub graph: Graph,
    batches: u64,
}

impl World {
    /// With an Administrator, `admin`.
    pub fn new(source: &str) -> World {
        let source = format!("version = 1\n{source}\n[users.admin]\nroles = ['Administrator']");
        let policy = grantbook_formats::policy::read(source.as_bytes()).unwrap();
        World { graph: policy::standalone(&policy, now()).unwrap().0, batches: 0 }
    }

    /// A bare name is a user's.
    pub fn id(&self, reference: &str) -> Id {
        let (type_name, key) = reference.split_once(':').unwrap_or((names::USER, reference));
        self.graph.id_of(type_name, key).unwrap_or_else(|| panic!("no {reference}"))
    }

    pub fn access(&self, login: &str) -> Access<'_> {
        Access::new(&self.graph, self.id(login), now())
    }

    pub fn may(&self, login: &str, action: &str, reference: &str) -> bool {
        self.graph.check(&question(login, action, reference), now())
    }

    pub fn draft(&mut self, actor: &str, edit: impl FnOnce(&mut Draft) -> Result<()>) -> Result<()> {
        self.batches += 1;
        let mut new_id = random::ids(self.batches);
        let mut draft = Draft::new(&self.graph, Some(self.id(actor)), now(), &mut new_id);
        edit(&mut draft)?;
        self.graph = draft.finish()?.graph;
        Ok(())
    }

    pub fn perform(&mut self, actor: &str, operations: &[Operation]) -> Result<()> {
        self.draft(actor, |draft| draft.perform_all(operations))
    }

    pub fn changes_of(&mut self, actor: &str, operation: &Operation) -> Vec<Change> {
        let mut new_id = random::ids(0);
        let mut draft = Draft::new(&self.graph, Some(self.id(actor)), now(), &mut new_id);
        let outcome = draft.perform(operation).and_then(|()| draft.finish()).unwrap();
        self.graph = outcome.graph;
        outcome.changes
    }

    pub fn apply(&mut self, actor: &str, source: &str, prune: bool) -> Result<()> {
        let wanted = grantbook_formats::policy::read(format!("version = 1\n{source}").as_bytes()).unwrap();
        self.draft(actor, |draft| {
            let applied = policy::apply(draft, &wanted, prune);
            let checked = applied.and_then(|()| Ok(policy::check_expectations(draft, &wanted.expectations)?));
            checked.map(drop).map_err(|it| Error {
                message: it.problems.first().map_or(it.error.message.clone(), |problem| problem.message.clone()),
                ..draft.first_refusal().cloned().unwrap_or(it.error)
            })
        })
    }

    pub fn create(&mut self, actor: &str, type_name: &str, fields: Fields) -> Result<()> {
        self.perform(actor, &[Operation::Create { type_name: type_name.to_owned(), fields }])
    }

    pub fn update(&mut self, actor: &str, reference: &str, fields: Fields) -> Result<()> {
        self.perform(actor, &[Operation::Update { id: self.id(reference), fields }])
    }

    pub fn delete(&mut self, actor: &str, reference: &str) -> Result<()> {
        self.perform(actor, &[Operation::Delete { id: self.id(reference), heir: None }])
    }

    pub fn assign(
        &mut self,
        actor: &str,
        holder: &str,
        role: &str,
        scope: &str,
        expires: Option<Expiry>,
    ) -> Result<()> {
        let scope = if scope.is_empty() { self.graph.organization() } else { self.id(scope) };
        let (holder, role) = (self.id(holder), self.id(&format!("role:{role}")));
        self.perform(actor, &[Operation::SetAssignment { holder, role, scope, expires }])
    }

    pub fn join(&mut self, actor: &str, member: &str, workgroup: &str, expires: Option<Expiry>) -> Result<()> {
        let (member, workgroup) = (self.id(member), self.id(&format!("workgroup:{workgroup}")));
        self.perform(actor, &[Operation::SetMembership { workgroup, member, expires }])
    }

    /// With no expiry, it removes the share.
    pub fn share(
        &mut self,
        actor: &str,
        resource: &str,
        holder: &str,
        level: Level,
        expires: Option<Expiry>,
    ) -> Result<()> {
        let share = expires.map(|expires| Share { level, expires });
        self.perform(actor, &[Operation::SetShare { resource: self.id(resource), holder: self.id(holder), share }])
    }
}

pub fn question<'a>(login: &'a str, action: &'a str, reference: &'a str) -> Question<'a> {
    let (type_name, key) = reference.split_once(':').unwrap_or((reference, ""));
    Question { login, action, about: Subject { type_name, key, ..Subject::default() } }
}

#[track_caller]
pub fn fails(result: Result<()>, kind: ErrorKind) -> Error {
    let error = result.unwrap_err();
    assert_eq!(error.kind, kind, "{error}");
    error
}

#[track_caller]
pub fn refused(result: Result<()>, guard: Guard) {
    let error = fails(result, ErrorKind::Refused(guard));
    assert!(error.message.starts_with(guard.title()) && error.message.len() > guard.title().len() + 20, "{error}");
}
