//! Stores what recent writes have changed, for live queries, and which events have left the log.

use sea_orm_migration::prelude::*;

const CHANGES: &str = "
    ALTER TABLE site ADD COLUMN last_write bigint NOT NULL DEFAULT 0;
    ALTER TABLE site ADD COLUMN expired_after bigint NOT NULL DEFAULT 0;
    ALTER TABLE site ADD COLUMN expired_to bigint NOT NULL DEFAULT 0;

    CREATE TABLE recent_write (
        slot {key} NOT NULL PRIMARY KEY,
        number bigint NOT NULL,
        changes text NOT NULL
    );
    CREATE TABLE expired_event (
        kind text NOT NULL,
        subject bigint NOT NULL,
        position bigint NOT NULL,
        PRIMARY KEY (kind, subject)
    );
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        // On SQLite only an `integer` key is the row's own, and so needs no index.
        let key = match manager.get_database_backend() {
            sea_orm::DbBackend::Postgres => "bigint",
            _ => "integer",
        };
        manager.get_connection().execute_unprepared(&CHANGES.replace("{key}", key)).await.map(drop)
    }
}
