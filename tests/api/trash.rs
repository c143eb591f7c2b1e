//! Deleted posts, which can be restored, and the posts of a co-writer who leaves.

use crate::support::*;

async fn trash(client: &Client, fields: &str) -> Value {
    client
        .field(&format!(r#"blog(slug: "notes") {{ trash {{ totalCount nodes {{ {fields} }} }} }}"#))
        .await["trash"]
        .clone()
}

#[tokio::test]
async fn a_deleted_post_shows_only_in_the_trash_and_comes_back_whole_as_a_draft() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: MODERATED }})"#)).await;
    let post =
        ada.post_id(&blog, json!({ "title": "Hello", "body": "old", "tags": ["rye"] })).await;
    ada.edit(&post, json!({ "body": "new" }), None).await.assert_ok();
    let (comment, waiting) =
        (ada.comment(&post, "Mine").await, bob.comment(&post, "Waiting").await);

    ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;

    assert_eq!(
        ada.field(&format!(r#"nodes(ids: ["{post}", "{comment}", "{waiting}"]) {{ id }}"#)).await,
        json!([null, null, null])
    );
    let counts = r#"blog(slug: "notes") { posts(status: DRAFT) { totalCount } pendingComments { totalCount } }"#;
    assert_eq!(
        ada.field(counts).await,
        json!({ "posts": { "totalCount": 0 }, "pendingComments": { "totalCount": 0 } })
    );
    assert_eq!(ada.attempt(&format!(r#"publishPost(id: "{post}")"#)).await, "id:NOT_FOUND");
    assert_eq!(
        trash(&ada, "slug body html tags { name }").await["nodes"],
        json!([{ "slug": "hello", "body": "new", "html": "<p>new</p>\n", "tags": [{ "name": "rye" }] }])
    );
    assert_eq!(ada.post(&blog, json!({ "title": "Hello" })).await["slug"], "hello");

    ada.must(&format!(r#"restorePost(id: "{post}")"#)).await;

    assert_eq!(
        ada.node(&post, "Post", "slug status revisions { totalCount } comments { totalCount }")
            .await,
        json!({ "slug": "hello-2", "status": "DRAFT", "revisions": { "totalCount": 2 }, "comments": { "totalCount": 1 } })
    );
    assert_eq!(trash(&ada, "id").await["totalCount"], 0);
}

#[tokio::test]
async fn a_writer_sees_only_their_own_trash_and_only_that_can_be_purged() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    let (hers, his) = (ada.publish(&blog, "Hers").await, bob.publish(&blog, "His").await);
    assert_eq!(ada.attempt(&format!(r#"purgePost(id: "{hers}")"#)).await, "id:NOT_FOUND");
    for post in [&hers, &his] {
        ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;
    }

    assert_eq!(each(&trash(&ada, "title").await["nodes"], "/title"), ["His", "Hers"]);
    assert_eq!(
        trash(&bob, "title").await,
        json!({ "totalCount": 1, "nodes": [{ "title": "His" }] })
    );

    let browser = app.browser("ada").await;
    browser.open("/dashboard/trash/").await.shows(200, &["His", "Hers"]);
    browser.submit(&format!("/posts/{hers}/purge/"), &[]).await.shows(303, &[]);
    browser.submit("/dashboard/trash/", &[("restore", &his)]).await.shows(303, &[]);
    app.db.jobs_done().await;
    assert_eq!(app.db.texts("SELECT slug FROM blog_post").await, ["his"]);
}

#[tokio::test]
async fn a_leaving_co_writer_hands_over_their_posts_and_images() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    for number in 0..25 {
        bob.post_id(&blog, json!({ "title": "Guest", "draft": number == 0 })).await;
    }
    bob.upload(&blog, png(1, 1)).await.assert_ok();
    bob.publish(&bob.create_blog("Own").await, "Gone").await;
    let browser = app.browser("bob").await;
    browser.open("/accounts/delete/").await.shows(200, &["25 posts and 1 image"]);

    browser
        .submit("/accounts/delete/", &[("password", PASSWORD), ("handOver", "on")])
        .await
        .shows(303, &[]);
    app.db.jobs_done().await;

    assert_eq!(
        app.anonymous()
            .field(r#"user(username: "ada") { posts(first: 1) { totalCount nodes { byline } } }"#)
            .await,
        json!({ "posts": { "totalCount": 24, "nodes": [{ "byline": "bob" }] } })
    );
    assert_eq!((app.db.count("blog_post").await, app.db.count("image").await), (25, 1));
}
