//! Adds quotas, invitations, reports, hidden users, the audit log, two-factor login, scopes and object storage.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const TABLES: &str = "
    ALTER TABLE \"user\" ADD COLUMN is_hidden boolean NOT NULL DEFAULT FALSE;
    ALTER TABLE \"user\" ADD COLUMN quota_megabytes integer;
    ALTER TABLE \"user\" ADD COLUMN totp_secret BYTES;
    ALTER TABLE \"user\" ADD COLUMN totp_step bigint;
    CREATE INDEX user_hidden ON \"user\" (id) WHERE is_hidden;
    ALTER TABLE blog ADD COLUMN is_hidden boolean NOT NULL DEFAULT FALSE;
    CREATE INDEX blog_hidden ON blog (id) WHERE is_hidden;
    ALTER TABLE session ADD COLUMN scope text NOT NULL DEFAULT 'full';
    ALTER TABLE session ADD COLUMN blog_id bigint REFERENCES blog (id) ON DELETE CASCADE;
    CREATE INDEX session_by_blog_id ON session (blog_id);
    ALTER TABLE post_term ADD COLUMN spelling text;

    ALTER TABLE post_revision ADD COLUMN body_version integer;
    CREATE INDEX post_revision_sizes ON post_revision (editor_id, body_version, body_bytes, post_id);
    DROP INDEX post_revision_by_editor_id;
    ALTER TABLE image ADD COLUMN bytes bigint NOT NULL DEFAULT 0;
    UPDATE image SET bytes = (
        SELECT coalesce(sum(length(image_file.bytes)), 0) FROM image_file WHERE image_id = image.id
    );
    CREATE TABLE storage_estimate (
        user_id bigint NOT NULL PRIMARY KEY REFERENCES \"user\" (id) ON DELETE CASCADE,
        bytes bigint NOT NULL
    );

    CREATE TABLE recovery_code (
        user_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        code_hash BYTES NOT NULL,
        PRIMARY KEY (user_id, code_hash)
    );
    CREATE TABLE invitation (
        id bigint NOT NULL PRIMARY KEY,
        secret_hash BYTES NOT NULL UNIQUE,
        note text NOT NULL,
        expires_at bigint NOT NULL
    );

    CREATE TABLE report (
        id bigint NOT NULL PRIMARY KEY,
        reporter_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        user_id bigint REFERENCES \"user\" (id) ON DELETE CASCADE,
        blog_id bigint REFERENCES blog (id) ON DELETE CASCADE,
        post_id bigint REFERENCES blog_post (id) ON DELETE CASCADE,
        comment_id bigint REFERENCES comment (id) ON DELETE CASCADE,
        reason text NOT NULL,
        created_at bigint NOT NULL
    );
    CREATE INDEX report_by_reporter_id ON report (reporter_id);
    CREATE INDEX report_by_user_id ON report (user_id);
    CREATE INDEX report_by_blog_id ON report (blog_id);
    CREATE INDEX report_by_post_id ON report (post_id);
    CREATE INDEX report_by_comment_id ON report (comment_id);
    CREATE INDEX report_by_created_at_id ON report (created_at, id);

    CREATE TABLE audit_entry (
        id bigint NOT NULL PRIMARY KEY,
        username text,
        action text NOT NULL,
        created_at bigint NOT NULL
    );
    CREATE INDEX audit_entry_by_created_at_id ON audit_entry (created_at, id);

    CREATE TABLE image_object (
        url text NOT NULL PRIMARY KEY,
        image_id bigint REFERENCES image (id) ON DELETE SET NULL,
        width integer NOT NULL,
        bytes bigint NOT NULL,
        keep_until bigint NOT NULL
    );
    CREATE INDEX image_object_by_image_id_width ON image_object (image_id, width);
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
