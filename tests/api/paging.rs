//! Keyset paging.

use proptest::prelude::*;

use crate::support::*;

/// Walks the list from one end, calling `between` after each page. Returns it in list order.
async fn walk(
    client: &Client,
    filter: &str,
    size: usize,
    backwards: bool,
    mut between: impl AsyncFnMut(),
) -> Vec<String> {
    let [count, from, more, behind, end] = match backwards {
        false => ["first", "after", "hasNextPage", "hasPreviousPage", "endCursor"],
        true => ["last", "before", "hasPreviousPage", "hasNextPage", "startCursor"],
    };
    let (mut ids, mut cursor) = (Vec::new(), Value::Null);
    loop {
        let fields =
            "edges { node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }";
        let page = client
            .field(&format!(
                "posts(filter: {{ {filter} }}, {count}: {size}, {from}: {cursor}) {{ {fields} }}"
            ))
            .await;
        assert_eq!(page["pageInfo"][behind], !cursor.is_null());
        let found = each(&page["edges"], "/node/id");
        ids = if backwards { [found, ids].concat() } else { [ids, found].concat() };
        if page["pageInfo"][more] == false {
            return ids;
        }
        cursor = page["pageInfo"][end].clone();
        between().await;
    }
}

fn in_year(year: i32) -> Value {
    json!({ "publishAt": format!("{year}-01-01T00:00:00Z"), "tags": ["all"] })
}

#[tokio::test]
async fn posts_with_one_time_come_once_each_and_in_one_order() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    for _ in 0..5 {
        ada.post(&blog, in_year(2020)).await;
    }

    let whole = walk(&app.anonymous(), "", 100, false, async || {}).await;

    assert_eq!(whole.len(), 5);
    for (filter, backwards) in
        [("", false), ("", true), (r#"tag: "all""#, false), (r#"tag: "all""#, true)]
    {
        assert_eq!(walk(&ada, filter, 2, backwards, async || {}).await, whole);
    }
}

#[tokio::test]
async fn a_walk_neither_skips_nor_repeats_while_posts_are_added() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let years = || prop::collection::vec(1968..1973, 0..9);

    for (first_years, mut later_years, size, backwards) in
        samples(20, (years(), years(), 1..4_usize, any::<bool>()))
    {
        let blog = ada.create_blog("Walk").await;
        let filter = format!(r#"blogId: "{blog}""#);
        let mut present = Vec::new();
        for year in first_years {
            present.push(ada.post_id(&blog, in_year(year)).await);
        }

        let add = async || {
            if let Some(year) = later_years.pop() {
                ada.post(&blog, in_year(year)).await;
            }
        };
        let walked = walk(&ada, &filter, size, backwards, add).await;

        let mut whole = walk(&ada, &filter, 100, false, async || {}).await;
        whole.retain(|id| present.contains(id) || walked.contains(id));
        assert_eq!(walked, whole);
    }
}

#[tokio::test]
async fn a_cursor_outlives_its_post_and_two_cursors_bound_a_page() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    for title in ["1", "2", "3", "4"] {
        ada.publish(&blog, title).await;
    }
    let edges =
        app.anonymous().field("posts { edges { cursor node { id } } }").await["edges"].clone();

    ada.must(&format!("deletePost(id: {})", edges[0]["node"]["id"])).await;

    assert_eq!(
        ada.titles(&format!(
            "posts(after: {}, before: {})",
            edges[0]["cursor"], edges[3]["cursor"]
        ))
        .await,
        ["3", "2"]
    );
    let empty =
        ada.field("posts(first: 0) { nodes { id } pageInfo { hasNextPage endCursor } }").await;
    assert_eq!(
        empty,
        json!({ "nodes": [], "pageInfo": { "hasNextPage": true, "endCursor": null } })
    );
}

#[tokio::test]
async fn bad_paging_arguments_are_refused_by_name() {
    let app = TestApp::start().await;
    let (ada, _) = app.blogger().await;
    let of_blogs =
        ada.field("blogs { pageInfo { endCursor } }").await["pageInfo"]["endCursor"].clone();

    for (arguments, code) in [
        ("first: 101", "LIMIT_EXCEEDED"),
        ("last: -1", "BAD_USER_INPUT"),
        ("first: 1, last: 1", "BAD_USER_INPUT"),
        (r#"after: "é""#, "BAD_USER_INPUT"),
        (&format!("after: {of_blogs}"), "BAD_USER_INPUT"),
    ] {
        assert_eq!(
            ada.ask(&format!("{{ posts({arguments}) {{ totalCount }} }}")).await.outcome(),
            code,
            "{arguments}"
        );
    }
}
