//! Users and workgroups passing into and out of a directory's hands.

use grantbook_model::{
    Details, Error, ErrorKind, Fields, Id, Resource, Result,
    connection::{Directory, FormerSource, Source, Tie},
    names,
};

use super::{Draft, replacing};
use crate::text;

impl Draft<'_> {
    /// Makes a directory's user or workgroup a local one.
    pub fn release(&mut self, id: Id) -> Result<()> {
        self.authorize(|actor| actor.configure())?;
        let before = self.existing(id)?;
        let mut after = self.released(before, Tie::Detached);
        // One that was only awaited is awaited no more.
        after.former_source.iter_mut().for_each(|mark| mark.tie = Tie::Detached);
        self.imply(replacing(before, after));
        Ok(())
    }

    /// As a local user who has never been anything else, so that no sync takes them back.
    pub fn make_local_for_good(&mut self, id: Id) -> Result<()> {
        self.authorize(|actor| actor.configure())?;
        let before = self.existing(id)?;
        self.imply(replacing(before, Resource { source: None, former_source: None, ..before.clone() }));
        Ok(())
    }

    pub(super) fn released(&self, resource: &Resource, tie: Tie) -> Resource {
        let mark = resource.source.as_deref().map(|Source { directory, external_id, active }| FormerSource {
            directory: self.graph.directory_key(*directory).to_owned(),
            external_id: external_id.clone(),
            active: *active,
            tie,
        });
        Resource {
            source: None,
            former_source: mark.map(Box::new).or(resource.former_source.clone()),
            ..resource.clone()
        }
    }

    /// Whether the actor may decide that a directory gets an account, whatever that account holds.
    pub(crate) fn may_hand_over(&self) -> bool {
        [names::MANAGE_ACCESS, names::MANAGE_SETTINGS].iter().all(|action| self.may_in_organization(action))
    }

    fn check_may_hand_over(&self) -> Result<()> {
        let message = "You need “manage access” and “manage settings” on the organization. Ask an administrator.";
        if self.may_hand_over() { Ok(()) } else { Err(Error::forbidden(message)) }
    }

    pub(crate) fn set_former_source(&mut self, id: Id, mark: Option<Box<FormerSource>>) -> Result<()> {
        self.check_may_hand_over()?;
        mark.iter()
            .try_for_each(|mark| text::external_id(&mark.external_id).and(text::line(&mark.directory)).map(drop))?;
        let before = self.existing(id)?;
        self.imply(replacing(before, Resource { former_source: mark, ..before.clone() }));
        Ok(())
    }

    /// An administrator's word that a person here is the one whom a directory knows by this id.
    /// SCIM gets them when it next creates them, as it reads back only what it has sent.
    pub fn hand_over(&mut self, user: Id, directory: Directory, external_id: &str) -> Result<()> {
        self.check_may_hand_over()?;
        let before = self.known_as(user, &[names::USER])?;
        if !before.is_person() {
            return Err(Error::invalid("A directory takes over people, and no service."));
        }
        if directory == Directory::Scim {
            if before.directory() == Some(directory) && before.has_left_directory() {
                return self.set_source(
                    user,
                    Source { directory, external_id: text::external_id(external_id)?, active: false },
                );
            }
            if before.directory() == Some(directory) {
                return Err(Error::new(ErrorKind::InUse, "This user comes from SCIM already."));
            }
            let mark = FormerSource {
                directory: self.graph.directory_key(directory).to_owned(),
                external_id: text::external_id(external_id)?,
                active: before.active || external_id.is_empty(),
                tie: Tie::Expected,
            };
            self.imply(replacing(
                before,
                Resource { source: None, former_source: Some(Box::new(mark)), ..before.clone() },
            ));
            return Ok(());
        }
        if !self.graph.is_ldap(directory) || external_id.is_empty() {
            return Err(Error::invalid("Name an LDAP connection and the id of an entry, or SCIM."));
        }
        let has_id = |other: &&Resource| other.source.as_ref().is_some_and(|source| source.external_id == external_id);
        if let Some(other) = self.graph.owned_by(directory).filter(has_id).find(|other| other.id != user) {
            return Err(Error::new(ErrorKind::Duplicate, format!("That entry is {} already.", other.phrase())));
        }
        // If they are deactivated and their entry is not, the next sync lets them in.
        let active = before.active;
        self.set_source(user, Source { directory, external_id: text::external_id(external_id)?, active })
    }

    /// For the acting directory, of what [`Arrivals`](crate::identity::Arrivals) has found to be the same.
    pub fn take_over(&mut self, id: Id, external_id: &str) -> Result<()> {
        let directory = self.directory.ok_or_else(|| Error::forbidden("No directory is acting."))?;
        let before = self.existing(id)?;
        let said = before
            .source
            .as_ref()
            .map(|source| source.active)
            .or(before.former_source.as_ref().map(|mark| mark.active));
        let active = before.active || said.unwrap_or(true);
        self.set_source(id, Source { directory, external_id: text::external_id(external_id)?, active })
    }

    /// It keeps its earlier id, by which an earlier export still finds it.
    fn set_source(&mut self, id: Id, source: Source) -> Result<()> {
        let before = self.existing(id)?;
        if before
            .source
            .as_ref()
            .is_some_and(|it| it.directory == source.directory && it.external_id == source.external_id)
        {
            return Ok(());
        }
        let released = self.released(before, Tie::Detached);
        let former_source = released.former_source.clone().filter(|mark| mark.external_id != source.external_id);
        // The directory says who is in its workgroups.
        let details = if before.has_rule() { Details::Plain } else { released.details.clone() };
        self.imply(replacing(before, Resource { source: Some(Box::new(source)), former_source, details, ..released }));
        Ok(())
    }

    /// Frees the login of somebody who has left their directory.
    pub fn retire_login(&mut self, id: Id) -> Result<()> {
        let before = self.existing(id)?;
        let after = self.with_fields(before.clone(), &Fields::keyed(&before.former_key()))?;
        self.imply(replacing(before, after));
        Ok(())
    }
}
