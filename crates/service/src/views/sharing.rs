//! What the share dialog needs besides its lists.

use grantbook_engine::{Access, Target, return_url};
use grantbook_model::{
    Change, Error, Id, Level, Resource, Result, Share, names,
    views::{Named, OfferedRole, ShareAdvice, Sharing},
};

use super::rows::named;
use crate::core::caller::Caller;

impl Caller {
    pub fn sharing(&self, id: Id) -> Result<Sharing> {
        let access = self.access();
        let target = Target::stored(self.graph(), access.viewed(id)?.id).ok_or_else(Error::not_found)?;
        let may_share = access.may_operate_on(names::SHARE, &target);
        let limits = if may_share { access.sharing_powers(&target) } else { Vec::new() };
        Ok(Sharing {
            highest: limits.iter().map(|limit| limit.level).max(),
            limits,
            roles: if may_share { offered_roles(&access, id, &target.resource_type.name) } else { Vec::new() },
            is_parent: !self.graph().types_within(&target.resource_type.name).is_empty(),
            recipients: self.graph().settings().share_with.iter().copied().collect(),
        })
    }

    /// Where an application's link to the share dialog leads, and the checked address to return to.
    pub fn share_link(&self, type_name: &str, key: &str, return_to: Option<&str>) -> Result<(Named, Option<String>)> {
        let return_to =
            return_to.map(|url| return_url::check(&self.graph().settings().return_urls, url)).transpose()?;
        let id = self.graph().id_of(type_name, key).ok_or_else(Error::not_found)?;
        Ok((self.access().viewed(id)?.into(), return_to))
    }

    pub fn share_advice(&self, resource: Id, holder: Id, level: Level) -> Result<ShareAdvice> {
        let access = self.access();
        let type_name = &access.viewed(resource)?.type_name;
        let recipient = access.named(holder)?;
        if !access.may_operate(names::SHARE, resource) {
            return Err(Error::forbidden("You may not share this."));
        }
        let present = self.graph().share(resource, holder).filter(|share| share.expires.is_live(self.now));
        if self.graph().resource_type(type_name).is_none_or(|it| !self.graph().shares_need_role(it)) {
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
            actions
                .iter()
                .any(|action| top.is_some() && action.level == top && theirs.could_allow(&action.name, &target))
        };
        let within = graph.within([holder], |expires| expires.is_live(self.now));
        let mut users = within.into_iter().filter_map(|id| graph.get(id)).filter(|it| it.active && it.user().is_some());
        let who = if recipient.is(names::USER) { "This user has" } else { "Some of its members have" };
        let warning =
            users.any(|user| !can_use(user.id)).then(|| format!("{who} no role that lets them use this level."));
        Ok(ShareAdvice { present, warning })
    }
}

/// The shareable roles that name the type, and that the user could give on the resource. The weakest comes first.
fn offered_roles(access: &Access, resource: Id, type_name: &str) -> Vec<OfferedRole> {
    let Some(target) = Target::stored(access.graph, resource).filter(|_| names::can_be_placed(type_name)) else {
        return Vec::new();
    };
    let offer = |role: &Resource| {
        let definition = role.role().filter(|it| it.shareable && role.active)?;
        let permissions = definition.permissions_in(target.home);
        let actions = target.resource_type.actions.iter();
        let given = actions.filter(|action| permissions.iter().any(|it| it.lists(type_name, &action.name))).count();
        let longest = (given > 0).then(|| access.gives_role_until(definition, resource))??;
        Some((given, OfferedRole { role: named(access, role), description: role.description.clone(), longest }))
    };
    let roles = access.graph.listed(names::ROLE).filter_map(|it| access.graph.get(it.id()));
    let mut offers: Vec<(usize, OfferedRole)> = roles.filter_map(offer).collect();
    offers.sort_by_key(|(given, _)| *given);
    offers.into_iter().map(|(_, offer)| offer).collect()
}
