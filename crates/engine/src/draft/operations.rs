//! Operations, as they arrive from a console or another caller.

use grantbook_model::{Change, Error, ErrorKind, Expiry, Field, Id, Operation, Result, job::Job, limits, names};
use rustc_hash::FxHashMap;

use super::{Draft, PermissionSet, configuration_version, version_of};

impl Draft<'_> {
    pub fn perform_all(&mut self, operations: &[Operation]) -> Result<()> {
        if operations.len() > limits::OPERATIONS_PER_BATCH {
            return Err(Error::invalid(format!("Save at most {} changes at once.", limits::OPERATIONS_PER_BATCH)));
        }
        let sets_role = |operation: &Operation| {
            if let Operation::SetPermissions { role, .. } = operation { Some(*role) } else { None }
        };
        // Each goes through all that somebody holds.
        let is_long =
            |operation: &&Operation| matches!(operation, Operation::Job(Job::Offboard { .. } | Job::CopyAccess { .. }));
        if operations.iter().filter(is_long).count() > 1 {
            return Err(Error::invalid("Offboard one user, or copy the access of one, at a time."));
        }
        if operations.iter().filter(|it| matches!(it, Operation::Job(Job::Remove { .. }))).count() > 1 {
            return Err(Error::invalid("Delete one parent with its contents at a time."));
        }
        let mut edits: FxHashMap<Id, usize> = FxHashMap::default();
        for run in operations.chunk_by(|one, next| sets_role(one).is_some() && sets_role(one) == sets_role(next)) {
            let steps = self.steps.len();
            match sets_role(&run[0]) {
                Some(role) => {
                    self.set_permission_sets(self.real(role), run.iter().filter_map(|it| self.set_of(it)).collect())?
                }
                None => self.perform(&run[0])?,
            }
            // Deleting a place edits each role that names it.
            for role in self.steps[steps..].iter().filter_map(|step| edited_role(&step.change)) {
                let count = edits.entry(role).or_default();
                *count += 1;
                if *count > limits::EDITS_PER_ROLE {
                    return Err(Error::invalid(format!(
                        "One save edits a role at most {} times.",
                        limits::EDITS_PER_ROLE
                    )));
                }
            }
        }
        Ok(())
    }

    pub(super) fn real(&self, id: Id) -> Id {
        self.last_created.filter(|_| id == Id::NEW).unwrap_or(id)
    }

    fn set_of(&self, operation: &Operation) -> Option<PermissionSet> {
        let Operation::SetPermissions { workspace, permissions, .. } = operation else { return None };
        Some(PermissionSet { workspace: workspace.map(|id| self.real(id)), permissions: permissions.clone() })
    }

    pub fn perform(&mut self, operation: &Operation) -> Result<()> {
        let last_created = self.last_created;
        let real = |id: &Id| last_created.filter(|_| *id == Id::NEW).unwrap_or(*id);
        match operation {
            Operation::Create { type_name, fields } => self.create(type_name, fields, self.actor).map(drop),
            Operation::Register { type_name, fields, owner } => {
                if names::has_folded_keys(type_name) || !self.known_as(*owner, &[names::USER])?.active {
                    return Err(Error::invalid(
                        "Only a resource is registered for somebody else, and only for an active user.",
                    ));
                }
                self.create(type_name, fields, Some(*owner)).map(drop)
            }
            Operation::Update { id, fields } => self.update(real(id), fields),
            Operation::Delete { id, heir } => self.delete(real(id), heir.as_ref().map(real)),
            Operation::EditRights { role, workspace, add, remove } => {
                self.edit_rights(real(role), *workspace, add, remove)
            }
            Operation::SetPermissions { role, workspace, permissions } => {
                self.set_permissions(real(role), workspace.as_ref().map(real), permissions.clone())
            }
            Operation::AddMember { workgroup, member } => {
                let expires = self.kept_or_lasting(self.graph.membership(real(workgroup), real(member)));
                self.set_membership(real(workgroup), real(member), expires)
            }
            Operation::Assign { holder, role, scope } => {
                let expires = self.kept_or_lasting(self.graph.assignment(real(holder), real(role), real(scope)));
                self.set_assignment(real(holder), real(role), real(scope), expires)
            }
            Operation::SetMembership { workgroup, member, expires } => {
                self.check_is_ahead(*expires)?;
                self.set_membership(real(workgroup), real(member), *expires)
            }
            Operation::SetAssignment { holder, role, scope, expires } => {
                self.check_is_ahead(*expires)?;
                self.set_assignment(real(holder), real(role), real(scope), *expires)
            }
            Operation::SetShare { resource, holder, share } => {
                self.check_is_ahead(share.map(|share| share.expires))?;
                self.set_share(real(resource), real(holder), *share)
            }
            Operation::DefineType(entry) => self.define_type(crate::policy::merged_type(&self.graph, entry)),
            Operation::RemoveType(name) => self.remove_type(name),
            Operation::Configure(settings) => self.configure(settings),
            Operation::RevokeKey(id) => self.revoke_key(*id),
            Operation::Job(job) => self.do_job(job),
            Operation::ExpectConfiguration(version) => {
                self.authorize(|actor| actor.configure())?;
                unchanged(configuration_version(&self.graph) == *version, || "the settings or types".to_owned())
            }
            Operation::ExpectVersion { id, version } => {
                let resource = self.existing(*id)?;
                self.authorize(|actor| actor.require(names::VIEW, *id))?;
                unchanged(version_of(resource) == *version, || resource.phrase())
            }
            Operation::ExpectShare { resource, holder, share } => {
                self.existing(*resource)?;
                self.authorize(|actor| actor.require(names::VIEW, *resource))?;
                let present = self.graph.share(*resource, *holder).filter(|share| share.expires.is_live(self.now));
                let recipient = self.graph.get(*holder).filter(|_| self.knows(*holder));
                unchanged(present == *share, || {
                    recipient.map_or("a share".to_owned(), |it| format!("the access of {}", it.phrase()))
                })
            }
        }
    }

    pub(crate) fn kept_or_lasting(&self, present: Option<Expiry>) -> Option<Expiry> {
        present.filter(|expires| expires.is_live(self.now)).or(Some(Expiry::NEVER))
    }

    pub(crate) fn check_is_ahead(&self, expires: Option<Expiry>) -> Result<()> {
        match expires {
            Some(expires) if !expires.is_live(self.now) => {
                Err(Error::invalid("That expiry has already passed. Choose a later one.").at(Field::Expires))
            }
            _ => Ok(()),
        }
    }
}

fn edited_role(change: &Change) -> Option<Id> {
    let Change::Resource { before: Some(role), after: Some(_) } = change else { return None };
    role.is(names::ROLE).then_some(role.id)
}

fn unchanged(is_same: bool, what: impl FnOnce() -> String) -> Result<()> {
    if is_same {
        return Ok(());
    }
    let message = format!("Somebody else changed {} after you opened it, so nothing was saved.", what());
    Err(Error::new(ErrorKind::Stale, message))
}
