//! Registering, signing in and out, and profiles.

use crate::support::*;

const REGISTER: &str = r#"register(input: { username: "ada", password: "correct horse" })"#;
const LOGIN: &str = r#"login(input: { username: "ada", password: "correct horse" })"#;

fn cookie(answer: &Answer) -> &str {
    answer.header("set-cookie").split(';').next().unwrap()
}

#[tokio::test]
async fn registering_signs_a_browser_in_with_a_guarded_cookie() {
    let app = TestApp::start().await;
    let browser = app.anonymous();

    let answer = browser.mutate(REGISTER, "token user { account { isAdmin } }").await;

    assert_eq!(answer.at("/m/token"), Value::Null);
    assert_eq!(answer.at("/m/user/account/isAdmin"), false);
    let set = answer.header("set-cookie");
    assert!(
        set.contains("HttpOnly") && set.contains("SameSite=Lax") && !set.contains("Secure"),
        "{set}"
    );
    assert_eq!(browser.field("viewer { username }").await["username"], "ada");
}

#[tokio::test]
async fn the_cookie_is_secure_and_links_follow_an_https_public_url() {
    let app = TestApp::with(&[("BLOGMAKER_PUBLIC_URL", "https://blogs.example/")]).await;

    let answer =
        app.anonymous().with_header("host", "evil.example").mutate(REGISTER, "user { url }").await;

    assert!(answer.header("set-cookie").contains("Secure"));
    assert_eq!(answer.at("/m/user/url"), "https://blogs.example/users/ada/");
}

#[tokio::test]
async fn logging_in_replaces_the_cookie_and_logging_out_ends_it() {
    let app = TestApp::start().await;
    let browser = app.anonymous();
    let viewer_with = async |answer| {
        app.anonymous().with_header("cookie", cookie(answer)).field("viewer { id }").await
    };
    let first = browser.mutate(REGISTER, "").await;

    let second = browser.mutate(LOGIN, "").await;

    assert_eq!(viewer_with(&first).await, Value::Null);
    assert_ne!(viewer_with(&second).await, Value::Null);
    let logout = browser.mutate("logout", "").await;
    assert_eq!(cookie(&logout), "blogmaker_session=");
    assert_eq!(viewer_with(&second).await, Value::Null);
}

#[tokio::test]
async fn sessions_survive_a_restart_and_only_their_hashes_are_stored() {
    let mut app = TestApp::start().await;
    let registered = app.anonymous().mutate(REGISTER, "").await;
    let token = app.anonymous().try_login("ada", PASSWORD).await;
    assert_eq!(token.header("set-cookie"), "");

    app.node.restart().await;

    let by_cookie = app.anonymous().with_header("cookie", cookie(&registered));
    assert_eq!(
        by_cookie.id().await,
        app.anonymous().with_token(&token.text("/m/token")).id().await
    );
    let stored = app.db.dump().await.concat();
    assert!(stored.contains("$argon2id$"));
    for secret in
        [PASSWORD, &token.text("/m/token"), cookie(&registered).split_once('=').unwrap().1]
    {
        let as_bytes = format!("{:?}", secret.as_bytes());
        assert!(
            !stored.contains(secret)
                && !stored.contains(&as_bytes)
                && !app.node.log().contains(secret)
        );
    }
}

#[tokio::test]
async fn a_bad_expired_or_ended_token_is_refused_and_not_anonymous() {
    let app = TestApp::start().await;
    let expired = app.user("ada").await;
    app.db.execute("UPDATE session SET expires_at = 1").await;
    let ended = app.user("bob").await;
    ended.must("logout").await;
    let registered = app.anonymous().mutate(LOGIN, "").await;
    let cookie_as_token =
        app.anonymous().with_token(cookie(&registered).split_once('=').unwrap().1);

    for client in [expired, ended, cookie_as_token, app.anonymous().with_token("nonsense")] {
        let answer = client.ask("{ viewer { id } }").await;
        assert_eq!((answer.status, &*answer.outcome()), (401, "UNAUTHENTICATED"));
    }
}

#[tokio::test]
async fn usernames_ignore_case_and_keep_the_first_spelling() {
    let app = TestApp::start().await;
    app.user("Ada").await;

    assert_eq!(app.anonymous().attempt(REGISTER).await, "username:TAKEN");
    assert_eq!(app.anonymous().try_login("ADA", PASSWORD).await.at("/m/user/username"), "Ada");
    assert_eq!(
        app.anonymous().field(r#"user(username: "aDa") { username }"#).await["username"],
        "Ada"
    );
}

#[tokio::test]
async fn of_racing_registrations_one_gets_the_name() {
    let app = TestApp::start().await;

    let race = (0..6).map(async |_| app.anonymous().attempt(REGISTER).await);
    let outcomes = futures_util::future::join_all(race).await;

    assert_eq!(outcomes.iter().filter(|outcome| *outcome == "OK").count(), 1);
    assert_eq!(outcomes.iter().filter(|outcome| *outcome == "username:TAKEN").count(), 5);
}

#[tokio::test]
async fn a_bad_registration_gets_all_of_its_mistakes() {
    let app = TestApp::start().await;
    let (long_name, long_password) = ("a".repeat(41), "é".repeat(1025));

    for (name, password, email, expected) in [
        ("a", "short", "nope", "username:TOO_SHORT password:TOO_SHORT email:INVALID"),
        (&long_name, &long_password, "", "username:TOO_LONG password:TOO_LONG"),
        ("_ada", PASSWORD, "a@example.com\\nBcc: b@example.com", "username:INVALID email:INVALID"),
        ("ad a", PASSWORD, "", "username:INVALID"),
        (" ", PASSWORD, "", "username:REQUIRED"),
        (&long_name[1..], &long_password[2..], "", "OK"),
    ] {
        let call = format!(
            r#"register(input: {{ username: "{name}", password: "{password}", email: "{email}" }})"#
        );
        assert_eq!(app.anonymous().attempt(&call).await, expected);
    }
}

#[tokio::test]
async fn a_failed_login_does_not_say_whether_the_user_exists() {
    let app = TestApp::start().await;
    app.user("ada").await;

    let known = app.anonymous().try_login("ada", "wrong password").await;
    let unknown = app.anonymous().try_login("nobody\0", "wrong password").await;

    assert_eq!(known.outcome(), ":INVALID_CREDENTIALS");
    assert_eq!(known.body, unknown.body);
}

#[tokio::test]
async fn an_omitted_profile_field_stays_as_it_is() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    ada.must(r#"updateProfile(input: { bio: "Counts things." })"#).await;
    assert_eq!(ada.field("viewer { displayName }").await["displayName"], "ada");

    ada.must(r#"updateProfile(input: { displayName: " Ada L. " })"#).await;

    let seen = app
        .anonymous()
        .field(r#"user(username: "ada") { displayName bio account { email } }"#)
        .await;
    assert_eq!(seen, json!({ "displayName": "Ada L.", "bio": "Counts things.", "account": null }));
}

#[tokio::test]
async fn what_follows_a_logout_in_the_same_operation_is_anonymous() {
    let app = TestApp::start().await;

    let query =
        r#"mutation { logout { __typename } createBlog(input: { title: "Late" }) { __typename } }"#;

    assert_eq!(app.user("ada").await.ask(query).await.outcome(), "UNAUTHENTICATED");
    assert_eq!(app.anonymous().count("blogs").await, 0);
}

#[tokio::test]
async fn closed_registration_still_lets_the_operator_add_users() {
    let app = TestApp::with(&[("BLOGMAKER_REGISTRATION", "closed")]).await;

    assert_eq!(app.anonymous().attempt(REGISTER).await, "FORBIDDEN");
    assert_eq!(app.admin("root").await.count("users").await, 1);
}
