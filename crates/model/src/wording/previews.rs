use super::{Prose, Worded, quoted};
use crate::{
    facts::{AccessFact, Extent, PreviewNote},
    names::{counted, in_words},
    prose,
};

/// `view, run on 2 applications (“Cart”, “Ledger”)`.
impl Worded for AccessFact {
    fn words(&self) -> Prose {
        prose![in_words(&self.actions.join(", ")), " ", self.object()]
    }
}

impl AccessFact {
    /// What follows the actions.
    pub fn object(&self) -> Prose {
        let label = self.label.to_lowercase();
        let mut object = match &self.on {
            Extent::New => label.into(),
            Extent::Any => format!("on any {label}").into(),
            Extent::Own => format!("on their own {label}").into(),
            Extent::Stored { count: 1, first } if first.len() == 1 => prose!["on ", first.first()],
            Extent::Stored { count, first } => {
                let names = Prose::join(first.iter().map(quoted), ", ");
                prose![format!("on {count} {label} ("), names, (*count > first.len()).then_some("…"), ")"]
            }
        };
        for place in self.workspace.iter().chain(&self.environment) {
            object.push(prose![" in ", place]);
        }
        object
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
            PreviewNote::CannotChangeBack => "You could not change this back yourself.".into(),
        }
    }
}
