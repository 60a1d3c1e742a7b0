//! Running edits and the guards on a graph. Nothing is stored, and no lock is taken.

use grantbook_engine::{Draft, Graph, Outcome};
use grantbook_model::{Error, Id, Result, Timestamp};

use super::{caller::Caller, secrets};

impl Caller {
    /// On the caller's own state.
    pub(crate) fn draft<E: From<Error>>(&self, edit: impl FnOnce(&mut Draft) -> Result<(), E>) -> Result<Outcome, E> {
        draft_on(self.graph(), Some(self.user), self.key_makers(), self.now, edit)
    }
}

pub(super) fn draft_on<E: From<Error>>(
    graph: &Graph,
    actor: Option<Id>,
    key_makers: &[Id],
    now: Timestamp,
    edit: impl FnOnce(&mut Draft) -> Result<(), E>,
) -> Result<Outcome, E> {
    let mut new_id = secrets::new_id;
    let mut draft = Draft::new(graph, actor, now, &mut new_id).by_key_of(key_makers);
    edit(&mut draft)?;
    Ok(draft.finish()?)
}
