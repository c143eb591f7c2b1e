//! Gives the `blog_id` of comments, old slugs and origins a foreign key.
//!
//! SQLite cannot add one to a table, so there each table is rebuilt. Rows whose blog is gone, which
//! only a deletion by hand can have left, belong to nothing that can be read and are not carried over.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

const SQLITE: &str = "
    CREATE TABLE new_comment (
        id integer NOT NULL PRIMARY KEY,
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        author_id bigint REFERENCES user (id) ON DELETE CASCADE,
        author_name text,
        reply_to_id bigint REFERENCES comment (id) ON DELETE SET NULL,
        is_approved boolean NOT NULL,
        created_at bigint NOT NULL,
        text_bytes integer NOT NULL,
        body text NOT NULL,
        html text NOT NULL
    );
    INSERT INTO new_comment SELECT * FROM comment WHERE blog_id IN (SELECT id FROM blog);
    DROP TABLE comment;
    ALTER TABLE new_comment RENAME TO comment;
    CREATE INDEX comment_by_post_id_is_approved_created_at_id ON comment (post_id, is_approved, created_at, id);
    CREATE INDEX comment_by_blog_id_is_approved_created_at_id ON comment (blog_id, is_approved, created_at, id);
    CREATE INDEX comment_by_created_at_id ON comment (created_at, id);
    CREATE INDEX comment_by_author_id ON comment (author_id);
    CREATE INDEX comment_by_reply_to_id ON comment (reply_to_id);

    CREATE TABLE new_post_origin (
        post_id integer NOT NULL PRIMARY KEY REFERENCES blog_post (id) ON DELETE CASCADE,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        fingerprint blob NOT NULL
    );
    INSERT INTO new_post_origin SELECT * FROM post_origin WHERE blog_id IN (SELECT id FROM blog);
    DROP TABLE post_origin;
    ALTER TABLE new_post_origin RENAME TO post_origin;
    CREATE UNIQUE INDEX post_origin_by_blog_id_fingerprint ON post_origin (blog_id, fingerprint);

    CREATE TABLE new_post_slug (
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        slug text NOT NULL,
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        PRIMARY KEY (blog_id, slug)
    );
    INSERT INTO new_post_slug SELECT * FROM post_slug WHERE blog_id IN (SELECT id FROM blog);
    DROP TABLE post_slug;
    ALTER TABLE new_post_slug RENAME TO post_slug;
    CREATE INDEX post_slug_by_post_id ON post_slug (post_id);
";

const POSTGRES: &str = "
    ALTER TABLE comment ADD FOREIGN KEY (blog_id) REFERENCES blog (id) ON DELETE CASCADE;
    ALTER TABLE post_origin ADD FOREIGN KEY (blog_id) REFERENCES blog (id) ON DELETE CASCADE;
    ALTER TABLE post_slug ADD FOREIGN KEY (blog_id) REFERENCES blog (id) ON DELETE CASCADE;
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let sql = match manager.get_database_backend() {
            DbBackend::Sqlite => SQLITE,
            _ => POSTGRES,
        };
        manager.get_connection().execute_unprepared(sql).await?;
        Ok(())
    }
}
