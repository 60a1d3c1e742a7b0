//! The checklist of a new organization.

use grantbook_model::{Result, names, overview::FirstSteps};

use super::rows::name;
use crate::core::caller::Caller;

/// An organization with more resources than this is not new, whether or not anybody shares them.
const FEW_RESOURCES: usize = 20;

impl Caller {
    /// None once something has been shared.
    pub fn first_steps(&self) -> Result<Option<FirstSteps>> {
        self.require(names::MANAGE_ACCESS)?;
        let access = self.access();
        let graph = self.graph();
        let types = graph.types().filter(|definition| names::can_have_home(&definition.name));
        let listed = types.flat_map(|definition| access.list_viewable(&definition.name)).take(FEW_RESOURCES + 1);
        let resources: Vec<_> = listed.filter_map(|listed| graph.get(listed.id())).collect();
        let is_shared = resources
            .iter()
            .any(|resource| graph.shares_on(resource.id).iter().any(|&(holder, _)| Some(holder) != resource.creator));
        if is_shared || resources.len() > FEW_RESOURCES || !access.may_create_somewhere(names::APPLICATION) {
            return Ok(None);
        }
        let application = resources.iter().find(|resource| resource.is(names::APPLICATION));
        Ok(Some(FirstSteps {
            has_colleague: graph
                .listed(names::USER)
                .any(|user| user.id() != self.user && user.is_active() && !user.is_service()),
            application: application.and_then(|application| name(&access, application.id)),
        }))
    }
}
