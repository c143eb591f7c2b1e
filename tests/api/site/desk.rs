//! The table of posts with its bulk actions, the trash, and the screen for tags.

use crate::support::*;

const DESK: &str = "/edit_blog/notes/posts/";

#[tokio::test]
async fn bulk_publishing_asks_first_and_mails_only_when_told_to() {
    let app = TestApp::start().await;
    let (ada, blog) = app.newsletter_of(3).await;
    let draft =
        async |title: &str| ada.post_id(&blog, json!({ "title": title, "draft": true })).await;
    let (one, two, three) = (draft("One").await, draft("Two").await, draft("Three").await);
    let browser = app.browser("ada").await;

    let question =
        browser.submit(DESK, &[("action", "publish"), ("post", &one), ("post", &two)]).await;

    question.shows(200, &["Publish 2 posts?", "3 subscribers", "Publish and send 6 mails"]);
    assert_eq!(app.anonymous().count("posts").await, 0);
    for _ in 0..2 {
        question.form(DESK, "Publish without mailing").send(&browser).await.shows(303, &[]);
    }
    assert_eq!((app.anonymous().count("posts").await, app.db.count("mailing").await), (2, 0));
    let fields = [("action", "publish"), ("confirmed", "mail"), ("post", &one), ("post", &three)];
    browser.submit(DESK, &fields).await.shows(303, &[]);
    assert_eq!((app.anonymous().count("posts").await, app.db.count("mailing").await), (3, 1));
}

#[tokio::test]
async fn bulk_publishing_takes_the_versions_that_were_shown_and_is_not_offered_to_contributors() {
    let app = TestApp::start().await;
    let ((ada, blog), cat) = (app.blogger().await, app.user("cat").await);
    ada.add_member(&blog, "cat", "CONTRIBUTOR").await;
    let one = cat.post_id(&blog, json!({ "title": "One", "draft": true })).await;
    let two = cat.post_id(&blog, json!({ "title": "Two", "draft": true })).await;
    let browser = app.browser("ada").await;
    browser.open(DESK).await.shows(200, &["Publish…", "Unpublish"]);
    app.browser("cat")
        .await
        .open(DESK)
        .await
        .shows(200, &["Two"])
        .hides(&["Publish…", "Unpublish"]);
    let question =
        browser.submit(DESK, &[("action", "publish"), ("post", &one), ("post", &two)]).await;

    cat.edit(&two, json!({ "body": "Unread" }), None).await.assert_ok();

    let answer = question.form(DESK, "Publish").send(&browser).await;
    answer.shows(200, &["Done for 1 of 2 posts", "This post was changed meanwhile"]);
    assert_eq!(app.anonymous().titles("posts").await, ["One"]);
}

#[tokio::test]
async fn a_bulk_action_says_what_it_could_not_do_and_can_be_repeated() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    let (hers, his) = (ada.publish(&blog, "Hers").await, bob.publish(&blog, "Rye").await);
    let browser = app.browser("bob").await;

    for action in ["tag", "tag", "trash", "trash"] {
        let fields = [("action", action), ("tag", "new"), ("post", &hers), ("post", &his)];
        browser
            .submit(DESK, &fields)
            .await
            .shows(200, &["Done for 1 of 2 posts", "You may not change this post."]);
    }

    browser.open("/dashboard/trash/").await.shows(200, &["Restore and publish"]);
    browser.submit("/dashboard/trash/", &[("republish", &his)]).await.shows(303, &[]);
    assert_eq!(
        app.anonymous().node(&his, "Post", "version tags { name }").await,
        json!({ "version": 2, "tags": [{ "name": "new" }] })
    );
    for query in ["tag=new", "author=bob&order=read", "q=rye&status=published"] {
        browser.open(&format!("{DESK}?{query}")).await.shows(200, &["Rye"]).hides(&["Hers"]);
    }
    browser.submit(DESK, &[("action", "trash")]).await.shows(422, &["Select at least one"]);
}

#[tokio::test]
async fn merging_two_tags_asks_first_and_drafts_tags_stay_private() {
    let app = TestApp::start().await;
    let ((ada, blog), _) = (app.blogger().await, app.user("bob").await);
    ada.add_member(&blog, "bob", "WRITER").await;
    ada.post(&blog, json!({ "tags": ["rye"] })).await;
    ada.post(&blog, json!({ "tags": ["spelt"], "draft": true })).await;
    let (browser, list, rye) =
        (app.browser("ada").await, "/edit_blog/notes/tags/", "/edit_blog/notes/tags/tag/rye/");
    app.browser("bob").await.open(list).await.shows(200, &["rye"]).hides(&["spelt"]);

    let question = browser.submit(rye, &[("name", "Spelt")]).await;

    browser.open(list).await.shows(200, &["rye", "spelt"]);
    question.form(rye, "Merge").send(&browser).await.shows(303, &[]);
    browser.open(&format!("{list}?q=E")).await.shows(200, &["spelt", "2 posts"]).hides(&["rye"]);
}

#[tokio::test]
async fn a_rename_that_is_refused_or_repeated_says_so() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "tags": ["rye"] })).await;
    let (browser, rye) = (app.browser("ada").await, "/edit_blog/notes/tags/tag/rye/");
    let long = "x".repeat(101);

    browser.submit(rye, &[("name", &long)]).await.shows(422, &["the most is 100", &long]);
    browser.submit(rye, &[("name", "spelt")]).await.shows(303, &[]);

    for again in [("name", "spelt"), ("action", "remove")] {
        let page = browser.submit(rye, &[again]).await;
        browser.open(page.location()).await.shows(200, &["renamed or removed already", "spelt"]);
    }
}

#[tokio::test]
async fn bulk_tagging_splits_at_commas_as_the_editor_does() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "tags": ["rye"] })).await;
    let browser = app.browser("ada").await;
    let tag = async |names: &str| {
        browser.submit(DESK, &[("action", "tag"), ("tag", names), ("post", &post)]).await
    };

    for _ in 0..2 {
        tag("oats, #Rye,, spelt").await.shows(303, &[]);
    }

    let saved = ada.node(&post, "Post", "version tags { name }").await;
    assert_eq!(each(&saved["tags"], "/name"), ["rye", "oats", "spelt"]);
    assert_eq!(saved["version"], 2);
    tag(" , ").await.shows(422, &["Say which tag"]);
}

#[tokio::test]
async fn bulk_publishing_says_what_it_leaves_out() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "publishAt": in_millis(1 << 30) })).await;
    ada.must(&format!(
        r#"saveProgress(id: "{post}", input: {{ title: "New" }}, expectedVersion: 1)"#
    ))
    .await;
    let (browser, fields) = (app.browser("ada").await, [("action", "publish"), ("post", &post)]);

    browser.submit(DESK, &fields).await.shows(200, &["waiting changes are left out"]);

    ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;
    browser.submit(DESK, &fields).await.shows(422, &["no longer here"]);
}

#[tokio::test]
async fn restoring_can_be_repeated_and_finished_after_it_was_cut_off() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Rye").await;
    ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;
    let (browser, trash) = (app.browser("ada").await, "/dashboard/trash/");

    for action in ["restore", "restore", "republish", "republish"] {
        browser.submit(trash, &[(action, &post)]).await.shows(303, &[]);
    }

    assert_eq!(app.anonymous().count("posts").await, 1);
}

#[tokio::test]
async fn the_trash_does_not_offer_a_contributor_to_publish() {
    let app = TestApp::start().await;
    let ((ada, blog), cat) = (app.blogger().await, app.user("cat").await);
    ada.add_member(&blog, "cat", "CONTRIBUTOR").await;
    let post = cat.post_id(&blog, json!({ "draft": true })).await;
    ada.must(&format!(r#"publishPost(id: "{post}")"#)).await;
    ada.must(&format!(r#"deletePost(id: "{post}")"#)).await;

    let page = app.browser("cat").await.open("/dashboard/trash/").await;

    page.shows(200, &["Restore as draft"]).hides(&["Restore and publish"]);
}
