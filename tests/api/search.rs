//! Full-text search.

use crate::support::*;

async fn find(client: &Client, typed: &str) -> Vec<String> {
    client.titles(&format!("search(query: {})", json!(typed))).await
}

#[tokio::test]
async fn case_accents_and_word_endings_do_not_matter() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "title": "Latin", "body": "She was running to the Café." })).await;
    ada.post(&blog, json!({ "title": "Han", "body": "我喜欢北京的秋天" })).await;
    ada.post(
        &blog,
        json!({ "title": "Other", "body": "Привет, ΚΌΣΜΟΣ. 京北 [x](https://hidden.example)" }),
    )
    .await;

    for (typed, expected) in [
        ("RUNS cafe", &["Latin"][..]),
        (r#""running to""#, &["Latin"]),
        (r#""to running""#, &[]),
        ("running elsewhere", &[]),
        ("北京", &["Han"]),
        ("秋", &["Han"]),
        ("привет κοσμος", &["Other"]),
        ("hidden", &[]),
    ] {
        assert_eq!(find(&ada, typed).await, expected, "{typed}");
    }
}

#[tokio::test]
async fn whatever_is_typed_is_a_search() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "title": "Found", "body": "It's a C++ and open title." })).await;

    for typed in ["C++", "\"open", "a AND", "it's", "title:open", "(open)", "-open*", "open\0"] {
        assert_eq!(find(&ada, typed).await.len(), usize::from(typed != "title:open"), "{typed}");
    }
    for typed in ["*", "", "\"\"", "\\", "' & !", "NEAR(x y)", "$1 ?"] {
        assert_eq!(find(&ada, typed).await, [""; 0], "{typed}");
    }
}

#[tokio::test]
async fn a_title_ranks_first_and_a_tag_next_and_pages_follow_that_order() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "title": "Plums" })).await;
    ada.post(&blog, json!({ "title": "Tagged", "tags": ["plum"] })).await;
    ada.post(&blog, json!({ "title": "Body", "body": "a < plums & plum" })).await;

    let fields =
        "{ totalCount pageInfo { hasNextPage endCursor } edges { snippetHtml node { title } } }";
    let first = ada.field(&format!(r#"search(query: "plum", first: 2) {fields}"#)).await;
    ada.post(&blog, json!({ "title": "Plum again" })).await;
    let rest = ada
        .field(&format!(
            r#"search(query: "plum", after: {}) {fields}"#,
            first["pageInfo"]["endCursor"]
        ))
        .await;

    assert_eq!(each(&first["edges"], "/node/title"), ["Plums", "Tagged"]);
    assert_eq!(
        (&first["totalCount"], &first["pageInfo"]["hasNextPage"]),
        (&json!(3), &json!(true))
    );
    assert_eq!(
        each(&rest["edges"], "/snippetHtml"),
        ["a &lt; <mark>plums</mark> &amp; <mark>plum</mark>"]
    );
}

#[tokio::test]
async fn edits_and_deletions_show_at_once() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let id = ada.post_id(&blog, json!({ "body": "apples" })).await;

    ada.edit(&id, json!({ "body": "pears" }), None).await.assert_ok();

    assert_eq!((find(&ada, "apple").await.len(), find(&ada, "pear").await.len()), (0, 1));
    let other = ada.create_blog("Other").await;
    assert_eq!(ada.count(&format!(r#"search(query: "pear", blogId: "{other}")"#)).await, 0);
    ada.must(&format!(r#"deletePost(id: "{id}")"#)).await;
    assert_eq!(find(&ada, "pear").await.len(), 0);
}

#[tokio::test]
async fn a_phrase_is_found_at_the_end_of_a_very_long_post() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    ada.post(
        &blog,
        json!({ "format": "TEXT", "body": format!("{} blue moon", "blue sky ".repeat(10_000)) }),
    )
    .await;

    assert_eq!(
        (find(&ada, r#""blue moon""#).await.len(), find(&ada, r#""moon blue""#).await.len()),
        (1, 0)
    );
}
