//! Creates the job queue, and the tables in which deletions and imports keep their place.

use sea_orm_migration::prelude::*;

/// Both databases read this alike.
const TABLES: &str = "
    CREATE TABLE job (
        id bigint NOT NULL PRIMARY KEY,
        kind text NOT NULL,
        status text NOT NULL,
        attempts integer NOT NULL,
        run_at bigint NOT NULL,
        retry_until bigint NOT NULL,
        created_at bigint NOT NULL,
        description text NOT NULL,
        last_error text,
        payload text NOT NULL,
        user_id bigint REFERENCES \"user\" (id) ON DELETE CASCADE
    );
    CREATE INDEX job_by_user_id ON job (user_id);
    CREATE INDEX job_by_kind_status_run_at ON job (kind, status, run_at);
    CREATE INDEX job_by_created_at_id ON job (created_at, id);

    CREATE TABLE deletion (
        kind text NOT NULL,
        row_id bigint NOT NULL,
        has_published_posts boolean NOT NULL,
        PRIMARY KEY (kind, row_id)
    );

    CREATE TABLE comment_import (
        post_id bigint NOT NULL PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        first_comment_id bigint NOT NULL,
        stored_count integer NOT NULL
    );
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.get_connection().execute_unprepared(TABLES).await?;
        Ok(())
    }
}
