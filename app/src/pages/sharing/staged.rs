//! The shares as the dialog found them, and what it will change at OK.

use grantbook_model::{
    Expiry, Id, Level, Operation, Share,
    job::Job,
    views::{Named, OfferedRole, Row, Sharing},
};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use crate::ui::{Form, add_once};

/// A change to a share that is there.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Edit {
    holder: Id,
    before: Share,
    after: Option<Share>,
    /// Whether the viewer set the end, which then stays when the level changes.
    has_own_end: bool,
}

/// What those being added can get.
#[derive(Clone, Copy, PartialEq)]
pub enum Grade {
    Level(Level),
    Role(Id),
}

#[derive(Clone, Copy)]
pub struct Staged {
    pub resource: Id,
    pub sharing: StoredValue<Sharing>,
    pub present: RwSignal<Vec<Row>>,
    edits: RwSignal<Vec<Edit>>,
    /// Those being added, who all get `level` until `end`.
    pub added: RwSignal<Vec<Named>>,
    pub level: RwSignal<Level>,
    /// A role that they get in place of the level.
    pub role: RwSignal<Option<Id>>,
    /// The holders and roles whose assignment on the resource ends.
    pub taken: RwSignal<Vec<(Id, Id)>>,
    /// None until the viewer sets it.
    pub end: RwSignal<Option<Expiry>>,
}

impl Staged {
    pub fn new(form: Form, resource: Id, sharing: Sharing, present: Vec<Row>, level: Level) -> Staged {
        let staged = Staged {
            resource,
            level: RwSignal::new(sharing.highest.map_or(level, |highest| level.min(highest))),
            sharing: StoredValue::new(sharing),
            present: RwSignal::new(present),
            edits: RwSignal::default(),
            added: RwSignal::default(),
            end: RwSignal::default(),
            role: RwSignal::default(),
            taken: RwSignal::default(),
        };
        form.keep("edits", staged.edits);
        form.keep("added", staged.added);
        form.keep("level", staged.level);
        form.keep("end", staged.end);
        form.keep("role", staged.role);
        form.keep("taken", staged.taken);
        staged
    }

    pub fn extend(self, mut rows: Vec<Row>) {
        rows.retain(|row| self.present.read_untracked().iter().all(|other| other.item.id != row.item.id));
        self.present.write().extend(rows);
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

    /// The levels, and then the roles.
    pub fn grades(self) -> Vec<(Grade, String)> {
        let levels = self.levels().into_iter().map(|(level, label)| (Grade::Level(level), label));
        let roles = self.sharing.read_value().roles.clone();
        levels.chain(roles.into_iter().map(|offer| (Grade::Role(offer.role.id), offer.role.name))).collect()
    }

    /// None also if a draft holds one that is no longer offered.
    pub fn offered_role(self) -> Option<OfferedRole> {
        let chosen = self.role.get()?;
        self.sharing.read_value().roles.iter().find(|offer| offer.role.id == chosen).cloned()
    }

    pub fn grade(self) -> Grade {
        self.offered_role().map_or_else(|| Grade::Level(self.level.get()), |offer| Grade::Role(offer.role.id))
    }

    pub fn set_grade(self, grade: Grade) {
        match grade {
            Grade::Role(role) => self.role.set(Some(role)),
            Grade::Level(level) => {
                self.role.set(None);
                self.level.set(level);
            }
        }
    }

    /// Until when those being added get it.
    pub fn new_end(self) -> Expiry {
        let by_level = || self.sharing.read_value().longest(self.level.get());
        self.end.get().unwrap_or_else(|| self.offered_role().map_or_else(by_level, |offer| offer.longest))
    }

    pub fn add(self, holder: Named) {
        self.keep(holder.id);
        add_once(self.added, holder);
    }

    fn edit_of(self, holder: Id) -> Option<Edit> {
        self.edits.read().iter().find(|edit| edit.holder == holder).copied()
    }

    /// The holder's share after OK, as far as its own line changes it.
    pub fn after(self, holder: Id, before: Share) -> Option<Share> {
        self.edit_of(holder).map_or(Some(before), |edit| edit.after)
    }

    /// Takes back the change to a share.
    pub fn keep(self, holder: Id) {
        self.edits.write().retain(|edit| edit.holder != holder);
    }

    fn stage(self, edit: Edit) {
        self.keep(edit.holder);
        self.added.write().retain(|holder| holder.id != edit.holder);
        self.edits.write().extend((edit.after != Some(edit.before)).then_some(edit));
    }

    pub fn remove(self, holder: Id, before: Share) {
        self.stage(Edit { holder, before, after: None, has_own_end: false });
    }

    pub fn set_end(self, holder: Id, before: Share, expires: Expiry) {
        let after = self.after(holder, before).map(|share| Share { expires, ..share });
        self.stage(Edit { holder, before, after, has_own_end: true });
    }

    pub fn set_level(self, holder: Id, before: Share, level: Level) {
        let own_end = self.edit_of(holder).filter(|edit| edit.has_own_end).and_then(|edit| edit.after);
        let longest = if level <= before.level { Expiry::NEVER } else { self.sharing.read_value().longest(level) };
        let expires = own_end.map_or(before.expires.min(longest), |share| share.expires);
        self.stage(Edit { holder, before, after: Some(Share { level, expires }), has_own_end: own_end.is_some() });
    }

    /// Only those whose line is on the screen, as a draft can hold one from a later page.
    fn shown_edits(self) -> Vec<(Named, Edit)> {
        let present = self.present.read();
        let holder =
            |edit: &Edit| present.iter().find(|row| row.item.id == edit.holder).map(|row| (row.item.clone(), *edit));
        self.edits.read().iter().filter_map(holder).collect()
    }

    /// Everybody who gets a level that they did not have.
    pub fn recipients(self) -> Vec<(Named, Level)> {
        let edited = self.shown_edits().into_iter().filter_map(|(holder, edit)| {
            Some((holder, edit.after.map(|share| share.level).filter(|&level| level != edit.before.level)?))
        });
        let added = self.added.get().into_iter().filter(|_| self.offered_role().is_none());
        added.map(|holder| (holder, self.level.get())).chain(edited).collect()
    }

    pub fn operations(self) -> Vec<Operation> {
        let resource = self.resource;
        let expires = self.new_end();
        let grade = self.grade();
        let additions = self.added.get().into_iter().map(|holder| match grade {
            Grade::Level(level) => {
                Operation::Job(Job::Share { resource, holder: holder.id, share: Share { level, expires } })
            }
            Grade::Role(role) => Operation::assign(holder.id, role, resource, expires),
        });
        let taken = self.taken.get().into_iter();
        let taken =
            taken.map(|(holder, role)| Operation::SetAssignment { holder, role, scope: resource, expires: None });
        let edits = self.shown_edits().into_iter().flat_map(|(_, Edit { holder, before, after, .. })| {
            [
                Operation::ExpectShare { resource, holder, share: Some(before) },
                Operation::SetShare { resource, holder, share: after },
            ]
        });
        taken.chain(additions).chain(edits).collect()
    }
}
