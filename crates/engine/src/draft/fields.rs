//! Checking the fields of an edit, and setting them.

use grantbook_model::{
    BudgetCode, Details, Error, ErrorKind, Field, Fields, Id, Place, Quota, Resource, Result, User, Workspace, names,
};

use super::Draft;
use crate::{gate::parse_address, guards::Spot, text};

impl Draft<'_> {
    /// Without the fields that say what the actor reads there already, so that what was read can be sent back.
    pub(super) fn changed_fields(&self, present: &Resource, fields: &Fields) -> Fields {
        if !self.sees(present.id) && self.actor != Some(present.id) {
            return fields.clone();
        }
        fn changed<T: PartialEq + Clone>(given: &Option<T>, present: Option<&T>) -> Option<T> {
            given.as_ref().filter(|&given| Some(given) != present).cloned()
        }
        // A hidden place reads as none.
        let as_read = |place: Option<Id>| Place::from(place.filter(|&id| self.knows(id)));
        let parent = changed(&fields.parent, Some(&as_read(present.parent)));
        let top = self.graph.top_of(present);
        let place = |given: &Option<Place>, inherited: Option<Id>| match parent {
            // What leaves its parent keeps only the places that it is given.
            Some(Place::Nowhere) => given.filter(|&place| place != Place::Nowhere),
            Some(Place::In(_)) | None => changed(given, Some(&as_read(inherited))),
        };
        Fields {
            key: changed(&fields.key, Some(&present.key)),
            name: changed(&fields.name, Some(&present.name)),
            description: changed(&fields.description, Some(&present.description)),
            active: changed(&fields.active, Some(&present.active)),
            workspace: place(&fields.workspace, top.workspace),
            environment: place(&fields.environment, top.environment),
            parent,
            shareable: changed(&fields.shareable, present.role().map(|role| &role.shareable)),
            email: changed(&fields.email, present.user().map(|user| &user.email)),
            kind: changed(&fields.kind, present.user().map(|user| &user.kind)),
            provider: changed(&fields.provider, present.account().map(|account| &account.provider)),
            credential_reference: changed(
                &fields.credential_reference,
                present.account().map(|it| &it.credential_reference),
            ),
            soft_quota: fields.soft_quota,
            hard_quota: fields.hard_quota,
            address: fields
                .address
                .clone()
                .filter(|url| parse_address(url).as_deref().unwrap_or(url) != present.address_url()),
            address_writes: fields.address_writes.clone().filter(|action| action != present.address_writes()),
            attributes: present.attributes.edits_to(&present.attributes.with(&fields.attributes)),
            manager: changed(&fields.manager, Some(&as_read(present.manager()))),
            rule: fields.rule.clone().filter(|rule| rule != present.details.rule()),
        }
    }

    pub(super) fn with_fields(&self, mut resource: Resource, fields: &Fields) -> Result<Resource> {
        let Fields {
            key,
            name,
            description,
            active,
            workspace,
            environment,
            email,
            kind,
            provider,
            credential_reference,
            soft_quota,
            hard_quota,
            address,
            address_writes,
            parent,
            shareable,
            attributes,
            manager,
            rule,
        } = fields;
        let type_name = resource.type_name.clone();
        check_applicable(&type_name, fields)?;
        set_text(&mut resource.name, name, Field::Name, text::name)?;
        let old_key = resource.key.clone();
        set_text(&mut resource.key, key, Field::Key, |key| text::key(&type_name, key))?;
        self.check_key_is_free(&resource, &old_key)?;
        set_text(&mut resource.description, description, Field::Description, text::paragraphs)?;
        resource.active = active.unwrap_or(resource.active);
        let spot = Spot::of(&resource).with(fields);
        for (given, noun, field) in
            [(workspace, names::WORKSPACE, Field::Workspace), (environment, names::ENVIRONMENT, Field::Environment)]
        {
            // Clearing one is no mistake while it is put in a parent.
            let is_set = given.is_some_and(|place| place != Place::Nowhere || parent.is_none());
            if is_set && spot.parent.is_some() {
                let message =
                    format!("What lies in a parent has that one's {noun}, and none of its own. Take it out first.");
                return Err(Error::invalid(message).at(field));
            }
        }
        Spot { workspace: resource.workspace, environment: resource.environment, parent: resource.parent } = spot;
        self.set_address(&mut resource, address.as_deref(), address_writes.as_deref())?;
        self.set_attributes(&mut resource, attributes).map_err(|error| error.at(Field::Attributes))?;
        if let Some(rule) = rule.as_ref().filter(|_| resource.is(names::WORKGROUP)) {
            resource.details = self.rule_details(&resource, rule).map_err(|error| error.at(Field::Rule))?;
        }
        if let Some(manager) = manager.and_then(Place::id).filter(|&id| Some(id) != resource.manager()) {
            self.check_manager(resource.id, manager).map_err(|error| error.at(Field::Manager))?;
        }
        match &mut resource.details {
            Details::User(user) => {
                let User { kind: its_kind, email: its_email, manager: its_manager } = &mut **user;
                *its_manager = manager.map_or(*its_manager, Place::id);
                set_text(its_email, email, Field::Email, text::email)?;
                *its_kind = kind.unwrap_or(*its_kind);
            }
            Details::Workspace(account) => {
                let Workspace { provider: its_provider, credential_reference: its_reference } = &mut **account;
                set_text(its_provider, provider, Field::Provider, text::line)?;
                set_text(its_reference, credential_reference, Field::CredentialReference, text::line)?;
            }
            Details::BudgetCode(code) => {
                **code = BudgetCode {
                    soft_quota: soft_quota.map_or(code.soft_quota, Quota::amount),
                    hard_quota: hard_quota.map_or(code.hard_quota, Quota::amount),
                };
                let currency = self.graph.settings().currency;
                for (given, field) in [(soft_quota, Field::SoftQuota), (hard_quota, Field::Quota)] {
                    given.map_or(Ok(()), |quota| quota.check(currency)).map_err(|error| error.at(field))?;
                }
                if code.hard_quota.is_some_and(|hard| code.soft_quota > Some(hard)) {
                    return Err(Error::invalid("The soft quota cannot exceed the hard one.").at(Field::SoftQuota));
                }
            }
            Details::Role(role) => role.shareable = shareable.unwrap_or(role.shareable),
            Details::Plain | Details::Rule(_) => {}
        }
        Ok(resource)
    }

    /// Two names that look alike and were stored so can stay, until one of them changes.
    pub(super) fn check_key_is_free(&self, resource: &Resource, old_key: &str) -> Result<()> {
        let Resource { id, type_name, key, .. } = resource;
        let namesake = self.graph.find(type_name, key).filter(|other| other.id != *id);
        let look_alike = || {
            let looks_new = key != old_key && text::appearance(key) != text::appearance(old_key);
            looks_new.then(|| self.graph.look_alike(type_name, key, Some(*id)))?
        };
        let difference = match namesake {
            Some(other) if other.key == *key => "",
            Some(_) => "; letter case and Unicode form make no difference",
            None if look_alike().is_some() => {
                "; blanks, invisible characters and letters that look alike make no difference"
            }
            None => return Ok(()),
        };
        let noun = names::in_words(type_name);
        let message = format!("Another {noun} already has this {}{difference}", text::key_word(type_name));
        Err(Error::new(ErrorKind::Duplicate, format!("{message}. Choose another.")).at(Field::Key))
    }
}

fn set_text(
    slot: &mut String,
    given: &Option<String>,
    field: Field,
    clean: impl Fn(&str) -> Result<String>,
) -> Result<()> {
    if let Some(given) = given {
        *slot = clean(given).map_err(|error| error.at(field))?;
    }
    Ok(())
}

fn check_applicable(type_name: &str, fields: &Fields) -> Result<()> {
    let Fields {
        key: _,
        name,
        description: _,
        active,
        workspace,
        environment,
        email,
        kind,
        provider,
        credential_reference,
        soft_quota,
        hard_quota,
        address,
        address_writes,
        parent,
        shareable,
        attributes,
        manager,
        rule,
    } = fields;
    let is_user = type_name == names::USER;
    let is_workspace = type_name == names::WORKSPACE;
    let has_name = name.as_ref().is_some_and(|name| !name.is_empty());
    let has_quota = soft_quota.or(*hard_quota).is_some();
    let has_address = address.iter().chain(address_writes).any(|text| !text.is_empty());
    let rules = [
        (has_name, is_user || !names::has_folded_keys(type_name), Field::Name, "second name"),
        (*active == Some(false), names::can_be_deactivated(type_name), Field::Active, "deactivated state"),
        (workspace.and_then(Place::id).is_some(), names::can_have_home(type_name), Field::Workspace, "workspace"),
        (environment.and_then(Place::id).is_some(), names::can_be_placed(type_name), Field::Environment, "environment"),
        (parent.and_then(Place::id).is_some(), names::can_be_placed(type_name), Field::Parent, "parent"),
        (*shareable == Some(true), type_name == names::ROLE, Field::Permissions, "place in the share dialog"),
        (email.is_some(), is_user, Field::Email, "email"),
        (manager.and_then(Place::id).is_some(), is_user, Field::Manager, "manager"),
        (
            attributes.values().any(Option::is_some),
            names::can_have_attributes(type_name),
            Field::Attributes,
            "attributes",
        ),
        (rule.as_ref().is_some_and(|rule| !rule.is_empty()), type_name == names::WORKGROUP, Field::Rule, "rule"),
        (kind.is_some(), is_user, Field::Kind, "kind"),
        (provider.is_some(), is_workspace, Field::Provider, "provider"),
        (credential_reference.is_some(), is_workspace, Field::CredentialReference, "credential reference"),
        (has_quota, type_name == names::BUDGET_CODE, Field::Quota, "quota"),
        (has_address, names::can_have_home(type_name), Field::Address, "address"),
    ];
    match rules.into_iter().find(|&(given, applies, ..)| given && !applies) {
        Some((.., field, what)) => Err(Error::invalid(format!("The type {type_name:?} has no {what}.")).at(field)),
        None => Ok(()),
    }
}
