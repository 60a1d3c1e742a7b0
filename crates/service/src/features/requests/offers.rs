//! Offering a share to a workspace that one cannot see. The offer waits as a request, which that workspace's
//! administrators answer. Nothing that the sharer is told before then depends on whether the workspace exists.

use grantbook_engine::{Access, Draft, Graph, Target, text};
use grantbook_model::{
    Error, ErrorKind, Expiry, Field, Guard, Id, Recipient, Result, Share, Timestamp, names,
    request::{AccessRequest, Offer},
};

use super::{Row, check_hours, level, word};
use crate::core::{caller::Caller, secrets};

impl Caller {
    pub async fn offer_share(&self, offer: &Offer) -> Result<AccessRequest> {
        let resource = self.access().viewed(offer.resource)?;
        let name = text::key(names::WORKSPACE, &offer.workspace).map_err(|error| error.at(Field::Workspace))?;
        self.check_offer(offer)?;
        let row = Row {
            level: Some(word(offer.level)),
            reason: text::paragraphs(&offer.reason).map_err(|error| error.at(Field::Note))?,
            workspace_id: self.graph().id_of(names::WORKSPACE, &name).map(Id::get),
            offered_to: Some(name),
            ..self.new_request(resource.reference(), Some(resource), offer.hours)
        };
        self.file_request(row, Some(resource)).await
    }

    /// What can be told now. Accepting it runs the guards themselves.
    fn check_offer(&self, offer: &Offer) -> Result<()> {
        let access = self.access();
        let target =
            Target::stored(self.graph(), offer.resource).filter(|target| access.may_operate_on(names::SHARE, target));
        let target = target.ok_or_else(|| Error::forbidden("You may not share this."))?;
        if !self.graph().settings().share_with.contains(&Recipient::Workspace) {
            return Err(Error::invalid("This organization does not share with workspaces."));
        }
        check_hours(offer.hours)?;
        let expires = offer.hours.map(|hours| self.now.plus_seconds(i64::from(hours) * 60 * 60)).into();
        if access.sharing_powers(&target).iter().any(|power| power.includes(Share { level: offer.level, expires })) {
            return Ok(());
        }
        Err(Error::refused(Guard::Sharing, "Offer no more than your own level, and for no longer than you hold it."))
    }
}

pub(super) fn is_addressed_to(access: &Access, row: &Row) -> bool {
    let workspace = row.workspace_id.map(Id::from).filter(|&id| access.graph.get(id).is_some());
    workspace.is_some_and(|id| {
        access.may(names::MANAGE_ACCESS, id) || (access.manages_organization() && access.may_view(id))
    })
}

/// For a draft in which the sharer acts, as the share is theirs to give.
pub(super) fn accept(draft: &mut Draft, row: &Row, expires: Expiry) -> Result<()> {
    let (Some(resource), Some(workspace), Some(level)) = (row.resource_id, row.workspace_id, level(row)) else {
        return Err(Error::not_found());
    };
    draft.lend(resource.into(), workspace.into(), Share { level, expires })
}

/// Whether it is theirs to answer, and the sharer could still make the share, if only for a moment.
pub(super) fn could_accept(graph: &Graph, approver: Id, row: &Row, now: Timestamp) -> bool {
    let mut new_id = secrets::new_id;
    let mut draft = Draft::new(graph, Some(row.requester_id.into()), now, &mut new_id);
    // That it clashes with a share which the workspace has is told on accepting, so that it can be declined.
    let is_theirs_to_give = |error: Error| error.kind == ErrorKind::InUse;
    is_addressed_to(&Access::new(graph, approver, now), row)
        && accept(&mut draft, row, Expiry::at(now.plus_seconds(1))).map_or_else(is_theirs_to_give, |()| true)
        && draft.finish().is_ok()
}
