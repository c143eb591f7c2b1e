//! The live feed: every event once, in order.

use crate::support::*;

#[tokio::test]
async fn a_subscriber_gets_the_new_posts_that_it_asked_for() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let other = ada.create_blog("Other").await;
    ada.publish(&blog, "Earlier").await;
    let reader = app.anonymous();
    let mut all = reader.subscribe("postPublished { post { title } }").await;
    let mut one_blog = reader
        .subscribe(&format!(r#"postPublished(blogId: "{blog}") {{ post {{ title }} }}"#))
        .await;
    let mut one_tag = reader.subscribe(r#"postPublished(tag: "rust") { post { title } }"#).await;

    ada.post(&blog, json!({ "draft": true })).await;
    ada.publish(&other, "One").await;
    ada.post(&blog, json!({ "title": "Two", "tags": ["Rust"] })).await;

    assert_eq!(all.titles(2).await, ["One", "Two"]);
    assert_eq!(one_blog.titles(1).await, ["Two"]);
    assert_eq!(one_tag.titles(1).await, ["Two"]);
}

#[tokio::test]
async fn post_changed_tells_what_the_public_sees() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut feed = app.anonymous().subscribe("postChanged { change postId post { title } }").await;
    let id = ada.post_id(&blog, json!({ "draft": true })).await;
    let rename = |title: &str| format!(r#"updatePost(id: "{id}", input: {{ title: "{title}" }})"#);
    let publish = format!(r#"publishPost(id: "{id}")"#);
    ada.must(&rename("One")).await;

    for (call, change, title) in [
        (&publish, "PUBLISHED", Some("One")),
        (&rename("Two"), "UPDATED", Some("Two")),
        (&format!(r#"unpublishPost(id: "{id}")"#), "REMOVED", None),
        (&publish, "PUBLISHED", Some("Two")),
        (&format!(r#"deleteBlog(id: "{blog}")"#), "REMOVED", None),
    ] {
        ada.must(call).await;
        let post = title.map(|title| json!({ "title": title }));
        assert_eq!(feed.event().await, json!({ "change": change, "postId": id, "post": post }));
    }
}

#[tokio::test]
async fn a_replay_shows_posts_as_they_are_now_and_passes_over_hidden_ones() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let cursor = ada.live_cursor().await;
    let (hidden, edited) = (ada.publish(&blog, "Hidden").await, ada.publish(&blog, "Old").await);

    ada.must(&format!(r#"unpublishPost(id: "{hidden}")"#)).await;
    ada.edit(&edited, json!({ "title": "New" }), None).await.assert_ok();

    assert_eq!(ada.resume(&cursor).await.titles(1).await, ["New"]);
}

#[tokio::test]
async fn a_subscriber_resumes_after_kill_9_with_every_post_once() {
    let mut app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut feed = ada.resume(&ada.live_cursor().await).await;
    ada.publish(&blog, "Seen").await;
    let cursor = feed.event().await["cursor"].as_str().unwrap().to_owned();
    ada.publish(&blog, "Unread").await;

    app.node.restart().await;
    ada.publish(&blog, "Missed").await;
    let mut feed = ada.resume(&cursor).await;
    ada.publish(&blog, "Live").await;

    assert_eq!(feed.titles(3).await, ["Unread", "Missed", "Live"]);
    feed.sync().await;
}

#[tokio::test]
async fn nothing_falls_between_a_page_and_its_live_cursor() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let write = futures_util::future::join_all((0..4).map(async |writer| {
        for number in 0..10 {
            ada.publish(&blog, &format!("{writer}-{number}")).await;
        }
    }));
    let read = async {
        let mut pages = Vec::new();
        for _ in 0..10 {
            pages.push(ada.ask("{ posts(first: 100) { nodes { title } } liveCursor }").await);
        }
        pages
    };

    let (_, pages) = tokio::join!(write, read);

    ada.publish(&blog, "End").await;
    for page in pages {
        let mut seen: std::collections::HashSet<String> =
            each(&page.at("/posts/nodes"), "/title").into_iter().collect();
        let mut feed = ada.resume(&page.text("/liveCursor")).await;
        while !seen.contains("End") {
            seen.extend(feed.titles(1).await);
        }
        assert_eq!(seen.len(), 41);
    }
}

#[tokio::test]
async fn a_malformed_foreign_or_future_cursor_is_bad_input() {
    let (app, other) = (TestApp::start().await, TestApp::start().await);
    let future = format!("{}f", &app.anonymous().live_cursor().await[..31]);

    for cursor in
        ["", "nonsense", "ééééééééééééééééé", &other.anonymous().live_cursor().await, &future]
    {
        assert_eq!(
            app.anonymous().resume(cursor).await.error().await,
            "BAD_USER_INPUT",
            "{cursor}"
        );
    }
}

#[tokio::test]
async fn a_cursor_from_before_the_kept_events_has_expired() {
    let mut app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let too_old = ada.live_cursor().await;
    ada.publish(&blog, "Forgotten").await;
    let just_in_time = ada.live_cursor().await;
    app.db.execute("UPDATE event SET created_at = created_at - 2678400000000").await;
    ada.publish(&blog, "Kept").await;

    app.node.restart().await;
    eventually("old events to go", async || (app.db.count("event").await == 1).then_some(())).await;

    assert_eq!(ada.resume(&too_old).await.error().await, "CURSOR_EXPIRED");
    assert_eq!(ada.resume(&just_in_time).await.titles(1).await, ["Kept"]);
}

#[tokio::test]
async fn sample_data_shows_on_a_running_server_and_is_not_announced() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut feed = ada.subscribe("postChanged { post { title } }").await;
    assert_eq!(app.anonymous().count("posts").await, 0);

    app.sample_data(2, 7).await;

    eventually("the new posts", async || (app.anonymous().count("posts").await == 7).then_some(()))
        .await;
    ada.publish(&blog, "Real").await;
    assert_eq!(feed.titles(1).await, ["Real"]);
}

#[tokio::test]
async fn a_subscriber_that_stops_reading_delays_nobody_and_misses_nothing() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    // Each event is 2 MB, so the socket's buffers are full long before the last.
    let copies: String = (0..100).map(|number| format!("a{number}: body ")).collect();
    let mut slow =
        app.anonymous().subscribe(&format!("postPublished {{ post {{ title {copies} }} }}")).await;
    let mut quick = app.anonymous().subscribe("postPublished { post { title } }").await;
    let titles: Vec<String> = (0..15).map(|number| number.to_string()).collect();

    for title in &titles {
        ada.post(&blog, json!({ "title": title, "body": "x".repeat(20_000), "format": "TEXT" }))
            .await;
        assert_eq!(quick.titles(1).await, [title.as_str()]);
    }

    assert_eq!(slow.titles(15).await, titles);
}
