//! Creates `post_search`, the full-text index.
//!
//! The application splits, folds and stems the words, so that both engines find the same posts.
//! Each text column holds the resulting tokens with spaces between them.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const SQLITE: &str = "
    CREATE VIRTUAL TABLE post_search USING fts5(
        title, tags, body, content = '', contentless_delete = 1, tokenize = 'ascii'
    );
    CREATE TRIGGER post_search_cascade AFTER DELETE ON blog_post BEGIN
        DELETE FROM post_search WHERE rowid = old.id;
    END;
";

const POSTGRES: &str = "
    CREATE TABLE post_search (
        post_id bigint PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        title text NOT NULL,
        tags text NOT NULL,
        body text NOT NULL,
        tokens tsvector NOT NULL
    );
    CREATE INDEX post_search_by_tokens ON post_search USING gin (tokens);
";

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
