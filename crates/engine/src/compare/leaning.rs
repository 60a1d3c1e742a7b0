//! Whom the changes to resources could favour. It shows quickly that somebody only gains, or only loses.
//!
//! A new share takes nothing from anybody. A folder that moves from Sales to Legal gives more only to those with a role
//! in Legal, and to those whose role has other permissions in one of the two.

use grantbook_model::{Change, Id, Share};
use rustc_hash::FxHashSet;

use super::place;
use crate::{Access, Graph, HeldRole, Scope};

/// Of the two sides, before and after.
#[derive(Default)]
pub struct Leaning {
    /// Whether the side could give anybody more than the other does.
    favours_anybody: [bool; 2],
    /// The workspaces that something lies in on that side only.
    homes: [FxHashSet<Id>; 2],
}

impl Leaning {
    /// `touched` are the resources that came, went or moved, or whose shares or attributes changed.
    pub fn of(graphs: [&Graph; 2], changes: &[Change], touched: &FxHashSet<Id>) -> Leaning {
        let mut leaning = Leaning::default();
        for change in changes {
            if let &Change::Share { resource, holder, .. } = change {
                let [before, after] = graphs.map(|graph| graph.share(resource, holder));
                leaning.favours_anybody[0] |= exceeds(before, after);
                leaning.favours_anybody[1] |= exceeds(after, before);
            }
        }
        for &id in touched {
            let rest = |graph: &Graph| {
                let resource = graph.get(id)?;
                Some((resource.parent, place(graph, id)?.1, resource.attributes.clone()))
            };
            if rest(graphs[0]) != rest(graphs[1]) {
                leaning.favours_anybody = [true; 2];
                break;
            }
            let homes = graphs.map(|graph| place(graph, id).and_then(|(home, _)| home));
            if homes[0] != homes[1] {
                leaning.homes[0].extend(homes[0]);
                leaning.homes[1].extend(homes[1]);
            }
        }
        leaning
    }

    /// `access` is the user's on that side.
    pub fn could_favour(&self, side: usize, access: &Access) -> bool {
        self.favours_anybody[side] || self.moved_roles(side, access).next().is_some()
    }

    /// Whether things only changed workspaces, so that no answer shifts but by one of the [`Leaning::moved_roles`].
    pub fn is_only_a_move(&self) -> bool {
        !self.favours_anybody.contains(&true)
    }

    /// The user's roles that could give more on that side, because of where things lie there.
    pub fn moved_roles<'a, 'g>(
        &'a self,
        side: usize,
        access: &'a Access<'g>,
    ) -> impl Iterator<Item = &'a HeldRole<'g>> {
        let is_concerned = |home: &Id| self.homes.iter().any(|homes| homes.contains(home));
        access.roles().filter(move |held| {
            matches!(held.scope, Scope::Workspace(home) if self.homes[side].contains(&home))
                || held.definition.replacements.keys().any(is_concerned)
        })
    }
}

fn exceeds(one: Option<Share>, other: Option<Share>) -> bool {
    one.is_some_and(|one| !other.is_some_and(|other| other.includes(one)))
}
