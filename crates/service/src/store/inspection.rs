//! What a database is and holds, found out without changing it.

use sea_orm::{ConnectionTrait, DbErr, FromQueryResult};

use super::database::sql;

/// No other program is likely to have a table called `api_key_secrets`.
const FACTS: &str = "
    WITH tables AS (
        SELECT relname::text AS name,
            EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND classid = c.tableoid AND deptype = 'e') AS is_foreign
        FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE nspname = current_schema() AND relkind IN ('r', 'p'))
    SELECT current_setting('server_version_num')::int / 10000 AS major_version,
        current_setting('server_encoding') AS encoding,
        pg_is_in_recovery() AS is_standby,
        current_schema()::text AS schema,
        (SELECT nspname::text FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
            WHERE c.oid = to_regclass('api_key_secrets')) AS grantbook_schema,
        ARRAY(SELECT name FROM tables WHERE NOT is_foreign) AS tables,
        ARRAY(SELECT name FROM tables WHERE is_foreign) AS extension_tables";

pub const STANDBY: &str = "this Postgres is a standby, whose answers can be stale; give the primary's address";

#[derive(FromQueryResult)]
pub struct DatabaseFacts {
    pub major_version: i32,
    encoding: String,
    is_standby: bool,
    /// Where new tables go.
    schema: Option<String>,
    /// Where the search path finds Grantbook's tables.
    grantbook_schema: Option<String>,
    /// In that first schema, apart from the extensions' own.
    pub tables: Vec<String>,
    pub extension_tables: Vec<String>,
}

/// The errors are for the operator.
impl DatabaseFacts {
    pub(crate) async fn of(database: &impl ConnectionTrait) -> Result<DatabaseFacts, String> {
        let row = DatabaseFacts::find_by_statement(sql(FACTS, [])).one(database).await;
        row.and_then(|row| row.ok_or(DbErr::RecordNotFound(String::new())))
            .map_err(|error| format!("cannot read the database: {error}"))
    }

    /// Where Grantbook's tables are, or would be made.
    pub fn schema(&self) -> Result<&str, String> {
        match (&self.schema, &self.grantbook_schema) {
            (None, _) => Err("the database has no schema on this user's search_path".to_owned()),
            // Migrating would make a second, empty installation in front of the real one.
            (Some(first), Some(found)) if first != found => Err(format!(
                "Grantbook's tables are in the schema {found:?}, but the search_path starts with {first:?}; \
                 set it to only the one that you mean"
            )),
            (Some(first), _) => Ok(first),
        }
    }

    pub fn check_servable(&self) -> Result<(), String> {
        if self.is_standby {
            return Err(STANDBY.to_owned());
        }
        if self.encoding != "UTF8" {
            return Err(format!(
                "the database's encoding is {}, and must be UTF8; create one with ENCODING 'UTF8', \
                 and move any data there with `grantbook backup` and `restore`",
                self.encoding
            ));
        }
        self.schema().map(drop)
    }
}
