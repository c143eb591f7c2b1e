//! Adds series, and lets a post and its staged changes name one.

use sea_orm_migration::prelude::*;

const CHANGES: &str = r#"
CREATE TABLE series (
    id bigint NOT NULL PRIMARY KEY,
    blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
    slug text NOT NULL,
    title text NOT NULL,
    title_key text NOT NULL,
    description text NOT NULL
);
CREATE UNIQUE INDEX series_by_blog_id_slug ON series (blog_id, slug);
CREATE UNIQUE INDEX series_by_blog_id_title_key ON series (blog_id, title_key);

ALTER TABLE blog_post ADD COLUMN series_id bigint REFERENCES series (id) ON DELETE SET NULL;
CREATE INDEX blog_post_by_series_id ON blog_post (series_id, status, listed_at, id) WHERE series_id IS NOT NULL;
ALTER TABLE post_staging ADD COLUMN series text;
"#;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.get_connection().execute_unprepared(CHANGES).await.map(drop)
    }
}
