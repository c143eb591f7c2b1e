//! What the simulation reads straight from the database: all rows, recounts, and unfinished work.

use std::collections::{BTreeMap, BTreeSet};

use sea_orm::{ConnectionTrait, DatabaseConnection, Statement, TryGetableMany};

use crate::support::Database;

/// What each account has stored, by "Quotas" in docs/moderation.md, from the texts and files themselves.
const USED_BYTES: &str = r#"
    SELECT username, CAST(coalesce(sum(part.bytes), 0) AS bigint),
        (SELECT bytes FROM storage_estimate WHERE user_id = "user".id)
    FROM "user" LEFT JOIN (
        SELECT uploader_id AS payer, 1024 + octet_length(alt) AS bytes FROM image
        UNION ALL SELECT uploader_id, length(file.bytes) FROM image_file AS file JOIN image ON image.id = image_id
        UNION ALL SELECT coalesce(editor_id, author_id), 1024 + octet_length(body)
            FROM post_revision JOIN blog_post ON blog_post.id = post_id
        UNION ALL SELECT coalesce(editor_id, author_id), 1024 + octet_length(body)
            FROM post_staging JOIN blog_post ON blog_post.id = post_id
        UNION ALL SELECT author_id, 1024 FROM post_term JOIN blog_post ON blog_post.id = post_id
        UNION ALL SELECT author_id, octet_length(html) - 2 * body_bytes
            FROM post_rendering JOIN blog_post ON blog_post.id = post_id WHERE octet_length(html) > 2 * body_bytes
        UNION ALL SELECT owner_id, (count(*) - 10) * 65536 FROM blog GROUP BY owner_id HAVING count(*) > 10
        UNION ALL SELECT user_id, octet_length(body) FROM post_autosave
        UNION ALL SELECT coalesce(author_id, owner_id),
            CASE WHEN author_id IS NULL THEN 0 ELSE 1024 END + octet_length(body) + octet_length(html)
            FROM comment JOIN blog ON blog.id = blog_id
        UNION ALL SELECT user_id, length(bytes) FROM import_chunk JOIN import ON import.id = import_id WHERE has_file
    ) AS part ON payer = "user".id
    GROUP BY "user".id, username"#;

/// Each revision that somebody saved in another's post: that author, its editor, and what it costs.
const REVISIONS_BY_OTHERS: &str = r#"
    SELECT author.username, editor.username, CAST(1024 + octet_length(body) AS bigint)
    FROM post_revision JOIN blog_post ON blog_post.id = post_id
        JOIN "user" AS author ON author.id = author_id
        JOIN "user" AS editor ON editor.id = editor_id
    WHERE author_id <> editor_id"#;

/// A row for each stored count, or stored copy of a value, that differs from its source.
const WRONG_COUNTS: &str = r#"
    WITH listed AS (SELECT id, blog_id, author_id FROM blog_post WHERE status = 'published' AND NOT is_page)
    SELECT 'post_tally of ' || scope, "key" FROM (
        SELECT scope, "key", -published AS posts FROM post_tally WHERE scope <> 'term_in_blog'
        UNION ALL SELECT 'month', 0, 1 FROM listed
        UNION ALL SELECT 'month', blog_id, 1 FROM listed
        UNION ALL SELECT 'site', 0, 1 FROM listed
        UNION ALL SELECT 'blog', blog_id, 1 FROM listed
        UNION ALL SELECT 'author', author_id, 1 FROM listed
        UNION ALL SELECT 'term', term_id, 1 FROM listed JOIN post_term ON post_id = listed.id
    ) AS part GROUP BY scope, "key" HAVING sum(posts) <> 0
    UNION ALL SELECT 'post_tally of a term in a blog', "key" FROM (
        SELECT "key", part, -published AS posts FROM post_tally WHERE scope = 'term_in_blog'
        UNION ALL SELECT listed.blog_id, term_id, 1 FROM listed JOIN post_term ON post_id = listed.id
    ) AS terms GROUP BY "key", part HAVING sum(posts) <> 0
    UNION ALL SELECT 'blog_post.html_bytes', id FROM blog_post JOIN post_rendering ON post_id = id
        WHERE html_bytes <> octet_length(html)
    UNION ALL SELECT 'blog_post.body_bytes', post.id FROM blog_post AS post
        LEFT JOIN post_revision AS newest ON newest.post_id = post.id AND newest.version = post.version
        LEFT JOIN post_revision AS holder
            ON holder.post_id = post.id AND holder.version = coalesce(newest.body_version, newest.version)
        WHERE post.body_bytes <> coalesce(octet_length(holder.body), -1)
    UNION ALL SELECT 'blog_post.views', id FROM blog_post
        WHERE views <> coalesce((SELECT views FROM post_views WHERE post_id = blog_post.id), 0)
    UNION ALL SELECT 'post_term.listed_at', id FROM post_term JOIN blog_post ON id = post_id
        WHERE post_term.listed_at <> blog_post.listed_at
    UNION ALL SELECT 'mailing.queued', post_id FROM mailing
        WHERE queued < refused + cancelled + (SELECT count(*) FROM unsent_mail WHERE post_id = mailing.post_id)
    UNION ALL SELECT 'job without unsent_mail', id FROM job
        WHERE kind = 'send_newsletter' AND NOT EXISTS (SELECT 1 FROM unsent_mail WHERE job_id = job.id)
    UNION ALL SELECT 'blog.is_hidden', blog.id FROM blog JOIN "user" ON "user".id = owner_id
        WHERE blog.is_hidden <> "user".is_hidden"#;

const UNFINISHED: &str = "
    SELECT id, kind, status, run_at, last_error FROM job
    UNION ALL SELECT id, 'scheduled post', status, listed_at, NULL FROM blog_post WHERE status = 'scheduled'";

/// The logs only grow, so their lengths tell as much as their rows.
const LOGS: [&str; 2] = ["event", "audit_entry"];

pub struct Tables {
    connection: DatabaseConnection,
    /// One statement that reads them all.
    all_rows: String,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub bytes: i64,
    /// The server's own upper bound, on which its quota checks rely.
    pub estimate: Option<i64>,
}

/// A job, or a scheduled post.
#[derive(Debug)]
pub struct Work {
    pub id: i64,
    pub kind: String,
    pub status: String,
    /// Microseconds since 1970.
    pub due_at: i64,
    pub last_error: Option<String>,
}

/// The rows of each table, one to a line.
pub struct Snapshot(Vec<(String, Option<String>)>);

impl Tables {
    pub async fn open(db: &Database) -> Self {
        let mut tables = Self { connection: db.connect().await, all_rows: String::new() };
        let (catalog, cell) = match db.is_sqlite() {
            true => (
                "SELECT t.name, c.name FROM pragma_table_list AS t, pragma_table_info(t.name) AS c \
                 WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%'",
                "iif(octet_length(CELL) > 1000, octet_length(CELL), quote(CELL))",
            ),
            false => (
                "SELECT table_name::text, column_name::text FROM information_schema.columns \
                 WHERE table_schema = 'public'",
                "CASE WHEN octet_length(CELL::text) > 1000 THEN octet_length(CELL::text)::text ELSE CELL::text END",
            ),
        };
        let mut cells: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (table, column) in tables.query::<(String, String)>(catalog).await {
            // Views are saved every few seconds, whatever the steps do. A refusal is stored for its repeats.
            let is_bookkeeping =
                ["keyed_request", "recent_write"].contains(&&*table) || column == "last_write";
            if !table.ends_with("views") && column != "views" && !is_bookkeeping {
                cells
                    .entry(table)
                    .or_default()
                    .push(cell.replace("CELL", &format!("\"{column}\"")));
            }
        }
        let select = |(table, cells): (&String, &Vec<String>)| {
            let rows = match LOGS.contains(&table.as_str()) {
                true => "CAST(count(*) AS text)".into(),
                false => format!("string_agg(concat_ws(', ', {}), '\n')", cells.join(", ")),
            };
            format!(r#"SELECT '{table}', {rows} FROM "{table}""#)
        };
        tables.all_rows = Vec::from_iter(cells.iter().map(select)).join(" UNION ALL ");
        tables
    }

    async fn query<T: TryGetableMany>(&self, sql: &str) -> Vec<T> {
        let statement = Statement::from_string(self.connection.get_database_backend(), sql);
        let rows = self.connection.query_all_raw(statement).await.unwrap();
        rows.iter().map(|row| row.try_get_many_by_index().unwrap()).collect()
    }

    pub async fn snapshot(&self) -> Snapshot {
        Snapshot(self.query(&self.all_rows).await)
    }

    /// By username.
    pub async fn usage(&self) -> BTreeMap<String, Usage> {
        let rows = self.query::<(String, i64, Option<i64>)>(USED_BYTES).await;
        rows.into_iter().map(|(user, bytes, estimate)| (user, Usage { bytes, estimate })).collect()
    }

    pub async fn revisions_by_others(&self) -> Vec<(String, String, i64)> {
        self.query(REVISIONS_BY_OTHERS).await
    }

    /// Each with the key of its row.
    pub async fn wrong_counts(&self) -> Vec<(String, i64)> {
        self.query(WRONG_COUNTS).await
    }

    pub async fn unfinished(&self) -> Vec<Work> {
        let work =
            |(id, kind, status, due_at, last_error)| Work { id, kind, status, due_at, last_error };
        self.query(UNFINISHED).await.into_iter().map(work).collect()
    }
}

impl Snapshot {
    /// The rows that are gone in `later`, and those that are new.
    pub fn changes(&self, later: &Self) -> Vec<String> {
        if self.0 == later.0 {
            return Vec::new();
        }
        let (old, new) = (self.rows(), later.rows());
        let gone = old.difference(&new).map(|(table, row)| format!("- {table}: {row}"));
        gone.chain(new.difference(&old).map(|(table, row)| format!("+ {table}: {row}"))).collect()
    }

    fn rows(&self) -> BTreeSet<(&str, &str)> {
        let tables =
            self.0.iter().map(|(table, rows)| (table.as_str(), rows.as_deref().unwrap_or("")));
        tables.flat_map(|(table, rows)| rows.lines().map(move |row| (table, row))).collect()
    }
}
