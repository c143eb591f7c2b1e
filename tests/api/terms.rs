//! Tags and categories.

use crate::support::*;

#[tokio::test]
async fn tags_differ_by_their_signs_and_not_by_their_case() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let first = ada
        .post(
            &blog,
            json!({ "title": "One", "tags": ["C", "C++", "C#", "C!", "rust", "RUST", " "] }),
        )
        .await;
    let second =
        ada.post(&blog, json!({ "title": "Two", "tags": ["Rust"], "category": "Rust" })).await;

    assert_eq!(each(&first["tags"], "/slug"), ["c", "c-plus-plus", "c-sharp", "c-2", "rust"]);
    assert_eq!(
        (&second["tags"][0]["name"], &second["category"]["name"]),
        (&json!("rust"), &json!("Rust"))
    );
    let reader = app.anonymous();
    assert_eq!(reader.titles(r#"posts(filter: { tag: "c-plus-plus" })"#).await, ["One"]);
    assert_eq!(reader.titles(r#"posts(filter: { tag: "rust" })"#).await, ["Two", "One"]);
    assert_eq!(reader.titles(r#"posts(filter: { tag: "rust", category: "rust" })"#).await, ["Two"]);
    assert_eq!(
        reader.count(&format!(r#"posts(filter: {{ tag: "c", blogId: "{blog}" }})"#)).await,
        1
    );
    assert_eq!(reader.count(r#"posts(filter: { tag: "none" })"#).await, 0);
}

#[tokio::test]
async fn counts_and_order_follow_what_is_published() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let other = ada.create_blog("Other").await;
    let first = ada
        .post_id(&blog, json!({ "title": "One", "tags": ["rare", "common"], "category": "Life" }))
        .await;
    ada.post(&other, json!({ "title": "Two", "tags": ["common"] })).await;
    let draft =
        ada.post_id(&blog, json!({ "title": "Three", "tags": ["common"], "draft": true })).await;
    let counts = async |field: &str| {
        let all = app.anonymous().field(&format!("{field} {{ term {{ name }} postCount }}")).await;
        all.as_array()
            .unwrap()
            .iter()
            .map(|one| format!("{} {}", one["term"]["name"].as_str().unwrap(), one["postCount"]))
            .collect::<Vec<_>>()
    };

    assert_eq!(counts("tags").await, ["common 2", "rare 1"]);
    assert_eq!(counts(&format!(r#"tags(blogId: "{other}")"#)).await, ["common 1"]);
    assert_eq!(counts("categories").await, ["Life 1"]);

    ada.must(&format!(r#"publishPost(id: "{draft}", at: "2001-01-01T00:00:00Z")"#)).await;
    assert_eq!(ada.titles(r#"posts(filter: { tag: "common" })"#).await, ["Two", "One", "Three"]);
    ada.must(&format!(r#"deletePost(id: "{first}")"#)).await;
    assert_eq!(counts("tags").await, ["common 2"]);
}

#[tokio::test]
async fn many_bad_tags_are_one_mistake() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    let refused = ada.try_post(&blog, json!({ "tags": vec!["x".repeat(101); 500] })).await;

    assert_eq!(refused.outcome(), "tags:TOO_LONG");
}

#[tokio::test]
async fn new_tags_of_one_post_get_distinct_slugs() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "tags": ["a b"] })).await;

    let id = ada.post_id(&blog, json!({ "tags": ["a-b", "a b 2", "A B", "x y", "x-y"] })).await;

    let slugs = each(&ada.node(&id, "Post", "tags { slug }").await["tags"], "/slug");
    assert_eq!(slugs, ["a-b-3", "a-b-2", "a-b", "x-y", "x-y-2"]);
}
