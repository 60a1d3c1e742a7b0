//! Nobody takes over a stronger account.

use grantbook_model::{
    Change, Error, Expiry, Field, Guard, Id, OwnerMatch, Permission, Reach, Resource, Result, Role, names,
};
use rustc_hash::FxHashMap;

use super::{
    Authority, Delegate,
    comparing::{Comparer, Demand, Managing},
};
use crate::{Access, Graph, HeldRole, Scope, text};

/// The account that the change would let its maker sign in to, now or with one more step.
pub(crate) fn account_entered(change: &Change) -> Option<Id> {
    match change {
        Change::Resource { before: Some(before), after } if before.is(names::USER) => {
            let keeps_identity = after.as_ref().is_some_and(|it| it.has_identity_of(before));
            (!keeps_identity).then_some(before.id)
        }
        Change::Credential { user, .. } => Some(*user),
        Change::Key { after: Some(key), .. } => Some(key.user),
        Change::Resource { .. }
        | Change::Key { after: None, .. }
        | Change::Membership { .. }
        | Change::Assignment { .. }
        | Change::Share { .. }
        | Change::Connection { .. }
        | Change::Approval(_)
        | Change::Type { .. }
        | Change::Settings { .. } => None,
    }
}

/// The account that the change shuts out, in whole or in part.
fn account_shut(change: &Change) -> Option<Id> {
    if let Change::Key { before: Some(key), after: None } = change {
        return Some(key.user);
    }
    let Change::Resource { before: Some(before), after: Some(after) } = change else { return None };
    (before.is(names::USER) && before.active && !after.active).then_some(before.id)
}

fn email_of(user: &Resource) -> String {
    user.user().map(|user| user.email.to_ascii_lowercase()).unwrap_or_default()
}

/// By email, who has or has had it. It is gathered on first use.
#[derive(Default)]
pub(crate) struct Emails(Option<FxHashMap<String, Vec<Id>>>);

impl Emails {
    /// Where an email names the owner of what is not stored, taking somebody's address takes what they own.
    pub fn is_taken(&mut self, graph: &Graph, user: Id, email: &str) -> bool {
        let wanted = email.trim().to_ascii_lowercase();
        if wanted.is_empty() || !graph.matches_owners_by_email() {
            return false;
        }
        let emails = self.0.get_or_insert_with(|| {
            let mut emails = FxHashMap::<_, Vec<Id>>::default();
            graph.all_of(names::USER).for_each(|user| emails.entry(email_of(user)).or_default().push(user.id));
            emails
        });
        let holders = emails.entry(wanted.clone()).or_default();
        let is_taken = holders.iter().filter_map(|&id| graph.get(id)).any(|it| it.id != user && email_of(it) == wanted);
        holders.extend((!is_taken).then_some(user));
        is_taken
    }
}

impl Delegate<'_> {
    pub(super) fn check_account(&mut self, change: &Change) -> Result<()> {
        let actor = self.authority.actor;
        if let Change::Resource { before, after } = change {
            self.check_identity(before.as_deref(), after.as_deref())?;
        }
        if let Some(user) = account_entered(change).filter(|&user| user != actor.user) {
            let mut sides = [&mut self.before, &mut self.after].into_iter();
            if sides.any(|side| side.lack_for(Demand::ACCOUNT, user, Expiry::NEVER).is_some()) {
                return Err(self.authority.too_strong("access", user));
            }
        }
        // Shares do not count here, or nobody but an administrator could shut out a leaver who owns something.
        if let Some(user) = account_shut(change).filter(|&user| user != actor.user)
            && self.before.lack_for(Demand::ROLES, user, Expiry::at(actor.now)).is_some()
        {
            return Err(self.authority.too_strong("a role", user));
        }
        Ok(())
    }

    fn check_identity(&mut self, before: Option<&Resource>, after: Option<&Resource>) -> Result<()> {
        let Some(user) = after.or(before).filter(|it| it.is(names::USER)) else { return Ok(()) };
        let refused = |advice: &str, field: Field| Err(Error::refused(Guard::NoTakeover, advice).at(field));
        if let Some((before, after)) = before.zip(after).filter(|_| user.id == self.authority.actor.user)
            && !before.has_identity_of(after)
        {
            let field = if before.key == after.key { Field::Email } else { Field::Key };
            return refused("People cannot change their own login, email or kind. Ask an administrator.", field);
        }
        let [old, new] = [before, after].map(|side| side.map(email_of).unwrap_or_default());
        if old != new && self.emails.is_taken(self.authority.after, user.id, &new) {
            let advice = "Another user has this email, and here it decides who owns things. Ask an administrator.";
            return refused(advice, Field::Email);
        }

        // Once freed, it could be given to another account.
        let Some(before) = before.filter(|it| !self.authority.is_new(it.id)) else { return Ok(()) };
        if old != new && !old.is_empty() && !self.holds_what_owners_do(before, OwnerMatch::Email) {
            return refused("Here an email decides who owns things. Ask an administrator to change it.", Field::Email);
        }
        let frees_login = after.is_none_or(|after| text::is_renamed(before, after));
        if frees_login && !self.holds_what_owners_do(before, OwnerMatch::Login) {
            return refused("Here a login decides who owns things. Ask an administrator to change it.", Field::Key);
        }
        Ok(())
    }

    /// Nothing here says what the user owns of a type that is not stored, so it could be any of it.
    fn holds_what_owners_do(&self, user: &Resource, name: OwnerMatch) -> bool {
        let owning = self.authority.after.types_owned_by(name).map(|definition| {
            let actions = definition.actions.iter().filter(|action| action.level.is_some());
            Permission::new(&definition.name, &actions.map(|action| &*action.name).collect::<Vec<_>>(), Reach::All)
        });
        let definition = &Role { permissions: owning.collect(), ..Role::default() };
        let scope = Scope::Organization;
        let as_role =
            HeldRole { holder: user.id, role: user, definition, scope, until: Expiry::NEVER, in_effect: true };
        definition.permissions.is_empty() || self.before.lack_for_role(Managing::DoesNotCount, &as_role, None).is_none()
    }
}

impl Authority<'_> {
    fn too_strong(&self, what: &str, user: Id) -> Error {
        let advice = format!("There is {what} that {} holds and you do not. Ask an administrator.", self.phrase(user));
        Error::refused(Guard::NoTakeover, advice)
    }
}

impl Access<'_> {
    /// For a key that this user makes: those who have to be able to [take over](Access::may_take_over) its `user` for as
    /// long as it is to work. `inherited` are those of the key that they came with.
    pub fn key_makers(&self, user: Id, inherited: &[Id]) -> Vec<Id> {
        let is_bound = self.manages_until(self.graph.organization()) != Some(Expiry::NEVER);
        let own = (is_bound && !inherited.contains(&self.user)).then_some(self.user);
        inherited.iter().copied().chain(own).filter(|&maker| maker != user).collect()
    }

    /// Whether the guards would let this user make a link or a key for the other.
    /// `holds_all` is [`Access::holds_all_of`], whose yes stands until the graph changes.
    pub fn may_take_over(&self, user: Id, holds_all: impl FnOnce() -> bool) -> bool {
        self.may_operate(names::EDIT, user) && (self.manages_organization() || holds_all())
    }

    /// Whether this user holds all that the other does, for as long.
    pub fn holds_all_of(&self, user: Id) -> bool {
        let mut comparer = Comparer::new(Authority { actor: self, after: self.graph }, self.graph);
        comparer.lack_for(Demand::ACCOUNT, user, Expiry::NEVER).is_none()
    }
}
