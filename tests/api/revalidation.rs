//! ETags, and the headers that keep a CDN from mixing up its readers.

use reqwest::Method;

use crate::support::*;

const QUERY: &str = "/graphql?query={posts{nodes{title}}}";
const PAGE: &str = "/blogs/notes/hello/";

fn header(page: &Page, name: &str) -> String {
    let values: Vec<&str> =
        page.headers.get_all(name).iter().map(|value| value.to_str().unwrap()).collect();
    values.join(", ")
}

#[tokio::test]
async fn a_client_that_has_the_response_gets_a_304_until_it_changes() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Hello").await;

    for (round, client) in [app.anonymous(), ada.clone()].into_iter().enumerate() {
        for (number, address) in
            [QUERY, "/blogs/notes/", "/users/ada/", "/feed.atom"].into_iter().enumerate()
        {
            let tag = header(&client.open(address).await, "etag");
            let knowing = client.with_header("if-none-match", &format!(r#""other", {tag}"#));
            // Both before and after the response is cached.
            for _ in 0..5 {
                let page = knowing.open(address).await;
                assert_eq!(
                    (page.status, page.html.as_str(), header(&page, "etag")),
                    (304, "", tag.clone()),
                    "{address}"
                );
                assert_eq!(client.open(address).await.status, 200);
            }
            let head = Page::of(client.request(Method::HEAD, address)).await;
            assert_eq!(header(&head, "etag"), tag);

            let title = format!("Title {round}{number}");
            ada.edit(&post, json!({ "title": title }), None).await.assert_ok();
            knowing.open(address).await.shows(200, &[&title]);
        }
    }
}

#[tokio::test]
async fn only_what_every_anonymous_reader_gets_is_public() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Hello").await;
    let (anybody, browser) = (app.anonymous(), app.browser("ada").await);

    for (client, address, rule) in [
        (&anybody, PAGE, "public, no-cache"),
        (&anybody, QUERY, "public, no-cache"),
        (&browser, PAGE, "private, no-cache"),
        (&browser, QUERY, "private, no-cache"),
        (&ada, QUERY, "private, no-cache"),
        (&anybody, "/accounts/login/", "private, no-cache"),
        (&anybody, "/blogs/notes/missing/", "private, no-cache"),
        (&anybody, "/graphql?query={users{totalCount}}", "no-store"),
    ] {
        for _ in 0..4 {
            let page = client.open(address).await;
            assert_eq!(header(&page, "cache-control"), rule, "{address}");
            let vary = header(&page, "vary");
            assert!(
                rule == "no-store" || vary.contains("Accept-Encoding, Authorization, Cookie"),
                "{address}: {vary}"
            );
        }
    }
    assert_eq!(anybody.ask("{ __typename }").await.header("cache-control"), "no-store");
    for (client, rule) in [(&anybody, "public, no-cache"), (&browser, "private, no-cache")] {
        assert_eq!(header(&client.open("/feed.atom").await, "cache-control"), rule);
    }
    browser.open(PAGE).await.shows(200, &["Log out"]);
    anybody.open(PAGE).await.hides(&["Log out"]);
}

#[tokio::test]
async fn browsers_share_one_compressed_page_and_each_view_is_counted() {
    let app = TestApp::with(&[METRICS]).await;
    let (ada, blog) = app.blogger().await;
    let post = ada.publish(&blog, "Hello").await;

    for encodings in
        ["gzip", "gzip, deflate", "gzip, deflate, br", "gzip, deflate, br, zstd", "br, gzip"]
    {
        let page = app.anonymous().with_header("accept-encoding", encodings).open(PAGE).await;
        assert_eq!(header(&page, "content-encoding"), "gzip");
    }
    for encodings in ["br", "gzip;q=0"] {
        app.anonymous()
            .with_header("accept-encoding", encodings)
            .open(PAGE)
            .await
            .shows(200, &["Hello"]);
    }

    assert_eq!(app.node.hits("answers").await, 2);
    eventually("the views", async || {
        (ada.node(&post, "Post", "viewCount").await["viewCount"] == 7).then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_bad_token_gets_a_401_on_every_page() {
    let app = TestApp::start().await;
    let client = app.anonymous().with_header("authorization", "Bearer wrong");

    for address in ["/", "/feed.atom", "/dashboard/", "/accounts/login/"] {
        client.open(address).await.shows(401, &["This token is unknown"]);
    }
}

#[tokio::test]
async fn head_gets_the_headers_of_get() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post_id(&blog, json!({ "title": "Hello", "body": "word ".repeat(500) })).await;
    let long_query = "/graphql?query={posts{nodes{body}}}";

    for encoding in ["gzip", "identity"] {
        let client = app.anonymous().with_header("accept-encoding", encoding);
        for address in [PAGE, QUERY, long_query, "/feed.atom", "/assets/site.css", "/missing/"] {
            let get = client.open(address).await;
            let head = Page::of(client.request(Method::HEAD, address)).await;

            assert_eq!(head.status, get.status);
            for name in ["content-encoding", "content-length", "content-type", "etag", "vary"] {
                assert_eq!(header(&head, name), header(&get, name), "{name} of {address}");
            }
        }
    }
}

#[tokio::test]
async fn each_media_type_of_an_answer_has_its_own_etag() {
    let app = TestApp::start().await;
    let accepting = |media_type| app.anonymous().with_header("accept", media_type);
    let tag = header(&accepting("application/json").open(QUERY).await, "etag");

    for (media_type, status) in
        [("application/json", 304), ("application/graphql-response+json", 200)]
    {
        let page = accepting(media_type).with_header("if-none-match", &tag).open(QUERY).await;
        assert_eq!(page.status, status);
    }
}

#[tokio::test]
async fn an_asset_is_immutable_only_under_its_own_hash() {
    let app = TestApp::start().await;
    let (reader, home) = (app.anonymous(), app.anonymous().open("/").await);
    let hash = home.html.split("/assets/").nth(1).unwrap().split('/').next().unwrap();

    for name in ["site.css", "editor/page.js", "accents/ffff00.css"] {
        let page = reader.open(&format!("/assets/{hash}/{name}")).await;
        assert!(header(&page, "cache-control").contains("immutable"), "{name}");
    }
    for name in ["site.css", "editor/page.js", "0123/site.css", "0123/accents/ffff00.css"] {
        let address = format!("/assets/{name}");
        let page = reader.open(&address).await;
        assert_eq!(header(&page, "cache-control"), "public, no-cache", "{name}");
        let knowing = reader.with_header("if-none-match", &header(&page, "etag"));
        assert_eq!(knowing.open(&address).await.status, 304);
    }
}

#[tokio::test]
async fn any_origin_may_read_images_and_assets_but_not_pages() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.upload(&blog, png(1, 1)).await.assert_ok();
    let images = ada.node(&blog, "Blog", "images { nodes { url } }").await;
    let image = images["images"]["nodes"][0]["url"].as_str().unwrap().replace(&app.node.url, "");
    let reader = app.anonymous().with_header("origin", "https://app.example");

    for (address, status, allowed) in [
        (image.as_str(), 200, "*"),
        ("/media/missing/1.png", 404, "*"),
        ("/assets/site.css", 200, "*"),
        ("/", 200, ""),
        ("/missing/", 404, ""),
    ] {
        let page = reader.open(address).await;
        assert_eq!(
            (page.status, &*header(&page, "access-control-allow-origin")),
            (status, allowed)
        );
    }
}
