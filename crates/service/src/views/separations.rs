//! Separations of duties, with names in place of ids.

use grantbook_model::{
    Id, Result, names,
    separation::{NamedSeparation, Separation},
    views::Named,
};

use crate::core::caller::Caller;

impl Caller {
    /// By name, and without the exceptions of deleted users.
    pub fn separations(&self) -> Result<Vec<NamedSeparation>> {
        self.require(names::MANAGE_SETTINGS)?;
        let named = |id: &Id| self.graph().get(*id).map(Named::from);
        let shown = |(name, Separation { roles, exceptions }): (&String, &Separation)| {
            let mut roles: Vec<Named> = roles.iter().filter_map(named).collect();
            roles.sort_by(|one, other| one.key.cmp(&other.key));
            let mut exceptions: Vec<_> =
                exceptions.iter().filter_map(|(user, exception)| Some((named(user)?, exception.clone()))).collect();
            exceptions.sort_by(|(one, _), (other, _)| one.key.cmp(&other.key));
            NamedSeparation { name: name.clone(), roles, exceptions }
        };
        Ok(self.graph().settings().separations.iter().map(shown).collect())
    }
}
