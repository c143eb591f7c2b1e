//! The number of SQL statements does not grow with the page size.

use crate::support::*;

const POST: &str = "title body html url byline viewerCanEdit tableOfContents { text } tags { name } category { name } \
    author { username } blog { owner { username } }";

async fn statements(app: &TestApp, client: &Client, query: &str) -> u64 {
    let answer = client.ask(query).await;
    answer.assert_ok();
    app.node.measure(&answer, "statements").await
}

#[tokio::test]
async fn a_long_page_takes_as_many_statements_as_a_short_one() {
    // Rows in memory only take statements away, and how many depends on what was read before.
    let app = TestApp::with(&[("BLOGMAKER_ROW_CACHE_MB", "0")]).await;
    app.sample_data(45, 150).await;
    let root = app.admin("root").await;
    // The first item of each list must lead everywhere that a later one can.
    let blog = root.create_blog("Newest").await;
    root.add_member(
        &blog,
        root.field("users(last: 1) { nodes { username } }").await["nodes"][0]["username"]
            .as_str()
            .unwrap(),
        "WRITER",
    )
    .await;
    root.upload(&blog, png(1, 1)).await.assert_ok();
    root.post_id(&blog, json!({ "title": "Before", "tags": ["One"] })).await;
    let post = root.post_id(&blog, json!({ "title": "The one", "tags": ["One"] })).await;
    root.try_comment(&post, "Again", Some(&root.comment(&post, "Hi").await)).await.assert_ok();

    for query in [
        "{ blogs(first: N) { nodes { owner { username } posts(first: 3) { nodes { title } } } } }".to_owned(),
        format!("{{ posts(first: N) {{ totalCount pageInfo {{ hasNextPage }} edges {{ node {{ {POST} }} }} }} }}"),
        r#"{ blogs(first: N) { nodes { viewerCanPost post(slug: "the-one") { id } posts { totalCount } members { user { username } }
            images { nodes { url } } pendingComments { totalCount } } } }"#.to_owned(),
        "{ posts(first: N) { nodes { comments { totalCount nodes { html authorName viewerCanDelete replyTo { id } post { id } } } } } }".to_owned(),
        "{ posts(first: N) { nodes { previous { title } next { title } related(first: 3) { title } tags { postCount } } } }".to_owned(),
        "{ posts(first: N) { nodes { comments(topLevel: true, first: 5) { nodes { viewerCanEdit replies(first: 5) { totalCount nodes { id } } } } } } }".to_owned(),
        "{ blogs(first: N) { nodes { archive { postCount } posts(orderBy: MOST_VIEWED) { nodes { id } } } } }".to_owned(),
        "{ blogs(first: N) { nodes { followerCount viewerFollows webhooks { id } subscribers { nodes { id } } posts { nodes { likeCount viewerLikes } } } } }".to_owned(),
"{ terms(kind: TAG, first: N) { totalCount nodes { postCount } } }".to_owned(),
        "{ posts(first: N) { nodes { revisions { nodes { body editor { username } } } } } }".to_owned(),
        "{ users(first: N) { nodes { posts(first: 2) { nodes { id } } account { sessions { id } writableBlogs { nodes { id } } } } } }".to_owned(),
        ] {
        let short = statements(&app, &root, &query.replace(": N", ": 1")).await;
        let long = statements(&app, &root, &query.replace(": N", ": 100")).await;
        assert!(short > 0 && long == short, "{short} and {long} statements for {query}"); }
    // Ranking takes a statement or two for each tier that the page reaches, and the rest is as above.
    let of_results = async |size: u8| {
        let search = |fields: &str| {
            format!(r#"{{ search(query: "the", first: {size}) {{ edges {{ {fields} }} }} }}"#)
        };
        statements(&app, &root, &search("snippetHtml node { blog { title } }")).await
            - statements(&app, &root, &search("cursor")).await
    };
    assert_eq!(of_results(1).await, of_results(100).await);
}

#[tokio::test]
async fn the_fields_of_an_item_that_need_the_same_rows_share_a_statement() {
    let app = TestApp::with(&[("BLOGMAKER_ROW_CACHE_MB", "0")]).await;
    let (ada, blog) = app.blogger().await;
    ada.post_id(&blog, json!({ "title": "Hello", "tags": ["One"], "category": "Two" })).await;
    let count = async |fields| {
        statements(&app, &ada, &format!("{{ posts {{ nodes {{ {fields} }} }} }}")).await
    };

    // One for the links, and one for the terms.
    assert_eq!(count("id tags { name } title category { name }").await, count("id").await + 2);
}

#[tokio::test]
async fn total_count_is_read_only_when_it_is_asked_for() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Hello").await;

    let without = statements(&app, &ada, "{ posts { pageInfo { hasNextPage } } }").await;

    assert_eq!(without, 1);
    assert_eq!(
        statements(&app, &ada, "{ posts { totalCount pageInfo { hasNextPage } } }").await,
        2
    );
    assert_eq!(statements(&app, &ada, "{ posts { totalCount } }").await, 1);
}
