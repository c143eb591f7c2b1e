//! Managing users.

use crate::support::*;

fn update(id: &str, change: &str) -> String {
    format!(r#"updateUser(id: "{id}", input: {{ {change} }})"#)
}

#[tokio::test]
async fn an_administrator_searches_users_by_any_part_of_their_names() {
    let app = TestApp::start().await;
    let root = app.admin("root").await;
    app.user("a_b").await;
    app.user("axb").await.must(r#"updateProfile(input: { displayName: "Émile" })"#).await;

    for (search, expected) in
        [("", &["axb", "a_b", "root"][..]), ("_", &["a_b"]), ("éMI", &["axb"]), ("%", &[])]
    {
        let found =
            root.field(&format!(r#"users(search: "{search}") {{ nodes {{ username }} }}"#)).await;
        assert_eq!(each(&found["nodes"], "/username"), expected);
    }
}

#[tokio::test]
async fn a_suspended_user_is_signed_out_and_cannot_sign_in() {
    let app = TestApp::start().await;
    let (root, ada) = (app.admin("root").await, app.user("ada").await);
    let (id, mut socket) = (ada.id().await, ada.socket().await);

    root.must(&update(&id, "isSuspended: true")).await;

    assert_eq!(socket.close_code().await, 4403);
    assert_eq!(ada.ask("{ viewer { id } }").await.outcome(), "UNAUTHENTICATED");
    assert_eq!(app.anonymous().try_login("ada", PASSWORD).await.outcome(), ":INVALID_CREDENTIALS");
    root.must(&update(&id, "isSuspended: false")).await;
    assert_eq!(app.anonymous().try_login("ada", PASSWORD).await.outcome(), "OK");
}

#[tokio::test]
async fn the_last_administrator_stays() {
    let app = TestApp::start().await;
    let (root, ada) = (app.admin("root").await, app.user("ada").await);
    let id = root.id().await;

    assert_eq!(root.attempt(&update(&id, "isAdmin: false")).await, "isAdmin:INVALID");
    assert_eq!(root.attempt(&update(&id, "isSuspended: true")).await, "isSuspended:INVALID");
    assert_eq!(root.attempt(&format!(r#"deleteUser(id: "{id}")"#)).await, ":INVALID");
    assert_eq!(
        root.attempt(&format!(r#"deleteAccount(password: "{PASSWORD}")"#)).await,
        ":INVALID"
    );

    root.must(&update(&ada.id().await, "isAdmin: true")).await;
    ada.must(&update(&id, "isAdmin: false")).await;
    assert_eq!(root.ask("{ users { totalCount } }").await.outcome(), "FORBIDDEN");
}
