//! A directory changes only what it owns, and nobody else changes that.

use grantbook_model::{
    Error, ErrorKind, Field, Id, Resource, Result, Timestamp,
    attributes::MANAGER,
    connection::{Connection, Directory, Ldap, Origin, Protocol, SCIM},
    mapping, names,
};

use crate::{Graph, Scope, holdings::Holdings};

impl Graph {
    pub fn directory_name(&self, directory: Directory) -> &str {
        match directory {
            Directory::Scim => SCIM,
            Directory::Connection(id) => self.connection(id).map_or("a removed connection", |it| &it.name),
        }
    }

    /// How exports and marks name it.
    pub fn directory_key(&self, directory: Directory) -> &str {
        match directory {
            Directory::Scim => SCIM,
            Directory::Connection(id) => self.connection(id).map_or("", |it| &it.key),
        }
    }

    pub(crate) fn is_ldap(&self, directory: Directory) -> bool {
        let Directory::Connection(id) = directory else { return false };
        self.connection(id).is_some_and(|it| matches!(it.protocol, Protocol::Ldap(_)))
    }

    /// The connection that checks this user's password, and its settings.
    pub fn password_checker(&self, user: &Resource) -> Option<(&Connection, &Ldap)> {
        let Some(Directory::Connection(id)) = user.directory() else { return None };
        let connection = self.connection(id)?;
        Some((connection, connection.password_checker()?))
    }

    /// Whether a user or workgroup holds `manage_access` or `manage_settings` on the organization, or would if active.
    pub fn has_full_control(&self, holder: Id, now: Timestamp) -> bool {
        let holdings = Holdings::of(self, holder, now);
        let roles = holdings.roles.iter().filter(|held| held.scope == Scope::Organization);
        roles.flat_map(|held| &held.definition.permissions).any(|permission| {
            [names::MANAGE_ACCESS, names::MANAGE_SETTINGS]
                .iter()
                .any(|action| permission.lists(names::ORGANIZATION, action))
        })
    }

    /// Its users and workgroups, in no particular order.
    pub fn owned_by(&self, directory: Directory) -> impl Iterator<Item = &Resource> {
        let all = self.all_of(names::USER).chain(self.all_of(names::WORKGROUP));
        all.filter(move |it| it.directory() == Some(directory))
    }

    /// An OpenID provider speaks only when somebody signs in, and often names groups by their ids.
    pub(crate) fn is_provider(&self, directory: Directory) -> bool {
        let Directory::Connection(id) = directory else { return false };
        self.connection(id).is_some_and(|it| matches!(it.protocol, Protocol::Oidc(_)))
    }

    pub fn origin(&self, resource: &Resource) -> Option<Origin> {
        let directory = resource.directory()?;
        Some(Origin {
            name: self.directory_name(directory).to_owned(),
            owns_key: !self.is_provider(directory),
            fills: self.filled_by(resource),
        })
    }

    /// The attributes that the user's directory sets, `manager` among them.
    pub fn filled_by(&self, user: &Resource) -> Vec<String> {
        match user.directory().filter(|_| user.is(names::USER)) {
            None => Vec::new(),
            Some(Directory::Scim) => {
                mapping::SCIM.iter().map(|(name, _)| *name).chain([MANAGER]).map(str::to_owned).collect()
            }
            Some(Directory::Connection(id)) => {
                let mapping = self.connection(id).and_then(|connection| connection.protocol.mapping());
                mapping.into_iter().flat_map(mapping::in_effect).map(|mapped| mapped.attribute).collect()
            }
        }
    }

    /// For an edit that does not come from the resource's directory. Anybody allowed may still deactivate a user.
    pub(crate) fn check_edit_by_hand(&self, before: &Resource, after: &Resource) -> Result<()> {
        let Some(source) = &before.source else { return Ok(()) };
        let filled = self.filled_by(before);
        if let Some(name) = before.attributes.edits_to(&after.attributes).into_keys().find(|name| filled.contains(name))
        {
            return Err(self.owned(before, source.directory, &format!("attribute “{name}”")).at(Field::Attributes));
        }
        // An empty one can be filled in, as when the deletion of a manager is undone.
        let replaces_manager = before.manager().is_some() && before.manager() != after.manager();
        let owned = [
            (
                before.key != after.key && !self.is_provider(source.directory),
                Field::Key,
                crate::text::key_word(&before.type_name),
            ),
            (before.name != after.name, Field::Name, "name"),
            (before.is_person() != after.is_person(), Field::Kind, "kind"),
            (before.email() != after.email(), Field::Email, "email"),
            (replaces_manager && filled.iter().any(|name| name == MANAGER), Field::Manager, "manager"),
            (after.has_rule(), Field::Rule, "member list"),
            (!before.active && after.active && !source.active, Field::Active, "deactivation"),
        ];
        match owned.into_iter().find(|it| it.0) {
            Some((_, field, what)) => Err(self.owned(before, source.directory, what).at(field)),
            None => Ok(()),
        }
    }

    /// A provider never says that somebody has left, so members can be removed from its workgroups by hand.
    pub(crate) fn check_membership_by_hand(&self, workgroup: &Resource, is_removal: bool) -> Result<()> {
        if workgroup.has_rule() {
            let message =
                format!("The members of {} come from its rule. Change that, or their attributes.", workgroup.phrase());
            return Err(Error::new(ErrorKind::InUse, message));
        }
        match workgroup.directory().filter(|&it| !(is_removal && self.is_provider(it))) {
            Some(directory) => Err(self.owned(workgroup, directory, "member list")),
            None => Ok(()),
        }
    }

    fn owned(&self, resource: &Resource, directory: Directory, what: &str) -> Error {
        let (phrase, directory) = (resource.phrase(), self.directory_name(directory));
        Error::new(ErrorKind::InUse, format!("The {what} of {phrase} comes from “{directory}”. Change it there."))
    }
}
