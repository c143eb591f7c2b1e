//! Series: their parts, their pages, and who sees them.

use crate::support::*;

async fn series_of(client: &Client, post: &str) -> String {
    client.node(post, "Post", "series { id }").await["series"]["id"].as_str().unwrap().to_owned()
}

async fn titles(client: &Client) -> Vec<String> {
    let blog = client.field(r#"blog(slug: "notes") { series { nodes { title } } }"#).await;
    each(&blog["series"]["nodes"], "/title")
}

#[tokio::test]
async fn a_post_counts_and_links_the_published_parts() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let one = ada.post_id(&blog, json!({ "title": "One", "series": "Bread <b>" })).await;
    ada.post(&blog, json!({ "title": "Secret", "series": "Bread <b>", "draft": true })).await;
    reader.open("/blogs/notes/one/").await.shows(200, &["Part 1 of 1"]);
    let two = ada.publish(&blog, "Two").await;
    let id = series_of(&reader, &one).await;
    let parts = async || {
        each(
            &reader.node(&id, "Series", "posts { nodes { title } }").await["posts"]["nodes"],
            "/title",
        )
    };
    assert_eq!(parts().await, ["One"]);

    ada.edit(&two, json!({ "series": "BREAD <B>" }), None).await.assert_ok();

    assert_eq!(parts().await, ["One", "Two"]);
    let page = reader.open("/blogs/notes/one/").await;
    page.shows(200, &["Part 1 of 2", "/blogs/notes/two/"]).hides(&["Secret", "Bread <b>"]);
    for path in ["", "feed.atom", "feed.rss", "feed.json"] {
        let page = reader.open(&format!("/blogs/notes/-/series/bread-b/{path}")).await;
        page.shows(200, &["One", "Two"]).hides(&["Secret"]);
    }
    let found = reader.field(r#"nodeAt(url: "/blogs/notes/-/series/bread-b/") { id }"#).await;
    assert_eq!(found["id"], id);
}

#[tokio::test]
async fn a_series_without_a_public_post_is_not_public() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let post = ada.post_id(&blog, json!({ "series": "Bread" })).await;
    let id = series_of(&ada, &post).await;
    assert_eq!(titles(&reader).await, ["Bread"]);
    reader.open("/blogs/notes/-/series/bread/").await.shows(200, &[]);

    ada.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;

    assert_eq!(titles(&reader).await, [""; 0]);
    assert_eq!(titles(&ada).await, ["Bread"]);
    assert_eq!(reader.node(&id, "Series", "title").await, Value::Null);
    reader.open("/blogs/notes/-/series/bread/").await.shows(404, &[]);
    reader.open("/blogs/notes/-/series/bread/feed.atom").await.shows(404, &[]);
}

#[tokio::test]
async fn a_new_title_reaches_pages_staged_changes_and_exports_and_keeps_the_url() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let one = ada.post_id(&blog, json!({ "title": "One", "series": "Bread" })).await;
    let two = ada.post_id(&blog, json!({ "series": "Cake" })).await;
    ada.must(&format!(
        r#"saveProgress(id: "{two}", input: {{ series: "bread" }}, expectedVersion: 1)"#
    ))
    .await;
    let id = series_of(&ada, &one).await;
    reader.open("/blogs/notes/one/").await.shows(200, &["Bread"]);
    let update =
        async |args: &str| ada.attempt(&format!(r#"updateSeries(id: "{id}", {args})"#)).await;
    assert_eq!(update(r#"title: "cake""#).await, "title:TAKEN");
    assert_eq!(update(r#"title: " ""#).await, "title:REQUIRED");

    let form = [("title", "Loaves"), ("description", "All of them")];
    app.browser("ada").await.submit("/edit_blog/notes/series/bread/", &form).await.shows(303, &[]);

    reader.open("/blogs/notes/one/").await.shows(200, &["Loaves", "/-/series/bread/"]);
    ada.must(&format!(r#"applyStagedChanges(id: "{two}")"#)).await;
    assert_eq!(titles(&ada).await, ["Loaves"]);
    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();
    app.db.command(&["import", "out", "--owner", "ada", "--blog", "copy"], "").await.unwrap();
    let fields = "nodes { slug title description posts { totalCount } }";
    let copy = ada
        .field(&format!(r#"blog(slug: "copy") {{ series(slug: "bread") {{ {fields} }} }}"#))
        .await;
    let expected = json!({ "slug": "bread", "title": "Loaves", "description": "All of them", "posts": { "totalCount": 2 } });
    assert_eq!(copy["series"]["nodes"], json!([expected]));
}

#[tokio::test]
async fn a_page_or_an_overlong_title_is_refused() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let page = ada.try_post(&blog, json!({ "series": "Bread", "kind": "PAGE" })).await;
    assert_eq!(page.outcome(), "series:INVALID");
    let long = ada.try_post(&blog, json!({ "series": "x".repeat(201) })).await;
    assert_eq!(long.outcome(), "series:TOO_LONG");
}
