//! Addresses. One decides who gets into whatever runs there, so only `manage_settings` gives it to another resource.

use grantbook_model::{Change, Error, ErrorKind, Field, Resource, Result, gate::Address, limits, names, roster::clip};

use super::Draft;
use crate::gate::parse_address;

impl Draft<'_> {
    /// What is None stays, and empty text clears. Whether the actor may is checked before.
    pub(super) fn set_address(&self, resource: &mut Resource, url: Option<&str>, writes: Option<&str>) -> Result<()> {
        if url.is_none() && writes.is_none() {
            return Ok(());
        }
        let url = url.unwrap_or(resource.address_url()).trim();
        if url.is_empty() {
            if writes.is_some_and(|action| !action.is_empty()) {
                return Err(Error::invalid("An action for writes needs an address.").at(Field::AddressWrites));
            }
            resource.address = None;
            return Ok(());
        }
        let url = parse_address(url).map_err(|error| error.at(Field::Address))?;
        let writes = Some(writes.unwrap_or(resource.address_writes()).to_owned()).filter(|action| !action.is_empty());
        resource.address = Some(Box::new(Address { url, writes }));
        self.check_address(resource)
    }

    pub(super) fn check_address(&self, resource: &Resource) -> Result<()> {
        let Some((action, field)) = self.lacking_action(resource) else { return Ok(()) };
        let action = clip(action, limits::IDENTIFIER);
        let message = format!("The type {:?} has no action {action:?} for the gate to require.", resource.type_name);
        Err(Error::invalid(message).at(field))
    }

    /// Asked once all edits are made, so that an address can pass from one resource to another in any order.
    pub(super) fn address_clash(&self, change: &Change) -> Option<Error> {
        let Change::Resource { before, after: Some(after) } = change else { return None };
        let is_new = before.as_ref().is_none_or(|before| before.address != after.address);
        let address = after.address.as_ref().filter(|_| is_new)?;
        self.graph.get(after.id).filter(|resource| resource.address == after.address)?;
        let other = self.graph.other_at_location(address.location(), Some(after.id))?;
        let message = format!(
            "This is already the address of {}. The scheme and letter case make no difference.",
            self.mention(other.resource)
        );
        Some(Error::new(ErrorKind::Duplicate, message).at(Field::Address))
    }

    /// An action that its address requires and its type does not have.
    pub(super) fn lacking_action<'r>(&self, resource: &'r Resource) -> Option<(&'r str, Field)> {
        let definition = self.graph.resource_type(&resource.type_name)?;
        let writes = resource.address.as_ref()?.writes.as_deref().map(|action| (action, Field::AddressWrites));
        let mut required = writes.into_iter().chain([(names::VIEW, Field::Address)]);
        required.find(|&(action, _)| action == names::CREATE || definition.action(action).is_none())
    }

    /// Without it, the resource of a shorter address would decide who gets into what still runs there.
    pub(super) fn check_may_give_up_address(&self, resource: &Resource) -> Result<()> {
        let passes_on = resource.address.as_ref().is_some_and(|address| self.graph.enclosing(address).is_some());
        if passes_on && !self.may_in_organization(names::MANAGE_SETTINGS) {
            return Err(Error::forbidden(
                "Its address lies within another, whose users would then get in. \
                 Deleting it takes “manage settings” on the organization. Ask an administrator.",
            ));
        }
        Ok(())
    }
}
