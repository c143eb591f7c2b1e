//! Adds the indexes for other orders of posts, a blog's tags and replies, and the columns that say
//! when a post was first public, where it was, and when a comment was edited.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

/// The event log is the only record that a post which is now a draft was once public.
const COLUMNS: &str = "
    ALTER TABLE comment ADD COLUMN edited_at bigint;
    ALTER TABLE event ADD COLUMN post_path text;
    ALTER TABLE event ADD COLUMN is_first boolean;
    ALTER TABLE blog_post ADD COLUMN first_published_at bigint;
    ALTER TABLE blog_post ADD COLUMN views bigint NOT NULL DEFAULT 0;

    UPDATE event SET is_first = position IN (
        SELECT min(position) FROM event WHERE kind IN ('post_published', 'post_updated', 'post_removed') GROUP BY post_id
    ) WHERE kind = 'post_published';
    UPDATE blog_post SET first_published_at = listed_at WHERE status = 'published';
    UPDATE blog_post SET first_published_at = earliest.created_at FROM (
        SELECT post_id, min(created_at) AS created_at FROM event
        WHERE kind IN ('post_published', 'post_updated', 'post_removed') GROUP BY post_id
    ) AS earliest
    WHERE earliest.post_id = blog_post.id AND (first_published_at IS NULL OR earliest.created_at < first_published_at);
    UPDATE blog_post SET views = post_views.views FROM post_views WHERE post_views.post_id = blog_post.id;
";

const SQLITE_TERMS: &str = "
    CREATE TABLE new_post_term (
        post_id bigint NOT NULL REFERENCES blog_post (id) ON DELETE CASCADE,
        term_id bigint NOT NULL REFERENCES term (id) ON DELETE CASCADE,
        position integer NOT NULL,
        listed_at bigint NOT NULL,
        blog_id bigint NOT NULL REFERENCES blog (id) ON DELETE CASCADE,
        PRIMARY KEY (post_id, term_id)
    );
    INSERT INTO new_post_term SELECT post_term.*, blog_id FROM post_term JOIN blog_post ON blog_post.id = post_id;
    DROP TABLE post_term;
    ALTER TABLE new_post_term RENAME TO post_term;
    CREATE INDEX post_term_by_term_id_listed_at_post_id ON post_term (term_id, listed_at, post_id);
";

/// Names sort by their bytes, as they do in SQLite, whatever the database's locale.
const POSTGRES_TERMS: &str = r#"
    ALTER TABLE post_term ADD COLUMN blog_id bigint;
    UPDATE post_term SET blog_id = blog_post.blog_id FROM blog_post WHERE blog_post.id = post_id;
    ALTER TABLE post_term ALTER COLUMN blog_id SET NOT NULL;
    ALTER TABLE post_term ADD FOREIGN KEY (blog_id) REFERENCES blog (id) ON DELETE CASCADE;
    ALTER TABLE term ALTER COLUMN name_key TYPE text COLLATE "C";
"#;

const INDEXES: &str = "
    CREATE INDEX post_term_by_blog_id_term_id_listed_at_post_id ON post_term (blog_id, term_id, listed_at, post_id);
    CREATE INDEX blog_post_by_status_updated_at_id ON blog_post (status, updated_at, id);
    CREATE INDEX blog_post_by_blog_id_status_updated_at_id ON blog_post (blog_id, status, updated_at, id);
    CREATE INDEX blog_post_by_author_id_status_updated_at_id ON blog_post (author_id, status, updated_at, id);
    CREATE INDEX blog_post_by_status_views_id ON blog_post (status, views, id);
    CREATE INDEX blog_post_by_blog_id_status_views_id ON blog_post (blog_id, status, views, id);
    CREATE INDEX blog_post_by_author_id_status_views_id ON blog_post (author_id, status, views, id);
    DROP INDEX comment_by_reply_to_id;
    CREATE INDEX comment_by_reply_to_id_is_approved_created_at_id ON comment (reply_to_id, is_approved, created_at, id);
";

/// As in `m0003_describe_data_to_sqlite`.
const SQLITE_STATISTICS: &str = "
    DELETE FROM sqlite_stat1 WHERE tbl = 'post_term';
    INSERT INTO sqlite_stat1 VALUES
        ('blog_post', 'blog_post_by_status_updated_at_id', '1000000 500000 1 1'),
        ('blog_post', 'blog_post_by_blog_id_status_updated_at_id', '1000000 100 50 1 1'),
        ('blog_post', 'blog_post_by_author_id_status_updated_at_id', '1000000 200 100 1 1'),
        ('blog_post', 'blog_post_by_status_views_id', '1000000 500000 1 1'),
        ('blog_post', 'blog_post_by_blog_id_status_views_id', '1000000 100 50 1 1'),
        ('blog_post', 'blog_post_by_author_id_status_views_id', '1000000 200 100 1 1'),
        ('post_term', 'post_term_by_term_id_listed_at_post_id', '3000000 5000 1 1'),
        ('post_term', 'post_term_by_blog_id_term_id_listed_at_post_id', '3000000 300 10 1 1'),
        ('post_term', 'sqlite_autoindex_post_term_1', '3000000 3 1');
    ANALYZE sqlite_schema;
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let steps: &[&str] = match manager.get_database_backend() {
            DbBackend::Sqlite => &[COLUMNS, SQLITE_TERMS, INDEXES, SQLITE_STATISTICS],
            _ => &[COLUMNS, POSTGRES_TERMS, INDEXES],
        };
        for sql in steps {
            manager.get_connection().execute_unprepared(sql).await?;
        }
        Ok(())
    }
}
