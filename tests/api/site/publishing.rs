//! Publishing as a step of its own. No button emails subscribers without saying how many.

use crate::support::*;

const NEW: &str = "/new_post/notes/";
const READERS: [&str; 2] = ["a@example.com", "b@example.com"];

/// Opens the step, and presses the button that Enter would.
async fn step(client: &Client, path: &str) -> PageForm {
    let forms = client.open(path).await.forms(path);
    forms.into_iter().find(|form| form.get("when").is_some()).unwrap()
}

#[tokio::test]
async fn the_step_says_how_many_are_emailed_and_then_what_happened() {
    let (mailbox, app) = Mailbox::with_app().await;
    let (ada, _) = app.newsletter(&READERS).await;
    let typed = [("title", "Peas"), ("body", "[tables](www.tides.example)")];

    let saved = ada.form(NEW, "Publish…").await.with(&typed).send(&ada).await;

    let path = saved.location();
    let said = ["and email 2 subscribers", "www.tides.example” leads to", "/blogs/notes/peas/"];
    ada.open(path).await.shows(200, &said);
    assert_eq!(app.anonymous().count("posts").await, 0);
    let done = step(&ada, path).await.send(&ada).await;
    ada.open(done.location()).await.shows(200, &["is published", "on its way to 2 subscribers"]);
    mailbox.about("Peas").await;
    app.db.jobs_done().await;
    assert_eq!(mailbox.recipients("Peas").len(), 2);
}

#[tokio::test]
async fn no_button_of_the_editor_emails_anybody() {
    let (_mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter(&READERS).await;
    let scheduled = ada.post_id(&blog, json!({ "publishAt": in_millis(1 << 30) })).await;

    for path in [NEW.to_owned(), format!("/posts/{scheduled}/edit/")] {
        for action in ["publish", "publish_now", "schedule", "save", "withdraw_until", ""] {
            let fields = [("title", "Peas"), ("action", action), ("publishAt", "2020-01-01T10:00")];
            let page = ada.submit(&path, &fields).await;
            assert!(page.location().contains("/publish/"), "{action} at {path}");
        }
    }

    assert_eq!(app.db.count("mailing").await, 0);
}

#[tokio::test]
async fn the_step_asks_again_if_the_post_or_its_readers_have_changed() {
    let (_mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter(&READERS).await;
    let post = ada.post_id(&blog, json!({ "draft": true })).await;
    let path = format!("/posts/{post}/publish/");

    let fewer = step(&ada, &path).await.with(&[("subscribers", "1")]);
    fewer.send(&ada).await.shows(422, &["now has 2 subscribers"]);
    let stale = step(&ada, &path).await;
    ada.edit(&post, json!({ "title": "Unseen" }), None).await.assert_ok();
    stale.send(&ada).await.shows(422, &["changed meanwhile", "Unseen"]);
    assert_eq!(app.anonymous().count("posts").await, 0);

    let done = step(&ada, &path).await.with(&[("email", "no")]).send(&ada).await;
    ada.open(done.location()).await.shows(200, &["Nobody was emailed"]);
    assert_eq!((app.anonymous().count("posts").await, app.db.count("mailing").await), (1, 0));
}

#[tokio::test]
async fn the_step_schedules_for_the_time_that_the_editor_had() {
    let app = TestApp::start().await;
    let (ada, _) = app.blogger().await;
    let typed = [("title", "Soon"), ("publishAt", "2081-03-01T09:00"), ("timeZone", "Asia/Tokyo")];
    let saved = ada.form(NEW, "Publish…").await.with(&typed).send(&ada).await;

    let done = step(&ada, saved.location()).await.send(&ada).await;

    ada.open(done.location()).await.shows(200, &["is scheduled", "2081-03-01T00:00:00Z"]);
    let stranger = app.user("eve").await;
    for path in [saved.location(), done.location()] {
        stranger.open(path).await.shows(404, &[]);
    }
}

#[tokio::test]
async fn the_api_has_the_plan_for_those_who_may_edit_the_post() {
    let (_mailbox, app) = Mailbox::with_app().await;
    let (ada, blog) = app.newsletter(&READERS).await;
    let fields = "publishingPlan { email recipientCount warnings }";
    for (input, email, count) in [
        (json!({ "body": "", "draft": true }), "SENT", 2),
        (json!({ "body": "", "draft": true, "sendNewsletter": false }), "DECLINED", 0),
        (json!({ "body": "", "draft": true, "kind": "PAGE" }), "PAGE", 0),
        (json!({ "body": "" }), "PUBLISHED_BEFORE", 0),
    ] {
        let post = ada.post_id(&blog, input).await;
        let plan = json!({ "email": email, "recipientCount": count, "warnings": ["There is no text yet."] });
        assert_eq!(ada.node(&post, "Post", fields).await["publishingPlan"], plan);
        assert!(app.anonymous().node(&post, "Post", fields).await["publishingPlan"].is_null());
    }
}

#[tokio::test]
async fn the_time_is_in_the_blogs_zone_on_both_sides_of_daylight_saving() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ timeZone: "Australia/Adelaide" }})"#))
        .await;

    for (time, instant) in [
        ("2081-03-01T08:00", "2081-03-01T08:00:00+10:30"),
        ("2081-07-01T08:00", "2081-07-01T08:00:00+09:30"),
    ] {
        let post = ada.post_id(&blog, json!({ "draft": true })).await;
        let path = format!("/posts/{post}/publish/");
        let form = step(&ada, &path).await.with(&[("when", "later"), ("publishAt", time)]);
        let done = form.send(&ada).await;

        ada.open(done.location()).await.shows(200, &[instant, "08:00 (Australia/Adelaide)"]);
        ada.open(&format!("/posts/{post}/edit/"))
            .await
            .shows(200, &[&format!(r#"value="{time}""#)]);
    }
}
