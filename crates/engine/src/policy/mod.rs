//! Applying a policy file to a draft, checking its `expect` table, and describing a graph as one.

mod apply;
mod expect;
mod export;
mod marks;
mod nesting;
mod prune;
mod resolve;

use grantbook_model::{
    Id, Timestamp, names,
    policy::{Policy, Rejection},
};

pub use apply::apply;
pub(crate) use apply::merged_type;
pub use expect::{Report, check_expectations};
pub use export::export;

use crate::{Draft, Graph, built_in};

/// The organization `default` with nothing in it but the built-ins and this policy, and how its expectations fare.
pub fn standalone(policy: &Policy, now: Timestamp) -> Result<(Graph, Report), Rejection> {
    let mut count = 0;
    let mut new_id = || {
        count += 1;
        Id::from_bits(count)
    };
    let (graph, _) = built_in::organization(names::DEFAULT_ORGANIZATION, "", &mut new_id);
    let mut draft = Draft::new(&graph, None, now, &mut new_id);
    apply(&mut draft, policy, false)?;
    Ok((draft.graph().clone(), check_expectations(&draft, &policy.expectations)?))
}
