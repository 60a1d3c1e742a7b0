//! Which user a Kerberos ticket is.

use grantbook_model::{
    Id, Resource, Timestamp,
    connection::{Directory, Kerberos, Protocol},
    names,
};

use super::KnownEntry;
use crate::{Graph, text};

pub struct Ticket<'t> {
    pub realm: &'t str,
    /// From its PAC, if that names an account.
    pub name: &'t str,
    pub sid: Option<&'t str>,
}

/// A user whom tickets have signed in by name.
pub struct TicketUser {
    pub user: Id,
    /// Of the first such ticket that had one. No other account gets in by that name.
    pub sid: Option<String>,
    /// They signed in before tickets had to be linked, and still do.
    pub needs_no_link: bool,
}

#[derive(Default)]
pub struct TicketFacts {
    /// Those with the ticket's SID or one of its names, and the entry of its [namesake](namesake_of).
    pub entries: Vec<KnownEntry>,
    /// Whom an administrator has linked the account to.
    pub linked: Option<Id>,
    /// The one with the ticket's SID, and its namesake.
    pub users: Vec<TicketUser>,
    /// Whether an administrator has linked some account to its namesake.
    pub is_namesake_linked: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    /// By its entry, or by a link.
    Known(Id),
    ByName(Id),
    /// The cause is for administrators. Linking the account to a user would settle it.
    Refused {
        cause: &'static str,
        likely: Option<Id>,
    },
}

impl Ticket<'_> {
    pub fn principal(&self) -> String {
        format!("{}@{}", self.name, self.realm)
    }

    /// MIT's KDC may have given `Kim` to somebody other than `kim`.
    fn is_spelled(&self, settings: &Kerberos, name: &str) -> bool {
        name == self.name || ((settings.ignore_case || self.sid.is_some()) && name.eq_ignore_ascii_case(self.name))
    }

    fn is_of_first_realm(&self, settings: &Kerberos) -> bool {
        settings.realms.first().is_some_and(|realm| realm == self.realm)
    }

    fn is_for(&self, settings: &Kerberos, entry: &KnownEntry) -> bool {
        let account = &entry.account;
        if let Some(sid) = self.sid.filter(|_| !account.sid.is_empty()) {
            return sid == account.sid;
        }
        let is_in_full = |text: &str| {
            text.rsplit_once('@')
                .is_some_and(|(name, realm)| self.is_spelled(settings, name) && realm.eq_ignore_ascii_case(self.realm))
        };
        let is_of_realm = self.is_of_first_realm(settings) || account.domain.eq_ignore_ascii_case(self.realm);
        is_in_full(&account.principal_name)
            || is_in_full(&account.name)
            || (is_of_realm && self.is_spelled(settings, &account.name))
    }
}

/// `kim@A` is the login `kim@A` or, in the first realm, `kim`.
pub fn namesake_of<'g>(graph: &'g Graph, settings: &Kerberos, ticket: &Ticket) -> Option<&'g Resource> {
    let in_full = graph.find(names::USER, &ticket.principal());
    let bare = graph.find(names::USER, ticket.name).filter(|_| ticket.is_of_first_realm(settings));
    // If both exist it is nobody, as whoever chose the one login could be after the other's tickets.
    in_full.xor(bare).filter(|user| ticket.is_spelled(settings, user.key.split('@').next().unwrap_or_default()))
}

/// Whether the user can sign in is for the caller to see.
pub fn user_of_ticket(
    graph: &Graph,
    settings: &Kerberos,
    ticket: &Ticket,
    facts: &TicketFacts,
    now: Timestamp,
) -> Verdict {
    let entries: Vec<&KnownEntry> = facts.entries.iter().filter(|entry| ticket.is_for(settings, entry)).collect();
    let in_domain: Vec<&KnownEntry> =
        entries.iter().copied().filter(|entry| entry.account.domain.eq_ignore_ascii_case(ticket.realm)).collect();
    let entries = if in_domain.is_empty() { entries } else { in_domain };
    let mut became: Vec<Option<Id>> = entries.iter().map(|entry| entry.user).collect();
    // Two connections may read the same entry, of which one has to skip it.
    became.retain(|user| user.is_some() || entries.iter().any(|entry| entry.account.sid.is_empty()));
    became.dedup();
    if let Some(user) = if let [Some(user)] = *became { Some(user) } else { facts.linked } {
        return Verdict::Known(user);
    }

    let by_sid = facts.users.iter().find(|known| ticket.sid.is_some() && known.sid.as_deref() == ticket.sid);
    let candidate = by_sid.and_then(|known| graph.get(known.user)).or_else(|| namesake_of(graph, settings, ticket));
    let Some(user) = candidate else {
        return Verdict::Refused { cause: "No user here matches it, or two do.", likely: None };
    };
    let known = facts.users.iter().find(|known| known.user == user.id);
    let own_entry = facts.entries.iter().find(|entry| entry.user == Some(user.id)).map(|entry| &entry.account);
    let sids = [known.and_then(|known| known.sid.as_deref()), own_entry.map(|account| &*account.sid)];
    let has_other_sid =
        sids.into_iter().flatten().any(|sid| !sid.is_empty() && ticket.sid.is_some_and(|own| own != sid));
    let is_skipped_namesake =
        |entry: &KnownEntry| entry.user.is_none() && text::fold(&entry.login) == text::fold(&user.key);
    let cause = match () {
        () if has_other_sid || (by_sid.is_none() && facts.is_namesake_linked) => {
            "The user of that name belongs to another account."
        }
        () if known.is_some_and(|known| known.needs_no_link) && became.iter().all(Option::is_none) => {
            return Verdict::ByName(user.id);
        }
        () if !entries.is_empty() || facts.entries.iter().any(is_skipped_namesake) => {
            "A sync skipped its entry, or two entries have its name, so the user of that name may be somebody else."
        }
        () if own_entry.map_or(has_other_logins(graph, user), |account| !account.name.is_empty()) => {
            "The user of that name comes from another entry of the directory."
        }
        () if user.source.is_none() && graph.has_full_control(user.id, now) => {
            "The local user of that name has full control, and has not been linked."
        }
        () => return Verdict::ByName(user.id),
    };
    Verdict::Refused { cause, likely: Some(user.id) }
}

/// Whether their directory's logins are not the names in its tickets, so that only a sync can tell which is whose.
fn has_other_logins(graph: &Graph, user: &Resource) -> bool {
    let Some(Directory::Connection(id)) = user.directory() else { return false };
    let Some(Protocol::Ldap(settings)) = graph.connection(id).map(|connection| &connection.protocol) else {
        return false;
    };
    !["", "uid", "sAMAccountName"].iter().any(|usual| usual.eq_ignore_ascii_case(&settings.login_attribute))
}
