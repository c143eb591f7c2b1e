//! Keeping a blog in order: renaming its terms, its redirects and its time zone.

use crate::support::*;

async fn rename(client: &Client, blog: &str, slug: &str, name: Option<&str>) -> String {
    let name = json!(name);
    client
        .attempt(&format!(
            r#"renameTerm(blogId: "{blog}", kind: TAG, slug: "{slug}", name: {name})"#
        ))
        .await
}

async fn tags(client: &Client, post: &str) -> Vec<String> {
    each(&client.node(post, "Post", "tags { name }").await["tags"], "/name")
}

async fn redirect(client: &Client, blog: &str, from: &str, to: Option<&str>) -> String {
    let (from, to) = (json!(from), json!(to));
    client.attempt(&format!(r#"setRedirect(blogId: "{blog}", from: {from}, to: {to})"#)).await
}

#[tokio::test]
async fn a_tag_is_renamed_merged_and_removed_in_one_blog_only() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let other = ada.create_blog("Other").await;
    let elsewhere = ada.post_id(&other, json!({ "tags": ["rye"] })).await;
    let both = ada.post_id(&blog, json!({ "tags": ["oats", "rye", "spelt"] })).await;
    let trashed = ada.post_id(&blog, json!({ "tags": ["rye"] })).await;
    ada.must(&format!(r#"deletePost(id: "{trashed}")"#)).await;
    ada.must(&format!(
        r#"saveProgress(id: "{both}", input: {{ tags: ["rye", "new"] }}, expectedVersion: 1)"#
    ))
    .await;
    for _ in 0..25 {
        ada.post(&blog, json!({ "tags": ["rye"] })).await;
    }
    let count = async |filter: &str| {
        app.anonymous().count(&format!(r#"posts(filter: {{ blogId: "{blog}", {filter} }})"#)).await
    };

    assert_eq!(rename(&ada, &blog, "rye", Some("#Barley")).await, "OK");

    assert_eq!(tags(&ada, &both).await, ["oats", "Barley", "spelt"]);
    assert_eq!(tags(&ada, &elsewhere).await, ["rye"]);
    assert_eq!((count(r#"tag: "barley""#).await, count(r#"tag: "rye""#).await), (26, 0));
    assert_eq!((count(r#"search: "barley""#).await, count(r#"search: "rye""#).await), (26, 0));
    assert_eq!(rename(&ada, &blog, "rye", Some("Barley")).await, "slug:NOT_FOUND");
    assert_eq!(rename(&ada, &blog, "barley", Some(" ")).await, "name:REQUIRED");

    assert_eq!(rename(&ada, &blog, "barley", Some("spelt")).await, "OK");
    assert_eq!(rename(&ada, &blog, "spelt", Some("Spelt")).await, "OK");
    assert_eq!(rename(&ada, &blog, "oats", None).await, "OK");

    assert_eq!(tags(&app.anonymous(), &both).await, ["Spelt"]);
    ada.must(&format!(r#"restorePost(id: "{trashed}")"#)).await;
    assert_eq!(tags(&ada, &trashed).await, ["Spelt"]);
    ada.must(&format!(r#"applyStagedChanges(id: "{both}")"#)).await;
    assert_eq!(tags(&ada, &both).await, ["Spelt", "new"]);
}

#[tokio::test]
async fn a_redirect_keeps_the_query_and_never_hides_a_post() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let post = ada.publish(&blog, "Hello").await;
    for (from, to) in [
        ("/old", "/blogs/notes/hello/?a=1#top"),
        ("/2020/été/", "https://example.com/x"),
        ("/?p=7", "/old/"),
    ] {
        assert_eq!(redirect(&ada, &blog, from, Some(to)).await, "OK");
    }

    for (path, location) in [
        ("old/?b=%20&p=3", "/blogs/notes/hello/?a=1&b=%20&p=3#top"),
        ("2020/%C3%A9t%C3%A9?b=2", "https://example.com/x?b=2"),
        ("?p=7&b=2", "/blogs/notes/old/?b=2"),
    ] {
        assert_eq!(reader.open(&format!("/blogs/notes/{path}")).await.location(), location);
    }
    assert_eq!(reader.field(r#"nodeAt(url: "/blogs/notes/old/") { id }"#).await["id"], post);
    assert_eq!(redirect(&ada, &blog, "/hello/", Some("/")).await, "from:TAKEN");
    ada.publish(&blog, "Old").await;
    reader.open("/blogs/notes/old/").await.shows(200, &["Old"]);
    assert_eq!(redirect(&ada, &blog, "/OLD/", None).await, "OK");
    assert_eq!(
        ada.node(&blog, "Blog", "redirects { totalCount }").await["redirects"]["totalCount"],
        2
    );
}

#[tokio::test]
async fn a_redirect_that_loops_or_is_no_url_is_refused() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let other = ada.create_blog("Other").await;
    assert_eq!(redirect(&ada, &blog, "/a/", Some("/b/")).await, "OK");
    assert_eq!(redirect(&ada, &other, "/c/", Some("/blogs/notes/a/")).await, "OK");

    let through_other = format!("{}/blogs/other/c/", app.node.url);
    for to in [
        "/b",
        "/A/?x",
        "/x/../a/",
        &through_other,
        "//example.com/",
        "/\\example.com",
        "/blogs/notes//example.com",
        "javascript:1",
        "b",
    ] {
        assert_eq!(redirect(&ada, &blog, "/b/", Some(to)).await, "to:INVALID", "{to}");
    }
    for from in ["/", "/feed.atom", "/x?y=1", "https://example.com/x"] {
        assert_eq!(redirect(&ada, &blog, from, Some("/z/")).await, "from:INVALID", "{from}");
    }

    // A new slug closes a loop that no check could see.
    assert_eq!(redirect(&ada, &blog, "/b/", Some("/blogs/later/a/")).await, "OK");
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ slug: "later" }})"#)).await;
    app.anonymous().open("/blogs/later/a/").await.shows(404, &[]);
}

#[tokio::test]
async fn a_post_at_eight_on_the_first_of_march_in_adelaide_is_under_march() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let set_zone = async |zone: &str| {
        ada.attempt(&format!(r#"updateBlog(id: "{blog}", input: {{ timeZone: "{zone}" }})"#)).await
    };
    let archive =
        async || reader.node(&blog, "Blog", "archive { month postCount }").await["archive"].clone();
    let input = json!({ "title": "Dawn", "publishAt": "2025-03-01T08:00:00+10:30" });
    ada.post(&blog, input.clone()).await;
    assert_eq!(archive().await, json!([{ "month": 2, "postCount": 1 }]));

    assert_eq!(set_zone("Australia/Adelaide").await, "OK");
    ada.post(&blog, input).await;

    assert_eq!(archive().await, json!([{ "month": 3, "postCount": 2 }]));
    reader
        .open("/blogs/notes/-/archive/?month=2025-03")
        .await
        .shows(200, &["Dawn", "March 2025 (2)"])
        .hides(&["February"]);
    reader.open("/blogs/notes/dawn/").await.shows(200, &["1 March 2025"]);
    assert_eq!(set_zone("Mars/Olympus").await, "timeZone:INVALID");
    assert_eq!(set_zone("america/new_york").await, "OK");
    assert_eq!(archive().await, json!([{ "month": 2, "postCount": 2 }]));
}

#[tokio::test]
async fn the_time_zone_and_the_redirects_travel_in_an_export() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "publishAt": "2025-03-01T08:00:00+10:30" })).await;
    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ timeZone: "Australia/Adelaide" }})"#))
        .await;
    assert_eq!(redirect(&ada, &blog, "/é/", Some("/b/?c#d")).await, "OK");
    let folder = app.db.folder.path().join("export").display().to_string();

    app.db.command(&["export", "--blog", "notes", &folder], "").await.unwrap();
    for _ in 0..2 {
        app.db.command(&["import", &folder, "--owner", "ada", "--blog", "copy"], "").await.unwrap();
    }

    let fields = "timeZone archive { month } redirects { nodes { from to } }";
    let copy = ada.field(&format!(r#"blog(slug: "copy") {{ {fields} }}"#)).await;
    assert_eq!(copy, ada.node(&blog, "Blog", fields).await);
}

#[tokio::test]
async fn a_later_post_comes_before_a_redirect_at_the_root_of_a_home_blog() {
    let app = TestApp::start().await;
    let ((ada, blog), root, reader) =
        (app.blogger().await, app.admin("root").await, app.anonymous());
    root.must(&format!(r#"updateSite(input: {{ homeBlogId: "{blog}" }})"#)).await;
    assert_eq!(redirect(&ada, &blog, "/later/", Some("https://example.com/")).await, "OK");
    assert_eq!(reader.open("/later/").await.location(), "https://example.com/");

    let post = ada.publish(&blog, "Later").await;

    for path in ["/later/", "/later", "/blogs/notes/later/index.html"] {
        assert_eq!(reader.open(path).await.location(), "/blogs/notes/later/", "{path}");
    }
    assert_eq!(reader.field(r#"nodeAt(url: "/later/") { id }"#).await["id"], post);
}

#[tokio::test]
async fn a_loop_through_another_platforms_usual_url_is_refused() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    for (from, to) in [
        ("/-/tags/x/", "/tag/x/"),
        ("/-/tags/x/feed.atom", "/tag/x/feed/atom/"),
        ("/-/categories/x/feed.rss", "/category/x/?feed=rss2"),
    ] {
        assert_eq!(redirect(&ada, &blog, from, Some(to)).await, "to:INVALID", "{to}");
    }
}
