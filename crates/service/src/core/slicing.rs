//! Paging by cursor. A cursor is a place in the order and not a count, so changes to a list
//! between two requests neither repeat nor skip what stayed in it.

use grantbook_engine::{Graph, Listed};
use grantbook_model::{Error, Id, Resource, Result, limits};

use super::paging::Marked;
use crate::store::database::internal;

pub struct Slice {
    pub cursor: Option<String>,
    pub limit: usize,
}

#[derive(Debug)]
pub struct Sliced<T> {
    pub items: Vec<T>,
    pub total: usize,
    /// The cursor for what follows, if anything does.
    pub next: Option<String>,
}

impl<T> Sliced<T> {
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Sliced<U> {
        Sliced { items: self.items.into_iter().map(convert).collect(), total: self.total, next: self.next }
    }
}

/// A type, a key, and what tells apart two lines about one resource.
pub type Position<'a> = (&'a str, &'a str, [Option<Id>; 2]);

pub fn position(resource: &Resource, rest: [Option<Id>; 2]) -> Position<'_> {
    (&resource.type_name, &resource.key, rest)
}

pub fn bad_cursor() -> Error {
    Error::invalid("That cursor did not come from this list.")
}

impl Slice {
    /// The items that follow the cursor, in the order of their positions.
    pub fn of<'a, T>(&self, items: Vec<T>, position: impl Fn(&T) -> Position<'a>) -> Result<Sliced<T>> {
        self.among(items.into_iter(), |item| {
            let (type_name, key, rest) = position(item);
            (type_name, key.as_bytes(), rest)
        })
    }

    /// By type, then by folded key.
    pub fn of_listed<'g>(
        &self,
        graph: &'g Graph,
        all: impl Iterator<Item = (&'g str, Listed<'g>)>,
    ) -> Result<Sliced<&'g Resource>> {
        let Sliced { items, total, next } =
            self.among(all, |&(type_name, it)| (type_name, it.key(), [Some(it.id()), None]))?;
        Ok(Sliced { items: items.into_iter().filter_map(|it| graph.get(it.1.id())).collect(), total, next })
    }

    pub(crate) fn of_marked<'g>(&self, graph: &'g Graph, lists: &[Marked<'g>]) -> Result<Sliced<&'g Resource>> {
        self.of_listed(graph, lists.iter().flat_map(|list| list.iter().map(|it| (list.type_name, it))))
    }

    fn among<'a, T>(
        &self,
        all: impl Iterator<Item = T>,
        position: impl Fn(&T) -> (&'a str, &'a [u8], [Option<Id>; 2]),
    ) -> Result<Sliced<T>> {
        let limit = self.limit.min(limits::SLICE_SIZE);
        let (type_name, key, rest): (String, String, [Option<Id>; 2]) = match &self.cursor {
            Some(cursor) => {
                hex::decode(cursor).ok().and_then(|json| serde_json::from_slice(&json).ok()).ok_or_else(bad_cursor)?
            }
            None => Default::default(),
        };
        let start = (type_name.as_str(), key.as_bytes(), rest);
        // It keeps the best so far, and the position past which nothing can be among them.
        let (mut items, mut total, mut bound) = (Vec::new(), 0, None);
        for item in all {
            total += 1;
            let at = position(&item);
            if bound.is_none_or(|bound| at < bound) && at > start {
                items.push(item);
            }
            if items.len() > 2 * limit + 64 {
                bound = Some(position(items.select_nth_unstable_by_key(limit, &position).1));
                items.truncate(limit + 1);
            }
        }

        let has_more = items.len() > limit;
        if has_more {
            items.select_nth_unstable_by_key(limit, &position);
            items.truncate(limit);
        }
        items.sort_unstable_by_key(&position);
        let last = items.last().map(position).unwrap_or(start);
        let next = has_more
            .then(|| serde_json::to_vec(&(last.0, String::from_utf8_lossy(last.1), last.2)).map(hex::encode))
            .transpose()
            .map_err(internal)?;
        Ok(Sliced { items, total, next })
    }
}
