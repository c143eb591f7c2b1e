//! The admin site.

use crate::support::*;

#[tokio::test]
async fn the_admin_site_lies_at_its_setting_and_searches_each_list() {
    let app = TestApp::with(&[("BLOGMAKER_ADMIN_PATH", "backstage")]).await;
    let ((ada, blog), root) = (app.blogger().await, app.admin("root").await);
    ada.comment(&ada.publish(&blog, "Élan").await, "Bravo").await;
    ada.post(&blog, json!({ "title": "Unfinished", "draft": true })).await;

    for (list, search, found) in [
        ("users", "AD", ">ada<"),
        ("blogs", "note", "Notes"),
        ("posts", "%C3%89la", "Élan"),
        ("posts", "unfin", ">Draft<"),
        ("comments", "bravo", ">Bravo<"),
    ] {
        root.open(&format!("/backstage/{list}/?q={search}")).await.shows(200, &[found]);
        root.open(&format!("/backstage/{list}/?q=zzz"))
            .await
            .shows(200, &["were found"])
            .hides(&[found]);
    }
    assert_eq!(root.open("/admin/").await.status, 404);
}

#[tokio::test]
async fn an_administrator_adds_edits_suspends_and_deletes() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (root, user) = (app.admin("root").await, format!("/admin/users/{}/", ada.id().await));
    let comment = ada.comment(&ada.publish(&blog, "Hello").await, "Rude").await;

    root.submit(
        "/admin/users/new/",
        &[
            ("username", "bob"),
            ("password", PASSWORD),
            ("passwordAgain", PASSWORD),
            ("isAdmin", "on"),
        ],
    )
    .await;
    root.submit(&format!("/admin/comments/{comment}/"), &[("body", "Kind")]).await;
    root.submit(&user, &[("displayName", "Ada L."), ("isSuspended", "on")]).await;

    assert_eq!(app.login("bob", PASSWORD).await.count("users").await, 3);
    assert_eq!(
        root.node(&comment, "Comment", "body authorName").await,
        json!({ "body": "Kind", "authorName": "Ada L." })
    );
    assert_eq!(ada.ask("{ viewer { id } }").await.status, 401);
    root.open(&format!("{user}delete/"))
        .await
        .shows(200, &["<li>1 blog</li>", "<li>1 post</li>", "<li>1 comment</li>"]);
    root.submit(&format!("{user}delete/"), &[]).await;
    assert_eq!(root.count("posts").await, 0);
}

#[tokio::test]
async fn a_refused_user_form_changes_nothing() {
    let app = TestApp::start().await;
    let id = app.admin("root").await.id().await;
    let (browser, before) = (app.browser("root").await, app.db.dump().await);
    let password = "something new";

    // Without `isAdmin`, this would demote the last administrator.
    let form = [
        ("displayName", "Renamed"),
        ("bio", ""),
        ("password", password),
        ("passwordAgain", password),
    ];
    let page = browser.submit(&format!("/admin/users/{id}/"), &form).await;

    page.shows(422, &["The last administrator"]);
    assert!(app.db.dump().await == before);
}
