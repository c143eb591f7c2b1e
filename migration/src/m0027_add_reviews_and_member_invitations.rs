//! Adds the review of drafts, and invitations to a blog.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const CHANGES: &str = "
    CREATE TABLE post_review (
        post_id bigint NOT NULL PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        state text NOT NULL,
        note text NOT NULL,
        user_id bigint REFERENCES \"user\" (id) ON DELETE SET NULL,
        submitter_id bigint REFERENCES \"user\" (id) ON DELETE SET NULL,
        created_at bigint NOT NULL
    );
    CREATE INDEX post_review_by_blog_id ON post_review (blog_id);
    CREATE INDEX post_review_by_user_id ON post_review (user_id);
    CREATE INDEX post_review_by_submitter_id ON post_review (submitter_id);

    CREATE TABLE member_invitation (
        secret_hash BYTES NOT NULL PRIMARY KEY,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        sender_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        email text NOT NULL,
        email_key text NOT NULL,
        role text NOT NULL,
        is_from_admin boolean NOT NULL,
        expires_at bigint NOT NULL
    );
    CREATE INDEX member_invitation_by_blog_id_email_key ON member_invitation (blog_id, email_key);
    CREATE INDEX member_invitation_by_sender_id ON member_invitation (sender_id);

    ALTER TABLE notification ADD COLUMN post_id bigint REFERENCES blog_post (id) ON DELETE CASCADE;
    CREATE INDEX notification_by_post_id ON notification (post_id) WHERE post_id IS NOT NULL;
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let is_postgres = manager.get_database_backend() == DbBackend::Postgres;
        let changes = CHANGES.replace("BYTES", if is_postgres { "bytea" } else { "blob" });
        manager.get_connection().execute_unprepared(&changes).await.map(drop)
    }
}
