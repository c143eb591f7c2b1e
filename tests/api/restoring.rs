//! `restore` and `reset-cursors`.

use crate::support::*;

async fn site_with_backup() -> (TestApp, Client, String) {
    let db = Database::sqlite();
    let app = TestApp { node: Node::start(&db, &[]).await, db };
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Kept").await;
    app.db.command(&["backup", "backup.db"], "").await.unwrap();
    (app, ada, blog)
}

async fn is_accepted(client: &Client, cursor: &str) -> bool {
    client.ask(&format!(r#"{{ postChanges(after: "{cursor}") {{ cursor }} }}"#)).await.outcome()
        != "BAD_USER_INPUT"
}

#[tokio::test]
async fn a_restore_waits_for_the_server_to_stop_and_keeps_the_old_database() {
    let (mut app, ada, blog) = site_with_backup().await;
    let cursor = ada.live_cursor().await;
    ada.publish(&blog, "Later").await;
    assert!(
        app.db
            .command(&["restore", "backup.db"], "")
            .await
            .unwrap_err()
            .contains("stop the server")
    );

    app.node.kill();
    let said = app.db.command(&["restore", "backup.db"], "").await.unwrap();
    app.node.restart().await;
    assert_eq!(app.anonymous().titles("posts").await, ["Kept"]);
    assert!(!is_accepted(&app.anonymous(), &cursor).await);

    app.node.kill();
    let old = said.split_once(" is now ").unwrap().1.trim_end_matches(['.', '\n']);
    app.db.command(&["restore", old], "").await.unwrap();
    app.node.restart().await;
    assert_eq!(app.anonymous().titles("posts").await, ["Later", "Kept"]);
}

#[tokio::test]
async fn a_bad_backup_changes_nothing() {
    let (mut app, ..) = site_with_backup().await;
    app.node.kill();
    let read = |name: &str| std::fs::read(app.db.folder.path().join(name)).unwrap();
    let (good, before) = (read("backup.db"), ["test.db", "test.db-wal"].map(read));
    let mut scribbled = good.clone();
    scribbled[8192..20_000].fill(7);
    for (file, cause) in [
        (&good[..20_000], "damaged"),
        (&scribbled, "damaged"),
        (b"", "no database"),
        (&[b'x'; 5000], "not a database"),
    ] {
        std::fs::write(app.db.folder.path().join("bad.db"), file).unwrap();
        let error = app.db.command(&["restore", "bad.db"], "").await.unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    assert!(app.db.command(&["restore", "absent.db"], "").await.unwrap_err().contains("absent.db"));
    assert!(["test.db", "test.db-wal"].map(read) == before);
}

#[tokio::test]
async fn resetting_cursors_refuses_the_old_ones() {
    let mut app = TestApp::start().await;
    let cursor = app.anonymous().live_cursor().await;
    assert!(is_accepted(&app.anonymous(), &cursor).await);
    app.db.command(&["reset-cursors"], "").await.unwrap();
    app.node.restart().await;
    assert!(!is_accepted(&app.anonymous(), &cursor).await);
}
