//! How mail reaches the SMTP server.

use crate::support::*;

async fn ask_for_a_mail(app: &TestApp) {
    let call = format!(
        r#"register(input: {{ username: "ada", password: "{PASSWORD}", email: "ada@example.com" }})"#
    );
    app.anonymous().must(&call).await;
}

#[tokio::test]
async fn a_password_is_sent_unencrypted_only_if_the_url_says_so() {
    for options in ["", "?tls=opportunistic", "?tls=required"] {
        let mailbox = Mailbox::start().await;
        let app = mailbox.app(&format!("smtp://me:secret@HOST{options}"), &[]).await;

        ask_for_a_mail(&app).await;

        app.node.logged(&["a job failed"]).await;
        assert!(
            mailbox.heard().contains("STARTTLS") && !mailbox.heard().contains("AUTH"),
            "{options}"
        );
    }
    let mut mailbox = Mailbox::start().await;
    let app = mailbox.app("smtp://me:secret@HOST?tls=none", &[]).await;
    ask_for_a_mail(&app).await;
    mailbox.link("ada@example.com").await;
    assert!(mailbox.heard().contains("AUTH PLAIN"));
}

#[tokio::test]
async fn an_unknown_option_stops_the_start_and_the_password_is_not_shown() {
    for (url, named) in [
        ("smtp://me:secret@127.0.0.1:1?starttls=true", "starttls"),
        ("smtp://me:secret@127.0.0.1:1?tls=yes", "yes"),
        ("smtp://me:secret@127.0.0.1:1?tls=required&tls=none", "twice"),
        ("smtps://me:secret@127.0.0.1:1?tls=none", "always encrypted"),
    ] {
        let args = ["migrate", "--smtp-url", url, "--mail-from", SENDER.1];

        let error = Database::sqlite().command(&args, "").await.unwrap_err();

        assert!(
            error.contains("BLOGMAKER_SMTP_URL")
                && error.contains(named)
                && !error.contains("secret"),
            "{error}"
        );
    }
}

#[tokio::test]
async fn mail_goes_by_the_sites_host_name() {
    for (url, greeting) in
        [("smtp://HOST", "blogs.example"), ("smtp://HOST/own.example", "own.example")]
    {
        let mut mailbox = Mailbox::start().await;
        let app = mailbox.app(url, &[("BLOGMAKER_PUBLIC_URL", "https://blogs.example:8443")]).await;

        ask_for_a_mail(&app).await;

        mailbox.link("ada@example.com").await;
        let heard = mailbox.heard();
        assert!(heard.starts_with(&format!("EHLO {greeting}\n")), "{heard}");
        assert!(
            heard
                .lines()
                .any(|line| line.starts_with("Message-ID: <") && line.ends_with("@blogs.example>")),
            "{heard}"
        );
    }
}
