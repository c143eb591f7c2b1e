//! Pages, such as About, and pinned posts.

use crate::support::*;

#[tokio::test]
async fn a_page_is_found_by_its_address_and_by_search_and_is_in_no_list_of_posts() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let cursor = ada.live_cursor().await;
    let post = ada.post_id(&blog, json!({ "title": "Post", "tags": ["both"] })).await;
    ada.post(&blog, json!({ "title": "About", "kind": "PAGE", "tags": ["both", "own"] })).await;
    ada.post(&blog, json!({ "title": "Later", "kind": "PAGE", "draft": true })).await;

    for list in [
        "posts",
        "posts(orderBy: MOST_VIEWED)",
        r#"posts(filter: { tag: "both" })"#,
        r#"posts(filter: { author: "ada", statuses: [DRAFT, PUBLISHED] })"#,
    ] {
        assert_eq!(
            (ada.titles(list).await, ada.count(list).await),
            (vec!["Post".to_owned()], 1),
            "{list}"
        );
    }
    let fields = r#"post(slug: "about") { kind previous { id } } pages { totalCount } drafts: pages(status: DRAFT) { totalCount } archive { postCount }"#;
    let expected = |drafts: u8| json!({ "post": { "kind": "PAGE", "previous": null }, "pages": { "totalCount": 1 }, "drafts": { "totalCount": drafts }, "archive": [{ "postCount": 1 }] });
    assert_eq!(
        (reader.node(&blog, "Blog", fields).await, ada.node(&blog, "Blog", fields).await),
        (expected(0), expected(1))
    );
    assert_eq!(
        reader.node(&post, "Post", "next { id } related { id }").await,
        json!({ "next": null, "related": [] })
    );
    assert_eq!(each(&reader.field("tags { term { name } }").await, "/term/name"), ["both"]);
    assert_eq!(reader.count(r#"search(query: "words")"#).await, 2);
    let changes = reader
        .field(&format!(r#"postChanges(after: "{cursor}") {{ events {{ post {{ title }} }} }}"#))
        .await;
    assert_eq!(each(&changes["events"], "/post/title"), ["Post", "About"]);
    for path in [
        "/",
        "/feed.json",
        "/blogs/notes/feed.atom",
        "/users/ada/",
        "/blogs/notes/-/search/feed.rss?q=words",
    ] {
        reader.open(path).await.shows(200, &["Post"]).hides(&["About"]);
    }
    for path in ["/sitemap.xml", "/blogs/notes/"] {
        reader.open(path).await.shows(200, &["/blogs/notes/about/"]).hides(&["later"]);
    }
    reader.open("/blogs/notes/about/").await.shows(200, &["WebPage"]).hides(&["min read"]);
    assert_eq!(ada.try_post(&blog, json!({ "slug": "about" })).await.outcome(), "slug:TAKEN");

    ada.publish(&blog, "Last").await;
    assert_eq!(reader.resume(&cursor).await.titles(2).await, ["Post", "Last"]);
}

#[tokio::test]
async fn up_to_ten_pinned_posts_come_first_and_only_once() {
    let app = TestApp::start().await;
    let ((ada, blog), reader) = (app.blogger().await, app.anonymous());
    let pin = async |id: &str| ada.edit(id, json!({ "isPinned": true }), None).await.outcome();
    let old = ada.publish(&blog, "Old").await;
    let new = ada.publish(&blog, "New").await;
    assert_eq!(pin(&old).await, "OK");
    for _ in 0..9 {
        assert_eq!(pin(&ada.post_id(&blog, json!({ "draft": true })).await).await, "OK");
    }

    assert_eq!((&*pin(&new).await, &*pin(&old).await), ("isPinned:INVALID", "OK"));
    assert_eq!(
        each(&reader.node(&blog, "Blog", "pinnedPosts { title }").await["pinnedPosts"], "/title"),
        ["Old"]
    );
    let page = reader.open("/blogs/notes/").await;
    assert!(page.between(">Old<", ">New<").unwrap().contains("Pinned"));
    assert_eq!(page.html.matches(">Old<").count(), 1);

    ada.must(&format!(r#"deletePost(id: "{old}")"#)).await;
    assert_eq!(pin(&ada.post_id(&blog, json!({ "kind": "PAGE" })).await).await, "isPinned:INVALID");
    assert_eq!(pin(&new).await, "OK");
    assert_eq!(
        ada.mutate(&format!(r#"restorePost(id: "{old}")"#), "post { isPinned }")
            .await
            .at("/m/post/isPinned"),
        false
    );
}
