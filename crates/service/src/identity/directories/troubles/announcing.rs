//! Telling administrators of new troubles by email.

use grantbook_engine::{Graph, Target};
use grantbook_model::{ErrorKind, Id, Resource, Result, connection::Directory, names, trouble::TroubleKind};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, TransactionTrait, sea_query::Expr};

use crate::{
    core::{service::Service, throttle::Counters},
    runtime::{heavy, now},
    store::{
        database::Stored,
        entities::troubles::{Column, Entity, Model},
    },
};

const MAILED_ADMINISTRATORS: usize = 20;
const LISTED: usize = 20;
/// To one organization in 15 minutes. What comes up after those waits for the next.
const MESSAGES: i32 = 3;

fn addresses(graph: &Graph) -> Vec<&str> {
    let organization = Target::stored(graph, graph.organization());
    let mut users: Vec<&Resource> =
        organization.iter().flat_map(|it| graph.who_may(names::MANAGE_SETTINGS, it, now())).collect();
    users.sort_by_key(|user| &user.key);
    let addresses =
        users.into_iter().filter(|user| user.is_person()).filter_map(Resource::user).map(|user| user.email.as_str());
    addresses.filter(|address| !address.is_empty()).take(MAILED_ADMINISTRATORS).collect()
}

fn line(graph: &Graph, row: &Model) -> String {
    let directory = row.connection_id.map_or(Directory::Scim, |id| Directory::Connection(id.into()));
    let label = row.kind.parse().map_or("", TroubleKind::label);
    format!("- {}: {label}. {}\n", graph.directory_name(directory), row.message)
}

impl Service {
    pub(crate) async fn announce_troubles(&self) -> Result<()> {
        let waiting =
            Entity::find().filter(Column::IsUnannounced.eq(true)).select_only().column(Column::OrganizationId);
        for organization in waiting.distinct().into_tuple::<i64>().all(self.database()).await.stored()? {
            match self.count_guess(&Counters::quota("troubles", organization.into(), MESSAGES)).await {
                Err(error) if error.kind == ErrorKind::Throttled => {}
                counted => {
                    counted?;
                    self.announce_in(organization.into()).await?;
                }
            }
        }
        Ok(())
    }

    async fn announce_in(&self, organization: Id) -> Result<()> {
        let graph = &self.tenant(organization).fresh().await?.graph;
        let transaction = self.database().begin().await.stored()?;
        let claim = Entity::update_many()
            .col_expr(Column::IsUnannounced, Expr::value(false))
            .filter(Column::OrganizationId.eq(organization.get()))
            .filter(Column::IsUnannounced.eq(true));
        let mut rows = claim.exec_with_returning(&transaction).await.stored()?;
        rows.retain(|row| !row.is_dismissed);
        rows.sort_by_key(|row| row.kind.parse::<TroubleKind>().ok());
        if !rows.is_empty() {
            let listed: String = rows.iter().take(LISTED).map(|row| line(graph, row)).collect();
            let more =
                if rows.len() > LISTED { format!("- … and {} more.\n", rows.len() - LISTED) } else { String::new() };
            let body = format!(
                "Somebody who has left may still have access, or somebody may be kept out.\n\n{listed}{more}\nSee {}/overview\n",
                self.mailer()?.public_url
            );
            let subject = format!(
                "A directory needs attention at {}",
                graph.get(organization).map_or("", Resource::display_name)
            );
            for address in heavy(|| addresses(graph)) {
                self.queue_mail(&transaction, address, &subject, &body).await?;
            }
        }
        transaction.commit().await.stored()
    }
}
