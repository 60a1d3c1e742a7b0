//! An administrator remains, and an owner remains. These bind everybody.

use grantbook_model::{Change, Error, Expiry, Guard, Id, Level, Result, Timestamp};
use rustc_hash::FxHashMap;

use crate::{Graph, Target, owners::Owners};

pub(crate) fn check_administrator_remains(before: &Graph, after: &Graph) -> Result<()> {
    if after.has_lasting_administrator() || !before.has_lasting_administrator() {
        return Ok(());
    }
    let advice = "One active person must hold Administrator with no expiry. Give it to somebody else first.";
    Err(Error::refused(Guard::AdministratorRemains, advice))
}

/// An owner who leaves must leave one behind who lasts as long, and is active if they were.
pub(super) struct Succession<'g> {
    after: &'g Graph,
    now: Timestamp,
    earlier: Owners<'g>,
    later: Owners<'g>,
    /// By resource, as many of its owners can leave at once.
    heirs: FxHashMap<Id, Heirs>,
}

/// The owners that a resource is left with.
#[derive(Clone, Copy)]
struct Heirs {
    /// The end of the longest owner's share, and of the longest whose holder is active.
    any: Option<Expiry>,
    active: Option<Expiry>,
    /// False if the last person among them goes sooner than before.
    last_as_long: bool,
}

impl<'g> Succession<'g> {
    pub fn new(before: &'g Graph, after: &'g Graph, now: Timestamp) -> Succession<'g> {
        let earlier = Owners::new(before, now);
        Succession { after, now, earlier, later: Owners::new(after, now), heirs: FxHashMap::default() }
    }

    pub fn check(&mut self, change: &Change) -> Result<()> {
        let &Change::Share { resource, holder, before: Some(lost), .. } = change else { return Ok(()) };
        let was_owner = lost.level == Level::Own && lost.expires.is_live(self.now);
        let Some(owned) = self.after.get(resource).filter(|_| was_owner) else { return Ok(()) };
        let heirs = self.heirs_of(resource);
        let longest = if self.is_active(holder) { heirs.active } else { heirs.any };
        let advice = match (longest >= Some(lost.expires), heirs.last_as_long) {
            (true, true) => return Ok(()),
            (false, _) => "Make somebody else an owner first.",
            (true, false) => "A workgroup counts only for as long as it has a member. Give it one who stays.",
        };
        Err(Error::refused(Guard::OwnerRemains, format!("This would leave {} without one. {advice}", owned.phrase())))
    }

    fn is_active(&self, holder: Id) -> bool {
        self.after.get(holder).is_some_and(|it| it.active)
    }

    fn heirs_of(&mut self, resource: Id) -> Heirs {
        if let Some(&known) = self.heirs.get(&resource) {
            return known;
        }
        let target = Target::stored(self.after, resource);
        let owning = || target.iter().flat_map(Target::all_shares).filter(|it| it.share.level == Level::Own);
        let heirs = Heirs {
            any: owning().map(|it| it.share.expires).max(),
            active: owning().filter(|it| self.is_active(it.holder)).map(|it| it.share.expires).max(),
            last_as_long: self.later.until(resource) >= self.earlier.until(resource),
        };
        self.heirs.insert(resource, heirs);
        heirs
    }
}
