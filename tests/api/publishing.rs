//! Drafts and schedules.

use crate::support::*;

#[tokio::test]
async fn only_the_published_post_is_counted_and_each_status_lists_for_its_editors() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Out").await;
    ada.post(&blog, json!({ "title": "Draft", "draft": true })).await;
    ada.post(&blog, json!({ "title": "Soon", "publishAt": in_millis(86_400_000) })).await;

    assert_eq!((app.anonymous().count("posts").await, ada.count("posts").await), (1, 1));
    assert_eq!(ada.titles("posts(filter: { status: DRAFT })").await, ["Draft"]);
    assert_eq!(ada.titles("posts(filter: { status: SCHEDULED })").await, ["Soon"]);
}

#[tokio::test]
async fn a_schedule_is_kept_in_utc_whatever_the_servers_zone() {
    let app = TestApp::with(&[("TZ", "Asia/Kolkata")]).await;
    let (ada, blog) = app.blogger().await;

    let id = ada.post_id(&blog, json!({ "publishAt": "2131-03-01T09:00:00+05:30" })).await;

    let edited = ada.edit(&id, json!({ "title": "Later" }), None).await.at("/m/post");
    assert_eq!(
        (&edited["status"], &edited["publishedAt"]),
        (&json!("SCHEDULED"), &json!("2131-03-01T03:30:00Z"))
    );
    for time in ["tomorrow", "2031-03-01T09:00:00", "9999-12-31T23:59:59-01:00"] {
        assert_eq!(
            ada.try_post(&blog, json!({ "publishAt": time })).await.outcome(),
            "BAD_USER_INPUT"
        );
    }
}

#[tokio::test]
async fn a_scheduled_post_is_announced_once_by_two_nodes_and_an_open_editor_still_saves() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let other = Node::start(&app.db, &[]).await;
    let mut feed = other.client().resume(&ada.live_cursor().await).await;

    let id = ada.post_id(&blog, json!({ "title": "Due", "publishAt": in_millis(500) })).await;

    assert_eq!(feed.titles(1).await, ["Due"]);
    assert_eq!(
        ada.edit(&id, json!({ "body": "Fixed." }), Some(1)).await.at("/m/post/status"),
        "PUBLISHED"
    );
    ada.publish(&blog, "Next").await;
    assert_eq!(feed.titles(1).await, ["Next"]);
}

#[tokio::test]
async fn a_post_that_fell_due_while_the_server_was_down_goes_out_at_its_start() {
    let mut app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "title": "Overdue", "publishAt": in_millis(86_400_000) })).await;
    let cursor = ada.live_cursor().await;
    app.node.kill();
    app.db.execute("UPDATE blog_post SET listed_at = created_at").await;

    app.node.restart().await;

    assert_eq!(ada.resume(&cursor).await.titles(1).await, ["Overdue"]);
}

#[tokio::test]
async fn publishing_backdates_and_withdraws_without_a_new_version() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada.post_id(&blog, json!({ "draft": true })).await;
    let state = async |call: String| {
        ada.mutate(&call, "post { status publishedAt version }").await.at("/m/post")
    };

    let backdated = state(format!(r#"publishPost(id: "{id}", at: "1999-01-01T00:00:00Z")"#)).await;

    assert_eq!(
        backdated,
        json!({ "status": "PUBLISHED", "publishedAt": "1999-01-01T00:00:00Z", "version": 1 })
    );
    assert_eq!(state(format!(r#"publishPost(id: "{id}")"#)).await, backdated);
    let withdrawn = state(format!(r#"unpublishPost(id: "{id}")"#)).await;
    assert_eq!(withdrawn, json!({ "status": "DRAFT", "publishedAt": null, "version": 1 }));
}
