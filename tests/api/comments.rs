//! Comments and their moderation.

use crate::support::*;

async fn set_policy(owner: &Client, blog: &str, policy: &str) {
    owner.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: {policy} }})"#)).await;
}

#[tokio::test]
async fn a_comment_has_no_images_or_raw_html_and_its_links_are_marked() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Hello").await;

    for (body, html) in [
        (
            "*a* [b](https://example.com)",
            r#"<em>a</em> <a href="https://example.com" rel="nofollow ugc">b</a>"#,
        ),
        ("a <b>c</b> ![d](https://example.com/e.png)", "a &lt;b&gt;c&lt;/b&gt; "),
        (
            "[a](javascript:void(0))[b](javascript&#58;void(0))",
            r#"<a rel="nofollow ugc">a</a><a rel="nofollow ugc">b</a>"#,
        ),
    ] {
        assert_eq!(
            ada.try_comment(&post, body, None).await.text("/m/comment/html"),
            format!("<p>{html}</p>\n")
        );
    }
}

#[tokio::test]
async fn a_bad_comment_gets_all_of_its_mistakes() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (post, other) = (ada.publish(&blog, "One").await, ada.publish(&blog, "Two").await);
    let elsewhere = ada.comment(&other, "Hi").await;

    assert_eq!(
        ada.try_comment(&post, " \n", Some(&elsewhere)).await.outcome(),
        "body:REQUIRED replyToId:NOT_FOUND"
    );
    assert_eq!(ada.try_comment(&post, &"é".repeat(10_001), None).await.outcome(), "body:TOO_LONG");
    set_policy(&ada, &blog, "CLOSED").await;
    assert_eq!(ada.try_comment(&post, "Hi", None).await.outcome(), "FORBIDDEN");
}

#[tokio::test]
async fn a_moderated_comment_becomes_public_when_it_is_approved() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (bob, reader, post) =
        (app.user("bob").await, app.anonymous(), ada.publish(&blog, "Hello").await);
    set_policy(&ada, &blog, "MODERATED").await;
    let mut feed = reader
        .subscribe(&format!(r#"commentAdded(postId: "{post}") {{ comment {{ body }} }}"#))
        .await;

    let pending = bob.comment(&post, "Waits").await;
    ada.comment(&ada.publish(&blog, "Other").await, "Elsewhere").await;
    ada.comment(&post, "Own").await;

    assert_eq!(feed.event().await["comment"]["body"], "Own");
    assert_eq!(reader.node(&pending, "Comment", "id").await, Value::Null);
    assert_eq!(bob.node(&pending, "Comment", "isApproved").await["isApproved"], false);
    assert_eq!(
        ada.node(&blog, "Blog", "pendingComments { nodes { id } }").await["pendingComments"]["nodes"],
        json!([{ "id": pending }])
    );
    for _ in 0..2 {
        ada.must(&format!(r#"approveComment(id: "{pending}")"#)).await;
    }
    ada.comment(&post, "Last").await;
    assert_eq!(
        [&feed.event().await["comment"]["body"], &feed.event().await["comment"]["body"]],
        ["Waits", "Last"]
    );
    let thread = reader.node(&post, "Post", "comments { nodes { body } }").await;
    assert_eq!(each(&thread["comments"]["nodes"], "/body"), ["Waits", "Own", "Last"]);
}

#[tokio::test]
async fn deleting_a_comment_keeps_the_replies_and_a_replay_passes_over_it() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (bob, post, cursor) =
        (app.user("bob").await, ada.publish(&blog, "Hello").await, ada.live_cursor().await);
    let first = bob.comment(&post, "First").await;
    let reply = ada.try_comment(&post, "Reply", Some(&first)).await.text("/m/comment/id");
    assert_eq!(
        bob.node(&reply, "Comment", "replyTo { authorName }").await["replyTo"]["authorName"],
        "bob"
    );

    bob.must(&format!(r#"deleteComment(id: "{first}")"#)).await;

    let field = format!(
        r#"commentAdded(postId: "{post}", after: "{cursor}") {{ comment {{ body replyTo {{ id }} }} }}"#
    );
    assert_eq!(
        bob.subscribe(&field).await.event().await["comment"],
        json!({ "body": "Reply", "replyTo": null })
    );
}

#[tokio::test]
async fn a_retried_comment_is_added_once() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "key": "same" })).await;
    let call =
        format!(r#"addComment(input: {{ postId: "{post}", body: "Hi" }}, idempotencyKey: "same")"#);

    let (first, second) =
        tokio::join!(ada.mutate(&call, "comment { id }"), ada.mutate(&call, "comment { id }"));

    assert_eq!(first.text("/m/comment/id"), second.text("/m/comment/id"));
    assert_eq!(app.db.count("comment").await, 1);
}
