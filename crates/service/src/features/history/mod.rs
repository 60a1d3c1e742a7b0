//! The one log: the history's changes and the events, newest first, as far as the reader may see them.

mod audit;
mod entries;
mod export;
mod undo;

use grantbook_model::{
    Id, Result, Timestamp, limits,
    log::{LogEntry, LogKind, LogQuery},
    names,
    views::{Page, clamp_page},
};
use sea_orm::{ConnectionTrait, QueryResult, Statement, TransactionTrait, Value};
use time::OffsetDateTime;

pub use self::export::LogFormat;
use crate::{
    core::{
        caller::Caller,
        paging::Search,
        slicing::{Slice, Sliced, bad_cursor},
    },
    store::database::{Stored, sql},
};

/// The organization, the kind, two times, the search, what it matches, what the reader sees, and the one subject.
const MATCHING: &str = "
    SELECT recorded_at, false AS is_event, position AS id FROM history
    WHERE organization_id = $1 AND $2 IN ('', 'change') AND recorded_at BETWEEN $3 AND $4
      AND ($5 = '' OR EXISTS (SELECT FROM unnest(subject_ids) AS id WHERE id = ANY($6))
           OR strpos(lower(actor_login), $5) > 0 OR ($7::bigint[] IS NULL AND strpos(lower(changes), $5) > 0))
      AND ($7 IS NULL OR EXISTS (SELECT FROM unnest(subject_ids) AS id WHERE id = ANY($7))
           OR position IN (SELECT position FROM configuring_entries WHERE organization_id = $1))
    UNION ALL
    SELECT recorded_at, true, id FROM events
    WHERE organization_id = $1 AND $2 IN ('', kind) AND recorded_at BETWEEN $3 AND $4
      AND ($5 = '' OR subject_id = ANY($6) OR strpos(lower(actor_login || ' ' || sentence), $5) > 0)
      AND ($7 IS NULL OR subject_id = ANY($7)) AND $8 = '{}'";

/// Where a row stands in the log.
#[derive(Clone, Copy)]
struct Place {
    at: Timestamp,
    is_event: bool,
    id: i64,
}

struct Selection<'c> {
    caller: &'c Caller,
    values: Vec<Value>,
    search: String,
    subject: Option<Id>,
}

impl Caller {
    /// With a subject, only the changes to that resource.
    pub async fn log(&self, subject: Option<Id>, query: &LogQuery, page: usize) -> Result<Page<LogEntry>> {
        let selection = self.select(subject, query)?;
        let total = selection.count().await?;
        let page = clamp_page(page, total);
        let places = selection.places(None, page * limits::PAGE_SIZE, limits::PAGE_SIZE).await?;
        let entries = selection.entries(&places, limits::SHOWN_CHANGES).await?;
        Ok(Page { items: entries.into_iter().map(|it| it.0).collect(), total, page })
    }

    /// As [`Caller::log`], by cursor.
    pub async fn log_slice(&self, subject: Option<Id>, query: &LogQuery, slice: &Slice) -> Result<Sliced<LogEntry>> {
        let selection = self.select(subject, query)?;
        let parse = |cursor: &String| {
            let [at, is_event, id] =
                cursor.split('.').map(|part| part.parse().ok()).collect::<Option<Vec<i64>>>()?.try_into().ok()?;
            Some(Place { at: Timestamp::from_micros(at), is_event: is_event != 0, id })
        };
        let after = slice.cursor.as_ref().map(|cursor| parse(cursor).ok_or_else(bad_cursor)).transpose()?;
        // An entry can be large.
        let limit = slice.limit.min(limits::PAGE_SIZE);
        let mut places = selection.places(after, 0, limit + 1).await?;
        let last = places.get(limit).and(places.get(limit.saturating_sub(1)));
        let next = last.map(|it| format!("{}.{}.{}", it.at.micros(), u8::from(it.is_event), it.id));
        places.truncate(limit);
        Ok(Sliced {
            items: selection.entries(&places, usize::MAX).await?.into_iter().map(|it| it.0).collect(),
            total: selection.count().await?,
            next,
        })
    }

    fn select(&self, subject: Option<Id>, query: &LogQuery) -> Result<Selection<'_>> {
        let access = self.access();
        subject.map(|id| access.viewed(id)).transpose()?;
        self.require(names::READ_AUDIT)?;
        let search: String = query
            .search
            .trim()
            .chars()
            .filter(|it| !it.is_control())
            .take(limits::NAME)
            .collect::<String>()
            .to_lowercase();
        let ids = |search: &Search| {
            let all = self.graph().types().flat_map(|it| access.list_viewable(&it.name));
            all.filter(|it| search.finds(it.label())).map(|it| it.id().get()).collect::<Vec<i64>>()
        };
        let name = Search::new(&search);
        let matching = if search.is_empty() { Vec::new() } else { ids(&name) };
        let visible = (!access.manages_organization())
            .then(|| subject.map_or_else(|| ids(&Search::new("")), |id| vec![id.get()]));
        let kind = if subject.is_some() { Some(LogKind::Change) } else { query.kind };
        let [from, until] =
            [query.from.unwrap_or(Timestamp::from_micros(0)), query.until.unwrap_or(Timestamp::from_micros(i64::MAX))]
                .map(OffsetDateTime::from);
        let values = vec![
            self.organization().get().into(),
            kind.as_ref().map_or("", AsRef::as_ref).into(),
            from.into(),
            until.into(),
            search.clone().into(),
            matching.into(),
            visible.into(),
            subject.into_iter().map(Id::get).collect::<Vec<i64>>().into(),
        ];
        Ok(Selection { caller: self, values, search, subject })
    }
}

impl Selection<'_> {
    /// The offset keeps Postgres from using the other indexes.
    fn matching(&self) -> String {
        let about = "FROM (SELECT * FROM history WHERE subject_ids @> $8 OFFSET 0) AS history";
        if self.subject.is_some() { MATCHING.replace("FROM history", about) } else { MATCHING.to_owned() }
    }

    async fn rows(&self, statement: Statement) -> Result<Vec<QueryResult>> {
        let transaction = self.caller.service.database().begin().await.stored()?;
        // Only in a plan for these very values does Postgres hash a long list of ids, and not go through it each time.
        let planning = "SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL jit = off";
        transaction.execute_unprepared(planning).await.stored()?;
        if self.subject.is_some() {
            // Until a vacuum, Postgres would rather unpack every row's subjects than ask their index.
            transaction.execute_unprepared("SET LOCAL enable_seqscan = off").await.stored()?;
        }
        let rows = transaction.query_all_raw(statement).await.stored()?;
        transaction.commit().await.stored().map(|()| rows)
    }

    async fn count(&self) -> Result<usize> {
        let statement = sql(&format!("SELECT count(*) FROM ({}) AS log", self.matching()), self.values.clone());
        let row = self.rows(statement).await?.pop();
        Ok(row.map(|row| row.try_get_by_index::<i64>(0)).transpose().stored()?.unwrap_or(0) as usize)
    }

    async fn places(&self, after: Option<Place>, offset: usize, limit: usize) -> Result<Vec<Place>> {
        let after = after.unwrap_or(Place { at: Timestamp::from_micros(i64::MAX), is_event: true, id: i64::MAX });
        let text = format!(
            "SELECT * FROM ({}) AS log WHERE (recorded_at, is_event, id) < ($9, $10, $11) ORDER BY 1 DESC, 2 DESC, 3 DESC OFFSET {offset} LIMIT {limit}",
            self.matching()
        );
        let values = self.values.iter().cloned().chain([
            OffsetDateTime::from(after.at).into(),
            after.is_event.into(),
            after.id.into(),
        ]);
        let rows = self.rows(sql(&text, values)).await?;
        let place = |(at, is_event, id): (OffsetDateTime, bool, i64)| Place { at: at.into(), is_event, id };
        rows.iter().map(|row| row.try_get_many_by_index().map(place).stored()).collect()
    }
}
