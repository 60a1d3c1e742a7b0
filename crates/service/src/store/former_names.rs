//! What things were called before they were renamed or deleted, so that the history can name them as they were.

use std::collections::BTreeMap;

use grantbook_model::{Change, Id, Resource, Result};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, Select, sea_query::Expr};

use super::{database::Stored, entities::former_names, save};

/// By resource, then by the revision that ended the name.
#[derive(Default, PartialEq)]
pub struct FormerNames(BTreeMap<(Id, i64), former_names::Model>);

impl FormerNames {
    pub fn note(&mut self, organization: Id, revision: i64, change: &Change) {
        let Change::Resource { before: Some(before), after } = change else { return };
        if after.as_ref().is_some_and(|after| after.key == before.key && after.name == before.name) {
            return;
        }
        let row = self.0.entry((before.id, revision)).or_insert_with(|| former_names::Model {
            organization_id: organization.get(),
            resource_id: before.id.get(),
            revision,
            type_name: before.type_name.to_string(),
            key: before.key.clone(),
            name: before.name.clone(),
            is_deleted: false,
        });
        row.is_deleted |= after.is_none();
    }

    pub async fn save(self, to: &impl ConnectionTrait) -> Result<()> {
        save::insert::<former_names::Entity>(to, self.0.into_values().collect()).await
    }

    pub async fn all(from: &impl ConnectionTrait, organization: Id) -> Result<FormerNames> {
        FormerNames::read(from, rows(organization)).await
    }

    /// Those that these resources have had from a revision on.
    pub async fn since(
        from: &impl ConnectionTrait,
        organization: Id,
        ids: Vec<i64>,
        revision: i64,
    ) -> Result<FormerNames> {
        let wanted = rows(organization)
            .filter(Expr::cust_with_values("resource_id = ANY($1)", [ids]))
            .filter(former_names::Column::Revision.gte(revision));
        FormerNames::read(from, wanted).await
    }

    async fn read(from: &impl ConnectionTrait, rows: Select<former_names::Entity>) -> Result<FormerNames> {
        let rows = rows.all(from).await.stored()?;
        Ok(FormerNames(rows.into_iter().map(|row| ((row.resource_id.into(), row.revision), row)).collect()))
    }

    /// With nothing but its names, as that revision left it or, if it deleted it, found it. None if it has them still.
    pub fn at(&self, id: Id, revision: i64) -> Option<Resource> {
        let mut later = self.0.range((id, revision)..=(id, i64::MAX)).map(|(_, row)| row);
        let row = later.find(|row| row.revision > revision || row.is_deleted)?;
        Some(Resource { name: row.name.clone(), ..Resource::new(id, row.type_name.as_str().into(), &row.key) })
    }
}

fn rows(organization: Id) -> Select<former_names::Entity> {
    former_names::Entity::find().filter(former_names::Column::OrganizationId.eq(organization.get()))
}

/// The last revision that deleted something with this key.
pub async fn last_deletion(
    from: &impl ConnectionTrait,
    organization: Id,
    type_name: &str,
    key: &str,
) -> Result<Option<i64>> {
    // Postgres would refuse it, and no name has one.
    if type_name.contains('\0') || key.contains('\0') {
        return Ok(None);
    }
    let deletions = former_names::Entity::find()
        .filter(former_names::Column::OrganizationId.eq(organization.get()))
        .filter(former_names::Column::TypeName.eq(type_name))
        .filter(former_names::Column::Key.eq(key))
        .filter(former_names::Column::IsDeleted.eq(true))
        .order_by_desc(former_names::Column::Revision);
    Ok(deletions.one(from).await.stored()?.map(|row| row.revision))
}
