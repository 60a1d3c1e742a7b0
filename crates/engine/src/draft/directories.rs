//! Connections, and the edits that a directory makes.

use grantbook_model::{
    Change, Error, ErrorKind, Expiry, Field, Fields, Id, Resource, Result,
    connection::{Connection, ConnectionEdit, Directory, Source, Tie},
    limits, mapping, names,
};

use super::{Draft, attributes::storable, connection_version, replacing};
use crate::{Access, Target, guards, text};

impl Draft<'_> {
    /// The caller has checked the protocol's settings, and stores the secret in the same transaction.
    pub fn save_connection(&mut self, edit: &ConnectionEdit) -> Result<Id> {
        self.authorize(|actor| actor.configure())?;
        let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-';
        if !(1..=limits::IDENTIFIER).contains(&edit.key.len()) || !edit.key.bytes().all(is_plain) {
            return Err(Error::invalid("An ID is up to 64 small letters, digits and hyphens.").at(Field::Key));
        }
        let name = text::key(names::ROLE, &edit.name).map_err(|error| error.at(Field::Name))?;
        edit.protocol.mapping().map_or(Ok(()), mapping::check).map_err(|error| error.at(Field::Attributes))?;
        let before = self.graph.connections().find(|it| it.key == edit.key).cloned();
        match edit.expected.as_deref() {
            Some("") if before.is_some() => {
                return Err(Error::new(ErrorKind::Duplicate, "Another connection has this ID.").at(Field::Key));
            }
            Some(version) if version != before.as_ref().map(connection_version).unwrap_or_default() => {
                let message = "Somebody else changed this connection after you opened it, so nothing was saved.";
                return Err(Error::new(ErrorKind::Stale, message));
            }
            _ => {}
        }
        if before.as_ref().is_some_and(|it| it.protocol.key() != edit.protocol.key()) {
            return Err(Error::new(ErrorKind::InUse, "A connection keeps its protocol. Add another one."));
        }
        if before.is_none() && self.graph.connections().count() >= limits::CONNECTIONS {
            let message = format!("An organization has at most {} connections.", limits::CONNECTIONS);
            return Err(Error::new(ErrorKind::InUse, message));
        }
        let id = before.as_ref().map_or_else(|| (self.new_id)(), |it| it.id);
        let after =
            Connection { id, key: edit.key.clone(), name, enabled: edit.enabled, protocol: edit.protocol.clone() };
        let (before, after) = (before.map(Box::new), Some(Box::new(after)));
        self.request(Change::Connection { before, after, new_secret: edit.secret.is_some() });
        Ok(id)
    }

    /// Its users and workgroups stay, as local ones.
    pub fn remove_connection(&mut self, id: Id) -> Result<()> {
        self.authorize(|actor| actor.configure())?;
        let before = Box::new(self.graph.connection(id).cloned().ok_or_else(Error::not_found)?);
        for owned in self.graph.clone().owned_by(Directory::Connection(id)) {
            self.imply(replacing(owned, self.released(owned, Tie::Disconnected)));
        }
        self.request(Change::Connection { before: Some(before), after: None, new_secret: false });
        Ok(())
    }

    /// From now on the draft changes only what this directory owns, whatever its actor holds.
    pub fn act_for(&mut self, directory: Directory) {
        let organization = Target::stored(self.before, self.before.organization());
        let provisions_for_a_time = |actor: &Access| {
            let until = organization.as_ref().and_then(|target| actor.until(names::PROVISION, target));
            directory == Directory::Scim && until != Some(Expiry::NEVER)
        };
        if let Some(actor) = self.limits.take() {
            self.provisioner = Some(actor).filter(provisions_for_a_time);
        }
        self.directory = Some(directory);
    }

    pub(super) fn check_owned(&self, resource: &Resource) -> Result<()> {
        if self.directory.is_none() || resource.directory() == self.directory {
            return Ok(());
        }
        Err(Error::forbidden("A directory changes only its own users and workgroups."))
    }

    /// The local user or workgroup of this name, unless taking it over would hand the directory full control.
    pub fn adoptable(&self, type_name: &str, key: &str) -> Option<Id> {
        let local = self.graph.find(type_name, key.trim()).filter(|it| !it.fills_itself() && !it.is_built_in())?;
        let is_service = local.user().is_some() && !local.is_person();
        (!is_service && !self.graph.has_full_control(local.id, self.now)).then_some(local.id)
    }

    /// Makes a user or workgroup what the acting directory says. `present` is its own or [adoptable](Draft::adoptable);
    /// without it, a new one is created.
    pub fn provide(&mut self, type_name: &str, present: Option<Id>, external_id: &str, fields: &Fields) -> Result<Id> {
        let directory = self.directory.ok_or_else(|| Error::forbidden("No directory is acting."))?;
        let before = present.map(|id| self.existing(id).cloned()).transpose()?;
        let start = match &before {
            Some(before) if self.adoptable(type_name, &before.key) == Some(before.id) => before.clone(),
            Some(before) => self.check_owned(before).map(|()| before.clone())?,
            None => Resource::new((self.new_id)(), type_name.into(), ""),
        };
        let said = start.source.as_ref().is_none_or(|source| source.active);
        let external_id = text::external_id(external_id)?;
        let source = Source { directory, external_id, active: fields.active.unwrap_or(said) };
        let email = fields.email.clone().filter(|email| self.may_have_email(&start, email));
        // Nobody is there to correct a directory's names, and refusing one could keep a leaver active.
        let plain = |text: &Option<String>| text.as_deref().map(|text| names::in_own_direction(text).into_owned());
        let active = fields.active.filter(|&says| says != said);
        let fields = Fields {
            key: plain(&fields.key),
            name: plain(&fields.name),
            active,
            email,
            attributes: storable(&start, &fields.attributes),
            ..fields.clone()
        };
        let after = Resource { source: Some(Box::new(source)), ..self.with_fields(start, &fields)? };
        let id = after.id;
        self.request(Change::Resource { before: before.map(Box::new), after: Some(Box::new(after)) });
        Ok(id)
    }

    /// Where an email names the owner of what is not stored, a directory cannot give its user somebody else's.
    fn may_have_email(&mut self, user: &Resource, email: &str) -> bool {
        let has_it = user.user().is_some_and(|user| user.email.eq_ignore_ascii_case(email.trim()));
        has_it || !self.emails.is_taken(&self.graph, user.id, email)
    }

    /// Undoes the edit, and says false, if it would leave the organization without an administrator.
    pub fn unless_last_administrator(&mut self, edit: impl FnOnce(&mut Self) -> Result<()>) -> Result<bool> {
        let (graph, steps) = (self.graph.clone(), self.steps.len());
        edit(self)?;
        if self.steps.len() == steps || guards::check_administrator_remains(&graph, &self.graph).is_ok() {
            return Ok(true);
        }
        self.graph = graph;
        self.steps.truncate(steps);
        Ok(false)
    }

    pub(crate) fn changes(&self) -> impl Iterator<Item = &Change> {
        self.steps.iter().map(|step| &step.change)
    }
}
