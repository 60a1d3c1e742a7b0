use std::sync::{Arc, OnceLock};

use grantbook_model::effect::Effect;

/// Where the effect of a write that was not made is left.
#[derive(Clone, Default)]
pub struct DryRun(Arc<OnceLock<Effect>>);

impl DryRun {
    /// None unless a write passed every check.
    pub fn effect(&self) -> Option<Effect> {
        self.0.get().cloned()
    }

    pub(super) fn leave(&self, effect: Effect) {
        self.0.set(effect).ok();
    }
}
