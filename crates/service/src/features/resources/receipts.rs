//! Creating so that a retry creates nothing more.

use grantbook_model::{Error, ErrorKind, Id, Operation, Result};
use sea_orm::EntityTrait;

use super::Record;
use crate::{
    core::{caller::Caller, secrets},
    store::{
        database::{Stored, internal},
        entities::receipts,
        save,
    },
};

const RECEIPT_SECONDS: i64 = 24 * 60 * 60;

impl Caller {
    /// Returns what the operations create, even if it is registered for somebody else.
    /// A second request with the same `retry_key` returns what the first one made.
    pub async fn create(&self, operations: &[Operation], retry_key: Option<&[u8]>) -> Result<Record> {
        let digest = retry_key.map(|key| secrets::digest([self.user.to_string().as_bytes(), key].concat()));
        let request_digest = secrets::digest(serde_json::to_vec(operations).map_err(internal)?);
        let write = self.begin().await?;
        if let Some(digest) = digest.clone()
            && let Some(receipt) = receipts::Entity::find_by_id(digest).one(&write.transaction).await.stored()?
            && self.now < receipt.expires_at.into()
        {
            if receipt.request_digest != request_digest {
                return Err(Error::new(ErrorKind::Duplicate, "This Idempotency-Key was used for a different request."));
            }
            return serde_json::from_str(&receipt.record).map_err(internal);
        }

        let outcome = write.draft(|draft| draft.perform_all(operations))?;
        let id: Id = outcome.last_created.ok_or_else(|| internal("nothing was created"))?;
        let written = write.store(outcome).await?;
        let record = self.at(written.state()).just_written(id)?;
        if let Some(digest) = digest {
            let (record, expires_at) =
                (serde_json::to_string(&record).map_err(internal)?, self.now.plus_seconds(RECEIPT_SECONDS).into());
            let receipt = receipts::Model { digest, request_digest, record, expires_at };
            save::upsert::<receipts::Entity>(written.transaction(), vec![receipt]).await?;
        }
        written.commit().await?;
        Ok(record)
    }
}
