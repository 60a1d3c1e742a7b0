//! A delegate cannot make somebody's checks slow, by putting them into thousands of workgroups.

use grantbook_model::{Change, Error, Grant, Id, Result, limits, names};

use crate::{Access, Graph, holdings::Holdings};

/// The workgroups and roles that are counted for one save, over all the users whom it gives more.
const COUNTED: usize = 20_000_000;

pub(crate) fn check_load<'c>(actor: &Access, after: &Graph, changes: impl Iterator<Item = &'c Change>) -> Result<()> {
    if actor.manages_organization() {
        return Ok(());
    }
    let now = actor.now;
    let grants = changes.filter_map(Change::grant).filter(|change| !matches!(change.grant, Grant::Share { .. }));
    let holders = grants.filter(|change| change.after > change.before).map(|change| change.grant.holder());
    let load = |graph: &Graph, user: Id| {
        let holdings = Holdings::of(graph, user, now);
        holdings.principals.len() + holdings.roles.len()
    };
    let mut counted = 0;
    let is_overloaded = |&user: &Id| {
        let held = load(after, user);
        counted += held;
        counted > COUNTED || (held > limits::HOLDINGS_PER_USER && held > load(actor.graph, user))
    };
    let mut users = after.within(holders, |expires| expires.is_live(now));
    users.retain(|&id| after.get(id).is_some_and(|it| it.is(names::USER)));
    if !users.iter().any(is_overloaded) {
        return Ok(());
    }
    Err(Error::forbidden(format!(
        "Only an administrator can give somebody more than {} workgroups and roles, or very many people hundreds.",
        limits::HOLDINGS_PER_USER
    )))
}
