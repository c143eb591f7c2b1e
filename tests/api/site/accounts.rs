//! The account pages.

use crate::support::*;

#[tokio::test]
async fn registering_asks_twice_and_then_signs_in() {
    let app = TestApp::start().await;
    let browser = app.anonymous();
    let register = async |again| {
        browser
            .submit(
                "/accounts/register/",
                &[("username", "ada"), ("password", PASSWORD), ("passwordAgain", again)],
            )
            .await
    };

    register("other").await.shows(422, &["passwords differ", r#"value="ada""#]).hides(&[PASSWORD]);

    assert_eq!(register(PASSWORD).await.location(), "/dashboard/");
    browser.open("/").await.shows(200, &["Create blog", "Dashboard", "Log out"]).hides(&["Log in"]);
    browser.submit("/accounts/logout/", &[]).await;
    browser.open("/").await.shows(200, &["Log in", "Register"]);
}

#[tokio::test]
async fn login_leads_back_only_to_this_site() {
    let app = TestApp::start().await;
    app.user("ada").await;

    for (next, expected) in [
        ("%2Fnew_blog%2F%3Fa%3D1", "/new_blog/?a=1"),
        ("//evil.example", "/dashboard/"),
        ("/%5Cevil.example", "/dashboard/"),
        ("/%09/evil.example", "/dashboard/"),
        ("https://evil.example", "/dashboard/"),
    ] {
        let path = format!("/accounts/login/?next={next}");
        assert_eq!(
            app.anonymous()
                .submit(&path, &[("username", "ada"), ("password", PASSWORD)])
                .await
                .location(),
            expected
        );
    }
}

#[tokio::test]
async fn the_mailed_links_confirm_an_address_and_reset_a_password() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    app.user("ada").await;
    let (browser, address) = (app.browser("ada").await, "ada@example.com");
    let mut link =
        async || mailbox.link(address).await.strip_prefix(&app.node.url).unwrap().to_owned();

    browser
        .submit(
            "/accounts/settings/",
            &[("form", "email"), ("email", address), ("password", PASSWORD)],
        )
        .await;
    browser.submit(&link().await, &[]).await;
    app.anonymous().submit("/accounts/password_reset/", &[("email", address)]).await;
    let (reset, new) =
        (link().await, [("newPassword", "a new password"), ("passwordAgain", "a new password")]);

    assert_eq!(
        app.anonymous().submit(&reset, &new).await.location(),
        "/accounts/login/?notice=password"
    );
    app.anonymous().submit(&reset, &new).await.shows(422, &["already been used"]);
    assert_eq!(app.anonymous().try_login("ada", "a new password").await.outcome(), "OK");
    assert!(!app.node.log().contains(reset.split_once("token=").unwrap().1));
}

#[tokio::test]
async fn settings_show_a_new_token_once_and_revoke_it() {
    let app = TestApp::start().await;
    app.user("ada").await;
    let browser = app.browser("ada").await;

    let page =
        browser.submit("/accounts/settings/", &[("form", "token"), ("name", "Backup")]).await;

    let token = page.between("<code>", "</code>").unwrap();
    assert_eq!(
        app.anonymous().with_token(token).field("viewer { username }").await["username"],
        "ada"
    );
    browser.open("/accounts/settings/").await.shows(200, &["Backup", "This one"]).hides(&[token]);
    browser
        .submit(
            "/accounts/settings/",
            &[
                ("form", "revoke"),
                ("action", page.between(r#"name="action" value=""#, "\"").unwrap()),
            ],
        )
        .await;
    assert_eq!(app.anonymous().with_token(token).ask("{ viewer { id } }").await.status, 401);
}
