//! Creates the tables and their indexes. The `entity` crate says what each column means.

use sea_orm_migration::prelude::*;
use sea_orm_migration::schema::{
    big_integer, big_integer_null, blob, boolean, integer, text, text_null,
};
use sea_orm_migration::sea_orm::DbBackend;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let backend = manager.get_database_backend();
        let groups = [accounts, blogs, posts, terms, comments, images, log];
        for table in groups.iter().flat_map(|group| group(backend)) {
            manager.create_table(table).await?;
        }
        for (table, columns) in UNIQUE_INDEXES {
            manager.create_index(index(table, columns).unique().take()).await?;
        }
        for (table, columns) in INDEXES {
            manager.create_index(index(table, columns)).await?;
        }
        Ok(())
    }
}

const UNIQUE_INDEXES: &[(&str, &[&str])] = &[
    ("user", &["username_key"]),
    ("user", &["confirmed_email_key"]),
    ("session", &["secret_hash"]),
    ("blog", &["slug"]),
    ("blog_post", &["blog_id", "slug"]),
    ("post_revision", &["post_id", "version"]),
    ("post_origin", &["blog_id", "fingerprint"]),
    ("term", &["kind", "name_key"]),
    ("term", &["kind", "slug"]),
    ("image", &["media_key"]),
];

/// One for each list, in the list's order, and one for each foreign key that has no other.
const INDEXES: &[(&str, &[&str])] = &[
    ("user", &["created_at", "id"]),
    ("session", &["user_id"]),
    ("session", &["expires_at"]),
    ("mail_token", &["user_id"]),
    ("idempotency_key", &["created_at"]),
    ("blog", &["created_at", "id"]),
    ("blog", &["owner_id", "created_at", "id"]),
    ("blog_slug", &["blog_id"]),
    ("blog_member", &["user_id"]),
    ("blog_post", &["status", "listed_at", "id"]),
    ("blog_post", &["blog_id", "status", "listed_at", "id"]),
    ("blog_post", &["author_id", "status", "listed_at", "id"]),
    ("post_revision", &["editor_id"]),
    ("post_slug", &["post_id"]),
    ("post_term", &["term_id", "listed_at", "post_id"]),
    ("comment", &["post_id", "is_approved", "created_at", "id"]),
    ("comment", &["blog_id", "is_approved", "created_at", "id"]),
    ("comment", &["created_at", "id"]),
    ("comment", &["author_id"]),
    ("comment", &["reply_to_id"]),
    ("image", &["blog_id", "created_at", "id"]),
    ("image", &["uploader_id"]),
    ("event", &["created_at"]),
];

fn accounts(backend: DbBackend) -> Vec<TableCreateStatement> {
    vec![
        table("user")
            .col(key(backend, "id"))
            .col(text("username"))
            .col(text("username_key"))
            .col(text_null("display_name"))
            .col(text("bio"))
            .col(text("password_hash"))
            .col(text_null("email"))
            .col(text_null("confirmed_email_key"))
            .col(text("search_text"))
            .col(boolean("is_admin"))
            .col(boolean("is_suspended"))
            .col(big_integer("created_at"))
            .take(),
        table("session")
            .col(key(backend, "id"))
            .col(big_integer("user_id"))
            .col(text("kind"))
            .col(blob("secret_hash"))
            .col(text_null("name"))
            .col(big_integer("created_at"))
            .col(big_integer_null("expires_at"))
            .foreign_key(&mut cascade("user_id", "user"))
            .take(),
        table("mail_token")
            .col(blob("secret_hash").primary_key())
            .col(big_integer("user_id"))
            .col(text("purpose"))
            .col(text("email"))
            .col(big_integer("expires_at"))
            .foreign_key(&mut cascade("user_id", "user"))
            .take(),
        table("idempotency_key")
            .col(big_integer("user_id"))
            .col(blob("key_hash"))
            .col(big_integer("created_id"))
            .col(big_integer("created_at"))
            .primary_key(Index::create().col("user_id").col("key_hash"))
            .foreign_key(&mut cascade("user_id", "user"))
            .take(),
    ]
}

fn blogs(backend: DbBackend) -> Vec<TableCreateStatement> {
    vec![
        table("blog")
            .col(key(backend, "id"))
            .col(big_integer("owner_id"))
            .col(text("slug"))
            .col(text("title"))
            .col(text("description"))
            .col(text("comment_policy"))
            .col(big_integer("created_at"))
            .foreign_key(&mut cascade("owner_id", "user"))
            .take(),
        table("blog_slug")
            .col(text("slug").primary_key())
            .col(big_integer("blog_id"))
            .foreign_key(&mut cascade("blog_id", "blog"))
            .take(),
        table("blog_member")
            .col(big_integer("blog_id"))
            .col(big_integer("user_id"))
            .col(text("role"))
            .col(big_integer("created_at"))
            .primary_key(Index::create().col("blog_id").col("user_id"))
            .foreign_key(&mut cascade("blog_id", "blog"))
            .foreign_key(&mut cascade("user_id", "user"))
            .take(),
    ]
}

fn posts(backend: DbBackend) -> Vec<TableCreateStatement> {
    vec![
        table("blog_post")
            .col(key(backend, "id"))
            .col(big_integer("blog_id"))
            .col(big_integer("author_id"))
            .col(text("slug"))
            .col(text("title"))
            .col(text("excerpt"))
            .col(text_null("byline"))
            .col(text("format"))
            .col(text("status"))
            .col(big_integer("listed_at"))
            .col(big_integer("created_at"))
            .col(big_integer("updated_at"))
            .col(integer("version"))
            .col(integer("reading_minutes"))
            .col(integer("body_bytes"))
            .col(integer("html_bytes"))
            .foreign_key(&mut cascade("blog_id", "blog"))
            .foreign_key(&mut cascade("author_id", "user"))
            .take(),
        table("post_rendering")
            .col(key(backend, "post_id"))
            .col(text("long_excerpt"))
            .col(text("html"))
            .foreign_key(&mut cascade("post_id", "blog_post"))
            .take(),
        table("post_revision")
            .col(key(backend, "id"))
            .col(big_integer("post_id"))
            .col(integer("version"))
            .col(big_integer_null("editor_id"))
            .col(big_integer("created_at"))
            .col(text("title"))
            .col(text("format"))
            .col(integer("body_bytes"))
            .col(text("body"))
            .foreign_key(&mut cascade("post_id", "blog_post"))
            .foreign_key(cascade("editor_id", "user").on_delete(ForeignKeyAction::SetNull))
            .take(),
        table("post_views")
            .col(key(backend, "post_id"))
            .col(big_integer("views"))
            .foreign_key(&mut cascade("post_id", "blog_post"))
            .take(),
        table("post_tally")
            .col(text("scope"))
            .col(big_integer("key"))
            .col(big_integer("published"))
            .primary_key(Index::create().col("scope").col("key"))
            .take(),
        table("post_origin")
            .col(key(backend, "post_id"))
            .col(big_integer("blog_id"))
            .col(blob("fingerprint"))
            .foreign_key(&mut cascade("post_id", "blog_post"))
            .take(),
        table("post_slug")
            .col(big_integer("blog_id"))
            .col(text("slug"))
            .col(big_integer("post_id"))
            .primary_key(Index::create().col("blog_id").col("slug"))
            .foreign_key(&mut cascade("post_id", "blog_post"))
            .take(),
    ]
}

fn terms(backend: DbBackend) -> Vec<TableCreateStatement> {
    vec![
        table("term")
            .col(key(backend, "id"))
            .col(text("kind"))
            .col(text("name"))
            .col(text("name_key"))
            .col(text("slug"))
            .take(),
        table("post_term")
            .col(big_integer("post_id"))
            .col(big_integer("term_id"))
            .col(integer("position"))
            .col(big_integer("listed_at"))
            .primary_key(Index::create().col("post_id").col("term_id"))
            .foreign_key(&mut cascade("post_id", "blog_post"))
            .foreign_key(&mut cascade("term_id", "term"))
            .take(),
    ]
}

fn comments(backend: DbBackend) -> Vec<TableCreateStatement> {
    vec![
        table("comment")
            .col(key(backend, "id"))
            .col(big_integer("post_id"))
            .col(big_integer("blog_id"))
            .col(big_integer_null("author_id"))
            .col(text_null("author_name"))
            .col(big_integer_null("reply_to_id"))
            .col(boolean("is_approved"))
            .col(big_integer("created_at"))
            .col(integer("text_bytes"))
            .col(text("body"))
            .col(text("html"))
            .foreign_key(&mut cascade("post_id", "blog_post"))
            .foreign_key(&mut cascade("author_id", "user"))
            .foreign_key(cascade("reply_to_id", "comment").on_delete(ForeignKeyAction::SetNull))
            .take(),
    ]
}

fn images(backend: DbBackend) -> Vec<TableCreateStatement> {
    vec![
        table("image")
            .col(key(backend, "id"))
            .col(big_integer("blog_id"))
            .col(big_integer("uploader_id"))
            .col(text("media_key"))
            .col(text("format"))
            .col(text("copy_format"))
            .col(integer("width"))
            .col(integer("height"))
            .col(big_integer("created_at"))
            .foreign_key(&mut cascade("blog_id", "blog"))
            .foreign_key(&mut cascade("uploader_id", "user"))
            .take(),
        table("image_file")
            .col(big_integer("image_id"))
            .col(integer("width"))
            .col(blob("bytes"))
            .primary_key(Index::create().col("image_id").col("width"))
            .foreign_key(&mut cascade("image_id", "image"))
            .take(),
    ]
}

fn log(backend: DbBackend) -> Vec<TableCreateStatement> {
    vec![
        table("site").col(key(backend, "id")).col(big_integer("last_event")).take(),
        table("event")
            .col(key(backend, "position"))
            .col(text("kind"))
            .col(big_integer_null("blog_id"))
            .col(big_integer_null("post_id"))
            .col(big_integer_null("comment_id"))
            .col(big_integer_null("user_id"))
            .col(big_integer("created_at"))
            .take(),
    ]
}

fn table(name: &'static str) -> TableCreateStatement {
    Table::create().table(name).take()
}

/// A 64-bit primary key. SQLite stores rows by it only if its type is spelled `integer`.
fn key(backend: DbBackend, name: &'static str) -> ColumnDef {
    let mut column = match backend {
        DbBackend::Sqlite => integer(name),
        _ => big_integer(name),
    };
    column.primary_key().take()
}

fn cascade(column: &'static str, parent: &'static str) -> ForeignKeyCreateStatement {
    ForeignKey::create()
        .from_col(column)
        .to(parent, "id")
        .on_delete(ForeignKeyAction::Cascade)
        .take()
}

fn index(table: &'static str, columns: &[&'static str]) -> IndexCreateStatement {
    let mut index = Index::create();
    index.name(format!("{table}_by_{}", columns.join("_"))).table(table);
    for column in columns {
        index.col(*column);
    }
    index
}
