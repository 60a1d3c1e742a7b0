//! Changes in plain sentences, naming only what the reader may know of.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use grantbook_engine::{Access, Graph, text};
use grantbook_model::{
    Change, CredentialEvent, Details, Expiry, Id, Permission, Resource, ResourceType, Right, Settings, Timestamp,
    grid::Grid, limits, names,
};

pub struct Sentences<'a> {
    graph: &'a Graph,
    /// None for a reader with full control.
    access: Option<&'a Access<'a>>,
    deleted: HashMap<Id, &'a Resource>,
}

impl<'a> Sentences<'a> {
    /// `changes` are those made together, which name what they deleted.
    pub fn new(access: &'a Access<'a>, changes: &'a [Change]) -> Sentences<'a> {
        Sentences::about(access.graph, Some(access), changes)
    }

    /// The first of the changes that led to the graph, each standing alone.
    pub fn first(graph: &Graph, access: Option<&Access>, changes: &[Change]) -> Vec<String> {
        let sentences = Sentences::about(graph, access, changes);
        changes.iter().take(limits::REPORTED_CHANGES).map(|change| sentences.standing_alone(change)).collect()
    }

    fn about(graph: &'a Graph, access: Option<&'a Access<'a>>, changes: &'a [Change]) -> Sentences<'a> {
        let deleted = changes.iter().filter_map(|change| match change {
            Change::Resource { before: Some(before), after: None } => Some((before.id, &**before)),
            _ => None,
        });
        Sentences { graph, access, deleted: deleted.collect() }
    }

    /// With more of what has been deleted, by an earlier or a later write.
    pub fn knowing(mut self, deleted: &'a [Resource]) -> Sentences<'a> {
        self.deleted.extend(deleted.iter().map(|it| (it.id, it)));
        self
    }

    /// For a list in which each sentence has to say what it is about.
    pub fn standing_alone(&self, change: &Change) -> String {
        match change {
            Change::Resource { before: Some(_), after: Some(after) } => {
                format!("Edited {}. {}", self.phrase(after.id), self.of(change).join(" ")).trim_end().to_owned()
            }
            _ => self.of(change).join(" "),
        }
    }

    pub fn of(&self, change: &Change) -> Vec<String> {
        let sentence = match change {
            Change::Resource { before: Some(before), after: Some(after) } => return self.edits(before, after),
            Change::Resource { after: Some(created), .. } => format!("Created {}", self.phrase(created.id)),
            Change::Resource { before, .. } => {
                format!("Deleted {}", self.phrase(before.as_ref().map_or(Id::NEW, |it| it.id)))
            }
            Change::Settings { before, after } => return settings(before, after),
            Change::Type { before: Some(before), after: Some(after) } => return redefinition(before, after),
            Change::Type { before, after } => {
                let name = after.iter().chain(before).next().map(|it| &*it.name).unwrap_or_default();
                format!("{} the type “{name}”", if after.is_some() { "Defined" } else { "Removed" })
            }
            Change::Membership { workgroup, member, before, after } => {
                let (member, workgroup) = (self.phrase(*member), self.phrase(*workgroup));
                match after {
                    Some(expires) if before.is_some() => {
                        format!("Kept {member} in {workgroup}{}", new_end(*before, *expires))
                    }
                    Some(expires) => format!("Added {member} to {workgroup}{}", until(*expires)),
                    None => format!("Removed {member} from {workgroup}"),
                }
            }
            Change::Assignment { holder, role, scope, before, after } => {
                let is_everywhere = *scope == self.graph.organization();
                let scope = if is_everywhere { String::new() } else { format!(" in {}", self.phrase(*scope)) };
                let (holder, role) = (self.phrase(*holder), self.phrase(*role));
                match after {
                    Some(expires) if before.is_some() => {
                        format!("Left {role}{scope} with {holder}{}", new_end(*before, *expires))
                    }
                    Some(expires) => format!("Gave {role}{scope} to {holder}{}", until(*expires)),
                    None => format!("Took {role}{scope} from {holder}"),
                }
            }
            Change::Share { resource, holder, before, after } => {
                let (resource, holder) = (self.phrase(*resource), self.phrase(*holder));
                let was = before
                    .map(|share| format!(". It was {}{}", share.level.label(), until(share.expires)))
                    .unwrap_or_default();
                match after {
                    Some(share) => format!(
                        "Shared {resource} with {holder} as {}{}{was}",
                        share.level.label(),
                        until(share.expires)
                    ),
                    None => format!("Stopped sharing {resource} with {holder}{was}"),
                }
            }
            Change::Key { before, after } => {
                let verb = if after.is_some() { "Created" } else { "Revoked" };
                let key = after.iter().chain(before).next();
                key.map(|key| format!("{verb} the API key “{}” of {}", key.name, self.phrase(key.user)))
                    .unwrap_or_default()
            }
            Change::Connection { before, after, new_secret } => {
                let name = after.iter().chain(before).next().map(|it| &*it.name).unwrap_or_default();
                let verb = if after.is_none() {
                    "Removed"
                } else if before.is_none() {
                    "Added"
                } else {
                    "Edited"
                };
                format!("{verb} the connection “{name}”{}", if *new_secret { ", with a new secret" } else { "" })
            }
            Change::Credential { user, event } => match event {
                CredentialEvent::SecondFactorSet => format!("Set up a second factor for {}", self.phrase(*user)),
                CredentialEvent::SecondFactorRemoved => format!("Removed the second factor of {}", self.phrase(*user)),
                CredentialEvent::IdentityLinked => format!("Linked an OpenID identity to {}", self.phrase(*user)),
                CredentialEvent::IdentitiesUnlinked => {
                    format!("Unlinked the OpenID identities of {}", self.phrase(*user))
                }
                CredentialEvent::PasswordSet => format!("Set the password of {}", self.phrase(*user)),
                CredentialEvent::LinkIssued => format!("Made a one-time link for {}", self.phrase(*user)),
            },
        };
        vec![format!("{sentence}.")]
    }

    fn phrase(&self, id: Id) -> String {
        if let Some(resource) = self.graph.get(id) {
            let is_known = self.access.is_none_or(|access| access.may_name(id));
            return if is_known { resource.phrase() } else { "something that you cannot see".to_owned() };
        }
        let deleted = self.deleted.get(&id).filter(|_| self.access.is_none_or(Access::manages_organization));
        deleted.map_or_else(|| "something since deleted".to_owned(), |resource| resource.phrase())
    }

    fn edits(&self, before: &Resource, after: &Resource) -> Vec<String> {
        let mut sentences = Vec::new();
        let mut compare = |what: &str, old: &str, new: &str| match (old, new) {
            _ if old == new => {}
            ("", _) => sentences.push(format!("Set the {what} to “{new}”.")),
            (_, "") => sentences.push(format!("Cleared the {what}, which was “{old}”.")),
            _ => sentences.push(format!("Changed the {what} from “{old}” to “{new}”.")),
        };
        compare(text::key_word(&after.type_name), &before.key, &after.key);
        compare("name", &before.name, &after.name);
        compare("description", &before.description, &after.description);
        match (&before.details, &after.details) {
            (Details::User(old), Details::User(new)) => {
                compare("email", &old.email, &new.email);
                compare("kind", old.kind.as_ref(), new.kind.as_ref());
            }
            (Details::Workspace(old), Details::Workspace(new)) => {
                compare("provider", &old.provider, &new.provider);
                compare("credential reference", &old.credential_reference, &new.credential_reference);
            }
            (Details::BudgetCode(old), Details::BudgetCode(new)) => {
                for (what, old, new) in
                    [("soft quota", old.soft_quota, new.soft_quota), ("hard quota", old.hard_quota, new.hard_quota)]
                {
                    let [old, new] = [old, new].map(|quota| quota.map(|it| it.to_string()).unwrap_or_default());
                    compare(what, &old, &new);
                }
            }
            (Details::Role(old), Details::Role(new)) => {
                sentences.extend(self.rights(&old.permissions, &new.permissions, ""));
                for id in old.replacements.keys().chain(new.replacements.keys()).copied().collect::<BTreeSet<Id>>() {
                    let place = self.phrase(id);
                    match (old.replacements.contains_key(&id), new.replacements.contains_key(&id)) {
                        (false, _) => sentences.push(format!("Gave it a set of its own for {place}.")),
                        (_, false) => sentences.push(format!("Returned it to the usual set for {place}.")),
                        _ if old.replacements[&id] == new.replacements[&id] => continue,
                        _ => {}
                    }
                    sentences.extend(self.rights(
                        old.permissions_in(Some(id)),
                        new.permissions_in(Some(id)),
                        &format!(", for {place}"),
                    ));
                }
            }
            _ => {}
        }
        match (before.directory(), after.directory()) {
            (None, Some(it)) => sentences.push(format!("Handed it over to “{}”.", self.graph.directory_name(it))),
            (Some(_), None) => sentences.push("Detached it from its directory.".to_owned()),
            _ => {}
        }
        if before.active != after.active {
            sentences.push(format!(
                "{} {}.",
                if after.active { "Reactivated" } else { "Deactivated" },
                self.phrase(after.id)
            ));
        }
        for (old, new) in [(before.workspace, after.workspace), (before.environment, after.environment)] {
            match (old, new) {
                (_, Some(place)) if old != new => {
                    let from = old.map(|old| format!(" from {}", self.phrase(old))).unwrap_or_default();
                    sentences.push(format!("Moved it{from} to {}.", self.phrase(place)));
                }
                (Some(place), None) => sentences.push(format!("Took it out of {}.", self.phrase(place))),
                _ => {}
            }
        }
        sentences
    }

    fn rights(&self, old: &[Permission], new: &[Permission], ending: &str) -> Vec<String> {
        let (old, new) = (Grid::of(old).rights, Grid::of(new).rights);
        let changed =
            new.difference(&old).map(|it| ("Permitted", it)).chain(old.difference(&new).map(|it| ("Withdrew", it)));
        changed.map(|(verb, right)| format!("{verb} {}{ending}.", self.right(right))).collect()
    }

    fn right(&self, right: &Right) -> String {
        let word = |name: &str, any: &str| {
            if name == names::ANY { any.to_owned() } else { format!("“{}”", names::in_words(name)) }
        };
        let places: Vec<String> = right.environments.iter().map(|&id| self.phrase(id)).collect();
        let limit = if places.is_empty() { String::new() } else { format!(" in {}", places.join(" and ")) };
        let reach = right.reach.label().to_lowercase();
        format!("{} on {} ({reach}){limit}", word(&right.action, "every action"), word(&right.type_name, "every type"))
    }
}

fn until(expires: Expiry) -> String {
    expires.instant().map(|end| format!(", until {}", end.day_and_time())).unwrap_or_default()
}

fn new_end(before: Option<Expiry>, after: Expiry) -> String {
    let words =
        |end: Option<Timestamp>| end.map_or("with no end".to_owned(), |end| format!("until {}", end.day_and_time()));
    format!(" {}. It was {}", words(after.instant()), words(before.and_then(Expiry::instant)))
}

fn redefinition(before: &ResourceType, after: &ResourceType) -> Vec<String> {
    let values = |it: &ResourceType| {
        let owner = it.owner.as_ref().map(|it| format!("{} ({})", it.property, it.matches.as_ref()));
        let general = [
            ("label".to_owned(), Some(it.label.clone())),
            ("stored".to_owned(), Some(it.stored.to_string())),
            ("owner property".to_owned(), owner),
        ];
        let actions = it.actions.iter().map(|it| {
            (format!("action {}", it.name), Some(it.level.map_or("Roles only", |level| level.label()).to_owned()))
        });
        general.into_iter().chain(actions).filter_map(|(name, value)| Some((name, value?))).collect::<BTreeMap<_, _>>()
    };
    let (old, new) = (values(before), values(after));
    let sentence = |name: &String| match (old.get(name), new.get(name)) {
        (Some(old), Some(new)) => (old != new).then(|| format!("Changed its {name} from “{old}” to “{new}”.")),
        (None, Some(new)) => Some(format!("Added the {name} ({new}).")),
        (old, None) => old.map(|old| format!("Removed its {name} ({old}).")),
    };
    let names: BTreeSet<&String> = old.keys().chain(new.keys()).collect();
    [format!("Redefined the type “{}”.", after.name)]
        .into_iter()
        .chain(names.into_iter().filter_map(sentence))
        .collect()
}

fn settings(before: &Settings, after: &Settings) -> Vec<String> {
    let values = |it: &Settings| {
        [
            ("shares_need_role", it.shares_need_role.to_string()),
            ("share_with", it.share_with.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(", ")),
            ("return_urls", it.return_urls.join(", ")),
            ("currency", it.currency.to_string()),
            ("require_second_factor", it.require_second_factor.to_string()),
            ("scim_adopt", it.scim_adopt.to_string()),
        ]
    };
    let changed = values(before).into_iter().zip(values(after)).filter(|(old, new)| old != new);
    changed.map(|((name, old), (_, new))| format!("Changed the setting {name} from “{old}” to “{new}”.")).collect()
}
