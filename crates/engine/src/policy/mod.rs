//! Applying a policy file to a draft, and checking its `expect` table.

mod apply;
mod expect;
mod resolve;

use grantbook_model::{
    Id, Timestamp, names,
    policy::{Policy, Problem},
};

pub use apply::apply;
pub use expect::{Report, check_expectations};

use crate::{Draft, Graph, built_in};

/// The organization `default` with nothing in it but the built-ins and this policy.
pub fn standalone(policy: &Policy, now: Timestamp) -> Result<Graph, Vec<Problem>> {
    let mut count = 0;
    let mut new_id = || {
        count += 1;
        Id::from_bits(count)
    };
    let (graph, _) = built_in::organization(names::DEFAULT_ORGANIZATION, "", &mut new_id);
    let mut draft = Draft::new(&graph, None, now, &mut new_id);
    apply(&mut draft, policy)?;
    Ok(draft.graph().clone())
}
