//! The organizations of an installation.

use std::sync::{Arc, PoisonError};

use grantbook_engine::text;
use grantbook_model::{Error, ErrorKind, Id, Result, names};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::{service::Service, tenant::Tenant};
use crate::store::{
    database::{Stored, promptly},
    entities::{organizations, resources},
    state::State,
};

impl Service {
    pub async fn organizations(&self) -> Result<Vec<Id>> {
        let ids = organizations::Entity::find().select_only().column(organizations::Column::Id);
        let ids: Vec<i64> =
            ids.order_by_asc(organizations::Column::Key).into_tuple().all(self.database()).await.stored()?;
        Ok(ids.into_iter().map(Id::from).collect())
    }

    /// Each one's id and name, for the operator.
    pub async fn organization_names(&self) -> Result<Vec<(String, String)>> {
        let rows = resources::Entity::find().filter(resources::Column::TypeName.eq(names::ORGANIZATION));
        let rows = rows.order_by_asc(resources::Column::Key).all(self.database()).await.stored()?;
        Ok(rows.into_iter().map(|row| (row.key, row.name)).collect())
    }

    /// By its key or, with none, the installation's only one.
    pub(crate) async fn find_organization(&self, key: Option<&str>) -> Result<Option<Id>> {
        let Some(key) = key.map(str::trim).filter(|key| !key.is_empty()) else {
            let all = self.organizations().await?;
            return Ok(all.first().copied().filter(|_| all.len() == 1));
        };
        if text::identifier(key).is_err() {
            return Ok(None);
        }
        let found = organizations::Entity::find().filter(organizations::Column::Key.eq(key.to_ascii_lowercase()));
        Ok(found.one(self.database()).await.stored()?.map(|row| row.id.into()))
    }

    /// As [`Service::find_organization`] and then [`Tenant::fresh`], with no query for the first after the first time.
    pub(crate) async fn fresh_by_key(&self, key: &str) -> Result<(Arc<Tenant>, Arc<State>)> {
        let known = &self.0.known_organizations;
        let remembered = known.read().unwrap_or_else(PoisonError::into_inner).get(key).copied();
        if let Some(id) = remembered {
            let tenant = self.tenant(id);
            match tenant.fresh().await {
                // After a restore, the key can be another's.
                Err(error) if error.kind == ErrorKind::SignedOut => {}
                state => return Ok((tenant, state?)),
            }
        }
        text::identifier(key).map_err(|_| Error::not_found())?;
        let id = promptly(self.find_organization(Some(key))).await?.ok_or_else(Error::not_found)?;
        known.write().unwrap_or_else(PoisonError::into_inner).insert(key.to_ascii_lowercase(), id);
        let tenant = self.tenant(id);
        let state = tenant.fresh().await?;
        Ok((tenant, state))
    }

    /// Loads every organization, so that the first request need not.
    pub async fn warm_up(&self) -> Result<()> {
        for organization in self.organizations().await? {
            self.tenant(organization).confirm(self.pools()).await?;
        }
        Ok(())
    }
}
