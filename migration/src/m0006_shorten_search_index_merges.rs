//! Makes the full-text index do its upkeep in smaller pieces. Both databases do it inside whichever
//! write comes next, which holds the write lock meanwhile.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

/// FTS5 merges 64 pages at a time for each of its levels, and each merge that clears out deleted
/// posts adds a level. So the pages are small, and those merges wait until half has been deleted.
const SQLITE: &str = "
    INSERT INTO post_search (post_search, rank) VALUES ('pgsz', 1000);
    INSERT INTO post_search (post_search, rank) VALUES ('deletemerge', 50);
";

/// In kilobytes. The default is 4,096.
const POSTGRES: &str = "ALTER INDEX post_search_by_tokens SET (gin_pending_list_limit = 256)";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let sql = match manager.get_database_backend() {
            DbBackend::Sqlite => SQLITE,
            _ => POSTGRES,
        };
        manager.get_connection().execute_unprepared(sql).await?;
        Ok(())
    }
}
