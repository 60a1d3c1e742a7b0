//! A hash table whose copies share memory. It is cut into shards, and a change copies only its own.

use std::{hash::BuildHasher, sync::Arc};

use grantbook_model::Id;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Past this average, the shards double in number.
const SHARD_SIZE: usize = 220;

/// Each entry knows its own hash, so that growing reads nothing else.
pub trait Hashed: Clone {
    fn hash(&self) -> u64;
}

#[derive(Clone)]
pub struct Table<T> {
    shards: Arc<Vec<Arc<HashTable<T>>>>,
    length: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Table<T> {
        Table { shards: Arc::new(vec![Arc::default()]), length: 0 }
    }
}

/// A shard's own table uses the lowest and the highest bits.
fn shard_of(hash: u64, count: usize) -> usize {
    (hash >> 24) as usize & (count - 1)
}

impl<T: Hashed> Table<T> {
    pub fn find(&self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&T> {
        self.shards[shard_of(hash, self.shards.len())].find(hash, is_it)
    }

    /// For an entry that is not there.
    pub fn insert(&mut self, entry: T) {
        if self.length > SHARD_SIZE * self.shards.len() {
            self.double();
        }
        self.length += 1;
        self.shard_mut(entry.hash()).insert_unique(entry.hash(), entry, T::hash);
    }

    pub fn remove(&mut self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<T> {
        let (entry, _) = self.shard_mut(hash).find_entry(hash, is_it).ok()?.remove();
        self.length -= 1;
        Some(entry)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.shards.iter().flat_map(|shard| shard.iter())
    }

    fn shard_mut(&mut self, hash: u64) -> &mut HashTable<T> {
        let shards = Arc::make_mut(&mut self.shards);
        let index = shard_of(hash, shards.len());
        Arc::make_mut(&mut shards[index])
    }

    fn double(&mut self) {
        let count = 2 * self.shards.len();
        let mut shards = vec![HashTable::with_capacity(SHARD_SIZE); count];
        for entry in self.iter() {
            shards[shard_of(entry.hash(), count)].insert_unique(entry.hash(), entry.clone(), T::hash);
        }
        self.shards = Arc::new(shards.into_iter().map(Arc::new).collect());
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
        self.shard_mut(hash).find_mut(hash, |it| it.0 == id).map(|it| &mut it.1)
    }

    pub fn take(&mut self, id: Id) -> Option<V> {
        self.remove(FxBuildHasher.hash_one(id), |it| it.0 == id).map(|it| it.1)
    }
}
