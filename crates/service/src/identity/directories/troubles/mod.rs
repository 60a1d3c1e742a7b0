//! What keeps a directory's leavers in or its joiners out: on the Overview, in a metric, in the log and by email.

mod announcing;
mod records;

use grantbook_model::{
    Error, Id, Result,
    connection::Directory,
    names,
    trouble::{Trouble, TroubleKind},
    views::Named,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};

pub use self::records::remove_outdated;
pub(super) use self::records::{Notice, Troubles};
use crate::{
    core::{caller::Caller, service::Service},
    store::{
        database::{Stored, promptly, sql},
        entities::troubles::{Column, Entity, Model},
    },
};

impl Caller {
    fn check_may_see_troubles(&self) -> Result<()> {
        self.require(names::MANAGE_ACCESS).or_else(|_| self.require(names::MANAGE_SETTINGS))
    }

    /// The most pressing first. A connection that is switched off has none.
    pub async fn troubles(&self) -> Result<Vec<Trouble>> {
        self.check_may_see_troubles()?;
        let rows = Entity::find()
            .filter(Column::OrganizationId.eq(self.organization().get()))
            .filter(Column::IsDismissed.eq(false));
        let rows = rows.all(self.service.database()).await.stored()?;
        let access = self.access();
        let trouble = |row: Model| {
            let connection = match row.connection_id {
                Some(id) => Some(self.graph().connection(id.into()).filter(|connection| connection.enabled)?),
                None => None,
            };
            let directory = connection.map_or(Directory::Scim, |connection| Directory::Connection(connection.id));
            Some(Trouble {
                id: row.id.into(),
                kind: row.kind.parse().ok()?,
                connection: connection.map(|connection| connection.key.clone()),
                directory_name: self.graph().directory_name(directory).to_owned(),
                subject: row.subject,
                message: row.message,
                user: row.user_id.and_then(|id| access.named(id.into()).ok()).map(Named::from),
                since: row.noticed_at.into(),
                last_seen: row.seen_at.into(),
            })
        };
        let mut troubles: Vec<Trouble> = rows.into_iter().filter_map(trouble).collect();
        troubles.sort_by_key(|trouble| (trouble.kind, std::cmp::Reverse(trouble.since), trouble.id));
        Ok(troubles)
    }

    /// It shows again only if it ends and then comes back.
    pub async fn dismiss_trouble(&self, id: Id) -> Result<()> {
        self.require(names::MANAGE_SETTINGS)?;
        let dismissal = Entity::update_many()
            .col_expr(Column::IsDismissed, Expr::value(true))
            .filter(Column::OrganizationId.eq(self.organization().get()))
            .filter(Column::Id.eq(id.get()));
        let dismissed = dismissal.exec(self.service.database()).await.stored()?.rows_affected;
        if dismissed == 0 { Err(Error::not_found()) } else { Ok(()) }
    }
}

impl Service {
    /// How many there are of each kind that has any, in all organizations.
    pub async fn trouble_counts(&self) -> Result<Vec<(TroubleKind, i64)>> {
        const COUNT: &str = "
            SELECT kind, count(*) FROM troubles t
            LEFT JOIN connections c ON (c.organization_id, c.id) = (t.organization_id, t.connection_id)
            WHERE NOT is_dismissed AND c.enabled IS NOT false GROUP BY kind";
        let rows = promptly(async { self.database().query_all_raw(sql(COUNT, [])).await.stored() }).await?;
        let counts = rows.iter().filter_map(|row| row.try_get_many_by_index::<(String, i64)>().ok());
        Ok(counts.filter_map(|(kind, count)| Some((kind.parse().ok()?, count))).collect())
    }
}
