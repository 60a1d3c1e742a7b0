//! Facts in English. The API and the commands print the result as text, and pages link its names and
//! show its times in the reader's zone.

mod changes;
mod edits;
mod events;
mod headlines;
mod previews;
mod prose;
mod reasons;

pub use self::prose::{Part, Prose};
use crate::{
    Door, Error, Timestamp,
    explorer::{Giving, Mention},
    facts::{ShareTerms, Thing},
    limits, names,
    overview::{Ending, Idle},
    prose,
    roster::clip,
};

pub trait Worded {
    fn words(&self) -> Prose;

    /// As plain text, with times in UTC.
    fn text(&self) -> String {
        self.words().to_string()
    }
}

pub fn texts<T: Worded>(facts: &[T]) -> Vec<String> {
    facts.iter().map(Worded::text).collect()
}

/// As [`texts`], each cut to a length that a message can hold.
pub fn short_texts<T: Worded>(facts: &[T]) -> Vec<String> {
    facts.iter().map(|fact| clip(&fact.text(), limits::DESCRIPTION)).collect()
}

/// `“Kafka”`.
fn quoted(item: &Mention) -> Prose {
    prose!["“", Part::Name(item.clone()), "”"]
}

/// `the service pool “Kafka”`.
impl From<&Mention> for Prose {
    fn from(item: &Mention) -> Prose {
        prose![format!("the {} ", names::in_words(item.type_and_key().0)), quoted(item)]
    }
}

impl From<&Thing> for Prose {
    fn from(thing: &Thing) -> Prose {
        match thing {
            Thing::Known(item) => prose![item, login(item)],
            Thing::Hidden => "something that you cannot see".into(),
            Thing::Deleted => "something since deleted".into(),
        }
    }
}

/// People choose their own names, so only a login says who is meant.
fn login(item: &Mention) -> Option<String> {
    let (type_name, key) = item.type_and_key();
    let key = names::in_own_direction(key);
    (type_name == names::USER && key != item.name).then(|| format!(" ({key})"))
}

/// `, until` and the time, or nothing.
fn until(end: Option<Timestamp>) -> Prose {
    end.map(|end| prose![", until ", end]).into()
}

/// `until` and the time, or `with no end`.
fn lasting(end: Option<Timestamp>) -> Prose {
    end.map_or_else(|| "with no end".into(), |end| prose!["until ", end])
}

/// For whoever approves a request, about the share that the requester has.
pub fn replacement_warning(ShareTerms { level, expires }: ShareTerms) -> Prose {
    let consequence = ". Unless that is enough, the new share replaces it, and it does not come back.";
    prose!["They hold ", level.label(), " ", lasting(expires), consequence]
}

impl Worded for Ending {
    fn words(&self) -> Prose {
        match self {
            Ending::Membership { workgroup, at } => prose!["In ", workgroup, until(Some(*at))],
            Ending::Assignment { role, scope, at } => {
                prose!["Holds ", role, scope.as_ref().map(|scope| prose![" in ", scope]), until(Some(*at))]
            }
            Ending::Share { resource, level, at } => prose![level.label(), " on ", resource, until(Some(*at))],
            Ending::Key { name, at } => prose![format!("The API key “{name}”"), until(Some(*at))],
        }
    }
}

impl Worded for Idle {
    fn words(&self) -> Prose {
        let lead = match (&self.key, self.was_used) {
            (Some(key), true) => format!("“{key}”, last used "),
            (Some(key), false) => format!("“{key}”, never used since "),
            (None, true) => "Last seen ".to_owned(),
            (None, false) => "Never seen since ".to_owned(),
        };
        prose![lead, Part::Day(self.since)]
    }
}

impl Worded for Error {
    fn words(&self) -> Prose {
        let around = |time: Timestamp| {
            let (before, after) = self.message.split_once(&time.day_and_time())?;
            Some(prose![before, time, after])
        };
        self.time.and_then(around).unwrap_or_else(|| self.message.as_str().into())
    }
}

pub fn by_way_of(door: Door) -> &'static str {
    match door {
        Door::Console => "in the console",
        Door::Api => "through the API",
        Door::Policy => "with a policy file",
        Door::Import => "by importing a file",
        Door::Ldap => "by a directory sync",
        Door::Scim => "through SCIM",
        Door::Oidc => "at an OpenID sign-in",
        Door::Setup => "at first start",
        Door::Recovery => "by the recover command",
    }
}

impl Worded for Giving {
    fn words(&self) -> Prose {
        let Giving { by, door, at, request } = self;
        let by = by.clone().map_or_else(|| by_way_of(*door).into(), |giver| prose!["by ", Part::Name(giver)]);
        let verb = if request.is_some() { "Approved " } else { "Given " };
        let reason = request.as_ref().and_then(|request| request.reason.as_deref()).map(changes::because);
        prose![verb, by, " on ", Part::Day(*at), reason]
    }
}
