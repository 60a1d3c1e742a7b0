use std::cmp::Reverse;

use super::{Prose, Worded, quoted, reasons};
use crate::{
    effect::{Affected, Effect},
    explorer::Mention,
    facts::{AccessFact, Extent, Granted, PreviewNote},
    names::{self, counted, in_words},
    prose,
};

/// Further kinds of access are left to the list of names.
const GIST_LINES: usize = 3;

impl Effect {
    /// Who gains and who loses. It says "nobody" only if the viewer could see that anybody did.
    pub fn headline(&self) -> Prose {
        let users = |count: usize, one: &str, many: &str| {
            (count > 0).then(|| prose![(!self.complete).then_some("at least "), Prose::counted(count, one, many)])
        };
        let members = |workgroups: &[Mention], verb: &str| {
            let named = Prose::join(workgroups.iter().map(quoted), ", ");
            (!workgroups.is_empty()).then(|| prose!["the members of ", named, verb])
        };
        let parts = [
            members(&self.gaining_workgroups, " gain access"),
            users(self.gainer_count, "user gains access", "users gain access"),
            members(&self.losing_workgroups, " lose access"),
            users(self.loser_count, "user loses access", "users lose access"),
        ];
        match Prose::join(parts.into_iter().flatten(), ", and ") {
            none if none.is_empty() && !self.complete => "This is too large to tell who gains or loses access.".into(),
            none if none.is_empty() && self.changes_address => "This changes who gets in through the gate.".into(),
            none if none.is_empty() && self.partial => "This may change access that you cannot see.".into(),
            none if none.is_empty() && self.covers_later => {
                "This changes no access today, but may for what is created later.".into()
            }
            none if none.is_empty() => "Nobody gains or loses access.".into(),
            words => prose![words.capitalized(), self.partial.then_some(", as far as you can see"), "."],
        }
    }

    /// What is gained, the most powerful first. It is empty if nothing is.
    pub fn gains(&self) -> Prose {
        gist(&self.given, &self.gainers)
    }

    /// As [`Effect::gains`].
    pub fn losses(&self) -> Prose {
        gist(&self.taken, &self.losers)
    }
}

fn gist(granted: &[Granted], users: &[Affected]) -> Prose {
    let mut facts: Vec<&AccessFact> = users.iter().flat_map(|user| &user.access_facts).collect();
    facts.sort_by_key(|fact| (!fact.is_control(), Reverse(fact.actions.len()), Reverse(fact.count())));
    // Of those that differ only in how many things they are on, the largest stands for all.
    let is_largest = |fact: &AccessFact| {
        facts.iter().find(|other| other.reads_like(fact)).is_some_and(|largest| largest.on == fact.on)
    };
    let (facts, lesser): (Vec<&AccessFact>, Vec<&AccessFact>) = facts.iter().partition(|fact| is_largest(fact));
    let has_full_control = facts.iter().any(|fact| fact.is_control() && fact.type_name == names::ORGANIZATION);
    let control = has_full_control.then(|| Prose::from("full control of the organization"));
    let mut lines: Vec<Prose> = Vec::new();
    for line in control.into_iter().chain(granted.iter().map(Worded::words)).chain(facts.into_iter().map(Worded::words))
    {
        if !lines.contains(&line) {
            lines.push(line);
        }
        if lines.len() > GIST_LINES {
            break;
        }
    }
    if lines.len() > GIST_LINES || !lesser.is_empty() {
        lines.truncate(GIST_LINES);
        lines.push("and more".into());
    }
    Prose::join(lines, "; ")
}

impl Worded for Granted {
    fn words(&self) -> Prose {
        match self {
            Granted::Role { held } => reasons::role(held),
            Granted::Share { resource, level } => prose![level.label(), " on ", resource],
        }
    }
}

/// `view, run on 2 applications (“Cart”, “Ledger”)`.
impl Worded for AccessFact {
    fn words(&self) -> Prose {
        prose![in_words(&self.actions.join(", ")), " ", self.object()]
    }
}

impl AccessFact {
    fn count(&self) -> Option<usize> {
        if let Extent::Stored { count, .. } = self.on { Some(count) } else { None }
    }

    fn reads_like(&self, other: &AccessFact) -> bool {
        let are_stored = self.count().is_some() && other.count().is_some();
        (&self.actions, &self.type_name, &self.environment) == (&other.actions, &other.type_name, &other.environment)
            && self.conditional == other.conditional
            && (are_stored || self.on == other.on)
    }

    fn is_control(&self) -> bool {
        self.actions.iter().any(|action| action == names::MANAGE_ACCESS || action == names::MANAGE_SETTINGS)
    }

    /// What follows the actions.
    pub fn object(&self) -> Prose {
        let label = self.label.to_lowercase();
        let mut object = match &self.on {
            Extent::New => label.into(),
            Extent::Any => format!("on any {label}").into(),
            Extent::Own => format!("on their own {label}").into(),
            Extent::Inside { count, first } => {
                let lead = if self.actions == [names::CREATE] { label } else { format!("on any {label}") };
                let more = count.saturating_sub(first.len());
                let others = (more > 0).then(|| prose![" and ", Prose::counted(more, "other", "others")]);
                prose![lead, " in ", Prose::join(first.iter().map(Prose::from), ", "), others]
            }
            Extent::Stored { count: 1, first } if first.len() == 1 => prose!["on ", first.first()],
            Extent::Stored { count, first } => {
                let names = Prose::join(first.iter().map(quoted), ", ");
                prose![format!("on {count} {label} ("), names, (*count > first.len()).then_some("…"), ")"]
            }
        };
        for place in self.workspace.iter().chain(&self.environment) {
            object.push(prose![" in ", place]);
        }
        prose![object, self.conditional.then_some(", depending on the request")]
    }
}

impl Worded for PreviewNote {
    fn words(&self) -> Prose {
        match self {
            PreviewNote::Keeps { user, resource, actions, reason } => {
                prose![quoted(user), " keeps ", in_words(&actions.join(", ")), " on ", resource, ". ", reason.words()]
            }
            PreviewNote::MembersKeep { holder, resource, count } => {
                let keepers = counted(*count, "user keeps", "users keep");
                prose!["Of ", quoted(holder), format!(", {keepers} access to "), resource, " by another path."]
            }
            PreviewNote::MembersUnseen { workgroup } => {
                prose!["You cannot see who is in ", workgroup, ", so they are not counted."]
            }
            PreviewNote::OthersUnseen => "People in workgroups that you cannot see into are not counted.".into(),
            PreviewNote::LosesOwner { resource, from } => {
                prose!["This leaves ", resource, " with no active owner", from.map(|from| prose![" from ", from]), "."]
            }
            PreviewNote::MoreLoseOwner { count } => {
                format!("It also leaves {} with no active owner.", counted(*count, "other", "others")).into()
            }
            PreviewNote::AddressPasses { address, resource } => {
                let resource = resource.as_ref().map_or("another resource".into(), Prose::from);
                prose!["Whoever may view ", resource, format!(" will get in at {address}.")]
            }
            PreviewNote::AddressOpens { address, resource } => {
                prose!["Whoever may view ", resource, format!(" will get in at {address}, and nobody else.")]
            }
            PreviewNote::AddressCloses { address } => format!("Nobody will get in at {address}.").into(),
            PreviewNote::CannotChangeBack => "You could not change this back yourself.".into(),
            PreviewNote::StillOwns { user, count } => {
                prose![
                    quoted(user),
                    " still owns ",
                    Prose::counted(*count, "thing", "things"),
                    ", and keeps control of that."
                ]
            }
        }
    }
}
