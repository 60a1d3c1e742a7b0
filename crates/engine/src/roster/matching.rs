//! Which user or workgroup each entry of a sync is, by the ids that it has or had.

use grantbook_model::{
    Id, Resource,
    connection::Directory,
    names,
    roster::{Group, Person},
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Draft, Graph,
    identity::{Arrival, Arrivals},
};

/// A person or a group.
pub(super) trait Listed {
    const TYPE: &str;

    fn arrival(&self) -> Arrival<'_>;
    fn weaker_ids(&self) -> &[String];
}

impl Listed for Person {
    const TYPE: &str = names::USER;

    fn arrival(&self) -> Arrival<'_> {
        Arrival {
            type_name: Self::TYPE,
            external_id: &self.external_id,
            key: &self.login,
            email: self.email.as_deref().unwrap_or_default(),
            is_active: self.active != Some(false),
        }
    }

    fn weaker_ids(&self) -> &[String] {
        self.entry.as_ref().map_or(&[], |entry| &entry.weaker_ids)
    }
}

impl Listed for Group {
    const TYPE: &str = names::WORKGROUP;

    fn arrival(&self) -> Arrival<'_> {
        Arrival { type_name: Self::TYPE, external_id: &self.external_id, key: &self.name, email: "", is_active: true }
    }

    fn weaker_ids(&self) -> &[String] {
        &self.weaker_ids
    }
}

pub(super) struct Matcher<'m, 'g> {
    pub before: &'g Graph,
    pub directory: Directory,
    pub arrivals: &'m Arrivals<'g>,
    pub match_again: bool,
    /// Those that came back from elsewhere.
    pub recognized: Vec<&'g Resource>,
    pub matched_again: usize,
}

impl<'g> Matcher<'_, 'g> {
    /// For each entry, what it is here. Whatever is found is the directory's from then on, under the entry's id.
    pub fn find<T: Listed>(&mut self, draft: &mut Draft, entries: &[T]) -> Vec<Option<Id>> {
        let own = self.before.all_of(T::TYPE).filter(|it| it.directory() == Some(self.directory));
        let own: FxHashMap<&str, &Resource> =
            own.filter_map(|it| Some((it.source.as_ref()?.external_id.as_str(), it))).collect();
        let mut found: Vec<Option<Id>> =
            entries.iter().map(|entry| Some(own.get(entry.arrival().external_id)?.id)).collect();
        let mut taken: FxHashSet<Id> = found.iter().flatten().copied().collect();

        for by_name in [false, true].into_iter().filter(|&by_name| !by_name || self.match_again) {
            for (entry, slot) in entries.iter().zip(&mut found).filter(|(_, slot)| slot.is_none()) {
                let arrival = entry.arrival();
                // One who had left before is not missing, and whoever has their name now is somebody else.
                let is_replaced = |it: &Resource| it.has_left_directory() && arrival.is_active;
                let is_missing = |it: &&Resource| !taken.contains(&it.id) && !is_replaced(it);
                let known = if by_name {
                    let namesake = self.before.find(T::TYPE, arrival.key.trim());
                    let namesake = namesake.or_else(|| self.before.find(T::TYPE, &self.qualified(arrival.key)));
                    namesake.filter(|it| it.directory() == Some(self.directory)).filter(is_missing)
                } else {
                    let by_weaker_id =
                        entry.weaker_ids().iter().filter_map(|id| own.get(id.as_str()).copied()).find(is_missing);
                    by_weaker_id.or_else(|| self.arrivals.by_id(&arrival).filter(|it| !taken.contains(&it.id)))
                };
                let Some(known) = known.filter(|known| draft.take_over(known.id, arrival.external_id).is_ok()) else {
                    continue;
                };
                self.matched_again += usize::from(by_name);
                self.recognized.extend((known.directory() != Some(self.directory)).then_some(known));
                taken.insert(known.id);
                *slot = Some(known.id);
            }
        }
        found
    }

    /// What a workgroup is called whose own name was taken.
    fn qualified(&self, name: &str) -> String {
        format!("{} ({})", name.trim(), self.before.directory_name(self.directory))
    }
}
