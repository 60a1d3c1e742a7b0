//! Defining separations of duties, and the guard that keeps a write by hand from breaking one.

use grantbook_model::{
    Change, Error, ErrorKind, Field, Guard, Id, Resource, Result, limits, names,
    separation::{Exception, Separation, SeparationEdits},
};

use super::{Draft, Step};
use crate::{Conflict, Scope, holdings::Holdings, text};

fn checked_one(Separation { roles, exceptions }: &Separation) -> Result<Separation> {
    if !(2..=limits::SEPARATED_ROLES).contains(&roles.len()) {
        return Err(Error::invalid(format!("A separation keeps 2 to {} roles apart.", limits::SEPARATED_ROLES)));
    }
    let check = |(&user, Exception { reason, until }): (&Id, &Exception)| {
        let reason = text::name(reason).map_err(|error| error.at(Field::Note))?;
        if reason.is_empty() {
            return Err(Error::invalid("Give each exception a reason.").at(Field::Note));
        }
        Ok((user, Exception { reason, until: *until }))
    };
    Ok(Separation { roles: roles.clone(), exceptions: exceptions.iter().map(check).collect::<Result<_>>()? })
}

impl Draft<'_> {
    /// For restoring an administrator, which nothing may stand in the way of, and for trying the other guards.
    pub fn ignore_separations(&mut self) {
        self.ignores_separations = true;
    }

    /// As they are to be stored. Nobody can name a deleted user, so their exceptions stay until they end, for an undo.
    pub(super) fn checked_separations(&self, edits: &SeparationEdits) -> Result<SeparationEdits> {
        let check = |(name, separation): (&String, &Option<Separation>)| {
            let name = text::key(names::ROLE, name).map_err(|error| error.at(Field::Name))?;
            let mut wanted = separation.as_ref().map(checked_one).transpose()?;
            if let Some((wanted, present)) = wanted.as_mut().zip(self.graph.settings().separations.get(&name)) {
                let is_kept =
                    |&(user, _): &(Id, Exception)| self.graph.get(user).is_none() && present.excepts(user, self.now);
                wanted.exceptions.extend(present.exceptions.clone().into_iter().filter(is_kept));
            }
            Ok((name, wanted))
        };
        edits.iter().map(check).collect()
    }

    /// It is judged once the draft is whole, as a role can come or go in the same write.
    pub(super) fn broken_separation(&self, change: &Change) -> Option<Error> {
        if let Some(role) = change.deleted().filter(|deleted| self.graph.get(deleted.id).is_none()) {
            let name = self.graph.separation_of(role)?;
            let message = format!("The separation “{name}” names {}. Take it out of that first.", role.phrase());
            return Some(Error::new(ErrorKind::InUse, message));
        }
        let Change::Settings { before, after } = change else { return None };
        let all = &self.graph.settings().separations;
        if all.len() > limits::SEPARATIONS
            || all.values().map(|it| it.exceptions.len()).sum::<usize>() > limits::EXCEPTIONS
        {
            return Some(Error::invalid(format!(
                "An organization has at most {} separations, with {} exceptions in all.",
                limits::SEPARATIONS,
                limits::EXCEPTIONS
            )));
        }
        let is_whole = |separation: &Separation| {
            separation.roles.iter().all(|&id| self.graph.get(id).is_some_and(|it| it.is(names::ROLE)))
                && separation.exceptions.keys().all(|&id| self.graph.get(id).is_none_or(|it| it.is(names::USER)))
        };
        let (name, _) = all.iter().find(|(_, it)| before.separations != after.separations && !is_whole(it))?;
        Some(Error::invalid(format!("The separation “{name}” can name only roles that exist, and except only users.")))
    }

    /// The first conflict that the write would bring about or prolong, with the step that it is put down to.
    pub(super) fn new_conflict(&self) -> Option<(&Step, Error)> {
        let separations = &self.graph.settings().separations;
        if separations.is_empty() || self.directory.is_some() || self.ignores_separations {
            return None;
        }
        let requested = || self.steps.iter().filter(|step| step.requested);
        let mut holders: Vec<Id> = requested().filter_map(|step| self.gains_roles(&step.change)).collect();
        if requested().any(|step| is_move(&step.change)) {
            let given =
                separations.values().flat_map(|it| &it.roles).flat_map(|&role| self.graph.assignments_naming(role));
            let is_on_resource = |scope: Id| self.graph.get(scope).and_then(|it| Scope::of(it).resource()).is_some();
            holders.extend(given.filter(|given| is_on_resource(given.scope)).map(|given| given.holder));
        }
        let within = self.graph.within(holders, |expires| expires.is_live(self.now));
        let users = within.into_iter().filter_map(|id| self.graph.get(id)).filter(|it| it.is(names::USER));
        let found = users.filter_map(|user| Some((user, self.new_conflict_of(user.id)?)));
        let (user, conflict) = found.min_by_key(|(user, _)| &user.key)?;

        let principals = Holdings::of(&self.graph, user.id, self.now).principals;
        let is_cause = |step: &&Step| self.gains_roles(&step.change).is_some_and(|id| principals.contains_key(&id));
        let cause = requested().rfind(is_cause).or_else(|| requested().rfind(|step| is_move(&step.change)))?;
        Some((cause, self.refusal(user, &conflict)))
    }

    /// The user or workgroup that the change could give a separated role.
    fn gains_roles(&self, change: &Change) -> Option<Id> {
        if let Change::Assignment { holder, role, before, after, .. } = *change {
            return self.graph.separation_of(self.graph.get(role)?).and((after > before).then_some(holder));
        }
        if let Change::Membership { workgroup, member, before, after } = *change {
            let is_by_hand = !self.graph.get(workgroup)?.has_rule();
            return (after > before && is_by_hand).then_some(member);
        }
        // A person is in Everyone.
        let Change::Resource { before, after: Some(after) } = change else { return None };
        let becomes_person = after.is_person() && !before.as_ref().is_some_and(|before| before.is_person());
        let everyone = Holdings::of(&self.graph, self.graph.everyone().filter(|_| becomes_person)?, self.now);
        everyone.roles.iter().any(|held| self.graph.separation_of(held.role).is_some()).then_some(after.id)
    }

    fn new_conflict_of(&self, user: Id) -> Option<Conflict<'_>> {
        let roles = Holdings::of(&self.graph, user, self.now).roles;
        let binding = self.graph.settings().separations.iter().filter(|(_, it)| !it.excepts(user, self.now));
        binding.into_iter().find_map(|(name, separation)| {
            let conflicts = self.graph.conflicts_among(name, separation, user, &roles);
            conflicts.first()?;
            let earlier_roles = Holdings::of(self.before, user, self.now).roles;
            let earlier = self.before.conflicts_among(name, separation, user, &earlier_roles);
            conflicts.into_iter().find(|conflict| !earlier.iter().any(|old| conflict.is_within(old)))
        })
    }

    /// A delegate may not know who holds the other role.
    fn refusal(&self, user: &Resource, conflict: &Conflict) -> Error {
        let [one, other] = conflict.held.map(|held| &held.role.key);
        let name = conflict.separation;
        let advice = match self.may_in_organization(names::MANAGE_ACCESS) {
            true => format!(
                "This would give {} both “{one}” and “{other}”, which the separation “{name}” forbids. \
                 Take one away or, in the settings, add an exception or change the separation.",
                user.phrase()
            ),
            false => {
                "This would give somebody two roles that must not be held together. Ask an administrator.".to_owned()
            }
        };
        Error::refused(Guard::SeparationOfDuties, advice)
    }
}

fn is_move(change: &Change) -> bool {
    let Change::Resource { before: Some(before), after: Some(after) } = change else { return false };
    (before.workspace, before.environment, before.parent) != (after.workspace, after.environment, after.parent)
}
