//! Lets PostgreSQL find the posts that have a word, or its start, in their title or tags. FTS5
//! already can.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const POSTGRES: &str = "CREATE INDEX post_search_by_heading ON post_search
    USING gin (array_to_tsvector(array_remove(string_to_array(title || tags, ' '), '')))
    WITH (gin_pending_list_limit = 256)";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        if manager.get_database_backend() == DbBackend::Postgres {
            manager.get_connection().execute_unprepared(POSTGRES).await?;
        }
        Ok(())
    }
}
