//! The shares as the dialog found them, and as they will be after OK.

use grantbook_model::{
    Expiry, Id, Level, Operation, Share,
    views::{Named, Row, Sharing},
};
use leptos::{prelude::*, task::spawn_local};

use super::share_advice;

#[derive(Clone)]
pub struct Entry {
    pub holder: Named,
    pub people: Option<usize>,
    pub before: ArcRwSignal<Option<Share>>,
    pub after: ArcRwSignal<Option<Share>>,
    /// The expiry, once the viewer has set it.
    end: ArcRwSignal<Option<Expiry>>,
    pub warning: ArcRwSignal<Option<String>>,
}

impl Entry {
    fn new(holder: Named, people: Option<usize>, share: Option<Share>) -> Entry {
        let (before, after) = (ArcRwSignal::new(share), ArcRwSignal::new(share));
        Entry { holder, people, before, after, end: ArcRwSignal::new(None), warning: ArcRwSignal::new(None) }
    }

    pub fn set_end(&self, expires: Expiry) {
        self.end.set(Some(expires));
        self.after.update(|after| *after = after.map(|share| Share { expires, ..share }));
    }
}

#[derive(Clone, Copy)]
pub struct Staged {
    resource: Id,
    pub me: Id,
    pub sharing: StoredValue<Sharing>,
    pub entries: RwSignal<Vec<Entry>>,
}

impl Staged {
    pub fn new(resource: Id, me: Id, sharing: Sharing, rows: &[Row]) -> Staged {
        let staged = Staged { resource, me, sharing: StoredValue::new(sharing), entries: RwSignal::new(Vec::new()) };
        staged.extend(rows);
        staged
    }

    pub fn extend(self, rows: &[Row]) {
        let new: Vec<&Row> = rows.iter().filter(|row| self.find(row.item.id).is_none()).collect();
        self.entries.write().extend(new.into_iter().map(|row| Entry::new(row.item.clone(), row.people, row.share())));
    }

    /// The levels that the viewer can give, with their labels.
    pub fn levels(self) -> Vec<(Level, String)> {
        let highest = self.sharing.read_value().highest;
        Level::ALL
            .into_iter()
            .filter(|&level| Some(level) <= highest)
            .map(|level| (level, level.label().to_owned()))
            .collect()
    }

    /// Adding somebody who is there already never lowers their level.
    pub fn add(self, holder: Named, level: Level) {
        let entry = self.find(holder.id).unwrap_or_else(|| {
            let entry = Entry::new(holder, None, None);
            self.entries.write().insert(0, entry.clone());
            entry
        });
        self.set_level(&entry, entry.after.get_untracked().map_or(level, |share| share.level.max(level)));
    }

    pub fn set_level(self, entry: &Entry, level: Level) {
        let longest = self.sharing.read_value().longest(level);
        let end = entry.end.clone();
        let share = move |before: Option<Share>| match (end.get_untracked(), before) {
            (Some(expires), _) => Share { level, expires },
            (_, Some(before)) if level <= before.level => Share { level, ..before },
            (_, Some(before)) => Share { level, expires: before.expires.min(longest) },
            (_, None) => Share { level, expires: longest },
        };
        entry.after.set(Some(share(entry.before.get_untracked())));

        let entry = entry.clone();
        spawn_local(async move {
            // Only advice: OK is checked in full, and reports what is wrong.
            let Ok(advice) = share_advice(self.resource, entry.holder.id, level).await else { return };
            if entry.after.get_untracked().is_none_or(|share| share.level != level) {
                return;
            }
            entry.warning.set(advice.warning);
            // They had a share on a page of the list that is not shown yet.
            if let (None, Some(present)) = (entry.before.get_untracked(), advice.present) {
                entry.before.set(Some(present));
                entry.after.set(Some(if present.level > level { present } else { share(Some(present)) }));
            }
        });
    }

    pub fn remove(self, entry: &Entry) {
        entry.after.set(None);
        entry.end.set(None);
        entry.warning.set(None);
        if entry.before.get_untracked().is_none() {
            self.entries.write().retain(|other| other.holder.id != entry.holder.id);
        }
    }

    pub fn operations(self) -> Vec<Operation> {
        let (resource, entries) = (self.resource, self.entries.get());
        let shares = entries.iter().map(|it| (it.holder.id, it.before.get(), it.after.get()));
        let differences = shares.filter(|(_, before, after)| before != after);
        let operations = differences.flat_map(|(holder, before, after)| {
            [
                Operation::ExpectShare { resource, holder, share: before },
                Operation::SetShare { resource, holder, share: after },
            ]
        });
        operations.collect()
    }

    fn find(self, holder: Id) -> Option<Entry> {
        self.entries.read_untracked().iter().find(|entry| entry.holder.id == holder).cloned()
    }
}
