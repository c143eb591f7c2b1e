//! The pages that anybody can read.

use crate::support::*;

#[tokio::test]
async fn a_posts_page_shows_all_about_it_and_users_text_stays_text() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let body = "## One\n## Two\n```rust\nlet a = \"<b>\";\n```\n![x](/media/x.png)";
    let id = ada
        .post_id(
            &blog,
            json!({ "title": "<i>Hi", "body": body, "tags": ["<t>"], "category": "Life" }),
        )
        .await;
    ada.must(r#"updateProfile(input: { displayName: "<Ada>" })"#).await;
    let first = ada.comment(&id, "First").await;
    ada.comment(&id, "Second").await;
    ada.try_comment(&id, "Reply", Some(&first)).await.assert_ok();

    let page = app.anonymous().open("/blogs/notes/i-hi/").await;

    let canonical = format!(r#"<link rel="canonical" href="{}/blogs/notes/i-hi/">"#, app.node.url);
    let image = format!(r#"og:image" content="{}/media/x.png""#, app.node.url);
    let parts = [
        &*canonical,
        &image,
        r##"href="#two""##,
        "hl-string",
        "/tags/t/",
        "/categories/life/",
        "3 comments",
        "1 min read",
    ];
    page.shows(200, &parts).hides(&["<i>", "<t>", "<Ada>", "<b>", "/edit/", "/delete/"]);
    assert!(page.between("<p>First", "<p>Second").unwrap().contains("Reply"));
    assert!(!page.headers["content-security-policy"].to_str().unwrap().contains("unsafe"));
    eventually("the view", async || {
        (ada.node(&id, "Post", "viewCount").await["viewCount"] == 1).then_some(())
    })
    .await;
}

#[tokio::test]
async fn every_list_is_paged_and_has_an_empty_state() {
    let app = TestApp::start().await;
    let reader = app.anonymous();
    let (ada, blog) = app.blogger().await;
    for path in ["/", "/blogs/notes/", "/users/ada/", "/search/?q=words"] {
        reader.open(path).await.shows(200, &[r#"class="empty""#]);
    }

    for number in 0..21 {
        ada.post(
            &blog,
            json!({ "title": format!("Post {number}."), "tags": ["t"], "category": "c" }),
        )
        .await;
    }

    for path in
        ["/", "/blogs/notes/", "/users/ada/", "/search/?q=words", "/tags/t/", "/categories/c/"]
    {
        let link = |page: &Page, rel: &str| {
            page.between(&format!(r#"rel="{rel}" href=""#), "\"").unwrap().replace("&#38;", "&")
        };
        let first = reader.open(path).await;
        first.shows(200, &["Post 20.", "Post 1."]).hides(&["Post 0.", r#"rel="prev""#]);
        let second = reader.open(&link(&first, "next")).await;
        second.shows(200, &["Post 0."]).hides(&["Post 1.", r#"rel="next""#]);
        reader.open(&link(&second, "prev")).await.shows(200, &["Post 20.", "Post 1."]);
    }
    reader.open("/?after=nonsense").await.shows(400, &["not a cursor"]);
}

#[tokio::test]
async fn old_slugs_ids_and_missing_slashes_redirect() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada.publish(&blog, "Old").await;
    ada.edit(&id, json!({ "slug": "秋" }), None).await.assert_ok();
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ slug: "diary" }})"#)).await;

    for (from, to) in [
        ("/blogs/notes/old/", "/blogs/diary/%E7%A7%8B/"),
        (&format!("/posts/{id}/"), "/blogs/diary/%E7%A7%8B/"),
        ("/blogs/notes/", "/blogs/diary/"),
        ("/blogs/notes/feed.rss", "/blogs/diary/feed.rss"),
        ("/blogs/diary", "/blogs/diary/"),
        ("/search?q=a", "/search/?q=a"),
    ] {
        assert_eq!(app.anonymous().open(from).await.location(), to);
    }
    ada.open("/blogs/diary/%E7%A7%8B/").await.shows(200, &["Old"]);
}

#[tokio::test]
async fn a_slug_that_looks_like_a_route_can_be_read_and_edited() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    for (title, slug) in
        [("New", "new"), ("Edit", "edit"), ("Feed", "feed"), ("feed.atom", "feed-atom")]
    {
        let id = ada.publish(&blog, title).await;
        ada.open(&format!("/blogs/notes/{slug}/")).await.shows(200, &[&format!(">{title}</h1>")]);
        ada.open(&format!("/posts/{id}/edit/")).await.shows(200, &[&format!(r#"value="{title}""#)]);
    }
    ada.open("/blogs/notes/feed.atom").await.shows(200, &["<feed"]);
}

#[tokio::test]
async fn an_unpublished_post_is_on_no_public_page() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let input = json!({ "title": "Secret", "tags": ["hush"], "publishAt": in_millis(86_400_000) });
    let (id, reader) = (ada.post_id(&blog, input).await, app.anonymous());

    for path in [
        "/",
        "/blogs/notes/",
        "/users/ada/",
        "/search/?q=words",
        "/feed.atom",
        "/blogs/notes/feed.json",
        "/sitemap.xml",
    ] {
        reader.open(path).await.shows(200, &[]).hides(&["Secret", "secret"]);
    }
    for path in
        ["/blogs/notes/secret/", &format!("/posts/{id}/"), "/tags/hush/", "/nowhere", "/blogs/%ff/"]
    {
        reader.open(path).await.shows(404, &["Page not found", "All blogs"]);
    }
    ada.open("/blogs/notes/secret/").await.shows(200, &["Scheduled", "noindex"]);
}

#[tokio::test]
async fn a_fault_of_the_server_is_a_styled_page_without_details() {
    let app = TestApp::start().await;

    app.db.execute("ALTER TABLE blog RENAME TO elsewhere").await;

    let page = app.anonymous().open("/blogs/").await;
    page.shows(500, &["Something went wrong", page.headers["x-request-id"].to_str().unwrap()])
        .hides(&["elsewhere"]);
}

#[tokio::test]
async fn a_reply_to_a_comment_that_has_gone_can_be_sent_as_a_comment() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Hello").await;
    let gone = ada.comment(&post, "First").await;
    ada.must(&format!(r#"deleteComment(id: "{gone}")"#)).await;

    let page =
        ada.submit("/blogs/notes/hello/", &[("body", "My answer"), ("replyToId", &gone)]).await;

    page.shows(422, &["My answer", r#"name="replyToId" value="""#]);
}
