//! Adds the tables for ActivityPub.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const TABLES: &str = "
    ALTER TABLE blog ADD COLUMN fediverse_name text;
    CREATE UNIQUE INDEX blog_by_fediverse_name ON blog (fediverse_name);
    ALTER TABLE comment ADD COLUMN remote_url text;

    CREATE TABLE blog_actor (
        id bigint NOT NULL PRIMARY KEY,
        blog_id bigint UNIQUE REFERENCES blog (id) ON DELETE SET NULL,
        name text NOT NULL,
        private_key BYTES NOT NULL,
        public_key text NOT NULL,
        profile_hash BYTES NOT NULL,
        last_activity bigint NOT NULL,
        ended_at bigint
    );

    CREATE TABLE remote_actor (
        id bigint NOT NULL PRIMARY KEY,
        uri text NOT NULL UNIQUE,
        host text NOT NULL,
        name text NOT NULL,
        inbox text NOT NULL,
        shared_inbox text,
        key_uri text NOT NULL,
        public_key text NOT NULL,
        fetched_at bigint NOT NULL
    );
    CREATE INDEX remote_actor_by_host ON remote_actor (host);

    CREATE TABLE follower_inbox (
        id bigint NOT NULL PRIMARY KEY,
        actor_id bigint NOT NULL REFERENCES blog_actor (id) ON DELETE CASCADE,
        url text NOT NULL,
        host text NOT NULL,
        position bigint NOT NULL,
        run bigint,
        failing_since bigint,
        last_error text,
        UNIQUE (actor_id, url)
    );

    CREATE TABLE remote_follower (
        id bigint NOT NULL PRIMARY KEY,
        actor_id bigint NOT NULL REFERENCES blog_actor (id) ON DELETE CASCADE,
        remote_actor_id bigint NOT NULL REFERENCES remote_actor (id) ON DELETE CASCADE,
        inbox_id bigint NOT NULL REFERENCES follower_inbox (id) ON DELETE CASCADE,
        uri text NOT NULL,
        UNIQUE (remote_actor_id, actor_id)
    );
    CREATE INDEX remote_follower_by_actor_id_id ON remote_follower (actor_id, id);
    CREATE INDEX remote_follower_by_inbox_id ON remote_follower (inbox_id);

    CREATE TABLE remote_like (
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        remote_actor_id bigint NOT NULL REFERENCES remote_actor (id) ON DELETE CASCADE,
        uri text NOT NULL,
        PRIMARY KEY (post_id, remote_actor_id)
    );
    CREATE INDEX remote_like_by_remote_actor_id ON remote_like (remote_actor_id);

    CREATE TABLE remote_reply (
        comment_id bigint NOT NULL PRIMARY KEY REFERENCES comment (id) ON DELETE CASCADE,
        remote_actor_id bigint NOT NULL REFERENCES remote_actor (id) ON DELETE CASCADE,
        uri text NOT NULL UNIQUE
    );
    CREATE INDEX remote_reply_by_remote_actor_id ON remote_reply (remote_actor_id);

    CREATE TABLE activity (
        id bigint NOT NULL PRIMARY KEY,
        actor_id bigint NOT NULL REFERENCES blog_actor (id) ON DELETE CASCADE,
        kind text NOT NULL,
        post_key bigint,
        edition bigint NOT NULL,
        follower_id bigint REFERENCES remote_follower (id) ON DELETE CASCADE,
        created_at bigint NOT NULL
    );
    CREATE INDEX activity_by_actor_id_id ON activity (actor_id, id);
    CREATE INDEX activity_by_follower_id ON activity (follower_id);

    CREATE TABLE post_edition (
        post_id bigint NOT NULL PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        edition bigint NOT NULL,
        was_published_here boolean NOT NULL
    );

    CREATE TABLE received_activity (hash BYTES NOT NULL PRIMARY KEY, created_at bigint NOT NULL);
    CREATE INDEX received_activity_by_created_at ON received_activity (created_at);

    CREATE TABLE blocked_server (host text NOT NULL PRIMARY KEY, created_at bigint NOT NULL);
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
