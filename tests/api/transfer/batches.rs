//! An import checks first, and then writes in short transactions.

use super::*;

/// A post in which each comment answers the one before.
fn long_thread(comments: usize) -> String {
    let comment = |number: usize| {
        format!(
            "  - {{ id: {}, reply_to: {number}, author: A, body: \"c{number}\" }}\n",
            number + 1
        )
    };
    format!(
        "---\ntitle: Busy\ndate: 2020-01-01\ncomments:\n{}---\nWords",
        (0..comments).map(comment).collect::<String>()
    )
}

async fn assert_whole_thread(db: &Database, comments: i64) {
    assert_eq!(db.texts("SELECT DISTINCT body FROM comment").await.len() as i64, comments);
    assert_eq!((db.count("comment").await, db.count("comment_import").await), (comments, 0));
    assert_eq!(db.count("comment WHERE reply_to_id = id - 1").await, comments - 1);
}

#[tokio::test]
async fn a_fault_at_the_end_of_a_long_file_changes_nothing() {
    let site = Move::new().await;
    let mut items: Vec<String> =
        (0..600).map(|number| item(&format!("p{number}"), "Words", "")).collect();
    items.push("<item><title>cut</item>".into());
    site.write("a.xml", wxr(&items));
    let before = site.app.db.dump().await;

    site.import("a.xml", "new", &[]).await.unwrap_err();

    assert!(site.app.db.dump().await == before);
}

#[tokio::test]
async fn a_killed_import_is_completed_by_running_it_again() {
    let site = Move::new().await;
    let own = site.ada.create_blog("Own").await;
    site.write(
        "a.xml",
        wxr(&(0..1500).map(|number| item(&format!("p{number}"), "Words", "")).collect::<Vec<_>>()),
    );
    let mut import = site
        .app
        .db
        .blogmaker()
        .args(["import", "a.xml", "--owner", "ada", "--blog", "new"])
        .spawn()
        .unwrap();

    eventually("the first posts", async || {
        (site.app.db.count("post_origin").await > 0).then_some(())
    })
    .await;
    site.ada.publish(&own, "Meanwhile").await;
    import.kill().unwrap();
    import.wait().unwrap();
    let before = site.app.db.count("post_origin").await;
    assert!(before < 1500, "the import was one transaction, or let nobody else write");
    let report = site.import("a.xml", "new", &[]).await.unwrap();

    assert_mentions(
        &report,
        &[&format!("Published posts {}", 1500 - before), &format!("already there {before}")],
    );
    assert_eq!(
        (site.ada.count("posts").await, site.app.db.count("blog_post WHERE slug LIKE '%-2'").await),
        (1501, 0)
    );
}

#[tokio::test]
async fn a_long_thread_is_stored_in_steps_and_can_be_resumed() {
    let site = Move::new().await;
    site.write("a.md", long_thread(900));
    site.import("a.md", "new", &[]).await.unwrap();
    assert_whole_thread(&site.app.db, 900).await;
    // As a kill would have left it.
    site.app
        .db
        .execute(
            "INSERT INTO comment_import SELECT min(post_id), min(id), 400 FROM comment;
        DELETE FROM comment WHERE id >= (SELECT first_comment_id + 400 FROM comment_import)",
        )
        .await;

    assert_mentions(&site.import("a.md", "new", &["--dry-run"]).await.unwrap(), &["Comments 500"]);
    assert_mentions(
        &site.import("a.md", "new", &[]).await.unwrap(),
        &["Comments 500", "already there 1"],
    );

    assert_whole_thread(&site.app.db, 900).await;
    site.app.db.command(&["export", "out", "--blog", "new"], "").await.unwrap();
    site.ada
        .must(&format!(
            "deleteBlog(id: {})",
            site.ada.field(r#"blog(slug: "new") { id }"#).await["id"]
        ))
        .await;
    site.import("out", "new", &[]).await.unwrap();
    site.app.db.jobs_done().await;
    assert_whole_thread(&site.app.db, 900).await;
}

#[tokio::test]
async fn a_deleted_post_is_imported_again_before_its_rows_are_gone() {
    let site = Move::new().await;
    site.write("a.xml", wxr(&[item("a", "Words", "")]));
    site.import("a.xml", "new", &[]).await.unwrap();
    site.app.db.hold_jobs().await;
    site.ada
        .must(&format!(
            "deletePost(id: {})",
            site.ada.field("posts { nodes { id } }").await["nodes"][0]["id"]
        ))
        .await;

    site.import("a.xml", "new", &[]).await.unwrap();

    assert_eq!(site.posts("new").await["a"]["title"], "Title of a");
}

#[tokio::test]
async fn markup_past_the_limits_is_imported_as_plain_text_with_a_warning() {
    let site = Move::new().await;
    let body = format!(r#"<p><a title="{}">{}"#, "&".repeat(10_000), "<p>x".repeat(2800));
    site.write("a.md", format!("---\ntitle: Grown\ndate: 2020-01-01\n---\n{body}"));

    assert_mentions(&site.import("a.md", "new", &[]).await.unwrap(), &["it is now plain text"]);

    let post = &site.posts("new").await["a"];
    assert!(post["format"] == "TEXT" && post["body"] == body);
}

#[tokio::test]
async fn a_dry_run_a_backup_and_a_start_need_no_write_lock() {
    let site = Move::new().await;
    site.write("a.xml", wxr(&[item("a", "Words", ""), item("a", "Again", "")]));
    let lock = site.app.db.lock().await;

    let dry_run = site.import("a.xml", "new", &["--dry-run"]).await.unwrap();
    assert_eq!(Node::start(&site.app.db, &[]).await.client().count("posts").await, 0);
    if site.app.db.is_sqlite() {
        site.app.db.command(&["backup", "copy.db"], "").await.unwrap();
    }

    lock.rollback().await.unwrap();
    let real = site.import("a.xml", "new", &[]).await.unwrap();
    assert_eq!(dry_run.split_once('\n').unwrap().1, real.split_once('\n').unwrap().1);
    assert_mentions(&real, &["got a number"]);
}
