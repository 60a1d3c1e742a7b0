//! Raising and settling one directory's troubles.

use std::collections::HashSet;

use grantbook_engine::Graph;
use grantbook_model::{Id, Result, connection::Directory, limits, trouble::TroubleKind};
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect,
    sea_query::{ExprTrait, OnConflict},
};
use time::OffsetDateTime;

use crate::{
    core::secrets,
    identity::directories::one_line,
    runtime::now,
    store::{
        database::Stored,
        entities::troubles::{ActiveModel, Column, Entity, Model},
        rows::word,
    },
};

const KEPT_SECONDS: i64 = 30 * 24 * 60 * 60;

pub struct Notice {
    pub kind: TroubleKind,
    pub subject: String,
    pub message: String,
    pub user: Option<Id>,
}

pub struct Troubles<'g> {
    graph: &'g Graph,
    directory: Directory,
}

impl<'g> Troubles<'g> {
    pub fn of(graph: &'g Graph, directory: Directory) -> Troubles<'g> {
        Troubles { graph, directory }
    }

    fn connection_id(&self) -> Option<i64> {
        if let Directory::Connection(id) = self.directory { Some(id.get()) } else { None }
    }

    fn id(&self, kind: TroubleKind, subject: &str) -> i64 {
        let digest = secrets::digest(format!("{:?} {} {subject}", self.connection_id(), kind.as_ref()));
        digest.iter().take(7).fold(1, |id, &byte| id << 8 | i64::from(byte))
    }

    /// SCIM's external ids may be empty, so a user in the way tells those apart.
    fn id_of(&self, notice: &Notice) -> i64 {
        match notice.user.filter(|_| self.directory == Directory::Scim) {
            Some(user) => self.id(notice.kind, &user.to_string()),
            None => self.id(notice.kind, &notice.subject),
        }
    }

    fn of_kind(&self, kind: TroubleKind) -> Condition {
        let connection = self.connection_id().map_or(Column::ConnectionId.is_null(), |id| Column::ConnectionId.eq(id));
        Condition::all()
            .add(Column::OrganizationId.eq(self.graph.organization().get()))
            .add(connection)
            .add(Column::Kind.eq(word(kind)))
    }

    /// One that is there already keeps its start, and stays dismissed.
    async fn store(&self, to: &impl ConnectionTrait, notices: &[Notice]) -> Result<()> {
        let Some(first) = notices.first() else { return Ok(()) };
        tracing::warn!(
            directory = self.graph.directory_key(self.directory),
            kind = first.kind.as_ref(),
            count = notices.len(),
            cause = ?one_line(&first.message),
            "a directory needs attention"
        );
        let row = |notice: &Notice| Model {
            organization_id: self.graph.organization().get(),
            id: self.id_of(notice),
            connection_id: self.connection_id(),
            kind: word(notice.kind),
            subject: one_line(&notice.subject),
            message: one_line(&notice.message),
            user_id: notice.user.map(Id::get),
            noticed_at: now().into(),
            seen_at: now().into(),
            is_dismissed: false,
            // Anybody with an account at a provider can be refused.
            is_unannounced: notice.kind != TroubleKind::RefusedSignIn,
        };
        let mut seen = HashSet::new();
        let rows = notices.iter().take(limits::TROUBLES).map(row).filter(|row| seen.insert(row.id));
        let mut again = OnConflict::columns([Column::OrganizationId, Column::Id]);
        again.update_columns([Column::Subject, Column::Message, Column::UserId, Column::SeenAt]);
        let insert = Entity::insert_many(rows.map(ActiveModel::from).collect::<Vec<_>>()).on_conflict(again);
        insert.exec_without_returning(to).await.stored().map(drop)
    }

    /// The oldest of its kind makes room for it.
    pub async fn raise(&self, to: &impl ConnectionTrait, notice: Notice) -> Result<()> {
        let kind = notice.kind;
        self.store(to, &[notice]).await?;
        let newest =
            Entity::find().filter(self.of_kind(kind)).order_by_desc(Column::SeenAt).select_only().column(Column::Id);
        let surplus: Vec<i64> = newest.offset(limits::TROUBLES as u64).into_tuple().all(to).await.stored()?;
        if !surplus.is_empty() {
            Entity::delete_many()
                .filter(self.of_kind(kind))
                .filter(Column::Id.is_in(surplus))
                .exec(to)
                .await
                .stored()?;
        }
        Ok(())
    }

    /// Makes these the only ones of their kind.
    pub async fn set(&self, to: &impl ConnectionTrait, kind: TroubleKind, notices: &[Notice]) -> Result<()> {
        let kept = notices.iter().take(limits::TROUBLES).map(|notice| self.id_of(notice));
        let settled = Entity::delete_many().filter(self.of_kind(kind)).filter(Column::Id.is_not_in(kept));
        settled.exec(to).await.stored()?;
        // A hold that has grown is news, even if it was dismissed.
        if let Some(held) = notices.first().filter(|_| kind == TroubleKind::HeldSync) {
            let outdated = Entity::delete_many().filter(self.of_kind(kind)).filter(Column::IsDismissed.eq(true));
            outdated.filter(Column::Message.ne(one_line(&held.message))).exec(to).await.stored()?;
        }
        self.store(to, notices).await
    }

    pub async fn settle_for(&self, to: &impl ConnectionTrait, kind: TroubleKind, user: Id) -> Result<()> {
        let about_them = Entity::delete_many().filter(self.of_kind(kind)).filter(Column::UserId.eq(user.get()));
        about_them.exec(to).await.stored().map(drop)
    }

    pub async fn settle(&self, to: &impl ConnectionTrait, kind: TroubleKind, subject: &str) -> Result<()> {
        Entity::delete_by_id((self.graph.organization().get(), self.id(kind, subject)))
            .exec(to)
            .await
            .stored()
            .map(drop)
    }
}

/// Those that no sync keeps up to date go when they have not been seen for a while.
pub async fn remove_outdated(from: &impl ConnectionTrait) -> Result<()> {
    let passing = [TroubleKind::RefusedSignIn, TroubleKind::UnreadGroups].map(word);
    let outdated = Entity::delete_many()
        .filter(Column::Kind.is_in(passing).or(Column::ConnectionId.is_null()))
        .filter(Column::SeenAt.lt(OffsetDateTime::from(now().plus_seconds(-KEPT_SECONDS))));
    outdated.exec(from).await.stored().map(drop)
}
