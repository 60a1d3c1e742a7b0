//! The requests that SCIM refuses, and that an administrator has to hear of.

use grantbook_engine::{Graph, identity::Arrival};
use grantbook_formats::scim::{Fault, Kind};
use grantbook_model::{
    Error, ErrorKind, Guard, Id, Resource, Result,
    connection::{Directory, Tie},
    names::{self, counted},
    trouble::TroubleKind,
};

use super::{Scim, own, type_name};
use crate::{
    core::write::{Write, Written},
    identity::directories::troubles::{Notice, Troubles},
};

/// The subject of the trouble about those who came with an export.
const AWAITED: &str = "export";

/// For a user whom SCIM has deactivated, the `externalId` that they had then.
pub(super) fn id_at_leaving(graph: &Graph, id: Id) -> Option<&str> {
    let leaver = own(graph, id).filter(|user| user.is(names::USER) && user.has_left_directory())?;
    Some(leaver.source.as_ref()?.external_id.as_str()).filter(|external_id| !external_id.is_empty())
}

/// A provider creates on a new server only those who are active, and never speaks of who has left meanwhile.
pub(super) async fn report_awaited(troubles: &Troubles<'_>, written: &Written) -> Result<()> {
    let state = written.state();
    let own_key = state.graph.directory_key(Directory::Scim);
    let is_awaited = |user: &&Resource| {
        let mark = user.former_source.as_deref().filter(|_| user.active && user.source.is_none());
        mark.is_some_and(|mark| mark.tie == Tie::Expected && mark.directory == own_key)
    };
    let awaited: Vec<&Resource> = state.graph.all_of(names::USER).filter(is_awaited).collect();
    let Some(first) = awaited.iter().map(|user| &user.key).min() else {
        return troubles.settle(written.transaction(), TroubleKind::SkippedUser, AWAITED).await;
    };
    let message = format!(
        "SCIM has not yet created {} that came with an export, such as “{first}”, and so cannot deactivate them. \
         Deactivate those who have left.",
        counted(awaited.len(), "user", "users")
    );
    let notice = Notice { kind: TroubleKind::SkippedUser, subject: AWAITED.to_owned(), message, user: None };
    troubles.raise(written.transaction(), notice).await
}

impl Scim {
    /// Among SCIM's own, a taken name is the provider's to sort out. Otherwise somebody is kept out, or kept in.
    pub(super) async fn refuse_name(
        &self,
        graph: &Graph,
        kind: Kind,
        arrival: &Arrival<'_>,
        namesake: Id,
        is_new: bool,
    ) -> Result<Fault> {
        if own(graph, namesake).is_none() {
            let what = if is_new { "is skipped" } else { "is not renamed" };
            let notice = Notice {
                kind: TroubleKind::SkippedUser,
                subject: if kind == Kind::User { arrival.external_id } else { arrival.key }.to_owned(),
                message: format!(
                    "The {0} “{1}” {what}. Another {0} here has that name.",
                    arrival.type_name, arrival.key
                ),
                user: (is_new && kind == Kind::User).then_some(namesake),
            };
            Troubles::of(graph, Directory::Scim).raise(self.caller.service.database(), notice).await?;
        }
        Ok(Error::new(ErrorKind::Duplicate, format!("Another {} has this {}.", type_name(kind), kind.key())).into())
    }

    /// Some providers give a new hire the record of a leaver who had their `userName`.
    pub(super) async fn refuse_successor(&self, graph: &Graph, arrival: &Arrival<'_>, leaver: Id) -> Result<Fault> {
        let message = format!(
            "The user “{}” is not reactivated, as they come with another externalId than they left with. If this is \
             somebody new, delete the leaver here, and have the provider create them.",
            arrival.key
        );
        let fault = Fault { status: 409, kind: None, detail: message.clone() };
        let subject = arrival.external_id.to_owned();
        let notice = Notice { kind: TroubleKind::SkippedUser, subject, message, user: Some(leaver) };
        Troubles::of(graph, Directory::Scim).raise(self.caller.service.database(), notice).await?;
        Ok(fault)
    }

    /// `name` is of the user or group that the request was about.
    pub(super) async fn refuse_edit(&self, write: Write, error: Error, name: &str) -> Result<Fault> {
        let state = write.state();
        drop(write);
        if error.kind == ErrorKind::Refused(Guard::AdministratorRemains) {
            let notice = Notice {
                kind: TroubleKind::KeptAdministrator,
                subject: name.to_owned(),
                message: format!(
                    "A change to “{name}” would shut out the last Administrator. Give the role to somebody else."
                ),
                user: None,
            };
            Troubles::of(&state.graph, Directory::Scim).raise(self.caller.service.database(), notice).await?;
        }
        Ok(error.into())
    }
}
