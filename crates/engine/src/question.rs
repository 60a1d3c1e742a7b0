//! Questions that name things by their keys, as policy files and other software do.

use grantbook_model::{Id, OwnerMatch, Resource, Timestamp, facts::Reason, names, wording::Worded};

use crate::{Access, Decision, Graph, Naming, Target, explain::without_links, text::fold};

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
        Reason::Unknown { type_name: type_name.to_owned(), id: key.to_owned() }
    }
}

impl Graph {
    pub(crate) fn matches_owners_by_email(&self) -> bool {
        self.types().any(|it| it.owner.as_ref().is_some_and(|owner| owner.matches == OwnerMatch::Email))
    }

    pub fn check(&self, question: &Question, now: Timestamp) -> bool {
        let Some(user) = self.find(names::USER, question.login) else { return false };
        self.find_target(question.action, &question.about, Some(user))
            .is_ok_and(|target| Access::new(self, user.id, now).allows(question.action, &target))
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
        match self.find_target(question.action, &question.about, Some(user)) {
            Ok(target) => Access::new(self, user.id, now).explain_with(question.action, &target, naming),
            Err(unknown) => Decision::denied_for(unknown.into()),
        }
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
        let (Some(property), Some(owner)) = (&resource_type.owner, about.owner.filter(|it| !it.is_empty())) else {
            return Ok(target);
        };
        let owns = |user: &&Resource| match property.matches {
            OwnerMatch::Login => fold(&user.key) == fold(owner),
            // Not folded: two addresses that merely look alike can be two people's.
            OwnerMatch::Email => user.user().is_some_and(|user| user.email.eq_ignore_ascii_case(owner)),
        };
        Ok(match asker {
            Some(user) => target.owned_by(Some(user).filter(owns).map(|user| user.id)),
            None => target.owned_by(self.all_of(names::USER).filter(owns).map(|user| user.id)),
        })
    }
}
