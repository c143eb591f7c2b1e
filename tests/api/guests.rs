//! Comments by people without an account.

use crate::support::*;

async fn comment(client: &Client, post: &str, name: Value, body: &str) -> Answer {
    let input = json!({ "in": { "postId": post, "body": body, "guestName": name } });
    client
        .mutate_with(
            "($in: AddCommentInput!)",
            "addComment(input: $in)",
            "comment { id html isApproved authorName author { id } }",
            input,
        )
        .await
}

async fn open_post(app: &TestApp) -> (Client, String, String) {
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Hello").await;
    assert_eq!(
        comment(&app.anonymous(), &post, json!("Gus"), "Hi").await.outcome(),
        "UNAUTHENTICATED"
    );
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ allowsGuestComments: true }})"#)).await;
    (ada, blog, post)
}

#[tokio::test]
async fn a_guests_comment_awaits_approval_even_on_an_open_blog() {
    let app = TestApp::start().await;
    let ((ada, blog, post), guest) = (open_post(&app).await, app.anonymous());
    assert_eq!(
        comment(&guest, &post, Value::Null, " ").await.outcome(),
        "body:REQUIRED guestName:REQUIRED"
    );
    let long = "word ".repeat(1000);
    let added = comment(&guest, &post, json!("Gus"), &long).await.at("/m/comment");
    assert_eq!(
        (&added["isApproved"], &added["authorName"], &added["author"]),
        (&json!(false), &json!("Gus"), &Value::Null)
    );
    assert_eq!(comment(&guest, &post, json!("Gus"), &long).await.at("/m/comment"), added);
    let id = added["id"].as_str().unwrap();
    assert_eq!(guest.node(id, "Comment", "id").await, Value::Null);
    ada.must(&format!(r#"approveComment(id: "{id}")"#)).await;
    assert_eq!(
        guest.node(id, "Comment", "viewerCanDelete viewerCanEdit").await,
        json!({ "viewerCanDelete": false, "viewerCanEdit": false })
    );

    let draft = ada.post_id(&blog, json!({ "draft": true })).await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ commentPolicy: CLOSED }})"#)).await;
    for closed in [&draft, &post] {
        assert_eq!(comment(&guest, closed, json!("Gus"), "Hi").await.outcome(), "UNAUTHENTICATED");
    }
}

#[tokio::test]
async fn an_address_may_leave_ten_an_hour() {
    let app = TestApp::with(&[("BLOGMAKER_RATE_LIMITS", "on")]).await;
    let (.., post) = open_post(&app).await;
    for number in 0..11 {
        let outcome =
            comment(&app.anonymous(), &post, json!("Gus"), &number.to_string()).await.outcome();
        assert_eq!(outcome, if number < 10 { "OK" } else { "RATE_LIMITED" });
    }
}

#[tokio::test]
async fn a_blog_holds_a_thousand_that_await_approval() {
    let app = TestApp::start().await;
    let ((ada, _, post), guest) = (open_post(&app).await, app.anonymous());
    let mut last = String::new();
    for number in 0..1000 {
        last =
            comment(&guest, &post, json!("Gus"), &number.to_string()).await.text("/m/comment/id");
    }
    assert_eq!(comment(&guest, &post, json!("Gus"), "More").await.outcome(), "LIMIT_EXCEEDED");
    app.user("bob").await.comment(&post, "Signed in").await;
    ada.must(&format!(r#"approveComment(id: "{last}")"#)).await;
    assert_eq!(comment(&guest, &post, json!("Gus"), "More").await.outcome(), "OK");
}

#[tokio::test]
async fn the_site_tells_a_guest_that_the_comment_is_waiting_also_on_a_domain() {
    let app = TestApp::start().await;
    let (_, blog, _) = open_post(&app).await;
    let visit = async |guest: Client, path: &str, body: &str| {
        guest.open(path).await.shows(200, &["guestName"]);
        guest
            .submit(path, &[("body", "Kept words")])
            .await
            .shows(422, &["Your name is required", "Kept words"]);
        let sent = guest.submit(path, &[("guestName", "<Gus>"), ("body", body)]).await;
        guest.open(sent.location()).await.shows(200, &["once it is approved"]).hides(&[body]);
    };
    visit(app.anonymous(), "/blogs/notes/hello/", "First words").await;
    app.admin("root")
        .await
        .must(&format!(r#"setBlogDomain(blogId: "{blog}", domain: "notes.example")"#))
        .await;
    visit(
        app.anonymous()
            .with_header("host", "notes.example")
            .with_header("origin", "http://notes.example"),
        "/hello/",
        "Second words",
    )
    .await;
    app.browser("ada")
        .await
        .open("/dashboard/")
        .await
        .shows(200, &["First words", "Second words", "guest</span>"])
        .hides(&["<Gus>"]);
}
