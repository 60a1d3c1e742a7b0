//! Taking all that a leaver has, as one revision.

use grantbook_model::{
    Id, Operation, Result,
    job::{Job, Offboarded, Offboarding},
    wording::texts,
};

use crate::{
    core::{caller::Caller, describing::Describer},
    runtime::heavy,
};

impl Caller {
    pub async fn offboard(&self, user: Id, terms: Offboarding) -> Result<Offboarded> {
        let write = self.begin().await?;
        let job = Operation::Job(Job::Offboard { user, terms });
        let outcome = heavy(|| write.draft(|draft| draft.perform(&job)))?;
        let change_count = outcome.changes.len();
        let changes =
            texts(&Describer::first(&outcome.graph, Some(&self.at(write.state()).access()), &outcome.changes));
        let state = write.store(outcome).await?.commit().await?;
        Ok(Offboarded { revision: (change_count > 0).then_some(state.head.revision), change_count, changes })
    }
}
