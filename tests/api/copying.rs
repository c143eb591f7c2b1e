//! Backups, and moving a site to another database.

use crate::support::*;

#[tokio::test]
async fn a_backup_taken_under_writes_is_a_consistent_site() {
    let db = Database::sqlite();
    let nodes = [Node::start(&db, &[]).await];
    let storm = Storm::start(&nodes).await;
    storm.progress(20).await;
    let copy = Database::sqlite();
    let file = copy.url.strip_prefix("sqlite://").unwrap();

    db.command(&["backup", file], "").await.unwrap();

    storm.verify(&db).await;
    let restored = Node::start(&copy, &[]).await;
    let posts = restored.client().count("posts").await;
    assert!(posts >= 20);
    assert_eq!(restored.client().count(r#"search(query: "words")"#).await, posts);
    assert_eq!(copy.count("event WHERE kind = 'post_published'").await as u64, posts);
    assert!(db.command(&["backup", file], "").await.unwrap_err().contains("already exists"));
    assert!(
        Database::sqlite()
            .command(&["backup", "x.db"], "")
            .await
            .unwrap_err()
            .contains("there is no database")
    );
}

#[tokio::test]
async fn copy_to_moves_everything_and_only_into_an_empty_database() {
    let db = Database::sqlite();
    let old = TestApp { node: Node::start(&db, &[LOOPBACK]).await, db };
    old.sample_data(3, 120).await;
    let (ada, blog) = old.blogger().await;
    old.user("bob").await;
    ada.add_member(&blog, "bob", "EDITOR").await;
    ada.must(&format!(r#"changeEmail(email: "ada@example.com", password: "{PASSWORD}")"#)).await;
    let (cursor, image) =
        (ada.live_cursor().await, ada.upload(&blog, png(700, 8)).await.text("/m/image/url"));
    let post = ada
        .post_id(&blog, json!({ "title": "Moved", "body": "北京", "tags": ["zebras"], "key": "k" }))
        .await;
    ada.try_comment(&post, "Early", Some(&ada.comment(&post, "First").await)).await.assert_ok();
    old.db.execute("UPDATE comment SET id = 1 WHERE body = 'Early'").await;
    let view = format!(r#"recordView(postId: "{post}", referrer: "https://news.example/")"#);
    old.anonymous().must(&view).await;
    std::fs::write(
        old.db.folder.path().join("a.md"),
        "---\ntitle: Imported\ndraft: true\nurl: /old/\n---\n",
    )
    .unwrap();
    old.db.command(&["import", "a.md", "--owner", "ada", "--blog", "notes"], "").await.unwrap();
    old.db.execute("INSERT INTO comment_import SELECT post_id, 1, 0 FROM post_origin").await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ hasNewsletter: true }})"#)).await;
    ada.must(&format!(r#"subscribeByEmail(blogId: "{blog}", email: "a@example.com")"#)).await;
    old.db.import_subscribers("notes", "b@example.com").await.unwrap();
    ada.set_federates(&blog, true).await;
    let (peer, object) = (Peer::start().await, ada.document_id("/blogs/notes/moved/").await);
    peer.send(&old, "eve", "Follow", ada.document_id("/blogs/notes/").await).await;
    peer.send(&old, "eve", "Like", &*object).await;
    peer.send(&old, "eve", "Create", peer.note("eve", &object, "Hi")).await;
    ada.publish(&blog, "Not mailed, for want of a server").await;
    old.db.jobs_done().await;
    old.db.hold_jobs().await;
    ada.try_webhook(&blog, &Receiver::start().await.url, "subscription { postChanged { url } }")
        .await
        .assert_ok();
    ada.start_import(&blog, "", "b.md", "# B".into()).await.assert_ok();
    let (trashed, purged) =
        (ada.publish(&blog, "Trashed").await, ada.publish(&blog, "Purged").await);
    old.user("cy").await;
    ada.add_member(&blog, "cy", "CONTRIBUTOR").await;
    let draft = json!({ "draft": true, "series": "Parts", "coAuthors": ["cy"] });
    let shared_draft = ada.post_id(&blog, draft).await;
    let cover = old.db.texts("SELECT media_key FROM image").await.remove(0);
    old.db.execute(&format!("UPDATE blog_post SET cover_id = (SELECT id FROM image WHERE media_key = '{cover}') WHERE slug = 'moved'")).await;
    for call in [
        format!(r#"deletePost(id: "{trashed}")"#),
        format!(r#"deletePost(id: "{purged}")"#),
        format!(r#"purgePost(id: "{purged}")"#),
        format!(r#"sharePost(id: "{post}")"#),
        format!(r#"setRedirect(blogId: "{blog}", from: "/gone/", to: "/")"#),
        format!(r#"inviteMember(blogId: "{blog}", email: "new@example.com", role: WRITER)"#),
        format!(r#"submitPost(id: "{shared_draft}")"#),
        format!(r#"likePost(id: "{post}")"#),
        format!(r#"followBlog(id: "{blog}")"#),
        format!(r#"report(id: "{blog}", reason: "x")"#),
        format!(r#"saveProgress(id: "{post}", input: {{ body: "Staged" }}, expectedVersion: 1)"#),
        format!(r#"autosavePost(id: "{post}", title: "", body: "", baseVersion: 1)"#),
    ] {
        ada.must(&call).await;
    }
    let root = old.admin("root").await;
    root.with_header("idempotency-key", "invite").must("createInvitation").await;
    root.must(r#"blockServer(host: "spam.example")"#).await;
    old.db
        .execute(
            "INSERT INTO recovery_code SELECT user_id, secret_hash FROM session;
        INSERT INTO ended_subscription SELECT blog_id, created_at, id, created_at FROM subscriber;
        INSERT INTO expired_event VALUES ('post_published', 1, 0);
        INSERT INTO image_object SELECT 's3://bucket/key', id, 1, 1, 0 FROM image",
        )
        .await;
    eventually("the view", async || (old.db.count("post_views").await > 0).then_some(())).await;
    for line in crate::tables::describe(&old.db).await.iter().filter(|line| line.ends_with(" key"))
    {
        let table = line.split('.').next().unwrap();
        assert!(old.db.count(table).await > 0, "this test needs a row in {table}");
    }
    let target = Database::new().await;
    // A table that no code knows, as a later migration would add.
    target.command(&["migrate"], "").await.unwrap();
    for db in [&old.db, &target] {
        db.execute("CREATE TABLE later (id bigint PRIMARY KEY, blog_id bigint REFERENCES blog (id), name text)").await;
    }
    old.db.execute("INSERT INTO later SELECT id, id, title FROM blog").await;

    old.db.command(&["copy-to", &target.url], "").await.unwrap();

    let (copied, original) = (target.dump().await, old.db.dump().await);
    assert_eq!(copied.len(), original.len());
    copied.iter().zip(&original).for_each(|(copy, row)| assert_eq!(copy, row));
    assert_eq!(target.count("later").await, 4);
    assert!(
        crate::tables::describe(&target)
            .await
            .iter()
            .any(|line| line.starts_with("comment.reply_to_id -> "))
    );
    let new = TestApp { node: Node::start(&target, &[]).await, db: target };
    let moved = new.anonymous().with_token(ada.token.as_ref().unwrap());
    assert_eq!(moved.id().await, new.login("ada", PASSWORD).await.id().await);
    assert_eq!(moved.resume(&cursor).await.titles(1).await, ["Moved"]);
    assert_eq!(moved.titles(r#"search(query: "zebra 北京")"#).await, ["Moved"]);
    assert_eq!(
        moved.titles(r#"search(query: "the")"#).await,
        ada.titles(r#"search(query: "the")"#).await
    );
    assert_eq!(moved.open(image.strip_prefix(&old.node.url).unwrap()).await.status, 200);
    assert_eq!(moved.post_id(&blog, json!({ "key": "k" })).await, post);
    moved.publish(&blog, "After").await;
    assert_eq!(moved.count("posts").await, 123);
    for url in [&new.db.url, &old.db.url] {
        assert!(old.db.command(&["copy-to", url], "").await.unwrap_err().contains("not empty"));
    }
}
