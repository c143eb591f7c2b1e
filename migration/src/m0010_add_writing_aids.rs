//! Adds a post's summary, cover, language and canonical address, the renderer's version and warnings,
//! and the tables for the trash, autosaves, share links and daily views.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const TABLES: &str = "
    ALTER TABLE blog ADD COLUMN language text NOT NULL DEFAULT 'en';
    ALTER TABLE image ADD COLUMN alt text NOT NULL DEFAULT '';
    ALTER TABLE image ADD COLUMN is_animated boolean NOT NULL DEFAULT FALSE;
    UPDATE image SET is_animated = TRUE WHERE format = 'gif';
    ALTER TABLE post_rendering ADD COLUMN warnings text NOT NULL DEFAULT '';
    ALTER TABLE blog_post ADD COLUMN summary text;
    ALTER TABLE blog_post ADD COLUMN cover_id bigint REFERENCES image (id) ON DELETE SET NULL;
    ALTER TABLE blog_post ADD COLUMN language text;
    ALTER TABLE blog_post ADD COLUMN canonical_url text;
    ALTER TABLE blog_post ADD COLUMN renderer integer NOT NULL DEFAULT 1;
    CREATE INDEX blog_post_by_cover_id ON blog_post (cover_id);
    CREATE INDEX blog_post_by_renderer ON blog_post (renderer);

    CREATE TABLE trashed_post (
        post_id bigint NOT NULL PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        trashed_at bigint NOT NULL
    );
    CREATE INDEX trashed_post_by_blog_id_trashed_at_post_id ON trashed_post (blog_id, trashed_at, post_id);
    CREATE INDEX trashed_post_by_trashed_at ON trashed_post (trashed_at);

    CREATE TABLE post_autosave (
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        user_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        base_version integer NOT NULL,
        saved_at bigint NOT NULL,
        title text NOT NULL,
        body_bytes integer NOT NULL,
        body text NOT NULL,
        PRIMARY KEY (post_id, user_id)
    );
    CREATE INDEX post_autosave_by_user_id ON post_autosave (user_id);

    CREATE TABLE post_share (
        post_id bigint NOT NULL PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        secret text NOT NULL
    );

    CREATE TABLE post_daily_views (
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        day bigint NOT NULL,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        views bigint NOT NULL,
        PRIMARY KEY (post_id, day)
    );
    CREATE INDEX post_daily_views_by_blog_id_day ON post_daily_views (blog_id, day);
    CREATE INDEX post_daily_views_by_day ON post_daily_views (day);
";

/// As in `m0003_describe_data_to_sqlite`.
const SQLITE_STATISTICS: &str = "
    INSERT INTO sqlite_stat1 VALUES
        ('blog_post', 'blog_post_by_cover_id', '1000000 2'),
        ('blog_post', 'blog_post_by_renderer', '1000000 1000'),
        ('post_daily_views', 'sqlite_autoindex_post_daily_views_1', '10000000 30 1'),
        ('post_daily_views', 'post_daily_views_by_blog_id_day', '10000000 3000 10'),
        ('post_daily_views', 'post_daily_views_by_day', '10000000 30000');
    ANALYZE sqlite_schema;
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.get_connection().execute_unprepared(TABLES).await?;
        if manager.get_database_backend() == DbBackend::Sqlite {
            manager.get_connection().execute_unprepared(SQLITE_STATISTICS).await?;
        }
        Ok(())
    }
}
