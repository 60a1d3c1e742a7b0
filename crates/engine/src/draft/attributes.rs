//! Attributes, managers, and keeping workgroups by rule in step with them.

use grantbook_model::{
    AttributeEdits, Change, Details, Error, Expiry, Fields, Id, Place, Resource, Result,
    attributes::{self, LOGIN},
    condition::Comparison,
    limits, names,
};

use super::{Draft, replacing};
use crate::conditions::{check_rule, matches_rule};

/// Whose memberships by rule a change has put out of date.
pub(super) enum Outdated {
    User(Id),
    Workgroup(Id),
}

impl Outdated {
    pub fn by(change: &Change) -> Option<Outdated> {
        let Change::Resource { before, after: Some(after) } = change else { return None };
        if after.is(names::USER) {
            let is_same = |before: &Resource| before.attributes == after.attributes && before.has_identity_of(after);
            return (!before.as_deref().is_some_and(is_same)).then_some(Outdated::User(after.id));
        }
        let is_new_rule = after.has_rule() && before.as_ref().is_none_or(|before| before.details != after.details);
        is_new_rule.then_some(Outdated::Workgroup(after.id))
    }
}

impl Draft<'_> {
    pub(super) fn set_attributes(&self, resource: &mut Resource, edits: &AttributeEdits) -> Result<()> {
        if edits.is_empty() {
            return Ok(());
        }
        if resource.is(names::USER) && edits.get(LOGIN).is_some_and(Option::is_some) {
            return Err(Error::invalid("The attribute \"login\" is built in: it is the user's login."));
        }
        edits.iter().try_for_each(|(name, value)| value.iter().try_for_each(|value| attributes::check(name, value)))?;
        resource.attributes = resource.attributes.with(edits);
        attributes::check_size(&resource.attributes)
    }

    pub(super) fn check_manager(&self, user: Id, manager: Id) -> Result<()> {
        if manager == user {
            return Err(Error::invalid("Nobody is their own manager."));
        }
        self.known_as(manager, &[names::USER]).map(drop)
    }

    pub(super) fn rule_details(&self, workgroup: &Resource, rule: &[Comparison]) -> Result<Details> {
        check_rule(rule)?;
        if !rule.is_empty() && workgroup.is_everyone() {
            return Err(Error::invalid("“Everyone” always holds every person, and has no rule."));
        }
        if !rule.is_empty() && !workgroup.has_rule() && self.graph.rule_count() >= limits::RULES {
            return Err(Error::invalid(format!("At most {} workgroups have a rule.", limits::RULES)));
        }
        Ok(Details::of_rule(rule.to_vec()))
    }

    /// For a user who is being deleted.
    pub(super) fn clear_manager(&mut self, manager: Id) {
        let reports: Vec<Resource> =
            self.graph.reports_of(manager).filter_map(|id| self.graph.get(id)).cloned().collect();
        for before in reports {
            let mut after = before.clone();
            if let Details::User(user) = &mut after.details {
                user.manager = None;
            }
            self.imply(replacing(&before, after));
        }
    }

    /// Each is a requested change, so that the guards on giving and taking see it.
    pub(super) fn follow_rules(&mut self, outdated: Outdated) {
        let graph = &self.graph;
        let mut pairs: Vec<(Id, Id)> = match outdated {
            Outdated::User(_) if graph.rule_count() == 0 => return,
            Outdated::User(user) => {
                let tried = graph.get(user).into_iter().flat_map(|it| graph.rules_to_try(it));
                graph.groups_of(user).iter().map(|edge| edge.0).chain(tried).map(|group| (group, user)).collect()
            }
            Outdated::Workgroup(workgroup) => {
                let rule = graph.get(workgroup).map_or(&[][..], |it| it.details.rule());
                let members = graph.members_of(workgroup).map(|(member, _)| member);
                members.chain(graph.matching_rule(rule)).map(|member| (workgroup, member)).collect()
            }
        };
        pairs.sort_unstable();
        pairs.dedup();
        for (workgroup, member) in pairs {
            let Some(group) = self.graph.get(workgroup).filter(|it| it.has_rule()) else { continue };
            let belongs = self.graph.get(member).is_some_and(|user| matches_rule(group.details.rule(), user));
            let before = self.graph.membership(workgroup, member);
            self.request(Change::Membership { workgroup, member, before, after: belongs.then_some(Expiry::NEVER) });
        }
    }

    /// For the acting directory's user. A value that cannot be stored counts as none, as an old one must not linger.
    /// False, with nothing changed, if it would leave the organization without an administrator.
    pub fn provide_attributes(&mut self, user: Id, edits: &AttributeEdits, manager: Option<Place>) -> Result<bool> {
        let before = self.existing(user)?;
        self.check_owned(before)?;
        let is_usable = |id: &Id| self.check_manager(user, *id).is_ok();
        let manager = manager.map(|manager| Place::from(manager.id().filter(is_usable)));
        let fields = Fields { attributes: storable(before, edits), manager, ..Fields::default() };
        let after = self.with_fields(before.clone(), &fields)?;
        if after == *before {
            return Ok(true);
        }
        let change = replacing(before, after);
        let is_by_rule = |edge: &(Id, Expiry)| self.graph.get(edge.0).is_some_and(Resource::has_rule);
        if !self.graph.groups_of(user).iter().any(is_by_rule) {
            self.request(change);
            return Ok(true);
        }
        self.unless_last_administrator(|draft| {
            draft.request(change);
            Ok(())
        })
    }
}

/// What a directory says, with each value that cannot be stored taken as none.
pub(super) fn storable(user: &Resource, edits: &AttributeEdits) -> AttributeEdits {
    let usable = |(name, value): (&String, &Option<_>)| {
        (name.clone(), value.clone().filter(|value| name != LOGIN && attributes::check(name, value).is_ok()))
    };
    let mut edits: AttributeEdits = edits.iter().map(usable).collect();
    if !edits.is_empty() && attributes::check_size(&user.attributes.with(&edits)).is_err() {
        edits.values_mut().for_each(|value| *value = None);
    }
    edits
}
