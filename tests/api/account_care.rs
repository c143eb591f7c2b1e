//! Passwords, e-mail, tokens, sessions, and leaving.

use crate::support::*;

const ADDRESS: &str = "ada@example.com";

async fn register_with_email(app: &TestApp, name: &str) -> Client {
    let input = format!(
        r#"username: "{name}", password: "{PASSWORD}", email: "{ADDRESS}", session: TOKEN"#
    );
    let answer = app.anonymous().mutate(&format!("register(input: {{ {input} }})"), "token").await;
    app.anonymous().with_token(&answer.text("/m/token"))
}

async fn confirm(app: &TestApp, token: &str) -> String {
    app.anonymous().attempt(&format!(r#"confirmEmail(token: "{token}")"#)).await
}

async fn ask_for_reset(app: &TestApp, address: &str) {
    app.anonymous().must(&format!(r#"requestPasswordReset(email: "{address}")"#)).await;
}

async fn reset(app: &TestApp, token: &str) -> String {
    app.anonymous()
        .attempt(&format!(r#"resetPassword(token: "{token}", newPassword: "a new password")"#))
        .await
}

#[tokio::test]
async fn changing_the_password_ends_every_other_session() {
    let app = TestApp::start().await;
    let (here, elsewhere) = (app.user("ada").await, app.login("ada", PASSWORD).await);
    let change = |old: &str, new: &str| {
        format!(r#"changePassword(currentPassword: "{old}", newPassword: "{new}")"#)
    };
    let mistakes = here.attempt(&change("wrong", "short")).await;
    assert_eq!(mistakes, "currentPassword:INVALID_CREDENTIALS newPassword:TOO_SHORT");

    here.must(&change(PASSWORD, "a new password")).await;

    assert_eq!(elsewhere.ask("{ viewer { id } }").await.outcome(), "UNAUTHENTICATED");
    assert_eq!(here.id().await, app.login("ada", "a new password").await.id().await);
    assert_eq!(here.try_login("ada", PASSWORD).await.outcome(), ":INVALID_CREDENTIALS");
}

#[tokio::test]
async fn a_reset_link_works_once_and_ends_every_session() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let ada = register_with_email(&app, "ada").await;
    assert_eq!(confirm(&app, &mailbox.token(ADDRESS).await).await, "OK");

    ask_for_reset(&app, "ADA@example.com").await;
    let token = mailbox.token(ADDRESS).await;

    assert!(!app.db.dump().await.concat().contains(&token) && !app.node.log().contains(&token));
    assert_eq!(confirm(&app, &token).await, "token:INVALID");
    assert_eq!(reset(&app, &token).await, "OK");
    assert_eq!(reset(&app, &token).await, "token:INVALID");
    assert_eq!(ada.ask("{ viewer { id } }").await.outcome(), "UNAUTHENTICATED");
    assert_eq!(app.anonymous().try_login("ada", "a new password").await.outcome(), "OK");
}

#[tokio::test]
async fn a_reset_link_expires_and_goes_only_to_a_confirmed_address() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    register_with_email(&app, "ada").await;
    let confirmation = mailbox.token(ADDRESS).await;

    ask_for_reset(&app, ADDRESS).await;
    ask_for_reset(&app, "nobody@example.com").await;
    // Writers take turns, so both requests have been dealt with once this one has.
    app.user("bob").await;
    assert_eq!(app.db.count("mail_token WHERE purpose = 'reset_password'").await, 0);

    confirm(&app, &confirmation).await;
    ask_for_reset(&app, ADDRESS).await;
    let token = mailbox.token(ADDRESS).await;
    app.db.execute("UPDATE mail_token SET expires_at = 1").await;
    assert_eq!(reset(&app, &token).await, "token:INVALID");
}

#[tokio::test]
async fn a_new_address_takes_effect_when_it_is_confirmed() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let ada = register_with_email(&app, "ada").await;
    confirm(&app, &mailbox.token(ADDRESS).await).await;
    ask_for_reset(&app, ADDRESS).await;
    let old_reset = mailbox.token(ADDRESS).await;
    let account =
        async || ada.field("viewer { account { email emailConfirmed } }").await["account"].clone();

    ada.must(&format!(r#"changeEmail(email: "new@example.com", password: "{PASSWORD}")"#)).await;

    assert_eq!(account().await["email"], ADDRESS);
    assert_eq!(confirm(&app, &mailbox.token("new@example.com").await).await, "OK");
    assert_eq!(account().await, json!({ "email": "new@example.com", "emailConfirmed": true }));
    assert_eq!(reset(&app, &old_reset).await, "token:INVALID");
}

#[tokio::test]
async fn an_address_is_confirmed_for_one_account_only() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    register_with_email(&app, "ada").await;
    confirm(&app, &mailbox.token(ADDRESS).await).await;

    register_with_email(&app, "eve").await;

    assert_eq!(confirm(&app, &mailbox.token(ADDRESS).await).await, "token:TAKEN");
}

#[tokio::test]
async fn without_an_smtp_server_mail_goes_to_the_log() {
    let app = TestApp::start().await;

    register_with_email(&app, "ada").await;

    let line = app.node.logged(&["mail not sent", ADDRESS]).await;
    assert!(
        line["body"]
            .as_str()
            .unwrap()
            .contains(&format!("{}/accounts/confirm_email/?token=", app.node.url))
    );
}

#[tokio::test]
async fn a_named_token_is_listed_and_only_its_user_can_revoke_it() {
    let app = TestApp::start().await;
    let (ada, eve) = (app.user("ada").await, app.user("eve").await);
    let script = ada
        .with_token(&ada.mutate(r#"createToken(name: "backup")"#, "token").await.text("/m/token"));

    let listed =
        script.field("viewer { account { sessions { id kind name expiresAt isCurrent } } }").await;

    let sessions = &listed["account"]["sessions"];
    let id = sessions[0]["id"].as_str().unwrap();
    assert_eq!(
        sessions[0],
        json!({ "id": id, "kind": "TOKEN", "name": "backup", "expiresAt": null, "isCurrent": true })
    );
    assert_eq!(sessions[1]["isCurrent"], false);
    assert_eq!(eve.attempt(&format!(r#"revokeSession(id: "{id}")"#)).await, "id:NOT_FOUND");
    ada.must(&format!(r#"revokeSession(id: "{id}")"#)).await;
    assert_eq!(script.ask("{ viewer { id } }").await.outcome(), "UNAUTHENTICATED");
    let stale = r#"createToken(name: "", expiresAt: "2001-01-01T00:00:00Z")"#;
    assert_eq!(ada.attempt(stale).await, "name:REQUIRED expiresAt:INVALID");
}

#[tokio::test]
async fn deleting_an_account_takes_its_blogs_posts_comments_and_images() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let bob = app.user("bob").await;
    let bobs_blog = bob.create_blog("Other").await;
    bob.add_member(&bobs_blog, "ada", "EDITOR").await;
    let kept = bob.publish(&bobs_blog, "Kept").await;
    ada.edit(&kept, json!({ "body": "Better." }), None).await.assert_ok();
    ada.comment(&kept, "Mine").await;
    for blog in [&blog, &bobs_blog] {
        ada.publish(blog, "Gone").await;
        ada.upload(blog, png(8, 8)).await.assert_ok();
    }
    let mut feed = app.anonymous().subscribe("postChanged { change }").await;
    assert_eq!(
        ada.attempt(r#"deleteAccount(password: "wrong")"#).await,
        "password:INVALID_CREDENTIALS"
    );

    ada.must(&format!(r#"deleteAccount(password: "{PASSWORD}")"#)).await;

    assert_eq!(app.anonymous().titles("posts").await, ["Kept"]);
    assert_eq!(app.anonymous().titles("blogs").await, ["Other"]);
    let left = bob
        .node(
            &kept,
            "Post",
            "comments { totalCount } revisions(first: 1) { nodes { editor { id } } }",
        )
        .await;
    assert_eq!(
        left,
        json!({ "comments": { "totalCount": 0 }, "revisions": { "nodes": [{ "editor": null }] } })
    );
    app.db.jobs_done().await;
    assert_eq!((app.db.count("image_file").await, app.db.count("post_search").await), (0, 1));
    assert_eq!(
        [feed.event().await, feed.event().await],
        [json!({ "change": "REMOVED" }), json!({ "change": "REMOVED" })]
    );
}

#[tokio::test]
async fn a_new_password_works_on_every_node_after_too_many_wrong_ones() {
    let (mut mailbox, limits) = (Mailbox::start().await, [("BLOGMAKER_RATE_LIMITS", "on")]);
    let app = mailbox.app("smtp://HOST", &limits).await;
    mailbox.confirm(&app.user("ada").await, "ada@example.com").await;
    let (ada, names) = (app.anonymous(), ["ada", "ada@example.com"]);
    ada.must(r#"requestPasswordReset(email: "ada@example.com")"#).await;
    let link = mailbox.link("ada@example.com").await;
    let other = Node::start(&app.db, &limits).await;
    for name in names {
        for _ in 0..10 {
            other.client().try_login(name, "wrong").await;
        }
        assert_eq!(other.client().try_login(name, PASSWORD).await.outcome(), "RATE_LIMITED");
    }

    ada.must(&format!(r#"resetPassword(token: "{link}", newPassword: "a new one")"#)).await;

    for name in names {
        other.client().try_login(name, "a new one").await.assert_ok();
    }
}

#[tokio::test]
async fn an_address_is_pending_until_its_link_is_followed() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let ada = app.user("ada").await;
    mailbox.confirm(&ada, "old@example.com").await;
    let account =
        async || ada.field("viewer { account { email pendingEmail } }").await["account"].clone();

    ada.must(&format!(r#"changeEmail(email: "new@example.com", password: "{PASSWORD}")"#)).await;

    assert_eq!(
        account().await,
        json!({ "email": "old@example.com", "pendingEmail": "new@example.com" })
    );
    ada.open("/accounts/settings/").await.shows(200, &["new@example.com</bdi> awaits"]);
    ada.must(&format!(r#"confirmEmail(token: "{}")"#, mailbox.token("new@example.com").await))
        .await;
    assert_eq!(account().await, json!({ "email": "new@example.com", "pendingEmail": null }));
}

#[tokio::test]
async fn an_invitation_may_be_pasted_as_its_whole_link() {
    let app = TestApp::with(&[("BLOGMAKER_REGISTRATION", "invite")]).await;
    let root = app.admin("root").await;
    let ways: [fn(&str) -> String; 3] = [
        |url| format!(" {url}\n"),
        |url| format!("<{url}&utm_source=mail>."),
        |url| format!("https://scanner.example/?url={}&id=1", url.replace('=', "%3D")),
    ];
    for (number, way) in ways.into_iter().enumerate() {
        let pasted = json!(way(&root.mutate("createInvitation", "url").await.text("/m/url")));
        let input =
            format!(r#"username: "user{number}", password: "{PASSWORD}", invitation: {pasted}"#);
        app.anonymous().must(&format!("register(input: {{ {input} }})")).await;
    }
}
