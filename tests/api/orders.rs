//! Lists of posts in every order and with every filter, against a model.

use proptest::prelude::*;

use crate::support::*;

const ORDERS: [&str; 4] = ["NEWEST", "OLDEST", "RECENTLY_UPDATED", "MOST_VIEWED"];

/// The IDs of a whole list, read two at a time from either end.
async fn walk(client: &Client, args: &str, forwards: bool) -> Vec<String> {
    let [size, from, more, edge] = match forwards {
        true => ["first", "after", "hasNextPage", "endCursor"],
        false => ["last", "before", "hasPreviousPage", "startCursor"],
    };
    let (mut ids, mut cursor) = (Vec::new(), Value::Null);
    loop {
        let page = client.field(&format!("posts({args}, {size}: 2, {from}: {cursor}) {{ nodes {{ id }} pageInfo {{ {more} {edge} }} }}")).await;
        let found = each(&page["nodes"], "/id");
        ids = if forwards { [ids, found].concat() } else { [found, ids].concat() };
        if page["pageInfo"][more] == false {
            return ids;
        }
        cursor = page["pageInfo"][edge].clone();
    }
}

#[tokio::test]
async fn every_order_and_filter_pages_through_exactly_its_posts() {
    let mut app = TestApp::start().await;
    let (ada, first_blog) = app.blogger().await;
    let blogs = [first_blog, ada.create_blog("Other").await];
    let mut ids = Vec::new();
    for (blog, year, tag, views) in samples(24, (0..2_usize, 0..5_usize, 0..2, 0..3)) {
        let when = ["1969", "2001", "2002", "2999"]
            .get(year)
            .map(|year| format!("{year}-01-01T00:00:00Z"));
        let input =
            json!({ "draft": when.is_none(), "publishAt": when, "tags": [format!("t{tag}")] });
        ids.push(ada.post_id(&blogs[blog], input).await);
        for _ in 0..views {
            ada.attempt(&format!(r#"recordView(postId: "{}")"#, ids[ids.len() - 1])).await;
        }
    }
    let counted = async || (app.db.count("blog_post WHERE views > 0").await > 0).then_some(());
    eventually("the views", counted).await;
    app.node.restart().await;
    ada.edit(&ids[3], json!({ "title": "Edited" }), None).await.assert_ok();
    let fields = "id status publishedAt createdAt updatedAt viewCount blog { id } tags { slug }";
    let all =
        ada.field(&format!("nodes(ids: {}) {{ ... on Post {{ {fields} }} }}", json!(ids))).await;
    let time = |value: &Value| {
        Some(chrono::DateTime::parse_from_rfc3339(value.as_str()?).unwrap().timestamp_micros())
    };

    let statuses = prop::sample::subsequence(vec!["PUBLISHED", "DRAFT", "SCHEDULED"], 0..=3);
    for (order, statuses, [in_blog, tagged, by_ada, dated, signed_in]) in
        samples(60, (0..4_usize, statuses, any::<[bool; 5]>()))
    {
        let (from, before) = (json!("2001-01-01T00:00:00Z"), json!("2999-01-01T00:00:00Z"));
        let parts = [
            (true, format!("statuses: [{}]", statuses.join(" "))),
            (in_blog, format!(r#"blogId: "{}""#, blogs[0])),
            (tagged, r#"tag: "t1""#.to_owned()),
            (by_ada, r#"author: "ada""#.to_owned()),
            (dated, format!("publishedFrom: {from}, publishedBefore: {before}")),
        ];
        let filter: Vec<String> =
            parts.into_iter().filter_map(|(is_given, part)| is_given.then_some(part)).collect();
        let args = format!("filter: {{ {} }}, orderBy: {}", filter.join(", "), ORDERS[order]);
        let mut expected = all.as_array().unwrap().clone();
        expected.retain(|post| {
            statuses.contains(&post["status"].as_str().unwrap())
                && (signed_in || post["status"] == "PUBLISHED")
                && (!in_blog || post["blog"]["id"] == blogs[0])
                && (!tagged || post["tags"][0]["slug"] == "t1")
                && (!dated || (time(&from)..time(&before)).contains(&time(&post["publishedAt"])))
        });
        expected.sort_by_key(|post| {
            let listed = time(&post["publishedAt"]).or(time(&post["createdAt"]));
            (
                [listed, listed, time(&post["updatedAt"]), post["viewCount"].as_i64()][order],
                post["id"].to_string(),
            )
        });
        if ORDERS[order] != "OLDEST" {
            expected.reverse();
        }
        let (client, expected) =
            (if signed_in { ada.clone() } else { app.anonymous() }, each(&json!(expected), "/id"));

        assert_eq!(walk(&client, &args, true).await, expected, "{args}");
        assert_eq!(walk(&client, &args, false).await, expected, "{args}");
        assert_eq!(client.count(&format!("posts({args})")).await, expected.len() as u64, "{args}");
    }
}

#[tokio::test]
async fn a_cursor_belongs_to_its_order() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.publish(&blog, "Hello").await;

    for own in ORDERS {
        let page =
            ada.field(&format!("posts(orderBy: {own}) {{ pageInfo {{ endCursor }} }}")).await;
        for other in ORDERS {
            let posts = format!(
                "posts(orderBy: {other}, after: {}) {{ totalCount }}",
                page["pageInfo"]["endCursor"]
            );
            for query in
                [format!("{{ {posts} }}"), format!(r#"{{ blog(id: "{blog}") {{ {posts} }} }}"#)]
            {
                assert_eq!(
                    ada.ask(&query).await.outcome(),
                    if own == other { "OK" } else { "BAD_USER_INPUT" }
                );
            }
        }
    }
    let both =
        ada.ask("{ posts(filter: { status: DRAFT, statuses: [DRAFT] }) { totalCount } }").await;
    assert_eq!(both.outcome(), "BAD_USER_INPUT");
}

#[tokio::test]
async fn page_info_is_as_relay_defines_it_for_every_window() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    for number in 0..4 {
        ada.post_id(&blog, json!({ "tags": [format!("t{number}")] })).await;
    }

    for list in ["posts(", "terms(kind: TAG,"] {
        let cursors = each(
            &ada.field(&format!("{list} first: 9) {{ edges {{ cursor }} }}")).await["edges"],
            "/cursor",
        );
        let place = || prop::option::of(0..4_usize);
        for (after, before, size, forwards) in
            samples(80, (place(), place(), 0..4_usize, any::<bool>()))
        {
            let [start, end] = [after, before].map(|at| json!(at.map(|at| &cursors[at])));
            let args = format!(
                "after: {start}, before: {end}, {}: {size}",
                if forwards { "first" } else { "last" }
            );
            let between =
                cursors.get(after.map_or(0, |at| at + 1)..before.unwrap_or(4)).unwrap_or_default();
            let (taken, has_more) = (size.min(between.len()), between.len() > size);
            let (edges, previous, next) = match forwards {
                true => (&between[..taken], after.is_some(), has_more),
                false => (&between[between.len() - taken..], has_more, before.is_some()),
            };

            let page = ada.field(&format!("{list} {args}) {{ edges {{ cursor }} pageInfo {{ hasPreviousPage hasNextPage }} }}")).await;

            assert_eq!(each(&page["edges"], "/cursor"), edges, "{list} {args}");
            assert_eq!(
                page["pageInfo"],
                json!({ "hasPreviousPage": previous, "hasNextPage": next }),
                "{list} {args}"
            );
        }
    }
}
