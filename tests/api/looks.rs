//! The site's profile, a blog's look, avatars, and handing a blog over.

use crate::support::*;

#[tokio::test]
async fn the_sites_name_and_logo_are_in_pages_feeds_and_mail() {
    let app = TestApp::start().await;
    let ((ada, blog), root, reader) =
        (app.blogger().await, app.admin("root").await, app.anonymous());
    let logo = ada.upload(&blog, png(9, 9)).await.text("/m/image/id");
    root.must(&format!(r#"updateSite(input: {{ name: "Ink<well>", description: "Ours", logoId: "{logo}", links: [{{ label: "Rules", url: "/r" }}] }})"#)).await;

    reader
        .open("/")
        .await
        .shows(200, &["<title>Ink&#60;well&#62;<", "Ours", "/9.png", ">Rules<"])
        .hides(&["<well>", "blogmaker"]);
    reader.open("/feed.json").await.shows(200, &[r#""title":"Ink<well>""#, "/9.png"]);
    assert!(
        reader
            .open("/blogs/notes/")
            .await
            .between("<footer", "</footer>")
            .unwrap()
            .contains("Ink&#60;")
    );
    ada.must(&format!(r#"changeEmail(email: "a@example.com", password: "{PASSWORD}")"#)).await;
    app.node.logged(&["mail not sent", "address at Ink<well>"]).await;

    root.must(&format!(r#"updateSite(input: {{ homeBlogId: "{blog}" }})"#)).await;
    reader.open("/").await.shows(200, &["<title>Notes<"]);
    ada.must(&format!(r#"deleteBlog(id: "{blog}")"#)).await;
    reader.open("/").await.shows(200, &["Newest posts"]);
    assert_eq!(
        reader.field("site { logo { id } homeBlog { id } }").await,
        json!({ "logo": null, "homeBlog": null })
    );
}

#[tokio::test]
async fn colours_and_links_are_checked_and_stay_text() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let update = async |input: &str| {
        ada.attempt(&format!(r#"updateBlog(id: "{blog}", input: {{ {input} }})"#)).await
    };
    for url in [
        "javascript:alert(1)",
        " JaVa\tscript:x",
        "data:text/html,x",
        "//a.example",
        "/\\a.example",
        "/\t/a.example",
        "about",
        "https:",
        "http:x",
        "mailto:",
    ] {
        assert_eq!(
            update(&format!(r#"links: [{{ label: "x", url: {} }}]"#, json!(url))).await,
            "links:INVALID",
            "{url}"
        );
    }
    assert_eq!(
        update(&format!("links: [{}]", r#"{ label: "x", url: "/" }"#.repeat(21))).await,
        "links:TOO_LONG"
    );
    for color in ["red", "#12345", "#123456;}", "#ééé", "#+1+2+3"] {
        assert_eq!(update(&format!(r#"accentColor: "{color}""#)).await, "accentColor:INVALID");
    }
    let foreign = ada.upload(&ada.create_blog("Other").await, png(1, 1)).await.text("/m/image/id");
    assert_eq!(update(&format!(r#"logoId: "{foreign}""#)).await, "logoId:NOT_FOUND");

    assert_eq!(update(r##"theme: MAGAZINE, accentColor: "#FF0", links: [{ label: "<b>", url: "mailto:a\"@b.example" }]"##).await, "OK");
    assert_eq!(
        reader.node(&blog, "Blog", "theme accentColor").await,
        json!({ "theme": "MAGAZINE", "accentColor": "#ffff00" })
    );
    let page = reader.open("/blogs/notes/").await;
    page.shows(200, &["blog magazine", "accents/ffff00.css", "mailto:a&#34;@"]).hides(&["<b>"]);
    reader
        .open("/assets/x/accents/ffff00.css")
        .await
        .shows(200, &["dark: #ffff00"])
        .hides(&["light: #ffff00"]);
    reader.open("/assets/x/accents/red.css").await.shows(404, &[]);

    let preview = "/edit_blog/notes/look/preview/?theme=journal&accentColor=%23123456";
    app.browser("ada")
        .await
        .open(preview)
        .await
        .shows(200, &["blog journal", "123456.css", "noindex"]);
    assert!(reader.open(preview).await.location().starts_with("/accounts/login/"));
    assert_eq!(reader.node(&blog, "Blog", "theme").await["theme"], "MAGAZINE");
}

#[tokio::test]
async fn a_link_preview_has_the_cover_or_else_the_first_image_or_else_the_logo() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let title = "</script><!-- & ";
    let post = ada.post_id(&blog, json!({ "title": title, "slug": "p" })).await;
    let data = async || -> Value {
        let page = app.anonymous().open("/blogs/notes/p/").await;
        let data: Value =
            serde_json::from_str(page.between("ld+json\">", "</script>").unwrap()).unwrap();
        assert_eq!(page.between("og:image\" content=\"", "\""), data["image"].as_str());
        assert_eq!(page.html.contains("summary_large_image"), data["image"].is_string());
        data
    };
    assert_eq!(
        (&data().await["headline"], &data().await["image"]),
        (&json!(title.trim()), &Value::Null)
    );

    let (logo, cover) = (ada.upload(&blog, png(5, 5)).await, ada.upload(&blog, png(6, 6)).await);
    ada.must(&format!(
        r#"updateBlog(id: "{blog}", input: {{ logoId: {} }})"#,
        logo.at("/m/image/id")
    ))
    .await;
    assert_eq!(data().await["image"], logo.at("/m/image/url"));
    ada.edit(&post, json!({ "body": "![](https://a.example/1.png)" }), None).await.assert_ok();
    assert_eq!(data().await["image"], "https://a.example/1.png");
    ada.edit(&post, json!({ "coverId": cover.at("/m/image/id") }), None).await.assert_ok();
    assert_eq!(data().await["image"], cover.at("/m/image/url"));
}

#[tokio::test]
async fn a_blogs_tag_and_search_pages_and_their_feeds_hold_only_its_posts() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    ada.post(&blog, json!({ "title": "Ours", "tags": ["t"], "category": "c" })).await;
    ada.post(
        &ada.create_blog("Other").await,
        json!({ "title": "Theirs", "tags": ["t", "u"], "category": "c" }),
    )
    .await;

    for path in [
        "archive/",
        "tags/t/",
        "tags/t/feed.atom",
        "categories/c/",
        "categories/c/feed.json",
        "search/?q=words",
        "search/feed.rss?q=words",
    ] {
        reader
            .open(&format!("/blogs/notes/-/{path}"))
            .await
            .shows(200, &["Ours"])
            .hides(&["Theirs"]);
    }
    reader.open("/blogs/notes/-/tags/u/").await.shows(404, &[]);
}

#[tokio::test]
async fn an_avatar_replaces_the_last_and_goes_with_its_account() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    ada.publish(&blog, "Hello").await;
    let set = async |file: Vec<u8>| {
        let query = "mutation($file: Upload) { m: setAvatar(file: $file) { user { avatar { url } } userErrors { field code } } }";
        ada.run_with_file(query, file).await
    };
    let path = |answer: Answer| answer.text("/m/user/avatar/url").replace(&app.node.url, "");
    let (first, second) = (path(set(png(7, 7)).await), path(set(png(8, 8)).await));

    assert_eq!(set(b"text".to_vec()).await.outcome(), "file:INVALID");
    reader.open("/blogs/notes/hello/").await.shows(200, &[&second]);
    assert_eq!((reader.open(&first).await.status, reader.open(&second).await.status), (404, 200));
    ada.must(&format!(r#"deleteAccount(password: "{PASSWORD}", handOver: true)"#)).await;
    assert_eq!(reader.open(&second).await.status, 404);
    app.db.jobs_done().await;
    assert_eq!(app.db.count("image").await, 0);
}

#[tokio::test]
async fn a_blog_is_handed_only_to_a_member_and_its_owner_becomes_an_editor() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let transfer = async |name: &str| {
        ada.attempt(&format!(r#"transferBlog(blogId: "{blog}", username: "{name}")"#)).await
    };
    for (name, outcome) in
        [("bob", "username:INVALID"), ("ada", "username:INVALID"), ("eve", "username:NOT_FOUND")]
    {
        assert_eq!(transfer(name).await, outcome);
    }
    ada.add_member(&blog, "bob", "WRITER").await;

    assert_eq!((&*transfer("BOB").await, &*transfer("ada").await), ("OK", "FORBIDDEN"));
    assert_eq!(
        bob.node(&blog, "Blog", "owner { username } members { role user { username } }").await,
        json!({ "owner": { "username": "bob" }, "members": [{ "role": "EDITOR", "user": { "username": "ada" } }] })
    );
}

#[tokio::test]
async fn an_export_keeps_the_look_the_pages_and_the_pins() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let logo = ada.upload(&blog, png(5, 5)).await.text("/m/image/id");
    ada.must(&format!(r##"updateBlog(id: "{blog}", input: {{ theme: JOURNAL, accentColor: "#123456", logoId: "{logo}", links: [{{ label: "A", url: "/a" }}] }})"##)).await;
    ada.post(&blog, json!({ "title": "About", "kind": "PAGE" })).await;
    ada.edit(&ada.publish(&blog, "Top").await, json!({ "isPinned": true }), None).await.assert_ok();

    app.db.command(&["export", "out", "--blog", "notes"], "").await.unwrap();
    app.db.command(&["import", "out", "--owner", "ada", "--blog", "copy"], "").await.unwrap();

    let read = async |slug: &str| {
        ada.field(&format!(r#"blog(slug: "{slug}") {{ theme accentColor logo {{ width }} links {{ label url }} pages {{ nodes {{ title }} }} pinnedPosts {{ title }} }}"#)).await
    };
    eventually("the copy", async || (read("copy").await == read("notes").await).then_some(()))
        .await;
}
