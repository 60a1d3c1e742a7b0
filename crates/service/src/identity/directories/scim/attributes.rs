//! A user's attributes and manager, from their document.

use grantbook_engine::{Draft, Graph};
use grantbook_formats::scim::ENTERPRISE;
use grantbook_model::{
    AttributeEdits, Door, Id, Place, Result,
    connection::Directory,
    mapping::{self, Kind},
    names,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, sea_query::Expr};
use serde_json::Value;

use super::own;
use crate::{
    core::service::Service,
    store::{
        database::Stored,
        entities::scim_documents::{Column, Entity},
    },
};

/// In one revision.
const DOCUMENTS_AT_ONCE: u64 = 5_000;

pub(super) fn attributes(document: &Value) -> AttributeEdits {
    let value = |field: &str| Kind::Text.read(document[ENTERPRISE][field].as_str().or(document[field].as_str()));
    mapping::SCIM.iter().map(|&(name, field)| (name.to_owned(), value(field))).collect()
}

/// By their id, as the standard has it, or by their login. SCIM names only its own users.
fn manager(graph: &Graph, document: &Value) -> Option<Id> {
    let name = document[ENTERPRISE]["manager"]["value"].as_str()?;
    let candidates = name.parse().ok().into_iter().chain(graph.id_of(names::USER, name));
    candidates.into_iter().find(|&id| own(graph, id).is_some())
}

/// The last Administrator keeps the attributes that make them one.
pub(super) fn follow(draft: &mut Draft, user: Id, document: &Value) -> Result<()> {
    let manager = Place::from(manager(draft.graph(), document));
    draft.provide_attributes(user, &attributes(document), Some(manager)).map(drop)
}

impl Service {
    /// For the documents that were stored before users had attributes.
    pub async fn map_stored_scim_documents(&self) -> Result<()> {
        for organization in self.organizations().await? {
            let unmapped = Entity::find()
                .filter(Column::OrganizationId.eq(organization.get()))
                .filter(Column::IsMapped.eq(false))
                .limit(DOCUMENTS_AT_ONCE);
            while unmapped.clone().one(self.database()).await.stored()?.is_some() {
                let write = self.begin(organization, None, Door::Scim).await?;
                let rows = unmapped.clone().all(&write.transaction).await.stored()?;
                let outcome = write.draft(|draft| {
                    draft.act_for(Directory::Scim);
                    let is_user = |id: Id| own(write.graph(), id).is_some_and(|it| it.is(names::USER));
                    rows.iter().filter(|row| is_user(row.id.into())).try_for_each(|row| {
                        follow(draft, row.id.into(), &serde_json::from_str(&row.document).unwrap_or_default())
                    })
                })?;
                let written = write.store(outcome).await?;
                let mapped = Entity::update_many()
                    .col_expr(Column::IsMapped, Expr::value(true))
                    .filter(Column::OrganizationId.eq(organization.get()))
                    .filter(Column::Id.is_in(rows.iter().map(|row| row.id)));
                mapped.exec(written.transaction()).await.stored()?;
                written.commit().await?;
            }
        }
        Ok(())
    }
}
