//! Adds the site's profile, a blog's look and domain, pages, pinned posts and avatars.

use sea_orm_migration::prelude::*;
use sea_orm_migration::sea_orm::DbBackend;

/// An avatar or the site's logo belongs to no blog.
const SQLITE_IMAGES: &str = "
CREATE TABLE new_image (
    id integer NOT NULL PRIMARY KEY,
    blog_id bigint REFERENCES blog (id) ON DELETE CASCADE,
    uploader_id bigint NOT NULL REFERENCES \"user\" (id) ON DELETE CASCADE,
    media_key text NOT NULL,
    format text NOT NULL,
    copy_format text NOT NULL,
    width integer NOT NULL,
    height integer NOT NULL,
    created_at bigint NOT NULL,
    alt text NOT NULL DEFAULT '',
    is_animated boolean NOT NULL DEFAULT FALSE
);
INSERT INTO new_image SELECT * FROM image;
DROP TABLE image;
ALTER TABLE new_image RENAME TO image;
CREATE UNIQUE INDEX image_by_media_key ON image (media_key);
CREATE INDEX image_by_blog_id_created_at_id ON image (blog_id, created_at, id);
CREATE INDEX image_by_uploader_id ON image (uploader_id);
";

const POSTGRES_IMAGES: &str = "ALTER TABLE image ALTER COLUMN blog_id DROP NOT NULL";

const TABLES: &str = "
CREATE TABLE site_profile (
    id bigint NOT NULL PRIMARY KEY,
    name text,
    description text,
    logo_id bigint REFERENCES image (id) ON DELETE SET NULL,
    links text NOT NULL,
    home_blog_id bigint REFERENCES blog (id) ON DELETE SET NULL
);
CREATE INDEX site_profile_by_logo_id ON site_profile (logo_id);
CREATE INDEX site_profile_by_home_blog_id ON site_profile (home_blog_id);
INSERT INTO site_profile (id, links) VALUES (1, '[]');

ALTER TABLE \"user\" ADD COLUMN avatar_id bigint REFERENCES image (id) ON DELETE SET NULL;
CREATE INDEX user_by_avatar_id ON \"user\" (avatar_id);

ALTER TABLE blog ADD COLUMN theme text NOT NULL DEFAULT 'classic';
ALTER TABLE blog ADD COLUMN accent_color text;
ALTER TABLE blog ADD COLUMN logo_id bigint REFERENCES image (id) ON DELETE SET NULL;
ALTER TABLE blog ADD COLUMN links text NOT NULL DEFAULT '[]';
ALTER TABLE blog ADD COLUMN domain text;
ALTER TABLE blog ADD COLUMN requested_domain text;
CREATE INDEX blog_by_logo_id ON blog (logo_id);
CREATE UNIQUE INDEX blog_by_domain ON blog (domain);
CREATE INDEX blog_by_requested_domain ON blog (requested_domain);

ALTER TABLE blog_post ADD COLUMN is_page boolean NOT NULL DEFAULT FALSE;
ALTER TABLE blog_post ADD COLUMN is_pinned boolean NOT NULL DEFAULT FALSE;
CREATE INDEX blog_post_pages ON blog_post (blog_id, status, listed_at, id) WHERE is_page;
CREATE INDEX blog_post_pinned ON blog_post (blog_id, status, listed_at, id) WHERE is_pinned;
";

/// As in `m0003_describe_data_to_sqlite`.
const SQLITE_STATISTICS: &str = "
INSERT INTO sqlite_stat1 VALUES
    ('blog_post', 'blog_post_pages', '10000 2 2 1 1'),
    ('blog_post', 'blog_post_pinned', '10000 2 2 1 1');
ANALYZE sqlite_schema;
";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let db = manager.get_connection();
        let is_sqlite = manager.get_database_backend() == DbBackend::Sqlite;
        db.execute_unprepared(if is_sqlite { SQLITE_IMAGES } else { POSTGRES_IMAGES }).await?;
        db.execute_unprepared(TABLES).await?;
        // Lists of posts leave pages out. With `is_page` in their indexes, they still read no row.
        for (parent, rows) in [("", "500000"), ("blog_id, ", "100 50"), ("author_id, ", "200 100")]
        {
            for order in ["listed_at", "updated_at", "views"] {
                let columns = format!("{parent}status, {order}, id");
                let old = format!("blog_post_by_{}", columns.replace(", ", "_"));
                let mut sql = format!(
                    "DROP INDEX {old}; CREATE INDEX {old}_is_page ON blog_post ({columns}, is_page);"
                );
                if is_sqlite {
                    sql += &format!(
                        "INSERT INTO sqlite_stat1 VALUES ('blog_post', '{old}_is_page', '1000000 {rows} 1 1 1')"
                    );
                }
                db.execute_unprepared(&sql).await?;
            }
        }
        if is_sqlite {
            db.execute_unprepared(SQLITE_STATISTICS).await?;
        }
        Ok(())
    }
}
