//! A database for one test, and commands run against it.

use std::io::Write;
use std::process::{Command, Stdio};

use sea_orm::{ConnectOptions, ConnectionTrait, DatabaseConnection, Statement};
use tempfile::TempDir;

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

    /// Every row of every table, as text.
    pub async fn dump(&self) -> Vec<String> {
        async fn rows<E: sea_orm::EntityTrait>(db: &DatabaseConnection) -> Vec<String> {
            E::find().all(db).await.unwrap().iter().map(|row| format!("{row:?}")).collect()
        }
        let db = self.connect().await;
        macro_rules! tables {
            ($($table:ident)*) => { [$(rows::<entity::$table::Entity>(&db).await),*].concat() };
        }
        let mut all = tables!(user session mail_token blog blog_slug blog_member blog_post post_origin post_views post_tally post_rendering
            post_revision post_slug term post_term comment image image_file idempotency_key event site);
        db.close().await.unwrap();
        all.sort();
        all
    }
}
