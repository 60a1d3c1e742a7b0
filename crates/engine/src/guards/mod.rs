//! The guards on changes. They bind a delegate: anybody but an Administrator with no expiry.
//!
//! What the actor has is read from the graph before the changes, and what they give from the graph
//! after them. So the order within a batch does not matter, and no step lends rights to the next.
//!
//! Each guard also has to hold across several saves. Say that Hal may edit users, and Ada is an Administrator through a
//! workgroup. Hal cannot reset her password, as she holds more than he does (`accounts`). Nor can he first take her out
//! of the workgroup (`taking`), join it himself (`giving`), or pass its name to a workgroup of his own (`placing`).
//! Where he may take something that he lacks, such as a share through a membership, it still counts as hers for a
//! while (`takings`). All of these ask one question, which `comparing` answers: does the actor hold all of this?

mod accounts;
mod attributes;
mod comparing;
mod contents;
mod giving;
mod load;
mod owning;
mod placing;
mod remaining;
mod resource_roles;
mod taking;
mod takings;
mod trying;

use grantbook_model::{Change, Expiry, Result, Timestamp};

pub use self::takings::Takings;
pub(crate) use self::{
    accounts::{Emails, account_entered},
    load::check_load,
    remaining::check_administrator_remains,
    trying::{Authority, Spot},
};
use self::{comparing::Comparer, remaining::Succession};
use crate::{Access, Graph, holdings::Holdings};

/// Judges each change of one draft against the state that all of them produce.
pub(crate) struct Guards<'a> {
    delegate: Option<Delegate<'a>>,
    succession: Succession<'a>,
}

/// An actor whom the guards on giving, taking and accounts bind.
struct Delegate<'a> {
    authority: Authority<'a>,
    before: Comparer<'a>,
    after: Comparer<'a>,
    /// What the actor holds after the changes, and so does anybody behind them.
    own: Vec<Holdings<'a>>,
    emails: Emails,
}

impl<'a> Guards<'a> {
    pub fn new(before: &'a Graph, after: &'a Graph, actor: Option<&'a Access<'a>>, now: Timestamp) -> Guards<'a> {
        let is_bound = |actor: &&Access| actor.manages_until(before.organization()) != Some(Expiry::NEVER);
        let delegate = actor.filter(is_bound).map(|actor| Delegate::new(Authority { actor, after }));
        Guards { delegate, succession: Succession::new(before, after, now) }
    }

    pub fn check(&mut self, change: &Change) -> Result<()> {
        if let Some(delegate) = &mut self.delegate {
            delegate.check(change)?;
        }
        self.succession.check(change)
    }

    /// For a change that a directory makes, which gives what it likes to others.
    pub fn check_provided(&mut self, change: &Change) -> Result<()> {
        self.delegate.as_mut().map_or(Ok(()), |delegate| delegate.check_own_gain(change))
    }
}

impl<'a> Delegate<'a> {
    fn new(authority: Authority<'a>) -> Delegate<'a> {
        let Authority { actor, after } = authority;
        let persons = actor.behind.iter().chain([&actor.user]);
        Delegate {
            before: Comparer::new(authority, actor.graph),
            after: Comparer::new(authority, after),
            own: persons.map(|&person| Holdings::of(after, person, actor.now)).collect(),
            emails: Emails::default(),
            authority,
        }
    }

    fn check(&mut self, change: &Change) -> Result<()> {
        // Full control that ends lifts all but the guard against making it last.
        if !self.authority.actor.manages_organization() {
            self.check_account(change)?;
            self.check_taking(change)?;
            self.check_gift(change)?;
        }
        self.check_own_gain(change)
    }
}
