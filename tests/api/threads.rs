//! Threads of comments, authors' edits, and following both live.

use crate::support::*;

async fn edit(client: &Client, comment: &str, body: &str) -> Answer {
    client
        .mutate(
            &format!(r#"updateComment(id: "{comment}", body: "{body}")"#),
            "comment { isApproved editedAt }",
        )
        .await
}

async fn set_policy(owner: &Client, blog: &str, policy: &str) {
    owner.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: {policy} }})"#)).await;
}

#[tokio::test]
async fn every_public_comment_is_at_the_top_level_or_among_one_comments_replies() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let post = ada.publish(&blog, "Hello").await;
    let question = bob.comment(&post, "Question").await;
    ada.try_comment(&post, "Answer", Some(&question)).await.assert_ok();
    let thread = async || {
        let fields =
            "comments(topLevel: true) { totalCount nodes { body replies { nodes { body } } } }";
        app.anonymous().node(&post, "Post", fields).await["comments"].clone()
    };
    let only = |body: &str, replies: Value| json!({ "totalCount": 1, "nodes": [{ "body": body, "replies": { "nodes": replies } }] });
    set_policy(&ada, &blog, "MODERATED").await;
    bob.try_comment(&post, "Pending", Some(&question)).await.assert_ok();
    assert_eq!(thread().await, only("Question", json!([{ "body": "Answer" }])));

    assert_eq!(
        edit(&bob, &question, "Question").await.at("/m/comment"),
        json!({ "isApproved": true, "editedAt": null })
    );
    let edited = edit(&bob, &question, "Spam").await.at("/m/comment");

    assert!(edited["isApproved"] == false && edited["editedAt"].is_string());
    assert_eq!(thread().await, only("Answer", json!([])));
    set_policy(&ada, &blog, "CLOSED").await;
    assert_eq!(bob.node(&question, "Comment", "viewerCanEdit").await["viewerCanEdit"], false);
    assert_eq!(edit(&bob, &question, "Again").await.outcome(), "FORBIDDEN");
}

#[tokio::test]
async fn comment_changed_tells_of_every_change_once_live_and_on_resuming() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let (post, other) = (ada.publish(&blog, "Hello").await, ada.publish(&blog, "Other").await);
    let follow = async |after: &str| {
        app.anonymous()
            .subscribe(&format!(
                r#"commentChanged(postId: "{post}" {after}) {{ change commentId }}"#
            ))
            .await
    };
    let (start, live) = (ada.live_cursor().await, follow("").await);

    let (first, second) = (bob.comment(&post, "One").await, bob.comment(&post, "Two").await);
    bob.comment(&other, "Elsewhere").await;
    edit(&bob, &first, "Edited").await.assert_ok();
    set_policy(&ada, &blog, "MODERATED").await;
    bob.comment(&post, "Never approved").await;
    edit(&bob, &first, "Held").await.assert_ok();
    edit(&bob, &first, "Still held").await.assert_ok();
    ada.must(&format!(r#"approveComment(id: "{first}")"#)).await;
    bob.must(&format!(r#"deleteComment(id: "{first}")"#)).await;
    bob.must(r#"deleteAccount(password: "correct horse")"#).await;
    app.db.jobs_done().await;
    let last = ada.comment(&post, "Last").await;
    ada.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
    edit(&ada, &last, "Hidden").await.assert_ok();

    let expected = [
        ("ADDED", &first),
        ("ADDED", &second),
        ("UPDATED", &first),
        ("REMOVED", &first),
        ("ADDED", &first),
        ("REMOVED", &first),
        ("REMOVED", &second),
        ("ADDED", &last),
        ("UPDATED", &last),
    ];
    for mut socket in [live, follow(&format!(r#"after: "{start}""#)).await] {
        for (change, id) in expected {
            assert_eq!(socket.event().await, json!({ "change": change, "commentId": id }));
        }
    }
}

#[tokio::test]
async fn an_author_edits_their_comment_on_the_site() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let comment = bob.comment(&ada.publish(&blog, "Hello").await, "Frist").await;
    let (browser, path) = (app.browser("bob").await, format!("/comments/{comment}/edit/"));
    browser.open("/blogs/notes/hello/").await.shows(200, &[&path]);

    browser.submit(&path, &[("body", "First")]).await.shows(303, &[]);

    ada.open("/blogs/notes/hello/").await.shows(200, &["First", "edited"]).hides(&[&path]);
    ada.open(&path).await.shows(403, &[]);
}
