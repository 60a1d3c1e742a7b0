//! How a layer above takes part in every write, without the write path knowing of it.

use grantbook_engine::{Graph, Outcome};
use grantbook_model::Result;
use sea_orm::DatabaseTransaction;

use super::{mailer::Mailer, sealing::SecretKey};
use crate::store::history::Author;

/// A write that has passed the guards. Unless it is a dry run, it holds its organization's lock.
pub struct Pending<'w> {
    pub transaction: &'w DatabaseTransaction,
    pub before: &'w Graph,
    pub outcome: &'w Outcome,
    pub author: &'w Author,
    pub secret_key: &'w SecretKey,
    /// None on a server that sends no email.
    pub mailer: Option<&'w Mailer>,
}

/// The crate's root lists them. An error from either step leaves nothing written.
#[async_trait::async_trait]
pub trait Participant: Sync {
    /// Refuses what only the tables or the server can object to. A dry run asks too.
    async fn check(&self, _write: &Pending<'_>) -> Result<()> {
        Ok(())
    }

    /// Brings its own tables into line, once the changes are stored and before they are committed.
    async fn follow(&self, _write: &Pending<'_>) -> Result<()> {
        Ok(())
    }
}
