//! Ghost exports.

use super::*;

#[tokio::test]
async fn old_and_current_exports_give_the_same_post() {
    let site = Move::new().await;
    let data = |id: Value, date: Value, body: &str| {
        json!({ "data": {
            "posts": [{ "id": id, "title": "Hi", "slug": "hi", body: "<p>Words</p>", "status": "published", "published_at": date, "author_id": 1 }],
            "tags": [{ "id": 1, "name": "B" }, { "id": 2, "name": "A" }, { "id": 3, "name": "#internal" }],
            "posts_tags": [{ "post_id": id, "tag_id": 1, "sort_order": 1 }, { "post_id": id, "tag_id": 2, "sort_order": 0 }, { "post_id": id, "tag_id": 3 }],
            "users": [{ "id": 1, "name": "Alma", "password": "$2a$secret" }],
            "settings": [{ "key": "stripe_secret_key", "value": "secret" }],
        } })
    };

    for (blog, export) in [
        ("a", data(json!(7), json!(1_577_934_245_000_u64), "markdown")),
        ("b", json!({ "db": [data(json!("7f"), json!("2020-01-02 03:04:05"), "html")] })),
        ("c", json!({ "db": [data(json!("7f"), json!("2020-01-02T03:04:05.000Z"), "html")] })),
    ] {
        site.write("export.txt", export.to_string());
        site.import("export.txt", blog, &[]).await.unwrap();

        let post = &site.posts(blog).await["hi"];
        assert_eq!(
            [&post["publishedAt"], &post["byline"], &post["body"]],
            ["2020-01-02T03:04:05Z", "Alma", "<p>Words</p>"]
        );
        assert_eq!(each(&post["tags"], "/name"), ["A", "B"]);
    }
    assert!(!site.app.db.dump().await.concat().contains("$2a$"));
}

#[tokio::test]
async fn pages_arrive_as_pages_and_members_posts_as_drafts() {
    let site = Move::new().await;
    let lexical = json!({ "root": { "children": [{ "children": [{ "text": "One" }] }, { "children": [{ "text": "Two" }] }] } });
    let mobiledoc =
        json!({ "sections": [[1, "p", [[0, [], 0, "One"]]], [1, "p", [[0, [], 0, "Two"]]]] });
    site.write("a.json", json!({ "data": { "posts": [
        { "slug": "a", "status": "published", "page": 1, "mobiledoc": mobiledoc.to_string() },
        { "slug": "b", "status": "published", "type": "page", "lexical": lexical.to_string() },
        { "slug": "c", "status": "published", "visibility": "paid" },
        { "slug": "d", "status": "sent" },
        { "slug": "e", "status": "scheduled", "visibility": "members", "published_at": "2999-01-01" },
        { "slug": "f", "status": "scheduled", "visibility": "public", "published_at": "2999-01-01" },
    ] } }).to_string());

    let report = site.import("a.json", "old", &[]).await.unwrap();

    assert_mentions(
        &report,
        &["Published posts 0 Scheduled posts 1 Drafts 3", "Published pages 2"],
    );
    for slug in ["a", "b"] {
        site.app
            .anonymous()
            .open(&format!("/blogs/old/{slug}/"))
            .await
            .shows(200, &["<p>One</p>", "<p>Two</p>"]);
    }
}
