//! Who may set attributes, managers and rules.
//!
//! An attribute that a condition or a rule reads decides access, so `edit` is not enough for it. Say that Hal may approve
//! the invoices whose author he is not. Owning one, he may share it, but he cannot name another author and then approve it.

use grantbook_model::{
    Action, AttributeEdits, Error, Expiry, Field, Fields, Guard, Id, Permission, Resource, Result, Role,
    attributes::LOGIN,
    condition::{Attribute, Entity, names_read},
    names,
};

use super::{
    Authority,
    comparing::{Comparer, Lack, Managing},
};
use crate::{
    Access, Graph, HeldRole, Target,
    conditions::{Known, is_within, subject_value},
    holdings::Holdings,
};

impl Authority<'_> {
    /// For a user or workgroup that is created with these. Whoever creates anything else gives it its first attributes.
    pub fn describe_new(&self, type_name: &str, fields: &Fields) -> Result<()> {
        let is_read = |name: &&String| type_name == names::USER && self.actor.all_reads().includes(type_name, name);
        let set = fields.attributes.iter().filter(|(_, value)| value.is_some()).map(|(name, _)| name);
        let manager = fields.manager.and_then(|manager| manager.id());
        let has_rule = fields.rule.as_ref().is_some_and(|rule| !rule.is_empty());
        self.require_managing(set.into_iter().find(is_read).map(String::as_str), manager.is_some(), has_rule)
    }

    /// Returns the fields that it has not judged, which take what any edit does.
    pub(super) fn describe(&self, resource: &Resource, fields: &Fields) -> Result<Fields> {
        let is_read = |name: &str| self.actor.all_reads().includes(&resource.type_name, name);
        let (read, unread): (AttributeEdits, AttributeEdits) =
            fields.attributes.clone().into_iter().partition(|(name, _)| is_read(name));
        if resource.is(names::USER) {
            let is_own = resource.id == self.actor.user || self.actor.behind.contains(&resource.id);
            if is_own && (!fields.attributes.is_empty() || fields.manager.is_some()) {
                let advice = "People cannot set their own attributes or manager. Ask another administrator.";
                let field = if fields.attributes.is_empty() { Field::Manager } else { Field::Attributes };
                return Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice).at(field));
            }
            let login = (fields.key.is_some() && is_read(LOGIN)).then_some(LOGIN);
            if is_own && login.is_some() && self.actor.manages_organization() {
                let advice =
                    "A condition or a rule reads the login, so you cannot change your own. Ask another administrator.";
                return Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice).at(Field::Key));
            }
            let managing = self.require_managing(
                read.keys().map(String::as_str).next().or(login),
                fields.manager.is_some(),
                false,
            );
            managing.map_err(|error| self.denial(resource.id, error))?;
        } else {
            let managing = self.require_managing(None, fields.manager.is_some(), fields.rule.is_some());
            managing.map_err(|error| self.denial(resource.id, error))?;
        }
        if !read.is_empty() {
            if !resource.is(names::USER) {
                self.require(names::SHARE, resource.id).map_err(|error| error.at(Field::Attributes))?;
            }
            self.check_gains_nothing(resource, &read)?;
        }
        Ok(Fields { attributes: unread, manager: None, rule: None, ..fields.clone() })
    }

    /// `read` is an attribute of a user that decides access.
    fn require_managing(&self, read: Option<&str>, sets_manager: bool, sets_rule: bool) -> Result<()> {
        let (what, field) = match read {
            _ if self.actor.manages_organization() => return Ok(()),
            Some(LOGIN) => ("A condition or a rule reads the login, so changing it".to_owned(), Field::Key),
            Some(name) => (format!("A condition or a rule reads “{name}”, so setting it"), Field::Attributes),
            None if sets_manager => ("Setting a manager".to_owned(), Field::Manager),
            None if sets_rule => ("Setting a rule".to_owned(), Field::Rule),
            None => return Ok(()),
        };
        let message = format!("{what} takes “manage access” on the organization. Ask an administrator.");
        Err(Error::forbidden(message).at(field))
    }

    fn check_gains_nothing(&self, resource: &Resource, edits: &AttributeEdits) -> Result<()> {
        let is_judged = !self.is_new(resource.id) && self.manages_until(resource.id) != Some(Expiry::NEVER);
        let Some(here) = self.target(resource.id).filter(|_| is_judged) else { return Ok(()) };
        let attributes = resource.attributes.with(edits);
        let edited = here.clone().with_attributes(&attributes);
        let makers: Vec<Access> =
            self.actor.behind.iter().map(|&maker| Access::new(self.actor.graph, maker, self.actor.now)).collect();
        let is_gained = |action: &&Action| {
            makers.iter().chain([self.actor]).any(|person| could_gain(person, action, &here, &edited))
        };
        let mut actions = here.resource_type.actions.iter().filter(|action| action.name != names::CREATE);
        let Some(action) = actions.find(is_gained) else { return Ok(()) };
        let advice = format!(
            "This could give you “{}” on {}, which you do not hold, or not for as long. Ask an administrator.",
            names::in_words(&action.name),
            resource.phrase()
        );
        Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice).at(Field::Attributes))
    }
}

/// Every role of theirs counts, whatever its scope or reach. For the time of the edit they could move the resource away,
/// give up their share of it, or deactivate the role.
fn could_gain(person: &Access, action: &Action, present: &Target, edited: &Target) -> bool {
    let is_open = |attribute: &Attribute| matches!(attribute.entity, Entity::Action | Entity::Context);
    let is_widened = |permission: &Permission| {
        let [before, after] = [present, edited].map(|it| person.known(it).remainder(&permission.when, is_open));
        after.is_some_and(|after| !before.is_some_and(|before| is_within(&after, &before)))
    };
    let held_until = person.until(&action.name, present);
    let outlasting = person.all_roles().iter().filter(|held| Some(held.until) > held_until);
    outlasting
        .flat_map(|held| held.definition.all_permissions())
        .any(|permission| permission.lists(&present.resource_type.name, &action.name) && is_widened(permission))
}

impl Comparer<'_> {
    /// Two people can hold one role and get different things from it. Whoever enters an account gets what its user does.
    pub(super) fn lack_for_attributes(&self, graph: &Graph, user: Id) -> Option<Lack> {
        let actor = self.authority.actor;
        let user = graph.get(user)?;
        let differs = |name: &str| subject_value(user, name) != actor.account.and_then(|it| subject_value(it, name));
        let as_theirs = |permission: &Permission| {
            names_read(&permission.when, Entity::Subject).any(differs).then_some(())?;
            let mut when = Known::of(user).remainder(&permission.when, |it| it.entity != Entity::Subject)?;
            when.retain(|comparison| comparison.attributes().all(|it| it.entity != Entity::Subject));
            Some(Permission { when, ..permission.clone() })
        };
        let set = |permissions: &Vec<Permission>| permissions.iter().filter_map(as_theirs).collect();
        Holdings::of(graph, user.id, actor.now).roles.iter().find_map(|held| {
            let definition = &Role {
                permissions: set(&held.definition.permissions),
                replacements: held.definition.replacements.iter().map(|(&id, it)| (id, set(it))).collect(),
                ..Role::default()
            };
            definition.all_permissions().next()?;
            self.lack_for_role(Managing::DoesNotCount, &HeldRole { definition, ..*held }, None)
        })
    }
}
