//! Mailing posts.

use crate::support::*;

#[tokio::test]
async fn a_post_is_mailed_only_when_it_is_first_published() {
    let (mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter(&["a@example.com"]).await;
    let now = ada.publish(&blog, "Now").await;
    let draft = ada.post_id(&blog, json!({ "title": "Draft", "draft": true })).await;
    ada.post_id(&blog, json!({ "title": "Later", "publishAt": in_millis(500) })).await;
    ada.post_id(&blog, json!({ "title": "Page", "kind": "PAGE" })).await;
    ada.post_id(&blog, json!({ "title": "Quiet", "sendNewsletter": false })).await;
    ada.start_import(&blog, "", "a.md", "---\ntitle: Imported\ndate: 2020-01-01\n---\nHi".into())
        .await
        .assert_ok();
    mailbox.about("Later").await;
    app.db.jobs_done().await;
    let private = "---\ntitle: Members\nvisibility: paid\n---\nHi";
    ada.start_import(&blog, "", "members.md", private.into()).await.assert_ok();
    app.db.jobs_done().await;
    let private = ada.field(r#"blog(slug: "notes") { post(slug: "members") { id } }"#).await;
    ada.must(&format!("publishPost(id: {})", private["post"]["id"])).await;
    let undated = "---\ntitle: Undated\ndate: some day\n---\nHi";
    ada.start_import(&blog, "", "undated.md", undated.into()).await.assert_ok();
    app.db.jobs_done().await;
    let undated = ada.field(r#"blog(slug: "notes") { post(slug: "undated") { id } }"#).await;
    ada.must(&format!("publishPost(id: {})", undated["post"]["id"])).await;
    ada.edit(&now, json!({ "body": "Edited" }), None).await.assert_ok();
    for (action, post) in [("unpublishPost", &now), ("publishPost", &now), ("publishPost", &draft)]
    {
        ada.must(&format!(r#"{action}(id: "{post}")"#)).await;
    }
    app.db.jobs_done().await;
    let mut subjects = Vec::from_iter(mailbox.all().iter().map(|mail| mail.header("Subject")));
    subjects.sort();
    assert_eq!(subjects, ["Draft", "Later", "Now"]);
}

#[tokio::test]
async fn the_mail_has_both_forms_and_keeps_users_text_as_text() {
    let (mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter(&["a@example.com"]).await;
    ada.must(&format!(
        r#"updateBlog(id: "{blog}", input: {{ title: "A \"b\" <c@d.example>, e" }})"#
    ))
    .await;
    let body = "See [this](/about/).\n\n```\n.\n.dot\n```\n\nhttps://youtu.be/abc";
    ada.post_id(&blog, json!({ "title": "<b>Hi  \r\nBcc: x@example.com", "body": body })).await;
    let mail = mailbox.about("<b>Hi Bcc: x@example.com").await;
    assert_eq!(
        mail.header("From"),
        "=?utf-8?b?QSAiYiIgPGNAZC5leGFtcGxlPiwgZQ==?= <blogs@example.com>"
    );
    assert_eq!(mail.header("List-Unsubscribe-Post"), "List-Unsubscribe=One-Click");
    let text = mail.text();
    let (plain, html) = text.split_once("text/html").unwrap();
    for part in [
        &format!("{}/about/", app.node.url),
        "https://www.youtube.com/watch?v=abc",
        &mail.unsubscribe_url(),
        "\n..dot",
    ] {
        assert!(plain.contains(part) && html.contains(part), "{part} in {text}");
    }
    assert!(
        !html.contains("<b>Hi") && !html.contains("<iframe") && !html.contains("<img"),
        "{html}"
    );
}

#[tokio::test]
async fn a_bad_address_holds_up_nobody() {
    let (mailbox, app) = Mailbox::with_app().await;
    let all =
        ["hangs", "gone", "later", "full", "a", "b"].map(|name| format!("{name}@example.com"));
    let (ada, blog) = app.newsletter(&all.each_ref().map(String::as_str)).await;
    for (name, reply) in [
        ("<hangs", ""),
        ("<gone", "550 5.1.1 no such user"),
        ("<later", "451 greylisted"),
        ("<full", "552 5.2.2 mailbox full"),
    ] {
        mailbox.reply(name, reply);
    }
    let post = ada.publish(&blog, "Peas").await;
    eventually("the others", async || {
        (mailbox.recipients("Peas") == all[4..] && app.db.count("job").await == 2).then_some(())
    })
    .await;
    assert_eq!(ada.mail_counts(&post).await, [2, 2, 2, 0]);
    mailbox.reply_as_usual();
    eventually("the retry", async || mailbox.recipients("Peas").contains(&all[2]).then_some(()))
        .await;
    let list = ada.node(&blog, "Blog", "subscribers { nodes { email } }").await;
    let list = each(&list["subscribers"]["nodes"], "/email");
    assert!(list.len() == 5 && !list.contains(&all[1]), "{list:?}");
    app.browser("ada")
        .await
        .open("/edit_blog/notes/newsletter/")
        .await
        .shows(200, &["2 failed", "Send 1 again"])
        .hides(&["no SMTP"]);
}

#[tokio::test]
async fn a_server_that_refuses_everybody_does_not_empty_the_list() {
    let (mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter_of(1000).await;
    mailbox.reply("RCPT TO", "550 5.1.1 no such user");
    ada.publish(&blog, "Peas").await;
    let put_off = "job WHERE kind = 'queue_newsletter' AND run_at > created_at AND attempts = 0";
    eventually("a slower step", async || (app.db.count(put_off).await == 1).then_some(())).await;
    assert_eq!(app.db.count("mailing WHERE queued < 1000").await, 1);

    mailbox.reply_as_usual();
    app.db.finish_jobs().await;
    assert_eq!(mailbox.recipients("Peas").len(), 980);
    assert_eq!(app.db.count("subscriber WHERE status = 'subscribed'").await, 980);
}

#[tokio::test]
async fn publishing_again_does_not_send_the_mails_that_were_stopped() {
    let (mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter(&["a@example.com"]).await;
    mailbox.reply("RCPT TO", "451 later");
    let post = ada.publish(&blog, "Peas").await;
    app.node.logged(&["a job failed", "later"]).await;
    for action in ["unpublishPost", "publishPost"] {
        ada.must(&format!(r#"{action}(id: "{post}")"#)).await;
    }
    mailbox.reply_as_usual();
    app.db.jobs_done().await;
    assert_eq!(mailbox.recipients("Peas"), [""; 0]);
    assert_eq!(ada.mail_counts(&post).await, [0, 0, 0, 1]);
    app.browser("ada").await.open("/edit_blog/notes/newsletter/").await.shows(200, &["withdrawn"]);
}

#[tokio::test]
async fn a_reset_does_not_wait_and_unpublishing_stops_the_rest() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter_of(500).await;
    mailbox.confirm(&ada, "ada@example.com").await;
    mailbox.reply("<reader", "");
    let post = ada.publish(&blog, "Peas").await;
    eventually("the sending", async || {
        (mailbox.heard().matches("TO:<reader").count() >= 8).then_some(())
    })
    .await;
    ada.must(r#"requestPasswordReset(email: "ada@example.com")"#).await;
    mailbox.link("ada@example.com").await;
    ada.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
    mailbox.reply_as_usual();
    app.db.jobs_done().await;
    assert_eq!(mailbox.recipients("Peas"), [""; 0]);
    assert_eq!(ada.mail_counts(&post).await, [0, 0, 0, 500]);
}

#[tokio::test]
async fn the_editor_counts_the_readers_and_tests_unsaved_text() {
    let (mut mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter(&["a@example.com", "b@example.com"]).await;
    let site = app.browser("ada").await;
    let editor = site.open("/new_post/notes/").await;
    let shown = editor
        .shows(200, &["Email it to 2 subscribers"])
        .between(r#"name="shown" value=""#, "\"")
        .unwrap();
    let form =
        |action| [("action", action), ("title", "Peas"), ("body", "Unsaved"), ("shown", shown)];
    site.submit("/new_post/notes/", &form("test")).await.shows(422, &["Confirm one", "Unsaved"]);
    mailbox.confirm(&ada, "ada@example.com").await;
    site.submit("/new_post/notes/", &form("test"))
        .await
        .shows(200, &["A test is on its way", "Unsaved"]);
    assert!(mailbox.about("[Test] Peas").await.text().contains("Unsaved"));
    assert_eq!(app.db.count("blog_post").await, 0);

    site.submit("/new_post/notes/", &form("publish")).await.location();
    assert_eq!(
        ada.node(&blog, "Blog", r#"post(slug: "peas") { sendNewsletter }"#).await["post"]["sendNewsletter"],
        false
    );
}
