//! Telling resources apart by the attributes that one user's conditions read.

use std::rc::Rc;

use grantbook_model::{Attributes, Id, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{Graph, Target};

/// Resources with the same values for those attributes before, and the same after.
pub struct Kind {
    /// On each side, only those that are read.
    pub attributes: [Attributes; 2],
    pub ids: Rc<[Id]>,
}

/// One for each attribute that is read.
type Values<'g> = SmallVec<[Option<&'g Value>; 2]>;

/// Each kind keeps the order of the ids.
pub fn split(graphs: [&Graph; 2], ids: &Rc<[Id]>, read: &[String]) -> Vec<Kind> {
    if read.is_empty() {
        return vec![Kind { attributes: Default::default(), ids: ids.clone() }];
    }
    let mut by_values = FxHashMap::<[Values; 2], Vec<Id>>::default();
    for &id in ids.iter() {
        let stored = graphs.map(|graph| graph.get(id).map_or(Attributes::NONE, |it| &it.attributes));
        by_values.entry(stored.map(|it| read.iter().map(|name| it.get(name)).collect())).or_default().push(id);
    }
    let named = |values: Values| {
        read.iter().zip(values).filter_map(|(name, value)| Some((name.clone(), value?.clone()))).collect()
    };
    by_values.into_iter().map(|(values, ids)| Kind { attributes: values.map(named), ids: ids.into() }).collect()
}

pub fn with_attributes<'a>(
    targets: &[Option<Target<'a>>; 2],
    attributes: [&'a Attributes; 2],
) -> [Option<Target<'a>>; 2] {
    [0, 1].map(|side| Some(targets[side].clone()?.with_attributes(attributes[side])))
}
