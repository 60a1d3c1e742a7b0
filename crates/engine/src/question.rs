//! Questions that name things by their keys, as policy files and other software do.

use grantbook_model::{
    Id, OwnerMatch, Resource, ResourceType, Timestamp, facts::Reason, limits, names, roster::clip, wording::Worded,
};

use crate::{
    Access, Decision, Graph, Naming, Target,
    conditions::Properties,
    explain::without_links,
    text::{fold, is_overlong},
};

/// The resource that a question names, with the properties that came with it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Subject<'a> {
    pub type_name: &'a str,
    pub key: &'a str,
    pub workspace: Option<&'a str>,
    pub environment: Option<&'a str>,
    /// `type:key`. It stands in for the workspace, and for the environment as a place.
    pub parent: Option<&'a str>,
    /// The value of the type's owner property.
    pub owner: Option<&'a str>,
    /// For conditions: those of the resource, and of the rest of the question too.
    pub properties: Properties<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub login: &'a str,
    pub action: &'a str,
    pub about: Subject<'a>,
}

/// Why a question is about nothing.
enum Void<'a> {
    Unknown { type_name: &'a str, key: &'a str },
    WrongParent { type_name: &'a str, parent_type: &'a str },
}

impl From<Void<'_>> for Reason {
    fn from(void: Void) -> Reason {
        let short = |text: &str| clip(text, limits::NAME);
        match void {
            Void::Unknown { type_name, key } => Reason::Unknown { type_name: short(type_name), id: short(key) },
            Void::WrongParent { type_name, parent_type } => {
                Reason::WrongParent { type_name: short(type_name), parent_type: short(parent_type) }
            }
        }
    }
}

impl Access<'_> {
    /// As [`Graph::check`], for many questions about one user.
    pub fn check(&self, action: &str, about: &Subject) -> bool {
        let target = self.graph.find_target(action, about, self.graph.get(self.user));
        target.is_ok_and(|target| self.allows(action, &target))
    }

    /// As [`Graph::explain_with`], for many questions about one user.
    pub fn check_with_reasons(&self, action: &str, about: &Subject, naming: Naming) -> Decision {
        match self.graph.find_target(action, about, self.graph.get(self.user)) {
            Ok(target) => self.explain_with(action, &target, naming),
            Err(unknown) => Decision::denied_for(unknown.into()),
        }
    }
}

impl Graph {
    pub(crate) fn matches_owners_by_email(&self) -> bool {
        self.types_owned_by(OwnerMatch::Email).next().is_some()
    }

    /// The types that are not stored, and whose owners a question names in this way.
    pub(crate) fn types_owned_by(&self, name: OwnerMatch) -> impl Iterator<Item = &ResourceType> {
        self.types().filter(move |it| it.owner.as_ref().is_some_and(|owner| owner.matches == name))
    }

    /// Whether `parent` in a question means a parent. Where no type has one, callers may use the word as they like.
    pub fn reads_parent_of(&self, definition: &ResourceType) -> bool {
        let names_owner = definition.owner.as_ref().is_some_and(|owner| owner.property == names::PARENT);
        !definition.parents.is_empty() || (!names_owner && self.has_parent_types())
    }

    pub fn check(&self, question: &Question, now: Timestamp) -> bool {
        let user = self.find(names::USER, question.login);
        user.is_some_and(|user| Access::new(self, user.id, now).check(question.action, &question.about))
    }

    /// As [`Graph::check`], with the reasons. They name only what `may_name` accepts.
    pub fn explain(&self, question: &Question, now: Timestamp, may_name: &dyn Fn(Id) -> bool) -> Decision {
        self.explain_with(question, now, &without_links(may_name))
    }

    /// As [`Graph::explain`], for a reader whose names can have links.
    pub fn explain_with(&self, question: &Question, now: Timestamp, naming: Naming) -> Decision {
        let Some(user) = self.find(names::USER, question.login) else {
            return Decision::denied_for(Void::Unknown { type_name: names::USER, key: question.login }.into());
        };
        Access::new(self, user.id, now).check_with_reasons(question.action, &question.about, naming)
    }

    /// Resolves the names, or says which is unknown. With `asker`, no other user is tried as the owner.
    pub fn target<'a>(
        &'a self,
        action: &str,
        about: &Subject<'a>,
        asker: Option<&Resource>,
    ) -> Result<Target<'a>, String> {
        self.find_target(action, about, asker).map_err(|unknown| Reason::from(unknown).text())
    }

    fn find_target<'a>(
        &'a self,
        action: &str,
        about: &Subject<'a>,
        asker: Option<&Resource>,
    ) -> Result<Target<'a>, Void<'a>> {
        let unknown = |type_name, key| Void::Unknown { type_name, key };
        let resource_type = self.resource_type(about.type_name).ok_or_else(|| unknown("type", about.type_name))?;
        let named_environment = || about.environment.and_then(|key| self.id_of(names::ENVIRONMENT, key));
        if resource_type.stored && action != names::CREATE {
            let stored = self.id_of(about.type_name, about.key).and_then(|id| Target::stored(self, id));
            return stored
                .map(|target| target.naming(named_environment()).asked_with(about.properties))
                .ok_or_else(|| unknown(about.type_name, about.key));
        }

        let place = |type_name: &'a str, key: Option<&'a str>| {
            key.map(|key| self.id_of(type_name, key).ok_or_else(|| unknown(type_name, key))).transpose()
        };
        let target = match about.parent.filter(|reference| !reference.is_empty() && self.reads_parent_of(resource_type))
        {
            Some(reference) => {
                let (parent_type, key) = reference.split_once(':').ok_or_else(|| unknown(names::PARENT, reference))?;
                if !resource_type.parents.contains_key(parent_type) {
                    return Err(Void::WrongParent { type_name: about.type_name, parent_type });
                }
                let parent = self.id_of(parent_type, key).and_then(|id| Target::stored(self, id));
                let inner = parent.ok_or_else(|| unknown(parent_type, key))?.inner(resource_type);
                // What is created there gets the parent's environment, whichever the question names.
                inner.naming(named_environment().filter(|_| action != names::CREATE))
            }
            None => {
                let home = place(names::WORKSPACE, about.workspace)?;
                Target::described(resource_type, home, place(names::ENVIRONMENT, about.environment)?)
            }
        };
        let target = target.asked_with(about.properties);
        let owner = about.owner.filter(|owner| !owner.is_empty() && !is_overlong(owner));
        let (Some(property), Some(owner)) = (&resource_type.owner, owner) else { return Ok(target) };
        let login = fold(owner);
        let owns = |user: &&Resource| match property.matches {
            OwnerMatch::Login => fold(&user.key) == login,
            // Not folded: two addresses that merely look alike can be two people's.
            OwnerMatch::Email => user.user().is_some_and(|user| user.email.eq_ignore_ascii_case(owner)),
        };
        Ok(match asker {
            Some(user) => target.owned_by(Some(user).filter(owns).map(|user| user.id)),
            None => target.owned_by(self.all_of(names::USER).filter(owns).map(|user| user.id)),
        })
    }
}
