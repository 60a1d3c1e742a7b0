//! Creating so that a retry creates nothing more.

use grantbook_model::{Error, ErrorKind, Id, Operation, Result};
use sea_orm::EntityTrait;

use crate::{
    Caller, Record,
    database::{Stored, internal},
    secrets,
    store::{entities::receipts, save},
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
            return self.at(write.state()).just_written(receipt.created_id.into());
        }

        let outcome = write.draft(|draft| draft.perform_all(operations))?;
        let id: Id = outcome.last_created.ok_or_else(|| internal("nothing was created"))?;
        let written = write.store(outcome).await?;
        let expires_at = self.now.plus_seconds(RECEIPT_SECONDS).into();
        let receipt = digest.map(|digest| receipts::Model { digest, request_digest, created_id: id.get(), expires_at });
        save::upsert::<receipts::Entity>(written.transaction(), receipt.into_iter().collect()).await?;
        self.at(written.commit().await?).just_written(id)
    }
}
