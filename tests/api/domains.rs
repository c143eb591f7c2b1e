//! Blogs on their own domains.

use crate::support::*;

const SITE: (&str, &str) = ("BLOGMAKER_PUBLIC_URL", "https://blogs.example");

async fn set(client: &Client, blog: &str, domain: impl Into<Value>) -> Answer {
    client
        .mutate(
            &format!(r#"setBlogDomain(blogId: "{blog}", domain: {})"#, domain.into()),
            "blog { domain requestedDomain url }",
        )
        .await
}

#[tokio::test]
async fn an_owner_asks_for_a_domain_and_an_administrator_grants_it() {
    let app = TestApp::with(&[SITE]).await;
    let ((ada, blog), root, reader) =
        (app.blogger().await, app.admin("root").await, app.anonymous());
    let check =
        async |name: &str| reader.open(&format!("/domain-check?domain={name}")).await.status;
    let long = format!("{}.example", "a".repeat(64));
    for name in [
        "Blogs.Example.",
        "10.0.0.1",
        "0x7f.1",
        "::1",
        "[::1]",
        "localhost",
        "",
        "a..example",
        "-a.example",
        "*.example",
        "a.example:80",
        "https://a.example",
        "a.example/x",
        "a b.example",
        "a%2eexample",
        &long,
    ] {
        assert_eq!(set(&root, &blog, name).await.outcome(), "domain:INVALID", "{name}");
    }

    let ascii = "xn--bcher-kva.example";
    assert_eq!(
        set(&ada, &blog, " BÜCHER.example. ").await.at("/m/blog"),
        json!({ "domain": null, "requestedDomain": ascii, "url": "https://blogs.example/blogs/notes/" })
    );
    assert_eq!(
        (check(ascii).await, check("blogs.example").await, check("").await),
        (404, 200, 404)
    );
    root.open("/admin/domains/").await.shows(200, &[ascii, "Grant"]);
    let stale = [("blog", &*blog), ("requested", "earlier.example"), ("domain", "earlier.example")];
    root.submit("/admin/domains/", &stale).await.shows(422, &["changed meanwhile"]);
    assert_eq!(
        set(&root, &blog, ascii).await.at("/m/blog"),
        json!({ "domain": ascii, "requestedDomain": null, "url": format!("https://{ascii}/") })
    );
    assert_eq!(check(ascii).await, 200);
    assert_eq!(reader.field(r#"blog(domain: "bücher.example") { id }"#).await["id"], blog);
    assert_eq!(set(&ada, &blog, "next.example").await.at("/m/blog/domain"), ascii);

    let other = ada.create_blog("Other").await;
    assert_eq!(set(&ada, &other, ascii).await.outcome(), "domain:TAKEN");
    app.db.hold_jobs().await;
    ada.must(&format!(r#"deleteBlog(id: "{blog}")"#)).await;
    assert_eq!(check(ascii).await, 404);
    set(&root, &other, ascii).await.assert_ok();
    set(&ada, &other, Value::Null).await.assert_ok();
    assert_eq!(check(ascii).await, 404);
}

#[tokio::test]
async fn a_domain_has_one_blog_and_no_session_and_the_old_addresses_lead_to_it() {
    let app = TestApp::with(&[SITE]).await;
    let ((ada, blog), root, reader) =
        (app.blogger().await, app.admin("root").await, app.anonymous());
    let post = ada.post_id(&blog, json!({ "title": "Hello", "tags": ["t"] })).await;
    ada.post(&blog, json!({ "title": "Secret", "draft": true })).await;
    let other = ada.create_blog("Elsewhere").await;
    ada.post(&other, json!({ "title": "Foreign", "tags": ["t"] })).await;
    let image = ada.upload(&other, png(1, 1)).await.text("/m/image/url");
    let ids = |feed: Page| {
        Vec::from_iter(
            feed.html.split("<id>").skip(1).map(|rest| rest.split('<').next().unwrap().to_owned()),
        )
    };
    let before = ids(reader.open("/blogs/notes/feed.atom").await);
    let host = ada.with_header("host", "Ada.Example:443");
    let anonymous_host = reader.with_header("host", "ada.example");
    for _ in 0..4 {
        anonymous_host.open("/").await.shows(200, &["Foreign"]);
    }

    set(&root, &blog, "ada.example").await.assert_ok();

    for _ in 0..4 {
        anonymous_host.open("/").await.shows(200, &["Hello"]).hides(&["Foreign"]);
        reader
            .with_header("host", "unknown.example")
            .open("/")
            .await
            .shows(200, &["Foreign", "https://ada.example/hello/"]);
    }
    for path in [
        "/",
        "/hello/",
        "/-/archive/",
        "/-/tags/t/",
        "/-/search/?q=words",
        "/feed.rss",
        "/-/tags/t/feed.json",
        "/sitemap.xml",
    ] {
        let page = host.open(path).await;
        page.shows(200, &["/hello/"]).hides(&[
            "Foreign",
            "foreign",
            "Elsewhere",
            "Secret",
            "Log out",
            "\"/blogs/",
        ]);
        assert!(!page.headers.contains_key("set-cookie"));
    }
    host.open("/hello/").await.shows(
        200,
        &[
            r#"canonical" href="https://ada.example/hello/""#,
            &format!("https://blogs.example/posts/{post}/comments/"),
        ],
    );
    host.open("/robots.txt").await.shows(200, &["https://ada.example/sitemap.xml"]);
    assert_eq!(ids(host.open("/feed.atom").await), before);
    for path in ["/secret/", "/foreign/", "/graphql/", "/x/y"] {
        host.open(path).await.shows(404, &["Notes"]);
    }
    assert_eq!(host.open(&image.replace(SITE.1, "")).await.location(), image);
    for (from, to) in [
        ("/blogs/notes/hello/?a", "https://ada.example/hello/?a"),
        ("/accounts/login/", "https://blogs.example/accounts/login/"),
        ("/blogs/elsewhere/", "https://blogs.example/blogs/elsewhere/"),
    ] {
        assert_eq!(host.open(from).await.location(), to);
    }
    for rest in ["", "?order=oldest", "hello/", "feed.atom", "-/tags/t/", "-/search/?q=a"] {
        assert_eq!(
            ada.open(&format!("/blogs/notes/{rest}")).await.location(),
            format!("https://ada.example/{rest}")
        );
    }
    assert_eq!(ada.node(&post, "Post", "url").await["url"], "https://ada.example/hello/");
    ada.open("/blogs/notes/secret/").await.shows(200, &["Draft"]);

    let comments = format!("/posts/{post}/comments/");
    assert!(reader.open(&comments).await.location().starts_with("/accounts/login/"));
    assert!(
        ada.submit(&comments, &[("body", "Mine")])
            .await
            .location()
            .starts_with("https://ada.example/hello/#")
    );
    host.open("/hello/").await.shows(200, &["Mine", "https://blogs.example/users/ada/"]);
}

#[tokio::test]
async fn a_draft_is_addressed_on_the_sites_own_host_and_a_pin_is_no_edit() {
    let app = TestApp::start().await;
    let ((ada, blog), root) = (app.blogger().await, app.admin("root").await);
    set(&root, &blog, "ada.example").await.assert_ok();
    let draft = ada.post_id(&blog, json!({ "title": "Soon", "draft": true })).await;
    let before = ada.node(&draft, "Post", "url version updatedAt").await;
    assert_eq!(before["url"], format!("{}/blogs/notes/soon/", app.node.url));
    ada.edit(&draft, json!({ "isPinned": true }), None).await.assert_ok();
    assert_eq!(ada.node(&draft, "Post", "url version updatedAt").await, before);
    assert_eq!(ada.node(&draft, "Post", "isPinned").await["isPinned"], true);
}
