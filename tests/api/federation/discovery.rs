//! What other servers can find and fetch.

use super::Scene;
use crate::support::*;

#[tokio::test]
async fn a_blog_is_found_only_once_it_federates_and_by_an_ascii_name() {
    let app = TestApp::with(&[("BLOGMAKER_PUBLIC_URL", "https://blogs.example")]).await;
    let (ada, blog) = app.blogger().await;
    let finger = async |resource: &str| {
        app.anonymous().open(&format!("/.well-known/webfinger?resource={resource}")).await
    };
    let handle = async |blog: &str| {
        ada.node(blog, "Blog", "fediverseHandle").await["fediverseHandle"].take()
    };
    finger("acct:notes@blogs.example").await.shows(404, &[]);
    ada.open_activity("/blogs/notes/").await.shows(200, &["<html"]).hides(&["Mastodon"]);
    assert_eq!(handle(&blog).await, Value::Null);

    ada.submit("/edit_blog/notes/fediverse/", &[("action", "on")]).await.location();
    let actor = ada.document_id("/blogs/notes/").await;
    for resource in ["acct:notes@blogs.example", "acct%3ANotes%40BLOGS.example", &actor] {
        finger(resource).await.shows(200, &[&actor, "acct:notes@blogs.example"]);
    }
    for resource in ["acct:notes@other.example", "acct:no%00tes2@blogs.example", "notes"] {
        finger(resource).await.shows(404, &[]);
    }
    finger("").await.shows(400, &["resource"]);
    ada.open("/blogs/notes/").await.shows(200, &["@notes@blogs.example"]);
    ada.publish(&blog, "Peas").await;
    ada.open("/.well-known/nodeinfo").await.shows(200, &["https://blogs.example/ap/nodeinfo"]);
    ada.open("/ap/nodeinfo").await.shows(200, &[r#""localPosts":1"#, r#""total":1"#]);

    ada.must(&format!(r#"updateBlog(id: "{blog}", input: {{ slug: "renamed" }})"#)).await;
    app.admin("root")
        .await
        .must(&format!(r#"setBlogDomain(blogId: "{blog}", domain: "ada.example")"#))
        .await;
    assert_eq!(ada.document(&actor).await["url"], "https://blogs.example/blogs/renamed/");
    assert_eq!(ada.open("/blogs/renamed/").await.location(), "https://ada.example/");
    assert_eq!(handle(&blog).await, "@notes@blogs.example");
    let on_domain = app.anonymous().with_header("host", "ada.example");
    assert_eq!(on_domain.open_activity("/").await.location(), actor);
    assert_eq!(
        ada.document(on_domain.open_activity("/peas/").await.location()).await["name"],
        "Peas"
    );
    on_domain
        .open("/.well-known/webfinger?resource=acct:notes@ada.example")
        .await
        .shows(200, &[&actor]);

    for (slug, name) in [("北京", "blog"), ("москва", "blog-2"), ("notes", "notes-2")] {
        let other = ada.try_blog(json!({ "title": "x", "slug": slug })).await.text("/m/blog/id");
        ada.set_federates(&other, true).await;
        assert_eq!(handle(&other).await, format!("@{name}@blogs.example"));
    }
}

#[tokio::test]
async fn a_posts_address_has_two_forms_that_no_cache_confuses() {
    let Scene { app, ada, blog, actor, .. } = &Scene::new().await;
    let cover = ada.upload(blog, png(8, 8)).await.text("/m/image/id");
    let input = json!({
        "title": "A < B", "slug": "a", "summary": "x & <y>", "body": "[Next](../b/)", "language": "fr",
        "tags": ["rust lang", "C++", "!!"], "coverId": cover,
    });
    ada.post(blog, input).await;
    ada.post(blog, json!({ "slug": "draft", "draft": true })).await;
    ada.post(blog, json!({ "slug": "page", "kind": "PAGE" })).await;

    let reader = app.anonymous();
    for _ in 0..5 {
        let (page, document) =
            (reader.open("/blogs/notes/a/").await, reader.open_activity("/blogs/notes/a/").await);
        page.shows(200, &["<html"]);
        document.shows(200, &[r#""type":"Article""#]);
        for answer in [page, document] {
            assert!(
                answer.headers.get_all("vary").iter().any(|list| list
                    .to_str()
                    .unwrap()
                    .split(", ")
                    .any(|it| it == "Accept"))
            );
        }
    }
    for (accept, start) in [
        (
            r#"application/ld+json; profile="https://www.w3.org/ns/activitystreams", text/html;q=0.1"#,
            "{",
        ),
        ("text/html, application/activity+json;q=0.5", "<"),
        ("application/activity+json;q=0", "<"),
    ] {
        assert!(
            reader
                .with_header("accept", accept)
                .open("/blogs/notes/a/")
                .await
                .html
                .starts_with(start),
            "{accept}"
        );
    }
    let article = reader.document("/blogs/notes/a/").await;
    assert_eq!(reader.document(article["id"].as_str().unwrap()).await, article);
    assert_eq!(
        [&article["name"], &article["summary"], &article["attributedTo"]],
        ["A < B", "x &amp; &lt;y&gt;", actor]
    );
    assert_eq!(each(&article["tag"], "/name"), ["#RustLang", "#CPlusPlus"]);
    assert!(
        article["contentMap"]["fr"]
            .as_str()
            .unwrap()
            .contains(&format!("{}/blogs/notes/b/", app.node.url))
    );
    assert_eq!(
        reader.open_activity(article["image"]["url"].as_str().unwrap()).await.headers["content-type"],
        article["image"]["mediaType"].as_str().unwrap()
    );
    reader.open_activity("/blogs/notes/draft/").await.shows(404, &[]);
    ada.open_activity("/blogs/notes/draft/").await.shows(200, &["<html"]);
    reader.open_activity("/blogs/notes/page/").await.shows(200, &["<html"]);
}

#[tokio::test]
async fn the_outbox_pages_through_the_public_posts_and_a_long_one_is_a_link() {
    let Scene { app, ada, blog, actor, .. } = &Scene::new().await;
    for number in 0..11 {
        ada.publish(blog, &number.to_string()).await;
    }
    ada.post(blog, json!({ "title": "11", "body": "word ".repeat(50_000) })).await;
    ada.post(blog, json!({ "draft": true })).await;
    let reader = app.anonymous();
    let outbox = reader.document(&format!("{actor}/outbox")).await;
    let first = reader.document(outbox["first"].as_str().unwrap()).await;
    let second = reader.document(first["next"].as_str().unwrap()).await;

    assert_eq!((&outbox["totalItems"], &second["next"]), (&json!(12), &Value::Null));
    assert_eq!(each(&second["orderedItems"], "/object/name"), ["1", "0"]);
    assert!(
        first["orderedItems"][0]["object"]["content"]
            .as_str()
            .unwrap()
            .ends_with("/blogs/notes/11/</a></p>")
    );
    assert_eq!(reader.document(&format!("{actor}/followers")).await["totalItems"], 1);
    reader.open_activity(&format!("{actor}/outbox?after=x")).await.shows(400, &["cursor"]);
}

#[tokio::test]
async fn the_operator_can_keep_every_blog_from_federating() {
    let Scene { app, ada, blog, actor, .. } = &Scene::new().await;
    let node = Node::start(&app.db, &[("BLOGMAKER_FEDERATION", "off")]).await;
    let ada = node.client().with_token(ada.token.as_ref().unwrap());

    ada.open_activity(actor).await.shows(404, &[]);
    ada.open("/.well-known/nodeinfo").await.shows(404, &[]);
    ada.open_activity("/blogs/notes/").await.shows(200, &["<html"]).hides(&["Mastodon"]);
    assert_eq!(
        ada.attempt(&format!(r#"updateBlog(id: "{blog}", input: {{ federates: true }})"#)).await,
        "federates:INVALID"
    );
}
