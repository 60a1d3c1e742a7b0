//! One organization over time, written to as the service would: through the guards, with a history.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use grantbook_engine::{Access, Draft, Graph, Reversal, Takings, policy};
use grantbook_model::{Change, Error, Id, Level, Result, Timestamp, limits, names::*};
use grantbook_testkit::random;
use serde_json::Value;

use super::organization::{self, DELEGATE};
use crate::world::now;

/// A way in that the delegate has.
#[derive(Clone, Debug)]
pub struct Credential {
    pub user: Id,
    /// For a key, as the service stores them. A password has none.
    pub makers: Vec<Id>,
    pub key: Option<Id>,
}

impl Credential {
    pub fn password(user: Id) -> Credential {
        Credential { user, makers: Vec::new(), key: None }
    }
}

pub struct Revision {
    pub author: Id,
    pub at: Timestamp,
    pub changes: Vec<Change>,
}

pub struct Story {
    pub rng: Rng,
    /// What the administrator applied, and what that made.
    pub policy: Value,
    pub start: Graph,
    pub graph: Graph,
    pub now: Timestamp,
    pub history: Vec<Revision>,
    pub delegate: Id,
    pub credentials: Vec<Credential>,
    /// What the second apply made the delegate an owner of, as the file names them as one.
    pub owned_by_file: BTreeSet<Id>,
}

pub fn apply_file(draft: &mut Draft, file: &Value) -> Result<()> {
    let read = grantbook_formats::policy::read(file.to_string().as_bytes());
    let wanted = read.map_err(|problems| Error::invalid(problems[0].to_string()))?;
    policy::apply(draft, &wanted, false).map_err(|rejection| rejection.error)
}

impl Story {
    pub fn begin(mut rng: Rng) -> Story {
        let policy = organization::random(&mut rng);
        let read = grantbook_formats::policy::read(policy.to_string().as_bytes()).unwrap();
        let start = policy::standalone(&read, now()).unwrap().0;
        let delegate = start.id_of(USER, DELEGATE).unwrap();
        Story {
            owned_by_file: BTreeSet::new(),
            rng,
            policy,
            graph: start.clone(),
            start,
            now: now(),
            history: Vec::new(),
            delegate,
            credentials: vec![Credential::password(delegate)],
        }
    }

    pub fn works(&self, credential: &Credential, at: Timestamp) -> bool {
        let could_make_it = |&maker: &Id| {
            let access = Access::new(&self.graph, maker, at);
            access.may_take_over(credential.user, || access.holds_all_of(credential.user))
        };
        self.graph.get(credential.user).is_some_and(|user| user.active)
            && credential.key.is_none_or(|key| self.graph.key(key).is_some())
            && credential.makers.iter().all(could_make_it)
    }

    /// Whether the delegate manages access somewhere only for a time. What they then give to other people stays, and
    /// so does what comes back to a workgroup that they have joined meanwhile.
    pub fn manages_for_a_time(&self) -> bool {
        let access = Access::new(&self.start, self.delegate, now());
        access.roles().any(|held| held.definition.reserved.is_some() && held.until.instant().is_some())
    }

    /// What the delegate made for a workgroup while they were outside it is then theirs too.
    pub fn has_administrator_added_members(&self) -> bool {
        let administrator = self.start.id_of(USER, FIRST_ADMINISTRATOR);
        let theirs = self.history.iter().filter(|revision| Some(revision.author) == administrator);
        theirs
            .flat_map(|it| &it.changes)
            .any(|it| matches!(it, Change::Membership { before, after, .. } if after > before))
    }

    /// Whether it passed and changed something.
    pub fn write(&mut self, credential: &Credential, edit: impl FnOnce(&mut Draft) -> Result<()>) -> bool {
        let author = credential.user;
        let mut new_id = random::ids(self.rng.u64(..));
        let mut draft = Draft::new(&self.graph, Some(author), self.now, &mut new_id).by_key_of(&credential.makers);
        let Ok(outcome) = edit(&mut draft).and_then(|()| draft.finish()) else { return false };
        if outcome.changes.is_empty() || self.check_takings(author, &outcome.changes).is_err() {
            return false;
        }
        self.graph = outcome.graph;
        self.history.push(Revision { author, at: self.now, changes: outcome.changes });
        true
    }

    fn check_takings(&self, author: Id, changes: &[Change]) -> Result<()> {
        let actor = Access::new(&self.graph, author, self.now);
        let Some(mut takings) = Takings::of(&actor, changes) else { return Ok(()) };
        let is_recent =
            |revision: &&Revision| self.now.seconds_since(revision.at) < limits::TAKINGS_COUNT_DAYS * 86_400;
        for revision in self.history.iter().rev().filter(is_recent) {
            if takings.counts(revision.author) {
                revision.changes.iter().rev().for_each(|change| takings.put_back(revision.author, change));
            }
        }
        takings.check()
    }

    /// For a failure: each revision on a line, with names in place of ids.
    pub fn in_words(&self) -> String {
        let mut names: BTreeMap<Id, String> = self.start.resources().map(|it| (it.id, it.reference())).collect();
        let mut lines = String::new();
        for Revision { author, changes, .. } in &self.history {
            for change in changes {
                if let Change::Resource { before: None, after: Some(created) } = change {
                    names.insert(created.id, format!("(new) {}", created.reference()));
                }
            }
            lines += &format!("\"{author}\": {}\n", serde_json::to_string(changes).unwrap());
        }
        names.iter().fold(lines, |lines, (id, name)| lines.replace(&format!("\"{id}\""), name))
    }

    /// One of the revisions, unless later ones stand in the way.
    pub fn undo(&mut self, author: &Credential) -> bool {
        let Some(index) = self.rng.choice(0..self.history.len()) else { return false };
        let reversal = Reversal::of(&self.history[index].changes);
        let later: Vec<Change> = self.history[index + 1..].iter().flat_map(|it| it.changes.clone()).collect();
        reversal.conflicts(&self.graph, &later).is_empty() && self.write(author, |draft| draft.undo(&reversal))
    }

    /// The administrator repeats the first apply, or undoes some of what they find in the history.
    pub fn administer(&mut self) {
        let administrator = &Credential::password(self.start.id_of(USER, FIRST_ADMINISTRATOR).unwrap());
        if self.manages_for_a_time() {
            return;
        }
        if self.rng.u8(..3) == 0 {
            for _ in 0..self.history.len() / 2 + 1 {
                self.undo(administrator);
            }
        } else {
            let file = organization::with_lists_left_out(&self.policy, &mut self.rng);
            let earlier = self.history.len();
            self.write(administrator, |draft| apply_file(draft, &file));
            for change in self.history[earlier..].iter().flat_map(|revision| &revision.changes) {
                if let Change::Share { resource, holder, after: Some(share), .. } = *change
                    && holder == self.delegate
                    && share.level == Level::Own
                {
                    self.owned_by_file.insert(resource);
                }
            }
        }
    }
}
