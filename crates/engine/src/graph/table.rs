//! A hash table whose copies share memory. It is cut into shards, and a change copies only its own.
//!
//! A shard is a bare array, probed in line. With a library's table behind each pointer, a lookup waits for memory three
//! times and not once, and that waiting is most of a check.

use std::{hash::BuildHasher, sync::Arc};

use grantbook_model::Id;
use rustc_hash::FxBuildHasher;

/// Past this average, the shards double in number.
const SHARD_SIZE: usize = 220;
/// So many of a hash's lowest bits choose the slot, and the next ones the shard.
const SLOT_BITS: u32 = 24;

/// Each entry knows its own hash, so that growing reads nothing else.
pub trait Hashed: Clone {
    fn hash(&self) -> u64;
}

#[derive(Clone)]
pub struct Table<T> {
    shards: Arc<Vec<Shard<T>>>,
    length: usize,
}

/// At most three quarters full, so every search ends at an empty slot.
#[derive(Clone)]
struct Shard<T> {
    slots: Arc<[Option<T>]>,
    length: usize,
}

impl<T: Hashed> Shard<T> {
    fn of(entries: Vec<T>) -> Shard<T> {
        let (length, size) = (entries.len(), entries.len() * 5 / 3 + 2);
        let mut shard = Shard { slots: (0..size).map(|_| None).collect(), length };
        let slots = Arc::make_mut(&mut shard.slots);
        entries.into_iter().for_each(|entry| place(slots, entry));
        shard
    }

    fn drain(&mut self) -> impl Iterator<Item = T> {
        Arc::make_mut(&mut self.slots).iter_mut().filter_map(Option::take)
    }

    fn seek(&self, hash: u64, mut is_it: impl FnMut(&T) -> bool) -> Option<usize> {
        let mut at = first_slot(hash, self.slots.len());
        while !is_it(self.slots[at].as_ref()?) {
            at = next_slot(at, self.slots.len());
        }
        Some(at)
    }

    fn insert(&mut self, entry: T) {
        if 4 * (self.length + 1) > 3 * self.slots.len() {
            *self = Shard::of(self.drain().chain([entry]).collect());
        } else {
            place(Arc::make_mut(&mut self.slots), entry);
            self.length += 1;
        }
    }

    fn remove(&mut self, mut at: usize) -> Option<T> {
        let slots = Arc::make_mut(&mut self.slots);
        let removed = slots[at].take();
        self.length -= 1;
        // The gap would hide those that were pushed past it.
        loop {
            at = next_slot(at, slots.len());
            let Some(entry) = slots[at].take() else { return removed };
            place(slots, entry);
        }
    }
}

fn first_slot(hash: u64, size: usize) -> usize {
    ((hash % (1 << SLOT_BITS) * size as u64) >> SLOT_BITS) as usize
}

fn next_slot(at: usize, size: usize) -> usize {
    if at + 1 == size { 0 } else { at + 1 }
}

fn place<T: Hashed>(slots: &mut [Option<T>], entry: T) {
    let mut at = first_slot(entry.hash(), slots.len());
    while slots[at].is_some() {
        at = next_slot(at, slots.len());
    }
    slots[at] = Some(entry);
}

impl<T: Hashed> Default for Table<T> {
    fn default() -> Table<T> {
        Table { shards: Arc::new(vec![Shard::of(Vec::new())]), length: 0 }
    }
}

impl<T: Hashed> Table<T> {
    pub fn find(&self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&T> {
        let shard = &self.shards[self.shard_of(hash)];
        shard.slots[shard.seek(hash, is_it)?].as_ref()
    }

    /// For an entry that is not there.
    pub fn insert(&mut self, entry: T) {
        if self.length > SHARD_SIZE * self.shards.len() {
            self.double();
        }
        self.length += 1;
        self.shard_mut(entry.hash()).insert(entry);
    }

    pub fn remove(&mut self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<T> {
        let at = self.shards[self.shard_of(hash)].seek(hash, is_it)?;
        self.length -= 1;
        self.shard_mut(hash).remove(at)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.shards.iter().flat_map(|shard| shard.slots.iter().flatten())
    }

    fn shard_of(&self, hash: u64) -> usize {
        (hash >> SLOT_BITS) as usize & (self.shards.len() - 1)
    }

    fn shard_mut(&mut self, hash: u64) -> &mut Shard<T> {
        let index = self.shard_of(hash);
        &mut Arc::make_mut(&mut self.shards)[index]
    }

    fn double(&mut self) {
        let shards = Arc::make_mut(&mut self.shards);
        let count = shards.len();
        for index in 0..count {
            let (staying, moving) =
                shards[index].drain().partition(|it| (it.hash() >> SLOT_BITS) as usize & count == 0);
            shards[index] = Shard::of(staying);
            shards.push(Shard::of(moving));
        }
    }
}

impl<V: Clone> Hashed for (Id, V) {
    fn hash(&self) -> u64 {
        FxBuildHasher.hash_one(self.0)
    }
}

impl<V: Clone> Table<(Id, V)> {
    pub fn get(&self, id: Id) -> Option<&V> {
        self.find(FxBuildHasher.hash_one(id), |it| it.0 == id).map(|it| &it.1)
    }

    pub fn get_mut(&mut self, id: Id) -> Option<&mut V> {
        let hash = FxBuildHasher.hash_one(id);
        let shard = self.shard_mut(hash);
        let at = shard.seek(hash, |it| it.0 == id)?;
        Arc::make_mut(&mut shard.slots)[at].as_mut().map(|it| &mut it.1)
    }

    pub fn take(&mut self, id: Id) -> Option<V> {
        self.remove(FxBuildHasher.hash_one(id), |it| it.0 == id).map(|it| it.1)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_agrees_with_a_map_and_leaves_its_copies_alone() {
        for (seed, ids) in [(1, 5), (2, 300), (3, 5_000)] {
            let mut rng = fastrand::Rng::with_seed(seed);
            let ids: Vec<Id> = (0..ids).map(|_| Id::from(rng.i64(1..))).collect();
            let (mut table, mut map, mut copies) = (Table::default(), BTreeMap::new(), Vec::new());
            for step in 0..30_000 {
                let id = ids[rng.usize(..ids.len())];
                if rng.u8(..3) == 0 {
                    assert_eq!(table.take(id), map.remove(&id));
                } else if map.insert(id, step).is_some() {
                    *table.get_mut(id).unwrap() = step;
                } else {
                    table.insert((id, step));
                }
                copies.extend((step % 1_000 == 0).then(|| (table.clone(), map.clone())));
            }
            for (table, map) in copies {
                assert_eq!(table.iter().count(), map.len());
                ids.iter().for_each(|id| assert_eq!(table.get(*id), map.get(id)));
            }
        }
    }
}
