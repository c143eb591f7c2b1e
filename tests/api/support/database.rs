//! A database for one test, and commands run against it.

use std::io::Write;
use std::process::{Command, Stdio};

use sea_orm::{ConnectOptions, ConnectionTrait, DatabaseConnection, Statement};
use tempfile::TempDir;

/// Passes the module of every entity to a macro. `tables.rs` fails if one is missing here.
macro_rules! with_entities {
    ($callback:ident) => {
        $callback!(blog blog_member blog_post blog_slug comment comment_import deletion event idempotency_key
            image image_file import import_chunk post_redirect job mail_token post_origin post_rendering post_revision post_slug post_tally
            post_term post_history post_staging post_autosave post_daily_views post_share trashed_post
            post_views session site site_profile term user
            blog_follow post_like notification subscriber subscriber_token mail_request mailing unsent_mail webhook
            recovery_code invitation storage_estimate audit_entry report image_object
            blog_actor remote_actor follower_inbox remote_follower remote_like remote_reply activity post_edition
            received_activity blocked_server keyed_request recent_write expired_event
            blog_redirect blog_referrer post_referrer ended_subscription post_review member_invitation
            series post_co_author)
    };
}
pub(crate) use with_entities;

pub struct Database {
    pub url: String,
    pub folder: TempDir,
}

pub fn postgres_url() -> Option<String> {
    std::env::var("TEST_POSTGRES_URL").ok()
}

impl Database {
    pub async fn new() -> Self {
        match postgres_url() {
            Some(server) => Self::postgres(&server).await,
            None => Self::sqlite(),
        }
    }

    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self { url: format!("sqlite://{}/test.db", folder.path().display()), folder }
    }

    pub async fn postgres(server: &str) -> Self {
        let name = format!("blogmaker_test_{:x}", rand::random::<u64>());
        let admin = Self { url: server.to_owned(), ..Self::sqlite() };
        admin.execute(&format!("CREATE DATABASE {name}")).await;
        let mut url = url::Url::parse(server).unwrap();
        url.set_path(&name);
        Self { url: url.into(), ..admin }
    }

    /// The binary, with no setting but this database.
    pub fn blogmaker(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blogmaker"));
        command.env_clear().env("DATABASE_URL", &self.url).current_dir(self.folder.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Its standard output, or on failure its standard error.
    pub async fn command(&self, args: &[&str], input: &str) -> Result<String, String> {
        let mut child = self.blogmaker().args(args).spawn().unwrap();
        writeln!(child.stdin.take().unwrap(), "{input}").ok();
        let output =
            tokio::task::spawn_blocking(|| child.wait_with_output()).await.unwrap().unwrap();
        match output.status.success() {
            true => Ok(String::from_utf8(output.stdout).unwrap()),
            false => Err(String::from_utf8(output.stderr).unwrap()),
        }
    }

    pub async fn import_subscribers(
        &self,
        blog: &str,
        file: impl AsRef<[u8]>,
    ) -> Result<String, String> {
        std::fs::write(self.folder.path().join("list.csv"), file).unwrap();
        self.command(&["import-subscribers", "list.csv", "--blog", blog], "").await
    }

    /// Waits for a job to be put off, and then makes it due.
    pub async fn hurry(&self, kind: &str) {
        let waiting = format!("job WHERE kind = '{kind}' AND status = 'waiting'");
        super::eventually("a job", async || (self.count(&waiting).await > 0).then_some(())).await;
        self.update_jobs(&format!("run_at = 0 WHERE kind = '{kind}' AND status = 'waiting'")).await;
    }

    /// Takes the write lock first, as a worker does. Without it the two can deadlock on PostgreSQL.
    pub async fn update_jobs(&self, change: &str) {
        self.execute(&format!("BEGIN; UPDATE site SET id = id; UPDATE job SET {change}; COMMIT"))
            .await;
    }

    pub async fn connect(&self) -> DatabaseConnection {
        let mut options = ConnectOptions::new(&self.url);
        options.max_connections(1);
        sea_orm::Database::connect(options).await.unwrap()
    }

    pub async fn execute(&self, sql: &str) {
        let db = self.connect().await;
        db.execute_unprepared(sql).await.unwrap();
        db.close().await.unwrap();
    }

    /// Counts the rows of a table, which may be followed by a `WHERE`.
    pub async fn count(&self, rows: &str) -> i64 {
        let db = self.connect().await;
        let sql = Statement::from_string(
            db.get_database_backend(),
            format!("SELECT COUNT(*) FROM {rows}"),
        );
        let count = db.query_one_raw(sql).await.unwrap().unwrap().try_get_by_index(0).unwrap();
        db.close().await.unwrap();
        count
    }

    /// The first column of each row, which must be text.
    pub async fn texts(&self, sql: &str) -> Vec<String> {
        let db = self.connect().await;
        let rows =
            db.query_all_raw(Statement::from_string(db.get_database_backend(), sql)).await.unwrap();
        db.close().await.unwrap();
        rows.iter().map(|row| row.try_get_by_index(0).unwrap()).collect()
    }

    /// The host and port of its PostgreSQL server.
    pub fn address(&self) -> String {
        let url = url::Url::parse(&self.url).unwrap();
        format!("{}:{}", url.host_str().unwrap(), url.port().unwrap_or(5432))
    }

    pub fn is_sqlite(&self) -> bool {
        self.url.starts_with("sqlite")
    }

    /// From now on new jobs get a kind that no node knows, so that a test can see what precedes them.
    pub async fn hold_jobs(&self) {
        self.execute(match self.is_sqlite() {
true => "CREATE TRIGGER hold AFTER INSERT ON job BEGIN UPDATE job SET kind = 'held ' || kind WHERE id = new.id; END",
false => "CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN new.kind := 'held ' || new.kind; RETURN new; END $$;
CREATE TRIGGER hold BEFORE INSERT ON job FOR EACH ROW EXECUTE FUNCTION hold()",
}).await;
    }

    pub async fn release_jobs(&self) {
        self.execute(if self.is_sqlite() {
            "DROP TRIGGER hold"
        } else {
            "DROP FUNCTION hold CASCADE"
        })
        .await;
        self.update_jobs("kind = replace(kind, 'held ', '')").await;
    }

    pub async fn jobs_done(&self) {
        super::eventually("the jobs", async || (self.count("job").await == 0).then_some(())).await;
    }

    /// Like [`Self::jobs_done`], without waiting for retries to come due.
    pub async fn finish_jobs(&self) {
        super::eventually("the jobs", async || {
            self.update_jobs("run_at = 0 WHERE status = 'waiting'").await;
            (self.count("job").await == 0).then_some(())
        })
        .await;
    }

    /// Holds the write lock until the result is dropped.
    pub async fn lock(&self) -> sea_orm::DatabaseTransaction {
        let tx = sea_orm::TransactionTrait::begin(&self.connect().await).await.unwrap();
        tx.execute_unprepared("UPDATE site SET last_event = last_event").await.unwrap();
        tx
    }

    /// Every row of every table, as text.
    pub async fn dump(&self) -> Vec<String> {
        async fn rows<E: sea_orm::EntityTrait>(db: &DatabaseConnection) -> Vec<String> {
            E::find().all(db).await.unwrap().iter().map(|row| format!("{row:?}")).collect()
        }
        let db = self.connect().await;
        macro_rules! all_rows { ($($table:ident)*) => { [$(rows::<entity::$table::Entity>(&db).await),*].concat() }; }
        let mut all = with_entities!(all_rows);
        db.close().await.unwrap();
        all.sort();
        all
    }
}
