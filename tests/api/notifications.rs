//! Who is told of what, and how.

use crate::support::*;

/// Oldest first.
async fn told(client: &Client, field: &str) -> Vec<String> {
    let viewer = client
        .field(&format!(
            "viewer {{ account {{ notifications {{ totalCount nodes {{ {field} }} }} }} }}"
        ))
        .await;
    let list = &viewer["account"]["notifications"];
    let all = each(&list["nodes"], &format!("/{field}"));
    assert_eq!(list["totalCount"], all.len());
    all.into_iter().rev().collect()
}

#[tokio::test]
async fn each_act_tells_those_it_concerns_once_and_never_the_one_who_acted() {
    let app = TestApp::start().await;
    let ((ada, blog), bob, eve) =
        (app.blogger().await, app.user("bob").await, app.user("eve").await);
    let post = ada.publish(&blog, "Peas").await;
    let (own, bobs) = (ada.comment(&post, "Mine").await, bob.comment(&post, "His").await);
    eve.try_comment(&post, "To her", Some(&own)).await.assert_ok();
    ada.try_comment(&post, "To him", Some(&bobs)).await.assert_ok();
    for (user, is_on) in [(&ada, true), (&bob, true), (&bob, false), (&bob, true)] {
        user.must(&format!(r#"followBlog(id: "{blog}", isFollowing: {is_on})"#)).await;
    }
    for role in ["WRITER", "WRITER", "EDITOR"] {
        ada.add_member(&blog, "eve", role).await;
    }
    assert_eq!(
        told(&ada, "text").await,
        [
            "bob commented on “Peas”.",
            "eve replied to your comment on “Peas”.",
            "bob now follows “Notes”."
        ]
    );
    assert_eq!(told(&bob, "kind").await, ["REPLY"]);
    assert_eq!(
        told(&eve, "text").await,
        ["You are now a writer of “Notes”.", "You are now an editor of “Notes”."]
    );

    let ids = told(&ada, "id").await;
    assert_eq!(bob.node(&ids[0], "Notification", "id").await, Value::Null);
    bob.must(&format!(r#"markNotificationsRead(ids: ["{}"])"#, ids[1])).await;
    ada.must(&format!(r#"markNotificationsRead(ids: ["{}"])"#, ids[0])).await;
    let site = app.browser("ada").await;
    site.open("/notifications/").await.shows(200, &[r#"id="page_unread">2<"#, "bob now follows"]);
    site.submit("/notifications/", &[("id", &ids[1])]).await;
    site.open("/notifications/").await.shows(200, &[r#"id="page_unread">1<"#]);
    site.submit("/notifications/", &[]).await;
    assert_eq!(
        ada.field("viewer { account { notifications(unreadOnly: true) { totalCount } } }").await["account"]
            ["notifications"]["totalCount"],
        0
    );
}

#[tokio::test]
async fn nobody_is_told_of_what_they_may_not_see() {
    let app = TestApp::start().await;
    let ((ada, blog), bob, eve) =
        (app.blogger().await, app.user("bob").await, app.user("eve").await);
    let editor = app.user("ed").await;
    ada.add_member(&blog, "ed", "EDITOR").await;
    let post = ada.publish(&blog, "Peas").await;
    let bobs = bob.comment(&post, "His").await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: MODERATED }})"#)).await;
    let reply = eve.try_comment(&post, "Waiting", Some(&bobs)).await.text("/m/comment/id");
    assert_eq!(told(&bob, "kind").await, [""; 0]);
    assert_eq!(told(&editor, "kind").await, ["MEMBERSHIP", "PENDING_COMMENT"]);
    ada.must(&format!(r#"removeBlogMember(blogId: "{blog}", username: "ed")"#)).await;
    assert_eq!(told(&editor, "kind").await, ["MEMBERSHIP"]);

    ada.must(&format!(r#"approveComment(id: "{reply}")"#)).await;
    assert_eq!(told(&bob, "kind").await, ["REPLY"]);
    assert_eq!(told(&ada, "kind").await, ["COMMENT", "PENDING_COMMENT"]);
    ada.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
    assert_eq!(told(&bob, "kind").await, [""; 0]);
    app.db.hold_jobs().await;
    eve.must(&format!(r#"deleteAccount(password: "{PASSWORD}")"#)).await;
    assert_eq!(told(&ada, "kind").await, ["COMMENT"]);
}

#[tokio::test]
async fn an_author_hears_of_a_comment_that_somebody_else_approves() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let editor = app.user("ed").await;
    ada.add_member(&blog, "ed", "EDITOR").await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: MODERATED }})"#)).await;
    let comment = bob.comment(&ada.publish(&blog, "Peas").await, "Hi").await;
    editor.must(&format!(r#"approveComment(id: "{comment}")"#)).await;
    let unread = "viewer { account { notifications(unreadOnly: true) { nodes { kind } } } }";
    for (user, kinds) in [(&ada, ["COMMENT"]), (&editor, ["MEMBERSHIP"])] {
        let viewer = user.field(unread).await;
        assert_eq!(each(&viewer["account"]["notifications"]["nodes"], "/kind"), kinds);
    }
    assert_eq!(told(&ada, "kind").await, ["COMMENT"]);
}

#[tokio::test]
async fn the_subscription_resumes_on_another_node_with_only_ones_own() {
    let app = TestApp::start().await;
    let other = Node::start(&app.db, &[]).await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let cursor = ada.live_cursor().await;
    ada.add_member(&blog, "bob", "WRITER").await;
    bob.comment(&ada.publish(&blog, "Peas").await, "Hi").await;
    let field = format!(
        r#"notificationAdded(after: "{cursor}") {{ notification {{ kind comment {{ body }} }} }}"#
    );
    let mut socket = other.client().with_token(ada.token.as_ref().unwrap()).subscribe(&field).await;
    assert_eq!(
        socket.event().await["notification"],
        json!({ "kind": "COMMENT", "comment": { "body": "Hi" } })
    );
    bob.must(&format!(r#"followBlog(id: "{blog}")"#)).await;
    assert_eq!(socket.event().await["notification"]["kind"], "FOLLOW");
    assert_eq!(app.anonymous().subscribe(&field).await.error().await, "UNAUTHENTICATED");
}

#[tokio::test]
async fn a_burst_makes_one_mail_for_those_who_want_it() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let post = ada.publish(&blog, "Peas").await;
    mailbox.confirm(&ada, "ada@example.com").await;
    bob.must("updateProfile(input: { mailsNotifications: true })").await;
    ada.try_comment(&post, "No address", Some(&bob.comment(&post, "Not wanted").await))
        .await
        .assert_ok();
    assert_eq!(app.db.count("notification WHERE mail_at IS NOT NULL").await, 0);

    ada.must("updateProfile(input: { mailsNotifications: true })").await;
    app.db.hold_jobs().await;
    let first = bob.comment(&post, "Withdrawn").await;
    // However slowly this test runs, the mail is still to come.
    app.db.execute("UPDATE notification SET mail_at = mail_at + 3600000000").await;
    for _ in 0..3 {
        bob.comment(&post, "More").await;
    }
    bob.must(&format!(r#"deleteComment(id: "{first}")"#)).await;
    app.db.execute("UPDATE notification SET mail_at = mail_at - 3600000000").await;
    app.db.release_jobs().await;
    assert_eq!(app.db.count("job WHERE kind = 'mail_notifications'").await, 1);
    app.db.update_jobs("run_at = 0").await;
    let mail = mailbox.about("3 notifications at blogmaker").await;
    assert_eq!(
        (mail.header("To"), mail.text().matches("bob commented").count()),
        ("ada@example.com".into(), 3)
    );
}
