//! The database schema. A released migration is never edited: add another.

use sea_orm_migration::prelude::*;

pub use sea_orm_migration::MigratorTrait;

const SCRIPTS: [Script; 15] = [
    Script { name: "0001_access", sql: include_str!("0001_access.sql") },
    Script { name: "0002_sign_in", sql: include_str!("0002_sign_in.sql") },
    Script { name: "0003_api", sql: include_str!("0003_api.sql") },
    Script { name: "0004_charges", sql: include_str!("0004_charges.sql") },
    Script { name: "0005_directories", sql: include_str!("0005_directories.sql") },
    Script { name: "0006_log_and_requests", sql: include_str!("0006_log_and_requests.sql") },
    Script { name: "0007_event_facts", sql: include_str!("0007_event_facts.sql") },
    Script { name: "0008_makers_and_former_names", sql: include_str!("0008_makers_and_former_names.sql") },
    Script { name: "0009_people", sql: include_str!("0009_people.sql") },
    Script { name: "0010_offers", sql: include_str!("0010_offers.sql") },
    Script { name: "0011_gate", sql: include_str!("0011_gate.sql") },
    Script { name: "0012_feed", sql: include_str!("0012_feed.sql") },
    Script { name: "0013_parents", sql: include_str!("0013_parents.sql") },
    Script { name: "0014_attributes", sql: include_str!("0014_attributes.sql") },
    Script { name: "0015_separations", sql: include_str!("0015_separations.sql") },
];

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        SCRIPTS.into_iter().map(|script| Box::new(script) as Box<dyn MigrationTrait>).collect()
    }
}

struct Script {
    name: &'static str,
    sql: &'static str,
}

impl MigrationName for Script {
    fn name(&self) -> &str {
        self.name
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Script {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.get_connection().execute_unprepared(self.sql).await.map(drop)
    }
}
