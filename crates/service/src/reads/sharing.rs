//! What the share dialog needs besides its lists.

use grantbook_engine::{Access, Target};
use grantbook_model::{
    Change, Error, Id, Level, Result, Share, names,
    views::{ShareAdvice, Sharing},
};

use crate::Caller;

impl Caller {
    pub fn sharing(&self, id: Id) -> Result<Sharing> {
        let access = self.access();
        let target = Target::stored(self.graph(), access.viewed(id)?.id).ok_or_else(Error::not_found)?;
        let limits =
            if access.may_operate_on(names::SHARE, &target) { access.sharing_powers(&target) } else { Vec::new() };
        Ok(Sharing {
            highest: limits.iter().map(|limit| limit.level).max(),
            limits,
            recipients: self.graph().settings().share_with.iter().copied().collect(),
        })
    }

    pub fn share_advice(&self, resource: Id, holder: Id, level: Level) -> Result<ShareAdvice> {
        let access = self.access();
        access.viewed(resource)?;
        let recipient = access.named(holder)?;
        if !access.may_operate(names::SHARE, resource) {
            return Err(Error::forbidden("You may not share this."));
        }
        let present = self.graph().share(resource, holder).filter(|share| share.expires.is_live(self.now));
        if !self.graph().settings().shares_need_role {
            return Ok(ShareAdvice { present, warning: None });
        }

        let mut graph = self.graph().clone();
        graph.apply(&Change::Share { resource, holder, before: None, after: Some(Share::lasting(level)) });
        let target = Target::stored(&graph, resource).ok_or_else(Error::not_found)?;
        let actions = &target.resource_type.actions;
        // What this level adds to the one below it.
        let top = actions.iter().filter_map(|action| action.level).filter(|&needed| needed <= level).max();
        let can_use = |user: Id| {
            let theirs = Access::new(&graph, user, self.now);
            actions.iter().any(|action| top.is_some() && action.level == top && theirs.allows(&action.name, &target))
        };
        let within = graph.within([holder], |expires| expires.is_live(self.now));
        let mut users = within.into_iter().filter_map(|id| graph.get(id)).filter(|it| it.active && it.user().is_some());
        let who = if recipient.is(names::USER) { "This user has" } else { "Some of its members have" };
        let warning =
            users.any(|user| !can_use(user.id)).then(|| format!("{who} no role that lets them use this level."));
        Ok(ShareAdvice { present, warning })
    }
}
