//! Logging in with a one-time code, or with an e-mail address.

use crate::support::*;

/// Turns it on. Returns the code that was used, the next one, and the recovery codes.
async fn turn_on(user: &Client) -> (String, String, Vec<String>) {
    let uri = user
        .mutate(&format!(r#"beginTwoFactor(password: "{PASSWORD}")"#), "uri")
        .await
        .text("/m/uri");
    let (totp, now) =
        (totp_rs::Totp::from_url(uri).unwrap(), chrono::Utc::now().timestamp().unsigned_abs());
    let [used, next] = [now, now + 30].map(|time| totp.generate(time).to_string());
    assert_eq!(
        user.attempt(r#"confirmTwoFactor(code: "12345")"#).await,
        "code:INVALID_CREDENTIALS"
    );
    let confirmed =
        user.mutate(&format!(r#"confirmTwoFactor(code: "{used}")"#), "recoveryCodes").await;
    (used, next, each(&confirmed.at("/m/recoveryCodes"), ""))
}

async fn login(node: &Node, password: &str, code: &str) -> String {
    node.client()
        .attempt(&format!(
            r#"login(input: {{ username: "ada", password: "{password}", code: "{code}" }})"#
        ))
        .await
}

#[tokio::test]
async fn each_code_works_once_on_any_node() {
    let app = TestApp::start().await;
    let other = Node::start(&app.db, &[]).await;
    let ada = app.user("ada").await;
    let (used, next, recovery) = turn_on(&ada).await;
    assert_eq!(login(&app.node, PASSWORD, "").await, "code:REQUIRED");
    assert_eq!(login(&app.node, "a wrong one", &next).await, ":INVALID_CREDENTIALS");
    assert_eq!(login(&other, PASSWORD, &used).await, "code:INVALID_CREDENTIALS");
    for code in [format!("{} {}", &next[..3], &next[3..]), recovery[0].to_uppercase()] {
        let mut outcomes = futures_util::future::join_all(
            [&app.node, &other, &app.node].map(|node| login(node, PASSWORD, &code)),
        )
        .await;
        outcomes.sort();
        assert_eq!(outcomes, ["OK", "code:INVALID_CREDENTIALS", "code:INVALID_CREDENTIALS"]);
    }
    assert!(!app.db.dump().await.concat().contains(&recovery[1]));

    let form = [("username", "ada"), ("password", PASSWORD), ("code", &recovery[1])];
    app.anonymous().submit("/accounts/login/", &form[..2]).await.shows(422, &["Enter your code"]);
    assert_eq!(app.anonymous().submit("/accounts/login/", &form).await.location(), "/dashboard/");
    for (code, outcome) in [(&recovery[1], "code:INVALID_CREDENTIALS"), (&recovery[2], "OK")] {
        assert_eq!(
            ada.attempt(&format!(r#"disableTwoFactor(password: "{PASSWORD}", code: "{code}")"#))
                .await,
            outcome
        );
    }
    assert_eq!(login(&other, PASSWORD, "").await, "OK");
}

#[tokio::test]
async fn a_reset_does_not_get_round_it_but_the_operator_can() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let ada = app.user("ada").await;
    mailbox.confirm(&ada, "ada@example.com").await;
    turn_on(&ada).await;
    let thief = app.anonymous();
    thief.must(r#"requestPasswordReset(email: "ada@example.com")"#).await;
    thief
        .must(&format!(
            r#"resetPassword(token: "{}", newPassword: "a new one")"#,
            mailbox.token("ada@example.com").await
        ))
        .await;
    assert_eq!(thief.field("viewer { id }").await, Value::Null);
    assert_eq!(login(&app.node, "a new one", "").await, "code:REQUIRED");
    app.db.command(&["user", "two-factor-off", "ada"], "").await.unwrap();
    assert_eq!(login(&app.node, "a new one", "").await, "OK");
}

#[tokio::test]
async fn wrong_codes_are_limited_although_the_password_is_right() {
    let app = TestApp::with(&[("BLOGMAKER_RATE_LIMITS", "on")]).await;
    let (_, _, recovery) = turn_on(&app.user("ada").await).await;
    let mut guesses = 0;
    while login(&app.node, PASSWORD, "wrong").await != "RATE_LIMITED" {
        guesses += 1;
        assert!(guesses < 13);
    }
    assert_eq!(login(&app.node, PASSWORD, &recovery[0]).await, "RATE_LIMITED");
}

#[tokio::test]
async fn only_a_confirmed_address_stands_for_the_name() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let ada = app.user("ada").await;
    mailbox.confirm(&ada, "ada@example.com").await;
    ada.must(&format!(r#"changeEmail(email: "new@example.com", password: "{PASSWORD}")"#)).await;
    assert_eq!(app.login(" ADA@Example.com", PASSWORD).await.id().await, ada.id().await);
    assert_eq!(ada.try_login("new@example.com", PASSWORD).await.outcome(), ":INVALID_CREDENTIALS");
}

#[tokio::test]
async fn the_limit_on_guesses_does_not_tell_whose_an_address_is() {
    let mut mailbox = Mailbox::start().await;
    let app = mailbox.app("smtp://HOST", &[("BLOGMAKER_RATE_LIMITS", "on")]).await;
    let (ada, guesser) = (app.user("ada").await, app.anonymous());
    mailbox.confirm(&ada, "ada@example.com").await;
    for number in 0..10 {
        guesser.try_login(&format!("{}ADA@example.com", " ".repeat(number)), "wrong").await;
    }
    assert_eq!(guesser.try_login("ada@example.com", PASSWORD).await.outcome(), "RATE_LIMITED");
    assert_eq!(guesser.try_login("ada", "wrong").await.outcome(), ":INVALID_CREDENTIALS");
}

#[tokio::test]
async fn turning_it_on_ends_the_other_logins_but_no_named_token() {
    let app = TestApp::start().await;
    let (ada, bob) = (app.user("ada").await, app.user("bob").await);
    let (browser, phone) = (app.browser("ada").await, app.login("ada", PASSWORD).await);
    let token = ada.mutate(r#"createToken(name: "Bot")"#, "token").await.text("/m/token");

    turn_on(&ada).await;

    assert_eq!(browser.field("viewer { id }").await, Value::Null);
    assert_eq!(phone.ask("{ viewer { id } }").await.outcome(), "UNAUTHENTICATED");
    assert_eq!(ada.with_token(&token).id().await, ada.id().await);
    bob.id().await;
}
