//! What a reader's app finds its way by: terms, archives, neighbours and unfinished searches.

use crate::support::*;

#[tokio::test]
async fn terms_are_listed_by_name_and_counted_without_those_of_drafts() {
    let app = TestApp::start().await;
    let ((ada, blog), anybody) = (app.blogger().await, app.anonymous());
    ada.post_id(&blog, json!({ "tags": ["rye", "Bread", "100%"], "category": "Baking" })).await;
    ada.post_id(&ada.create_blog("Other").await, json!({ "tags": ["bread", "Éclair", "bran"] }))
        .await;
    let draft =
        ada.post_id(&blog, json!({ "tags": ["brave secret", "bran"], "draft": true })).await;
    let names = async |args: &str| {
        let page = anybody.field(&format!("terms({args}) {{ totalCount nodes {{ name }} }}")).await;
        assert_eq!(page["totalCount"], page["nodes"].as_array().unwrap().len());
        each(&page["nodes"], "/name")
    };

    assert_eq!(names("kind: TAG").await, ["100%", "bran", "Bread", "rye", "Éclair"]);
    assert_eq!(names("kind: CATEGORY").await, ["Baking"]);
    assert_eq!(names(r#"kind: TAG, prefix: "BR""#).await, ["bran", "Bread"]);
    assert_eq!(names(r#"kind: TAG, prefix: "%""#).await, [""; 0]);
    assert_eq!(names(&format!(r#"kind: TAG, blogId: "{blog}""#)).await, ["100%", "Bread", "rye"]);
    let bread = format!(
        r#"term(kind: TAG, slug: "bread") {{ all: postCount here: postCount(blogId: "{blog}") }}"#
    );
    assert_eq!(anybody.field(&bread).await, json!({ "all": 2, "here": 1 }));
    assert_eq!(anybody.field(r#"term(kind: TAG, slug: "brave-secret") { id }"#).await, Value::Null);
    let secret = each(&ada.node(&draft, "Post", "tags { id }").await["tags"], "/id").remove(0);
    assert_eq!(ada.node(&secret, "Term", "postCount").await, json!({ "postCount": 0 }));
    ada.post_id(&blog, json!({ "tags": ["κόσμος", "κός", "κότα"] })).await;
    assert_eq!(names(r#"kind: TAG, prefix: "κόσ""#).await, ["κός", "κόσμος"]);
    assert_eq!(anybody.node(&secret, "Term", "name").await, Value::Null);
    assert_eq!(
        anybody.ask(r#"{ terms(kind: TAG, after: "dAA") { totalCount } }"#).await.outcome(),
        "BAD_USER_INPUT"
    );
}

#[tokio::test]
async fn nodes_keeps_the_order_and_has_null_for_what_is_hidden() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let (post, draft) =
        (ada.publish(&blog, "Hello").await, ada.post_id(&blog, json!({ "draft": true })).await);
    let nodes = async |ids: Value| {
        app.anonymous()
            .run("query($ids: [ID!]!) { nodes(ids: $ids) { id } }", json!({ "ids": ids }))
            .await
    };

    let found = nodes(json!([post, "nonsense", draft, blog, post])).await.at("/nodes");

    assert_eq!(found, json!([{ "id": post }, null, null, { "id": blog }, { "id": post }]));
    assert_eq!(nodes(json!(vec![&post; 100])).await.outcome(), "OK");
    assert_eq!(nodes(json!(vec![&post; 101])).await.outcome(), "LIMIT_EXCEEDED");
    let viewer = ada.field("viewer { id account { id } }").await;
    assert_ne!(viewer["id"], viewer["account"]["id"]);
}

#[tokio::test]
async fn the_archive_counts_published_posts_by_month_in_utc() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let times = [
        "0001-01-01T00:00:00Z",
        "1969-12-31T23:59:59.999999Z",
        "1970-01-01T00:00:00Z",
        "2020-03-01T01:00:00+02:00",
        "2020-02-01T00:00:00Z",
        "2999-01-01T00:00:00Z",
    ];
    for time in times {
        ada.post_id(&blog, json!({ "title": format!("At {time}"), "publishAt": time })).await;
    }

    let archive = ada.node(&blog, "Blog", "archive { year month postCount }").await;

    let months = [(2020, 2, 2), (1970, 1, 1), (1969, 12, 1), (1, 1, 1)];
    assert_eq!(
        archive["archive"],
        json!(months.map(
            |(year, month, posts)| json!({ "year": year, "month": month, "postCount": posts })
        ))
    );
    let page = app.anonymous().open("/blogs/notes/?month=1969-12").await;
    page.shows(200, &["February 2020 (2)", "At 1969"]).hides(&["At 1970", "2999"]);
    app.anonymous().open("/blogs/notes/?month=2020-13").await.shows(404, &[]);
}

#[tokio::test]
async fn neighbours_and_related_posts_are_published_ones_of_the_same_blog() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = async |blog: &str, title: &str, tags: &[&str]| {
        ada.post_id(
            blog,
            json!({ "title": title, "tags": tags, "category": "All", "draft": title == "Draft" }),
        )
        .await
    };
    let first = post(&blog, "Both", &["a", "b"]).await;
    post(&blog, "One", &["a"]).await;
    let draft = post(&blog, "Draft", &["a", "b"]).await;
    let own = post(&blog, "Own", &["a", "b"]).await;
    post(&ada.create_blog("Other").await, "Elsewhere", &["a", "b"]).await;
    post(&blog, "None", &[]).await;
    post(&blog, "Newer", &["b"]).await;
    let around = async |id: &str| ada.node(id, "Post", "previous { title } next { title }").await;

    assert_eq!(
        around(&own).await,
        json!({ "previous": { "title": "One" }, "next": { "title": "None" } })
    );
    assert_eq!(around(&first).await, json!({ "previous": null, "next": { "title": "One" } }));
    assert_eq!(around(&draft).await, json!({ "previous": null, "next": null }));
    let related =
        ada.node(&own, "Post", "related { title } two: related(first: 2) { title }").await;
    assert_eq!(each(&related["related"], "/title"), ["Both", "Newer", "One"]);
    assert_eq!(each(&related["two"], "/title"), ["Both", "Newer"]);
    let page = ada.open("/blogs/notes/own/").await;
    page.shows(200, &[r#"rel="prev" href="/blogs/notes/one/""#, "/blogs/notes/newer/"])
        .hides(&["/notes/draft/"]);
}

#[tokio::test]
async fn a_search_finds_its_post_after_every_letter_that_is_typed() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post_id(&blog, json!({ "title": "In the title: running happiness", "body": "北京大学 e-mail, cold oven." })).await;
    ada.post_id(&blog, json!({ "title": "Body", "body": "Running. Happiness! An oven, cold." }))
        .await;
    let search = |text: &str| format!("search(query: {}, prefix: true)", json!(text));

    for typed in ["running happiness", "\"cold oven\"", "e-mail", "北京大学"] {
        for (at, letter) in typed.char_indices().skip(1) {
            let call = search(&typed[..at + letter.len_utf8()]);
            let titles = ada.titles(&call).await;
            assert!(titles.iter().any(|title| title.starts_with("In the")), "{call}");
            assert_eq!(ada.count(&call).await, titles.len() as u64);
        }
    }
    assert_eq!(
        ada.titles(&search("running happin")).await,
        ["In the title: running happiness", "Body"]
    );
    for (text, count) in
        [("\"cold ov", 1), ("cold ov", 2), ("\"cold ov\"", 0), ("ov cold", 0), ("*", 0)]
    {
        assert_eq!(ada.count(&search(text)).await, count, "{text}");
    }
    assert_eq!(ada.count(r#"search(query: "ov")"#).await, 0);
    let marked = ada.field(&format!("{} {{ edges {{ snippetHtml }} }}", search("\"cold ov"))).await;
    assert!(
        each(&marked["edges"], "/snippetHtml")[0].contains("<mark>cold</mark> <mark>oven</mark>")
    );
}

#[tokio::test]
async fn uploaded_images_have_absolute_addresses_in_html() {
    let app = TestApp::with(&[("BLOGMAKER_PUBLIC_URL", "https://blogs.example")]).await;
    let (ada, blog) = app.blogger().await;

    let post = ada
        .post(
            &blog,
            json!({ "body": "[![](/media/a/1.png)](/media/a/2.png) [x](/about/) `src=\"/media/`" }),
        )
        .await;

    let html = post["html"].as_str().unwrap();
    for part in [
        r#"src="https://blogs.example/media/a/1.png""#,
        r#"href="https://blogs.example/media/a/2.png""#,
        r#"href="/about/""#,
        r#"<code>src="/media/</code>"#,
    ] {
        assert!(html.contains(part), "{part} in {html}");
    }
}
