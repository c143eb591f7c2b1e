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
