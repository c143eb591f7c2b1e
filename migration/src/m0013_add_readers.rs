//! Adds follows, likes, notifications, newsletters and webhooks.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const TABLES: &str = "
    ALTER TABLE blog ADD COLUMN has_newsletter boolean NOT NULL DEFAULT FALSE;
    ALTER TABLE blog ADD COLUMN allows_guest_comments boolean NOT NULL DEFAULT FALSE;
    ALTER TABLE blog_post ADD COLUMN sends_newsletter boolean NOT NULL DEFAULT TRUE;
    ALTER TABLE \"user\" ADD COLUMN mails_notifications boolean NOT NULL DEFAULT FALSE;
    ALTER TABLE event ADD COLUMN notification_id bigint;

    CREATE TABLE blog_follow (
        user_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        created_at bigint NOT NULL,
        PRIMARY KEY (user_id, blog_id)
    );
    CREATE INDEX blog_follow_by_blog_id_user_id ON blog_follow (blog_id, user_id);

    CREATE TABLE post_like (
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        user_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        created_at bigint NOT NULL,
        PRIMARY KEY (post_id, user_id)
    );
    CREATE INDEX post_like_by_user_id ON post_like (user_id);

    CREATE TABLE notification (
        id bigint NOT NULL PRIMARY KEY,
        user_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
        kind text NOT NULL,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        comment_id bigint REFERENCES comment (id) ON DELETE CASCADE,
        actor_id bigint REFERENCES \"user\" (id) ON DELETE CASCADE,
        detail text NOT NULL,
        is_read boolean NOT NULL,
        mail_at bigint,
        created_at bigint NOT NULL
    );
    CREATE INDEX notification_by_user_id_created_at_id ON notification (user_id, created_at, id);
    CREATE INDEX notification_by_user_id_is_read_created_at_id
        ON notification (user_id, is_read, created_at, id);
    CREATE INDEX notification_by_user_id_mail_at ON notification (user_id, mail_at);
    CREATE INDEX notification_by_blog_id ON notification (blog_id);
    CREATE INDEX notification_by_comment_id ON notification (comment_id);
    CREATE INDEX notification_by_actor_id_blog_id ON notification (actor_id, blog_id);
    CREATE INDEX notification_by_created_at ON notification (created_at);

    CREATE TABLE subscriber (
        id bigint NOT NULL PRIMARY KEY,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        email text NOT NULL,
        email_hash BYTES NOT NULL,
        status text NOT NULL,
        is_confirmed boolean NOT NULL,
        unsubscribe_token text NOT NULL,
        created_at bigint NOT NULL
    );
    CREATE UNIQUE INDEX subscriber_by_blog_id_email_hash ON subscriber (blog_id, email_hash);
    CREATE UNIQUE INDEX subscriber_by_unsubscribe_token ON subscriber (unsubscribe_token);
    CREATE INDEX subscriber_by_blog_id_status_created_at_id
        ON subscriber (blog_id, status, created_at, id);

    CREATE TABLE subscriber_token (
        secret_hash BYTES NOT NULL PRIMARY KEY,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        email text NOT NULL,
        expires_at bigint NOT NULL
    );
    CREATE INDEX subscriber_token_by_blog_id_email ON subscriber_token (blog_id, email);

    CREATE TABLE mail_request (
        id bigint NOT NULL PRIMARY KEY,
        mailbox_hash BYTES NOT NULL,
        topic_hash BYTES NOT NULL,
        created_at bigint NOT NULL
    );
    CREATE INDEX mail_request_by_mailbox_hash ON mail_request (mailbox_hash);

    CREATE TABLE mailing (
        post_id bigint NOT NULL PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        created_at bigint NOT NULL,
        queued bigint NOT NULL,
        refused bigint NOT NULL,
        is_stopped boolean NOT NULL,
        last_error text
    );
    CREATE INDEX mailing_by_blog_id_created_at ON mailing (blog_id, created_at);

    CREATE TABLE webhook (
        id bigint NOT NULL PRIMARY KEY,
        blog_id bigint NOT NULL,
        url text NOT NULL,
        query text NOT NULL,
        secret text NOT NULL,
        position bigint NOT NULL,
        run bigint,
        is_paused boolean NOT NULL,
        failing_since bigint,
        last_delivered_at bigint,
        last_error text,
        created_at bigint NOT NULL
    );
    CREATE INDEX webhook_by_blog_id ON webhook (blog_id);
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
