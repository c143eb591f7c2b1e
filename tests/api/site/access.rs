//! Typing an address gets nobody further than the buttons would.

use crate::support::*;

#[tokio::test]
async fn a_guarded_page_refuses_by_get_and_by_post_and_changes_nothing() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (post, draft) =
        (ada.publish(&blog, "Out").await, ada.post_id(&blog, json!({ "draft": true })).await);
    let (comment, user) = (ada.comment(&post, "Hi").await, ada.id().await);
    app.user("eve").await;
    let (eve, before) = (app.browser("eve").await, app.db.dump().await);

    for (path, status) in [
        ("/edit_blog/notes/", 403),
        ("/edit_blog/notes/delete/", 403),
        ("/edit_blog/notes/members/ada/remove/", 403),
        ("/new_post/notes/", 403),
        (&format!("/posts/{post}/edit/"), 403),
        (&format!("/posts/{post}/delete/"), 403),
        (&format!("/posts/{post}/revisions/1/"), 403),
        (&format!("/posts/{draft}/edit/"), 404),
        (&format!("/comments/{comment}/delete/"), 403),
        ("/admin/users/new/", 403),
        (&format!("/admin/users/{user}/"), 403),
        (&format!("/admin/users/{user}/delete/"), 403),
        (&format!("/admin/comments/{comment}/"), 403),
    ] {
        let login = format!("/accounts/login/?next={}", path.replace('/', "%2F"));
        assert_eq!(app.anonymous().open(path).await.location(), login);
        assert_eq!(app.anonymous().submit(path, &[("title", "x")]).await.status, 401, "{path}");
        assert_eq!(
            (eve.open(path).await.status, eve.submit(path, &[("title", "x")]).await.status),
            (status, status),
            "{path}"
        );
    }
    for path in ["/admin/", "/admin/blogs/", "/admin/posts/", "/admin/comments/"] {
        assert_eq!(eve.open(path).await.status, 403);
    }
    eve.open("/blogs/notes/").await.hides(&["/new_post/notes/", "/edit_blog/", "/admin/"]);
    assert!(app.db.dump().await == before);
}

#[tokio::test]
async fn a_form_from_another_origin_is_refused_and_not_offered_again() {
    let app = TestApp::start().await;
    app.user("ada").await;
    let browser = app.anonymous();
    browser.submit("/accounts/login/", &[("username", "ada"), ("password", PASSWORD)]).await;

    for origin in ["https://evil.example", "null"] {
        for path in ["/new_blog/", "/accounts/login/", "/accounts/logout/"] {
            let page =
                browser.with_header("origin", origin).submit(path, &[("title", "Forged")]).await;
            page.shows(403, &["another site"]).hides(&["Forged"]);
        }
    }
    assert_eq!(browser.count("blogs").await, 0);
    assert_eq!(browser.open("/accounts/logout/").await.status, 405);
    browser.open("/").await.shows(200, &["Hello, <bdi>ada"]);
}

#[tokio::test]
async fn deleting_asks_first_and_says_what_will_go() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.comment(&ada.publish(&blog, "Hello").await, "Hi").await;
    let browser = app.browser("ada").await;

    browser
        .open("/edit_blog/notes/delete/")
        .await
        .shows(200, &["<li>1 post</li>", "<li>1 comment</li>"]);

    assert_eq!(ada.count("blogs").await, 1);
    browser.submit("/edit_blog/notes/delete/", &[]).await;
    assert_eq!(ada.count("blogs").await, 0);
}

#[tokio::test]
async fn members_are_managed_and_comments_moderated_by_forms() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Hello").await;
    app.user("bob").await;
    let (owner, bob) = (app.browser("ada").await, app.browser("bob").await);
    owner.submit("/edit_blog/notes/", &[("commentPolicy", "MODERATED")]).await;

    let added = bob.submit("/blogs/notes/hello/", &[("body", "May I?")]).await;

    assert_eq!(added.location(), "/blogs/notes/hello/?notice=pending");
    let dashboard = owner.open("/dashboard/").await;
    let id = dashboard.shows(200, &["May I?"]).between(r#"action="/comments/"#, "/").unwrap();
    owner.submit(&format!("/comments/{id}/approve/"), &[]).await;
    assert_eq!(
        ada.node(&post, "Post", "comments { totalCount }").await["comments"]["totalCount"],
        1
    );
    owner
        .submit("/edit_blog/notes/", &[("username", "nobody"), ("role", "WRITER")])
        .await
        .shows(422, &["no such user"]);
    owner.submit("/edit_blog/notes/", &[("username", "bob"), ("role", "WRITER")]).await;
    assert_eq!(bob.open("/new_post/notes/").await.status, 200);
    bob.submit("/edit_blog/notes/members/bob/remove/", &[]).await;
    assert_eq!(bob.open("/new_post/notes/").await.status, 403);
}
