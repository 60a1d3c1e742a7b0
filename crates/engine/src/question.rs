//! Questions that name things by their keys, as policy files and other software do.

use grantbook_model::{
    Id, OwnerMatch, Resource, ResourceType, Timestamp, facts::Reason, limits, names, roster::clip, wording::Worded,
};

use crate::{
    Access, Decision, Graph, Naming, Target,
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
    /// The value of the type's owner property.
    pub owner: Option<&'a str>,
}

#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub login: &'a str,
    pub action: &'a str,
    pub about: Subject<'a>,
}

/// A name in a question that names nothing.
struct Unknown<'a> {
    type_name: &'a str,
    key: &'a str,
}

impl From<Unknown<'_>> for Reason {
    fn from(Unknown { type_name, key }: Unknown) -> Reason {
        Reason::Unknown { type_name: clip(type_name, limits::NAME), id: clip(key, limits::NAME) }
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
            return Decision::denied_for(Unknown { type_name: names::USER, key: question.login }.into());
        };
        Access::new(self, user.id, now).check_with_reasons(question.action, &question.about, naming)
    }

    /// Resolves the names, or says which is unknown. With `asker`, no other user is tried as the owner.
    pub fn target(&self, action: &str, about: &Subject, asker: Option<&Resource>) -> Result<Target<'_>, String> {
        self.find_target(action, about, asker).map_err(|unknown| Reason::from(unknown).text())
    }

    fn find_target<'a>(
        &self,
        action: &str,
        about: &Subject<'a>,
        asker: Option<&Resource>,
    ) -> Result<Target<'_>, Unknown<'a>> {
        let unknown = |type_name, key| Unknown { type_name, key };
        let resource_type = self.resource_type(about.type_name).ok_or_else(|| unknown("type", about.type_name))?;
        if resource_type.stored && action != names::CREATE {
            let stored = self.id_of(about.type_name, about.key).and_then(|id| Target::stored(self, id));
            let named_environment = about.environment.and_then(|key| self.id_of(names::ENVIRONMENT, key));
            return stored
                .map(|target| Target { named_environment, ..target })
                .ok_or_else(|| unknown(about.type_name, about.key));
        }

        let place = |type_name: &'a str, key: Option<&'a str>| {
            key.map(|key| self.id_of(type_name, key).ok_or_else(|| unknown(type_name, key))).transpose()
        };
        let home = place(names::WORKSPACE, about.workspace)?;
        let target = Target::described(resource_type, home, place(names::ENVIRONMENT, about.environment)?);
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
