//! Forms that were opened a while ago, that are refused, or whose login has ended.

use crate::support::*;

const LOGIN: [(&str, &str); 2] = [("resumeUsername", "ada"), ("resumePassword", PASSWORD)];

async fn end_logins(app: &TestApp) {
    app.db.execute("UPDATE session SET expires_at = 1 WHERE kind = 'cookie'").await;
}

#[tokio::test]
async fn an_administrators_form_changes_only_what_they_changed() {
    let app = TestApp::start().await;
    let (id, root) = (app.user("ada").await.id().await, app.admin("root").await);
    let path = format!("/admin/users/{id}/");
    let (stale, fresh) = (root.form(&path, "Save").await, root.form(&path, "Save").await);
    fresh.with(&[("isHidden", "on")]).send(&root).await;

    // It is refused first, and what it remembers must survive that.
    let refused = stale.with(&[("quotaMegabytes", "many")]).send(&root).await;
    refused.form(&path, "Save").with(&[("quotaMegabytes", "5")]).send(&root).await;

    let now = root.form(&path, "Save").await;
    assert_eq!((now.get("isHidden"), now.get("quotaMegabytes")), (Some("on"), Some("5")));
    root.open("/admin/log/")
        .await
        .shows(200, &["Hid the user", "5 MB"])
        .hides(&["Edited the profile"]);
    now.with(&[("isHidden", "")]).send(&root).await;
    assert_eq!(root.form(&path, "Save").await.get("isHidden"), None);
}

#[tokio::test]
async fn two_tabs_that_change_different_fields_both_keep_their_change() {
    let app = TestApp::start().await;
    let root = app.admin("root").await;
    root.create_blog("Notes").await;

    for (path, button, first, second) in [
        ("/edit_blog/notes/", "Save", ("description", "Two\r\nlines"), ("title", "Jottings")),
        ("/edit_blog/notes/", "Save", ("allowsGuestComments", "on"), ("commentPolicy", "CLOSED")),
        ("/edit_blog/notes/look/", "Save", ("theme", "journal"), ("accentColor", "#0b6e4f")),
        ("/accounts/settings/", "Save profile", ("bio", "Writes"), ("displayName", "Root")),
        ("/admin/site/", "Save", ("homeBlog", "notes"), ("name", "Tides")),
    ] {
        let tabs =
            [(root.form(path, button).await, first), (root.form(path, button).await, second)];
        for (form, change) in tabs {
            assert_eq!(form.with(&[change]).send(&root).await.status, 303, "{path}");
        }

        let now = root.form(path, button).await;
        assert_eq!((now.get(first.0), now.get(second.0)), (Some(first.1), Some(second.1)));
    }
}

#[tokio::test]
async fn a_refused_form_keeps_its_file_or_says_that_it_could_not() {
    let app = TestApp::start().await;
    let ((ada, blog), path) = (app.blogger().await, "/edit_blog/notes/look/");
    let form = ada.form(path, "Save").await.with(&[("accentColor", "greenish")]);

    let refused = form.clone().with_file(png(8, 6)).send(&ada).await;
    let corrected = refused.form(path, "Save").with(&[("accentColor", "#0b6e4f")]);

    assert_eq!(corrected.send(&ada).await.status, 303);
    assert_eq!(ada.node(&blog, "Blog", "logo { height }").await["logo"]["height"], 6);
    let large = [png(8, 6), vec![0; 3 << 20]].concat();
    form.with_file(large).send(&ada).await.shows(422, &["could not be kept"]);
}

#[tokio::test]
async fn a_member_is_added_after_the_login_has_ended() {
    let app = TestApp::start().await;
    let ((ada, blog), path) = (app.blogger().await, "/edit_blog/notes/");
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ allowsGuestComments: true }})"#)).await;
    app.user("bob").await;
    let browser = app.browser("ada").await;
    let form = browser
        .form("/edit_blog/notes/team/", "Add member")
        .await
        .with(&[("username", "bob"), ("role", "Editor")]);
    end_logins(&app).await;

    let resend = form.send(&browser).await.form(path, "Log in and send").with(&LOGIN);
    let (first, second) = tokio::join!(resend.send(&browser), resend.send(&browser));

    assert_eq!([first.location(), second.location()], ["/edit_blog/notes/team/?notice=saved"; 2]);
    form.with(&[("role", "Boss")]).send(&browser).await.shows(422, &["Choose a role"]);
    assert_eq!(
        ada.node(&blog, "Blog", "allowsGuestComments members { role }").await,
        json!({ "allowsGuestComments": true, "members": [{ "role": "EDITOR" }] })
    );
}

#[tokio::test]
async fn logging_in_leads_back_to_a_like_and_to_a_reply() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (post, path) = (ada.publish(&blog, "Hello").await, "/blogs/notes/hello/");
    let comment = ada.comment(&post, "First").await;
    let browser = app.browser("ada").await;
    let like = browser.form(path, "Like").await;
    end_logins(&app).await;

    like.send(&browser)
        .await
        .form(&like.action, "Log in and send")
        .with(&LOGIN)
        .send(&browser)
        .await;

    assert_eq!(ada.node(&post, "Post", "likeCount").await["likeCount"], 1);
    let visitor = app.anonymous();
    let page = visitor.open(&format!("{path}?reply_to={comment}")).await;
    let login = page.html.split_once(r#"id="comment_form""#).map(|(_, rest)| tags(rest, "a")[0].0);
    let login = attribute(login.unwrap(), "href").unwrap();
    let back = visitor.submit(&login, &[("username", "ada"), ("password", PASSWORD)]).await;
    assert_eq!(
        visitor.form(back.location(), "Add comment").await.get("replyToId"),
        Some(&*comment)
    );
}

#[tokio::test]
async fn a_held_comment_that_is_written_again_is_kept_once() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Hello").await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: MODERATED }})"#)).await;
    let bob = app.user("bob").await;

    for body in ["May I?", "May I?", "Please?"] {
        let form = bob.form("/blogs/notes/hello/", "Add comment").await.with(&[("body", body)]);
        assert!(form.send(&bob).await.location().ends_with("pending"));
    }

    assert_eq!(app.db.count("comment").await, 2);
}

#[tokio::test]
async fn a_used_confirmation_link_says_so_and_cannot_subscribe_again() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let (ada, _) = app.newsletter(&[]).await;
    let visitor = app.anonymous();
    visitor.submit("/blogs/notes/-/subscribe/", &[("email", "ann@example.com")]).await;
    let subscription = mailbox.link("ann@example.com").await.replace(&app.node.url, "");
    ada.must(&format!(r#"changeEmail(email: "ada@example.com", password: "{PASSWORD}")"#)).await;
    let address = mailbox.link("ada@example.com").await.replace(&app.node.url, "");

    visitor.submit(&subscription, &[]).await;
    visitor.submit(&address, &[]).await;

    visitor.open(&subscription).await.shows(200, &["is confirmed"]);
    assert_eq!(visitor.open(&address).await.location(), "/?notice=confirmed");
    app.db.execute("UPDATE subscriber SET status = 'unsubscribed'").await;
    visitor.submit(&subscription, &[]).await.shows(422, &["already been used"]);
}
