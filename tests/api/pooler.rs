//! PostgreSQL behind PgBouncer.

use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command, Stdio};

use crate::support::*;

struct PgBouncer(Child);

impl PgBouncer {
    /// With its defaults but for the mode. `db` is pointed at it.
    async fn before(db: &mut Database, mode: &str) -> Self {
        let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut url = url::Url::parse(&db.url).unwrap();
        let (name, user, host, own_port) =
            (&url.path()[1..], url.username(), url.host_str().unwrap(), url.port().unwrap_or(5432));
        let settings = format!(
            "[databases]\n{name} = host={host} port={own_port} user={user}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = {mode}\n"
        );
        let file = db.folder.path().join("pgbouncer.ini");
        std::fs::write(&file, settings).unwrap();
        let mut command = Command::new("/usr/sbin/pgbouncer");
        if file.metadata().unwrap().uid() == 0 {
            command.args(["-u", "nobody"]);
        }
        let pooler = Self(command.arg(file).stderr(Stdio::null()).spawn().unwrap());
        eventually("PgBouncer", async || std::net::TcpStream::connect(("127.0.0.1", port)).ok())
            .await;
        url.set_port(Some(port)).unwrap();
        db.url = url.into();
        pooler
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().unwrap();
    }
}

#[tokio::test]
#[ignore = "needs PgBouncer and TEST_POSTGRES_URL"]
async fn session_mode_works_as_it_comes() {
    let mut db = Database::postgres(&postgres_url().unwrap()).await;
    let _pooler = PgBouncer::before(&mut db, "session").await;
    let mut app = TestApp { node: Node::start(&db, &[]).await, db };
    let (ada, blog) = app.blogger().await;
    let cursor = ada.live_cursor().await;
    ada.publish(&blog, "Before").await;
    // The new process gets sessions that the old one has used.
    app.node.restart().await;
    let ada = app.login("ada", PASSWORD).await;
    ada.publish(&blog, "After").await;
    assert_eq!(ada.resume(&cursor).await.titles(2).await, ["Before", "After"]);
    assert_eq!(ada.count(r#"search(query: "words")"#).await, 2);
}

#[tokio::test]
#[ignore = "needs PgBouncer and TEST_POSTGRES_URL"]
async fn transaction_mode_is_refused_at_the_start() {
    let mut db = Database::postgres(&postgres_url().unwrap()).await;
    let _pooler = PgBouncer::before(&mut db, "transaction").await;
    let error = db.command(&["migrate"], "").await.unwrap_err();
    assert!(error.contains("use session mode"), "{error}");
}
