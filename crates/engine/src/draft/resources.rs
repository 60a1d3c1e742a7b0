//! Creating, editing and deleting resources of any type.

use grantbook_model::{
    Attributes, Change, Error, ErrorKind, Expiry, Field, Fields, Guard, Id, Level, Place, Resource, Result, Share,
    names,
};

use super::{Draft, replacing};
use crate::{Access, guards::Spot, owners::Owners, text};

impl Draft<'_> {
    /// `owner` is recorded as the creator, and owns the result.
    pub fn create(&mut self, type_name: &str, fields: &Fields, owner: Option<Id>) -> Result<Id> {
        self.check_places(type_name, fields, None)?;
        self.check_parent(type_name, fields, None)?;
        self.authorize(|actor| {
            actor.create(type_name, Spot::default().with(fields), &Attributes::NONE.with(&fields.attributes))?;
            actor.describe_new(type_name, fields)
        })?;
        if fields.address.as_ref().is_some_and(|url| !url.is_empty()) {
            self.authorize(|actor| actor.configure())?;
        }
        let resource_type = self.graph.resource_type(type_name).ok_or_else(Error::not_found)?;
        if !resource_type.stored || type_name == names::ORGANIZATION {
            return Err(Error::invalid(format!("Resources of the type {type_name:?} are not created here.")));
        }
        let type_name = resource_type.name.clone();
        if let Some(owner) = owner {
            self.known_as(owner, &[names::USER])?;
        }

        let id = (self.new_id)();
        let key = match &fields.key {
            Some(key) => key.clone(),
            None => self.key_from_name(&type_name, fields.name.as_deref().unwrap_or_default(), id)?,
        };
        let expires = self.authority().map_or(Expiry::NEVER, |actor| actor.owns_new_until(&type_name));
        let blank = Resource { creator: owner, ..Resource::new(id, type_name, "") };
        let resource = self.with_fields(blank, &Fields { key: Some(key), ..fields.clone() })?;
        self.request(Change::Resource { before: None, after: Some(Box::new(resource)) });
        if let Some(holder) = owner {
            self.imply(Change::Share {
                resource: id,
                holder,
                before: None,
                after: Some(Share { level: Level::Own, expires }),
            });
        }
        self.last_created = Some(id);
        Ok(id)
    }

    pub fn update(&mut self, id: Id, fields: &Fields) -> Result<()> {
        let before = self.existing(id)?;
        let fields = &self.changed_fields(before, fields);
        let parent_fits = self.check_parent(&before.type_name, fields, Some(before));
        // A parent of the wrong type would otherwise be reported as a lack of permission.
        if parent_fits.is_ok() || !self.sees(id) {
            self.authorize(|actor| actor.update(before, fields))?;
        }
        parent_fits?;
        self.check_places(&before.type_name, fields, Some(before))?;
        let after = self.with_fields(before.clone(), fields)?;
        let is_fixed = match before.reserved() {
            Some(_) => after != *before,
            None => before.is_built_in() && after.key != before.key,
        };
        if is_fixed {
            return Err(built_in(before, "changed"));
        }
        match self.directory {
            Some(_) => self.check_owned(before)?,
            // The server itself may, to restore an administrator.
            None if self.actor.is_some() => self.graph.check_edit_by_hand(before, &after)?,
            None => {}
        }
        self.request(replacing(before, after));
        Ok(())
    }

    /// Whether updating it with these fields would leave it as it is, as far as the actor can tell.
    pub(crate) fn already_has(&self, id: Id, fields: &Fields) -> bool {
        let Some(present) = self.graph.get(id) else { return false };
        let only_names_it = Fields { key: Some(present.key.clone()), ..fields.clone() } == Fields::keyed(&present.key);
        (only_names_it || self.sees(id))
            && self
                .with_fields(present.clone(), &self.changed_fields(present, fields))
                .is_ok_and(|after| after == *present)
    }

    /// Removes the resource with its memberships, assignments and shares.
    pub fn delete(&mut self, id: Id, heir: Option<Id>) -> Result<()> {
        let resource = self.existing(id)?.clone();
        self.authorize(|actor| actor.delete(&resource))?;
        self.check_owned(&resource)?;
        self.check_may_give_up_address(&resource)?;
        if resource.is_built_in() {
            return Err(built_in(&resource, "deleted"));
        }
        if self.graph.contents_of(id).next().is_some() {
            let message = format!("There are still resources in {}. Move or delete them first.", resource.phrase());
            return Err(Error::new(ErrorKind::InUse, message));
        }
        self.check_holds_nothing(&resource)?;
        if let Some(heir) = heir {
            self.transfer(id, heir)?;
        }
        self.unlink(id);
        if resource.is(names::USER) {
            self.remove_keys_of(id);
            self.clear_manager(id);
        }
        if resource.is(names::WORKSPACE) || resource.is(names::ENVIRONMENT) {
            self.remove_from_roles(id);
        }
        self.request(Change::Resource { before: Some(Box::new(resource)), after: None });
        Ok(())
    }

    /// Makes the heir an owner of all that `owner` owns and the actor may see.
    pub(super) fn transfer(&mut self, owner: Id, heir: Id) -> Result<()> {
        if heir == owner {
            return Err(Error::invalid("Choose another active user or workgroup as the new owner.").at(Field::User));
        }
        self.check_heir(heir)?;
        let owned: Vec<(Id, Share)> = (self.graph.shared_with(owner))
            .filter(|&(id, share)| {
                id != owner && id != heir && share.level == Level::Own && share.expires.is_live(self.now)
            })
            .filter(|&(id, _)| self.limits.as_ref().is_none_or(|actor| actor.may_view(id)))
            .collect();
        for (resource, share) in owned {
            // A share of the heir's that outlasts the ownership would end with it.
            if !self
                .graph
                .share(resource, heir)
                .is_some_and(|held| held.includes(share) || held.expires > share.expires)
            {
                self.declare_share(resource, heir, Some(share))?;
            }
        }
        Ok(())
    }

    pub(super) fn check_heir(&self, heir: Id) -> Result<()> {
        let problem = if !self.known_as(heir, &[names::USER, names::WORKGROUP])?.active {
            "Choose another active user or workgroup as the new owner."
        } else if Owners::new(&self.graph, self.now).lasts(heir).is_none() {
            "Choose an heir with an active member."
        } else {
            return Ok(());
        };
        Err(Error::invalid(problem).at(Field::User))
    }

    fn key_from_name(&self, type_name: &str, name: &str, id: Id) -> Result<String> {
        if names::has_folded_keys(type_name) {
            return Ok(String::new());
        }
        if name.trim().is_empty() {
            return Err(Error::invalid("Enter a name.").at(Field::Name));
        }
        let slug = text::slug(name);
        Ok(match slug.as_str() {
            "" => id.to_string(),
            taken if self.graph.id_of(type_name, taken).is_some() => format!("{slug}-{:06x}", id.get() & 0xff_ffff),
            _ => slug,
        })
    }

    /// A destination must be one that the actor may view or holds a role in, or that a role of theirs creates in.
    fn check_places(&self, placed_type: &str, fields: &Fields, present: Option<&Resource>) -> Result<()> {
        let places = [
            (fields.workspace, present.and_then(|it| it.workspace), names::WORKSPACE, Field::Workspace),
            (fields.environment, present.and_then(|it| it.environment), names::ENVIRONMENT, Field::Environment),
        ];
        for (wanted, present, type_name, field) in places {
            let Some(id) = wanted.and_then(Place::id).filter(|&id| Some(id) != present) else { continue };
            let is_named =
                |actor: &Access| type_name == names::ENVIRONMENT && actor.creates_in(placed_type).contains(&id);
            if self.graph.get(id).is_some() && self.limits.as_ref().is_some_and(is_named) {
                continue;
            }
            self.known_as(id, &[type_name]).map_err(|_| {
                let advice = format!("That {type_name} does not exist, or you cannot see it. Choose one that you can.");
                Error::refused(Guard::Placing, advice).at(field)
            })?;
        }
        Ok(())
    }
}

pub(super) fn built_in(resource: &Resource, verb: &str) -> Error {
    Error::invalid(format!("“{}” is built in and cannot be {verb}.", resource.display_name()))
}
