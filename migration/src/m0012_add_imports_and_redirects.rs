//! Adds the old addresses of imported posts, and imports that run as jobs.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const TABLES: &str = "
    CREATE TABLE post_redirect (
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        path text NOT NULL,
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        PRIMARY KEY (blog_id, path)
    );
    CREATE INDEX post_redirect_by_post_id ON post_redirect (post_id);

    CREATE TABLE import (
        id bigint NOT NULL PRIMARY KEY,
        blog_id bigint REFERENCES blog (id) ON DELETE CASCADE,
        user_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        state text NOT NULL,
        is_dry_run boolean NOT NULL,
        fetches_images boolean NOT NULL,
        site_url text,
        file_name text NOT NULL,
        has_file boolean NOT NULL,
        done integer NOT NULL,
        total integer,
        report text NOT NULL,
        created_at bigint NOT NULL
    );
    CREATE INDEX import_by_blog_id ON import (blog_id);
    CREATE INDEX import_by_user_id ON import (user_id);

    CREATE TABLE import_chunk (
        import_id bigint NOT NULL REFERENCES import (id) ON DELETE CASCADE,
        number integer NOT NULL,
        bytes BYTES NOT NULL,
        PRIMARY KEY (import_id, number)
    );
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let is_sqlite = manager.get_database_backend() == DbBackend::Sqlite;
        let sql = TABLES.replace("BYTES", if is_sqlite { "blob" } else { "bytea" });
        manager.get_connection().execute_unprepared(&sql).await.map(drop)
    }
}
