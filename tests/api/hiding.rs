//! Hiding a user. Everything that `mallory` makes has the word `spam` in it, and nothing else has.

use crate::support::*;

const QUERY: &str = r#"{
    posts(first: 100) { totalCount nodes { title likeCount comments { totalCount nodes { body } } next { title } related { title } } }
    blogs { totalCount nodes { title followerCount posts { totalCount } archive { postCount } } }
    blog(slug: "spam") { title }
    user(username: "mallory") { bio }
    search(query: "words") { totalCount nodes { title } }
    terms(kind: TAG) { nodes { name postCount } }
}"#;

const SHARED_PAGES: [&str; 10] = [
    "/",
    "/blogs/",
    "/blogs/notes/",
    "/blogs/notes/hello/",
    "/search/?q=words",
    "/tags/both/",
    "/feed.atom",
    "/feed.json",
    "/blogs/notes/feed.rss",
    "/sitemap.xml",
];

async fn set_hidden(root: &Client, user: &str, is_hidden: bool) {
    root.must(&format!(r#"updateUser(id: "{user}", input: {{ isHidden: {is_hidden} }})"#)).await;
}

#[tokio::test]
async fn a_hidden_user_leaves_no_trace_and_comes_back_whole() {
    let app = TestApp::start().await;
    let ((ada, notes), mallory, root, reader) =
        (app.blogger().await, app.user("mallory").await, app.admin("root").await, app.anonymous());
    let hello = ada.post_id(&notes, json!({ "tags": ["both"] })).await;
    ada.add_member(&notes, "mallory", "WRITER").await;
    let mut without = reader.ask(QUERY).await.data();
    without["user"] = Value::Null;

    let (id, blog) = (mallory.id().await, mallory.create_blog("spam").await);
    // More than the hiding itself reaches, so that some are left to its job.
    for _ in 0..55 {
        mallory.post_id(&blog, json!({ "title": "spam", "tags": ["spam", "both"] })).await;
    }
    let guest_post = mallory.post_id(&notes, json!({ "title": "spam", "tags": ["both"] })).await;
    let comment = mallory.comment(&hello, "spam").await;
    let image =
        mallory.upload(&blog, png(9, 9)).await.text("/m/image/url").replace(&app.node.url, "");
    for call in [
        format!(r#"likePost(id: "{hello}")"#),
        format!(r#"followBlog(id: "{notes}")"#),
        r#"updateProfile(input: { bio: "spam" })"#.into(),
    ] {
        mallory.must(&call).await;
    }
    let own_pages = [
        "/blogs/spam/",
        "/blogs/spam/spam/",
        "/blogs/spam/feed.atom",
        "/blogs/spam/rss/",
        "/blogs/notes/spam/",
        "/users/mallory/",
        &image,
    ];
    // The third request is cached.
    for path in SHARED_PAGES.repeat(3) {
        reader.open(path).await.shows(200, &["spam"]);
    }
    for path in own_pages.repeat(3) {
        assert!(reader.open(path).await.status < 400, "{path}");
    }
    let with = reader.ask(QUERY).await.data();
    let mut changes =
        reader.subscribe(&format!(r#"postChanged(blogId: "{notes}") {{ change }}"#)).await;

    app.db.hold_jobs().await;
    set_hidden(&root, &id, true).await;
    for is_job_done in [false, true] {
        if is_job_done {
            app.db.release_jobs().await;
            app.db.jobs_done().await;
        }
        assert_eq!(reader.ask(QUERY).await.data(), without, "{is_job_done}");
        for path in SHARED_PAGES {
            reader.open(path).await.shows(200, &[]).hides(&["spam", "mallory"]);
        }
        for path in own_pages {
            assert_eq!(reader.open(path).await.status, 404, "{path}");
        }
        for id in [&id, &blog, &guest_post, &comment] {
            assert_eq!(reader.field(&format!(r#"node(id: "{id}") {{ id }}"#)).await, Value::Null);
        }
        assert_eq!(
            ada.field("viewer { account { notifications { totalCount } } }").await["account"]["notifications"]
                ["totalCount"],
            0
        );
    }
    assert_eq!(changes.event().await["change"], "REMOVED");

    set_hidden(&root, &id, false).await;
    app.db.jobs_done().await;
    assert_eq!(reader.ask(QUERY).await.data(), with);
    assert_eq!(changes.event().await["change"], "PUBLISHED");
    assert_eq!(reader.open(&image).await.status, 200);
}

#[tokio::test]
async fn what_a_hidden_user_writes_is_delivered_to_nobody() {
    let (mailbox, receiver) = (Mailbox::start().await, Receiver::start().await);
    let app = mailbox.app("smtp://HOST", &[LOOPBACK]).await;
    let ((ada, blog), mallory) =
        (app.newsletter(&["a@example.com"]).await, app.user("mallory").await);
    ada.add_member(&blog, "mallory", "EDITOR").await;
    ada.try_webhook(&blog, &receiver.url, "subscription { postPublished { post { title } } }")
        .await
        .assert_ok();
    let mut feed = ada.resume(&ada.live_cursor().await).await;
    set_hidden(&app.admin("root").await, &mallory.id().await, true).await;

    mallory.publish(&blog, "spam").await;
    mallory.publish(&mallory.create_blog("spam").await, "spam").await;
    mallory.post_id(&blog, json!({ "title": "spam", "publishAt": in_millis(1500) })).await;
    eventually("the schedule", async || {
        (app.db.count("blog_post WHERE status = 'scheduled'").await == 0).then_some(())
    })
    .await;
    let real = ada.publish(&blog, "Real").await;
    assert_eq!(mallory.edit(&real, json!({ "title": "spam" }), None).await.outcome(), "FORBIDDEN");
    assert_eq!(feed.titles(1).await, ["Real"]);
    assert_eq!(receiver.accepted(1, "/data/postPublished/post/title").await, ["Real"]);
    app.db.jobs_done().await;
    assert_eq!(Vec::from_iter(mailbox.all().iter().map(|mail| mail.header("Subject"))), ["Real"]);
    assert_eq!(app.anonymous().titles("blogs").await, ["Notes"]);
}

#[tokio::test]
async fn a_hidden_editor_can_do_nothing_to_the_posts_and_images_of_others() {
    let app = TestApp::start().await;
    let ((ada, blog), eve) = (app.blogger().await, app.user("eve").await);
    ada.must(&format!(r#"setBlogMember(blogId: "{blog}", username: "eve", role: EDITOR)"#)).await;
    let (post, draft) =
        (ada.publish(&blog, "Peas").await, ada.post_id(&blog, json!({ "draft": true })).await);
    let image = ada.upload(&blog, png(9, 9)).await.text("/m/image/id");
    let (root, id) = (app.admin("root").await, eve.id().await);
    let calls = [
        format!(r#"publishPost(id: "{draft}")"#),
        format!(r#"updateImage(id: "{image}", alt: "Spam")"#),
        format!(r#"deletePost(id: "{post}")"#),
    ];
    for (is_hidden, outcomes) in
        [(true, ["id:NOT_FOUND", "FORBIDDEN", "FORBIDDEN"]), (false, ["OK"; 3])]
    {
        root.must(&format!(r#"updateUser(id: "{id}", input: {{ isHidden: {is_hidden} }})"#)).await;
        assert_eq!(eve.node(&draft, "Post", "id").await.is_null(), is_hidden);
        for (call, outcome) in calls.iter().zip(outcomes) {
            assert_eq!(eve.attempt(call).await, outcome, "{call}");
        }
    }
}

#[tokio::test]
async fn a_hidden_user_cannot_reach_readers_by_handing_over() {
    let app = TestApp::start().await;
    let ((ada, blog), mallory) = (app.blogger().await, app.user("mallory").await);
    ada.add_member(&blog, "mallory", "WRITER").await;
    mallory.publish(&blog, "spam").await;
    mallory.post_id(&blog, json!({ "publishAt": in_millis(3_600_000) })).await;
    let draft = mallory.post_id(&blog, json!({ "draft": true })).await;
    mallory.must(&format!(r#"sharePost(id: "{draft}")"#)).await;
    mallory.upload(&blog, png(9, 9)).await.assert_ok();
    set_hidden(&app.admin("root").await, &mallory.id().await, true).await;
    mallory.must(&format!(r#"deleteAccount(password: "{PASSWORD}", handOver: true)"#)).await;
    app.db.jobs_done().await;

    assert_eq!(app.db.count("blog_post WHERE status = 'draft'").await, 3);
    assert_eq!((app.db.count("post_share").await, app.db.count("image").await), (0, 0));
}

#[tokio::test]
async fn a_hidden_users_export_has_their_covers_and_comments() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let cover = ada.upload(&blog, png(9, 9)).await.text("/m/image/id");
    let post = ada.post_id(&blog, json!({ "title": "Peas", "coverId": cover })).await;
    ada.comment(&post, "My own words").await;
    set_hidden(&app.admin("root").await, &ada.id().await, true).await;

    app.user("bob").await;
    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();
    app.db.command(&["import", "out", "--owner", "bob", "--blog", "copy"], "").await.unwrap();
    assert_eq!(app.db.count("blog_post WHERE cover_id IS NOT NULL").await, 2);
    assert_eq!(app.db.count("comment").await, 2);
}
