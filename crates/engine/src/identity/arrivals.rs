//! Which user or workgroup a directory means, when it speaks of one that it does not own yet.

use std::cell::OnceCell;

use grantbook_model::{
    Id, Resource, Timestamp,
    connection::{Directory, FormerSource, Protocol, Tie},
    names,
};
use rustc_hash::FxHashMap;

use crate::{Graph, text};

pub struct Arrival<'a> {
    pub type_name: &'a str,
    pub external_id: &'a str,
    pub key: &'a str,
    /// Empty if it has none.
    pub email: &'a str,
    pub is_active: bool,
}

/// What is here under an arrival's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Known {
    Nobody,
    /// The directory takes it over.
    Same(Id),
    /// Somebody who has left another directory. They give up the login, and keep their access.
    Departed(Id),
    /// Only an administrator can say whether they are the same.
    Namesake(Id),
}

impl Known {
    pub fn same(self) -> Option<Id> {
        if let Known::Same(id) = self { Some(id) } else { None }
    }
}

pub struct Arrivals<'g> {
    /// As it was before the directory began.
    graph: &'g Graph,
    directory: Directory,
    adopt: bool,
    now: Timestamp,
    /// By type and external id, what other directories own or have owned. It is gathered on first use.
    elsewhere: OnceCell<FxHashMap<(&'g str, &'g str), Vec<&'g Resource>>>,
    /// Likewise: by verified email, the users of providers that link by it. None where two have the same.
    early: OnceCell<FxHashMap<String, Option<&'g Resource>>>,
}

/// Only a DN can pass from one LDAP entry to another.
fn is_lasting(external_id: &str) -> bool {
    !external_id.contains('=')
}

impl<'g> Arrivals<'g> {
    /// `adopt` is the directory's setting "Take over".
    pub fn new(graph: &'g Graph, directory: Directory, adopt: bool, now: Timestamp) -> Arrivals<'g> {
        Arrivals { graph, directory, adopt, now, elsewhere: OnceCell::new(), early: OnceCell::new() }
    }

    fn is_own_mark(&self, mark: &FormerSource) -> bool {
        mark.directory == self.graph.directory_key(self.directory)
    }

    fn allows(&self, mark: &FormerSource) -> bool {
        self.adopt || mark.tie == Tie::Expected
    }

    fn elsewhere(&self, arrival: &Arrival) -> Vec<&'g Resource> {
        let all = self.elsewhere.get_or_init(|| {
            let mut all = FxHashMap::<_, Vec<&Resource>>::default();
            let candidates = self.graph.all_of(names::USER).chain(self.graph.all_of(names::WORKGROUP));
            for resource in candidates.filter(|resource| resource.directory() != Some(self.directory)) {
                let present = resource.source.as_ref().map(|source| &source.external_id);
                if let Some(id) = present.or(resource.former_source.as_ref().map(|mark| &mark.external_id)) {
                    all.entry((&*resource.type_name, id.as_str())).or_default().push(resource);
                }
            }
            all
        });
        all.get(&(arrival.type_name, arrival.external_id)).cloned().unwrap_or_default()
    }

    /// One that a directory knew by the same id. SCIM's ids are given out again, so there only the name can lead to one.
    pub fn by_id(&self, arrival: &Arrival) -> Option<&'g Resource> {
        if self.directory == Directory::Scim || arrival.external_id.is_empty() {
            return None;
        }
        let is_unique = self.graph.is_ldap(self.directory) && is_lasting(arrival.external_id);
        let is_same = |resource: &&Resource| match (&resource.source, &resource.former_source) {
            // They have moved, as between two domains of one forest.
            (Some(source), _) => {
                is_unique && arrival.is_active && !source.active && self.graph.is_ldap(source.directory)
            }
            (None, Some(mark)) => self.allows(mark) && (is_unique || self.is_own_mark(mark)),
            (None, None) => false,
        };
        self.elsewhere(arrival).into_iter().find(|resource| is_same(resource) && is_kind_of_directories(resource))
    }

    /// Somebody who signed in before they were provisioned, and got another login then.
    fn by_email(&self, graph: &Graph, arrival: &Arrival) -> Option<Id> {
        if !self.adopt || arrival.email.is_empty() || self.graph.is_provider(self.directory) {
            return None;
        }
        let early = self.early.get_or_init(|| {
            let linking = self
                .graph
                .connections()
                .filter(|it| matches!(&it.protocol, Protocol::Oidc(oidc) if oidc.link_by_email));
            let mut early = FxHashMap::default();
            for user in linking.flat_map(|provider| self.graph.owned_by(Directory::Connection(provider.id))) {
                early.entry(email_of(user).to_lowercase()).and_modify(|only| *only = None).or_insert(Some(user));
            }
            early
        });
        let user = early.get(&arrival.email.to_lowercase()).copied().flatten()?;
        let is_unclaimed = graph.get(user.id)?.directory() == user.directory();
        (user.active && is_unclaimed && !graph.has_full_control(user.id, self.now)).then_some(user.id)
    }

    /// `graph` has the edits so far.
    pub fn by_name(&self, graph: &Graph, arrival: &Arrival) -> Known {
        let Some(holder) = graph.find(arrival.type_name, arrival.key.trim()) else {
            return self.by_email(graph, arrival).map_or(Known::Nobody, Known::Same);
        };
        let email = email_of(holder);
        let has_other_email =
            !email.is_empty() && !arrival.email.is_empty() && !email.eq_ignore_ascii_case(arrival.email);
        let is_plain = || !graph.has_full_control(holder.id, self.now);
        let is_same = match (&holder.source, &holder.former_source) {
            _ if holder.is_built_in() || !is_kind_of_directories(holder) => false,
            (Some(source), _) if source.directory == self.directory => false,
            // They signed in before they were provisioned.
            (Some(source), _) if graph.is_provider(source.directory) => {
                let is_provisioned = holder.is_person() && !graph.is_provider(self.directory);
                self.adopt && is_provisioned && (source.external_id == arrival.external_id || is_plain())
            }
            (Some(source), _) if !source.active && !holder.active && arrival.is_active => {
                return Known::Departed(holder.id);
            }
            (Some(_), _) => false,
            (None, Some(mark)) if self.is_own_mark(mark) && mark.external_id == arrival.external_id => {
                // SCIM forgets the id of whom it deletes.
                self.allows(mark) && (mark.active || !mark.external_id.is_empty())
            }
            // The same directory has another id for this name, so it may be somebody else.
            (None, Some(mark)) if self.is_own_mark(mark) => self.adopt && mark.active && is_plain(),
            (None, Some(mark)) => self.adopt && mark.active && (is_plain() || !has_other_email),
            // A leaver's login is often given to somebody new.
            (None, None) => self.adopt && is_plain() && (holder.active || !arrival.is_active),
        };
        if is_same { Known::Same(holder.id) } else { Known::Namesake(holder.id) }
    }

    /// Those that it should have spoken of, had they not left: they came from where some of `recognized` did.
    pub fn awaited(&self, graph: &Graph, recognized: &[&Resource]) -> Vec<Id> {
        let marks = recognized.iter().filter(|it| it.source.is_none()).filter_map(|it| it.former_source.as_deref());
        let mut origins: Vec<&str> =
            marks.filter(|mark| mark.tie != Tie::Detached).map(|mark| &*mark.directory).collect();
        origins.sort_unstable();
        origins.dedup();
        let has_begun = graph.owned_by(self.directory).next().is_some();
        let is_awaited = |mark: &FormerSource| match mark.tie {
            Tie::Detached => false,
            Tie::Disconnected => self.adopt && origins.contains(&&*mark.directory),
            Tie::Expected => origins.contains(&&*mark.directory) || (has_begun && self.is_own_mark(mark)),
        };
        let local = graph.all_of(names::USER).chain(graph.all_of(names::WORKGROUP)).filter(|it| it.source.is_none());
        let awaited =
            local.filter(|it| is_kind_of_directories(it) && it.former_source.as_deref().is_some_and(is_awaited));
        let mut awaited: Vec<&Resource> = awaited.collect();
        awaited.sort_by_cached_key(|resource| text::fold(&resource.key).into_owned());
        awaited.into_iter().map(|resource| resource.id).collect()
    }
}

fn email_of(resource: &Resource) -> &str {
    resource.user().map_or("", |user| &user.email)
}

/// A service is never a directory's.
fn is_kind_of_directories(resource: &Resource) -> bool {
    resource.is_person() || (resource.is(names::WORKGROUP) && !resource.is_built_in() && !resource.has_rule())
}
