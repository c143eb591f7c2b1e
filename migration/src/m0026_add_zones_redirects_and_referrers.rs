//! Adds a blog's time zone and its redirects, and what its statistics need.

use sea_orm_migration::prelude::*;

const CHANGES: &str = "
    ALTER TABLE blog ADD COLUMN time_zone text NOT NULL DEFAULT 'UTC';

    CREATE TABLE blog_redirect (
        id bigint NOT NULL PRIMARY KEY,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        source_key text NOT NULL,
        source text NOT NULL,
        target text NOT NULL
    );
    CREATE INDEX blog_redirect_by_blog_id_id ON blog_redirect (blog_id, id);
    CREATE UNIQUE INDEX blog_redirect_by_blog_id_source_key ON blog_redirect (blog_id, source_key);

    CREATE TABLE blog_referrer (
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        day bigint NOT NULL,
        host text NOT NULL,
        views bigint NOT NULL,
        PRIMARY KEY (blog_id, day, host)
    );
    CREATE INDEX blog_referrer_by_day ON blog_referrer (day);

    CREATE TABLE post_referrer (
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        day bigint NOT NULL,
        host text NOT NULL,
        views bigint NOT NULL,
        PRIMARY KEY (post_id, day, host)
    );
    CREATE INDEX post_referrer_by_day ON post_referrer (day);

    CREATE TABLE ended_subscription (
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        ended_at bigint NOT NULL,
        subscriber bigint NOT NULL,
        began_at bigint NOT NULL,
        PRIMARY KEY (blog_id, ended_at, subscriber)
    );
    CREATE INDEX ended_subscription_by_ended_at ON ended_subscription (ended_at);
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.get_connection().execute_unprepared(CHANGES).await.map(drop)
    }
}
