//! A database for each test, in one private Postgres for each test program.

use std::{
    process::{Child, Command, Stdio},
    sync::{
        LazyLock,
        atomic::{AtomicU32, Ordering},
    },
};

use grantbook_postgres::Postgres;
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DatabaseTransaction, DbBackend, Statement,
    TransactionTrait,
};

/// Never dropped: both children notice this program's end, and clean up by themselves.
static CLUSTER: LazyLock<(Postgres, Child)> = LazyLock::new(|| {
    let directory = tempfile::Builder::new().prefix("grantbook-test-").tempdir().unwrap().keep();
    let postgres = Postgres::start(&directory, &["fsync=off", "max_connections=300"]).unwrap();
    let cleaner = Command::new("sh")
        .args(["-c", r#"read _; while [ -e "$0/postgres/data/postmaster.pid" ]; do sleep 1; done; rm -rf "$0""#])
        .arg(&directory)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    (postgres, cleaner)
});

static COUNT: AtomicU32 = AtomicU32::new(0);

pub struct TestDatabase {
    pub url: String,
    name: String,
}

impl TestDatabase {
    pub async fn new() -> TestDatabase {
        let name = format!("test_{}", COUNT.fetch_add(1, Ordering::Relaxed));
        on_cluster(&format!("CREATE DATABASE {name}")).await;
        TestDatabase { url: CLUSTER.0.url(&name), name }
    }

    /// In a Postgres of the test's own, so it cannot be made unreachable.
    pub fn existing(url: String) -> TestDatabase {
        TestDatabase { url, name: String::new() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// For what no operation does: ageing rows, and tampering with them.
    pub async fn execute(&self, sql: &str) {
        self.try_execute(sql).await.unwrap();
    }

    pub async fn try_execute(&self, sql: &str) -> Result<(), String> {
        let connection = connect(&self.url).await;
        let result = connection.execute_unprepared(sql).await;
        connection.close().await.unwrap();
        result.map(drop).map_err(|error| error.to_string())
    }

    /// Runs the statement in a transaction, which keeps its locks until it ends.
    pub async fn hold(&self, sql: &str) -> DatabaseTransaction {
        let transaction = connect(&self.url).await.begin().await.unwrap();
        transaction.execute_unprepared(sql).await.unwrap();
        transaction
    }

    /// The first column of each row, which must be text.
    pub async fn texts(&self, sql: &str) -> Vec<String> {
        let connection = connect(&self.url).await;
        let rows = connection.query_all_raw(Statement::from_string(DbBackend::Postgres, sql)).await.unwrap();
        connection.close().await.unwrap();
        rows.iter().map(|row| row.try_get_by_index(0).unwrap()).collect()
    }

    /// Every row of every table.
    pub async fn dump(&self) -> String {
        let tables = self.texts("SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' ORDER BY 1").await;
        let selects: Vec<String> = tables.iter().map(|table| format!("SELECT t::text FROM {table} t")).collect();
        self.texts(&selects.join(" UNION ALL ")).await.join("\n")
    }

    /// Cuts the open connections and refuses new ones, or takes them again.
    pub async fn set_reachable(&self, reachable: bool) {
        let name = &self.name;
        on_cluster(&format!("ALTER DATABASE {name} ALLOW_CONNECTIONS {reachable}")).await;
        if !reachable {
            on_cluster(&format!(
                "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = '{name}'"
            ))
            .await;
        }
    }
}

async fn connect(url: &str) -> DatabaseConnection {
    Database::connect(ConnectOptions::new(url).max_connections(1).to_owned()).await.unwrap()
}

async fn on_cluster(sql: &str) {
    let connection = connect(&CLUSTER.0.url("postgres")).await;
    connection.execute_unprepared(sql).await.unwrap();
    connection.close().await.unwrap();
}
