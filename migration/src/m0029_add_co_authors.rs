//! Lets a post and its staged changes name co-authors.

use sea_orm_migration::prelude::*;

const CHANGES: &str = r#"
ALTER TABLE blog_post ADD COLUMN co_authors text NOT NULL DEFAULT '';
ALTER TABLE post_staging ADD COLUMN co_authors text NOT NULL DEFAULT '';

CREATE TABLE post_co_author (
    post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
    user_id bigint NOT NULL REFERENCES "user" (id) ON DELETE CASCADE,
    PRIMARY KEY (post_id, user_id)
);
CREATE INDEX post_co_author_by_user_id ON post_co_author (user_id, post_id);
"#;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.get_connection().execute_unprepared(CHANGES).await.map(drop)
    }
}
