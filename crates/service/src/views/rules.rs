//! Comparisons as a form holds them, before they are saved.

use grantbook_engine::conditions;
use grantbook_model::{Result, condition::Comparison, limits, names, views::Few};

use super::rows::named;
use crate::core::caller::Caller;

impl Caller {
    /// The people whom the rule would make members, as far as the caller may know of them.
    pub fn rule_matches(&self, rule: &[Comparison]) -> Result<Few> {
        self.require(names::MANAGE_ACCESS)?;
        conditions::check_rule(rule)?;
        let access = self.access();
        let is_all_known = access.sees_everything();
        let matching: Vec<_> =
            self.graph().matching_rule(rule).filter(|&id| is_all_known || access.may_name(id)).collect();
        let first = matching.iter().take(limits::PICKER_SIZE).filter_map(|&id| self.graph().get(id));
        Ok(Few { first: first.map(|user| named(&access, user)).collect(), total: matching.len() })
    }

    /// It reads nothing of the organization.
    pub fn check_conditions(&self, when: &[Comparison]) -> Result<()> {
        conditions::check_all(when)
    }
}
