//! For each id, a sorted set of others. Copies share memory.

use std::sync::Arc;

use grantbook_model::Id;
use imbl::OrdSet;

use super::table::Table;

/// Up to this many are a plain list, which takes half the memory of a tree but is copied on each change.
const FEW: usize = 1_024;

#[derive(Clone, Default)]
pub struct Pairs(Table<(Id, Others)>);

#[derive(Clone)]
enum Others {
    Few(Arc<[Id]>),
    Many(Box<OrdSet<Id>>),
}

impl Pairs {
    /// In ascending order.
    pub fn of(&self, first: Id) -> impl Iterator<Item = Id> {
        let (few, many) = match self.0.get(first) {
            Some(Others::Few(few)) => (&few[..], None),
            Some(Others::Many(many)) => (&[][..], Some(many)),
            None => (&[][..], None),
        };
        few.iter().chain(many.into_iter().flat_map(|many| many.iter())).copied()
    }

    pub fn has_any(&self, first: Id) -> bool {
        self.0.get(first).is_some()
    }

    pub fn set(&mut self, first: Id, other: Id, present: bool) {
        let Some(others) = self.0.get_mut(first) else {
            if present {
                self.0.insert((first, Others::Few([other].into())));
            }
            return;
        };
        let is_empty = match others {
            Others::Many(many) => {
                _ = if present { many.insert(other) } else { many.remove(&other) };
                many.is_empty()
            }
            Others::Few(few) => {
                let (at, rest) = few.binary_search(&other).map_or_else(|at| (at, at), |at| (at, at + 1));
                let ids = few[..at].iter().copied().chain(present.then_some(other)).chain(few[rest..].iter().copied());
                *others =
                    if few.len() < FEW { Others::Few(ids.collect()) } else { Others::Many(Box::new(ids.collect())) };
                matches!(others, Others::Few(few) if few.is_empty())
            }
        };
        if is_empty {
            self.0.take(first);
        }
    }
}
