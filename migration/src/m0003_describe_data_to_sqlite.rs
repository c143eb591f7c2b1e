//! Tells SQLite's query planner what a large site's data looks like.
//!
//! Left to guess, it takes any index's first column to pick out about ten rows, and so would find
//! twenty posts by their IDs by walking all that are published. Fixed figures, in place of
//! `ANALYZE`, give every site the same plans at every size. PostgreSQL measures for itself.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

/// The rows in all, and then the rows that share each longer prefix of the index's columns.
const STATISTICS: &str = "
    ANALYZE sqlite_schema;
    INSERT INTO sqlite_stat1 VALUES
        ('blog_post', 'blog_post_by_status_listed_at_id', '1000000 500000 1 1'),
        ('blog_post', 'blog_post_by_blog_id_status_listed_at_id', '1000000 100 50 1 1'),
        ('blog_post', 'blog_post_by_author_id_status_listed_at_id', '1000000 200 100 1 1'),
        ('blog_post', 'blog_post_by_blog_id_slug', '1000000 100 1'),
        ('post_term', 'post_term_by_term_id_listed_at_post_id', '3000000 5000 1 1'),
        ('post_term', 'sqlite_autoindex_post_term_1', '3000000 3 1'),
        ('term', 'term_by_kind_name_key', '10000 5000 1'),
        ('term', 'term_by_kind_slug', '10000 5000 1');
    ANALYZE sqlite_schema;
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        if manager.get_database_backend() == DbBackend::Sqlite {
            manager.get_connection().execute_unprepared(STATISTICS).await?;
        }
        Ok(())
    }
}
