//! Finding the user whom a file or a provider names as somebody's manager.

use std::cell::OnceCell;

use grantbook_model::{Id, names};
use rustc_hash::FxHashMap;

use crate::Graph;

pub struct Managers<'g> {
    graph: &'g Graph,
    /// None for an email that several active people have. It is gathered on first use.
    by_email: OnceCell<FxHashMap<String, Option<Id>>>,
}

impl<'g> Managers<'g> {
    pub fn new(graph: &'g Graph) -> Managers<'g> {
        Managers { graph, by_email: OnceCell::new() }
    }

    /// By a login, or else by an email. A name would be a guess.
    pub fn find(&self, name: &str) -> Option<Id> {
        let name = name.trim();
        let by_email = || *self.by_email().get(&name.to_ascii_lowercase())?;
        self.graph.id_of(names::USER, name).or_else(|| name.contains('@').then(by_email)?)
    }

    fn by_email(&self) -> &FxHashMap<String, Option<Id>> {
        self.by_email.get_or_init(|| {
            let mut by_email = FxHashMap::<_, Option<Id>>::default();
            for user in self.graph.all_of(names::USER).filter(|user| user.can_sign_in()) {
                by_email.entry(user.email().to_ascii_lowercase()).and_modify(|id| *id = None).or_insert(Some(user.id));
            }
            by_email
        })
    }
}
