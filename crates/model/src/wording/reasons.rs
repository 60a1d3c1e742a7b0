use super::{Prose, Worded, quoted, until};
use crate::{
    Error,
    condition::proviso,
    explorer::{Mention, Step, StepKind},
    facts::{Mismatch, Reason, RoleInScope, RoleObstacle, ScopeKind, ShareObstacle, Thing},
    names, prose,
};

impl Worded for Reason {
    fn words(&self) -> Prose {
        match self {
            Reason::Role { held, lent, inherited_from, through, until: end, when } => {
                let lent_one = inherited_from.as_ref().map_or_else(|| "it".into(), ancestor);
                let lent = lent.map(|level| prose![", with which ", lent_one, " is shared as ", level.label()]);
                prose!["By ", role(held), lent, way(through), until(*end), proviso(when), "."]
            }
            Reason::Share { level, through, backing, inherited_from, until: end, when } => {
                let source = inherited_from.as_ref().map(|from| prose![", inherited from ", ancestor(from)]);
                let backing = backing.as_ref().map(|held| prose![", backed by ", role(held)]);
                prose!["By a share as ", level.label(), source, way(through), backing, until(*end), proviso(when), "."]
            }
            Reason::Unknown { type_name, id } => format!("There is no {} {id:?}.", names::in_words(type_name)).into(),
            Reason::UnknownOrHidden { type_name, id } => Error::missing(type_name, id).message.into(),
            Reason::NoSuchAction { type_name, action } => {
                format!("The type {type_name:?} has no action {action:?}.").into()
            }
            Reason::InParent { parent, action, allowed } => {
                let outcome = if *allowed { "has" } else { "lacks" };
                prose![
                    "Creating it in ",
                    ancestor(parent),
                    format!(" requires {action:?} on that, which the user {outcome}.")
                ]
            }
            Reason::WrongParent { type_name, parent_type } => {
                format!("The type {type_name:?} does not list {parent_type:?} among its parents.").into()
            }
            Reason::UserDeactivated => "The user is deactivated.".into(),
            Reason::RoleFallsShort { held, obstacle } => {
                prose!["The user holds ", role(held), ", but ", role_obstacle(*obstacle), "."]
            }
            Reason::ConditionFails { held, comparison, cause } => {
                let cause = match cause {
                    Mismatch::Missing { attribute } => format!("{attribute} has no value"),
                    Mismatch::OtherKind { attribute } => format!("{attribute} has a value of another kind"),
                    Mismatch::Untrue => "that is not so".to_owned(),
                };
                prose!["The user holds ", role(held), format!(", but it requires that {comparison}, and {cause}.")]
            }
            Reason::ShareFallsShort { level, obstacle } => {
                format!("The user holds a share as {}, but {}.", level.label(), share_obstacle(obstacle)).into()
            }
            Reason::Expired { at } => prose!["The access expired on ", *at, "."],
            Reason::NothingGives { action } => format!("No role or share gives {action:?} on it.").into(),
        }
    }
}

pub(super) fn role(RoleInScope { role, scope, place }: &RoleInScope) -> Prose {
    let named = |item: &Option<Mention>, otherwise: &str| item.as_ref().map_or_else(|| otherwise.into(), Prose::from);
    let place = match scope {
        ScopeKind::Organization => "the organization".into(),
        ScopeKind::Workspace => named(place, "a workspace"),
        ScopeKind::Environment => named(place, "an environment"),
        ScopeKind::Resource => named(place, "one resource"),
    };
    prose![named(role, "a role"), if *scope == ScopeKind::Resource { " on " } else { " in " }, place]
}

fn ancestor(thing: &Thing) -> Prose {
    if *thing == Thing::Hidden { "a parent that you cannot see".into() } else { thing.into() }
}

fn way(workgroups: &[Mention]) -> Prose {
    prose![(!workgroups.is_empty()).then_some(", through "), Prose::join(workgroups.iter().map(quoted), " → ")]
}

fn role_obstacle(obstacle: RoleObstacle) -> &'static str {
    match obstacle {
        RoleObstacle::RoleDeactivated => "it is deactivated",
        RoleObstacle::WorkspaceDeactivated => "that workspace is deactivated",
        RoleObstacle::OutOfScope => "its scope does not cover this",
        RoleObstacle::ReplacedInWorkspace => "the permissions that apply in this workspace leave the action out",
        RoleObstacle::OtherEnvironment => "it is limited to other environments",
        RoleObstacle::NoEnvironmentNamed => "it is limited to certain environments, and the question names none",
        RoleObstacle::ReachesOnlyShared => "it reaches only what is owned or shared at a high enough level",
    }
}

fn share_obstacle(obstacle: &ShareObstacle) -> String {
    match obstacle {
        ShareObstacle::OnlyByRole => "only a role can give this action".to_owned(),
        ShareObstacle::LevelTooLow { needed } => format!("the action takes {}", needed.label()),
        ShareObstacle::NoBackingRole => "shares need a role here, and no role of theirs permits the action".to_owned(),
    }
}

/// The step's note.
impl Worded for Step {
    fn words(&self) -> Prose {
        let scope = self.scope.map(|scope| match scope {
            ScopeKind::Organization => "the whole organization",
            ScopeKind::Workspace => "workspace",
            ScopeKind::Environment => "environment",
            ScopeKind::Resource => "with all that lies in it",
        });
        let loan = (self.kind == StepKind::Scope).then_some("lent it as ");
        let remarks = [
            self.backs_share.then_some("which the share needs").into(),
            scope.into(),
            self.level.map(|level| prose![loan, level.label()]).into(),
            self.until.map(|end| prose!["until ", end]).into(),
        ];
        Prose::join(remarks, ", ")
    }
}
