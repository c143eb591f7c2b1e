//! `subscription { live { … } }`.

use crate::sse::Stream;
use crate::support::*;

async fn runs(node: &Node) -> u64 {
    node.metric("live_query_runs_total").await as u64
}

async fn agree(live: &mut LiveQueries, client: &Client) {
    live.agree_with(client, PATIENCE).await.unwrap();
}

#[tokio::test]
async fn private_data_stays_current_through_writes_on_another_node() {
    let app = TestApp::start().await;
    let other = Node::start(&app.db, &[("BLOGMAKER_PUBLIC_URL", &app.node.url)]).await;
    let ((ada, blog), bob, cy) = (app.blogger().await, app.user("bob").await, app.user("cy").await);
    let post = ada.post_id(&blog, json!({ "draft": true })).await;
    ada.add_member(&blog, "bob", "EDITOR").await;
    let ids = [("$blog", &blog), ("$post", &post), ("$user", &bob.id().await)];
    let fill = |text: &str| {
        ids.iter()
            .fold(text.to_owned(), |text, (name, id)| text.replace(name, &format!("\"{id}\"")))
    };
    let queries = Vec::from_iter(PRIVATE_QUERIES.iter().map(|query| fill(query)));
    let mut live = bob.on(&other).live(&queries).await.unwrap();

    for (actor, call) in [
        (&ada, r#"updatePost(id: $post, input: { title: "Oak", slug: "oak", tags: ["red"] })"#),
        (&bob, r#"createPost(input: { blogId: $blog, title: "Elm", body: "Elm", draft: true })"#),
        (&ada, "sharePost(id: $post, isShared: true)"),
        (&ada, "sharePost(id: $post, isShared: false)"),
        (&bob, r#"autosavePost(id: $post, title: "Mine", body: "Mine", baseVersion: 2)"#),
        (&bob, "followBlog(id: $blog)"),
        (&ada, "updateBlog(id: $blog, input: { commentPolicy: MODERATED })"),
        (&ada, "publishPost(id: $post)"),
        (&cy, r#"addComment(input: { postId: $post, body: "Hello" })"#),
        (&bob, "likePost(id: $post)"),
        (&ada, r#"saveProgress(id: $post, input: { body: "Staged" }, expectedVersion: 2)"#),
        (&ada, "discardStagedChanges(id: $post)"),
        (&ada, "deletePost(id: $post)"),
        (&ada, "restorePost(id: $post)"),
        (&bob, "markNotificationsRead"),
        (&bob, r#"createToken(name: "Phone")"#),
        (&ada, r#"updateProfile(input: { displayName: "Ada L" })"#),
        (&ada, r#"setBlogMember(blogId: $blog, username: "bob", role: WRITER)"#),
        (&ada, r#"removeBlogMember(blogId: $blog, username: "bob")"#),
        (&ada, "deleteBlog(id: $blog)"),
    ] {
        actor.must(&fill(call)).await;
        live.agree_with(&bob, PATIENCE)
            .await
            .unwrap_or_else(|stale| panic!("after {call}: {stale}"));
    }
    assert!(live.count > 2 * queries.len(), "only {} results came", live.count);
}

#[tokio::test]
async fn a_write_runs_only_the_queries_that_have_read_its_rows() {
    let app = TestApp::with(&[METRICS]).await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let bobs_blog = bob.create_blog("Other").await;
    let mut posts = Vec::new();
    for number in 0..10 {
        posts.push(ada.post_id(&blog, json!({ "draft": number % 2 == 0 })).await);
    }
    let select = |id| {
        format!(
            r#"post(id: "{id}") {{ title body tags {{ name }} blog {{ title }} viewerCanEdit viewCount }}"#
        )
    };
    let mut queries = Vec::from_iter(posts.iter().map(select));
    queries.push(
        "liveCursor viewer { account { sessions { id } notifications { totalCount } } }".into(),
    );
    queries.push(format!(r#"postChanges(after: "{}") {{ cursor }}"#, ada.live_cursor().await));
    let mut live = ada.live(&queries).await.unwrap();
    let before = runs(&app.node).await;

    bob.post_id(&bobs_blog, json!({ "draft": true })).await;
    let elsewhere = bob.publish(&bobs_blog, "Elsewhere").await;
    let image = bob.upload(&bobs_blog, png(8, 8)).await.text("/m/image/id");
    bob.must(&format!(r#"deleteImage(id: "{image}")"#)).await;
    bob.must(&format!(r#"deleteComment(id: "{}")"#, bob.comment(&elsewhere, "Hi").await)).await;
    for verb in ["delete", "purge"] {
        bob.must(&format!(r#"{verb}Post(id: "{elsewhere}")"#)).await;
    }
    bob.must(&format!(r#"recordView(postId: "{}")"#, posts[3])).await;
    eventually("the view to be saved", async || {
        (app.db.count("post_views").await == 1).then_some(())
    })
    .await;
    for index in [0, 1] {
        ada.edit(&posts[index], json!({ "title": "New", "tags": ["Tea"] }), None).await.assert_ok();
        while live.newest(index)["post"]["title"] != "New" {
            live.receive().await.unwrap();
        }
    }

    // A write's event and its rows may each cause a run.
    let count = runs(&app.node).await - before;
    assert!((2..=4).contains(&count), "{count} runs");
    assert_eq!(live.count, queries.len() + 2);
}

#[tokio::test]
async fn subscribers_share_a_run_only_while_their_answers_are_the_same() {
    let app = TestApp::with(&[METRICS]).await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let post = ada.publish(&blog, "Hello").await;
    let query = [format!(
        r#"post(id: "{post}") {{ title }} posts(filter: {{ blogId: "{blog}" }}) {{ totalCount }}"#
    )];
    let clients = [ada.clone(), bob, app.anonymous(), app.anonymous()];
    let mut all = Vec::new();
    for client in &clients {
        all.push(client.live(&query).await.unwrap());
    }
    assert_eq!(app.node.metric("live_queries").await, 1.0);

    ada.must(&format!(r#"unpublishPost(id: "{post}")"#)).await;
    ada.edit(&post, json!({ "title": "Secret" }), None).await.assert_ok();

    for (live, client) in all.iter_mut().zip(&clients) {
        agree(live, client).await;
    }
    let titles = Vec::from_iter(all.iter().map(|live| live.newest(0)["post"]["title"].clone()));
    assert_eq!(json!(titles), json!(["Secret", null, null, null]));
    drop(all);
    eventually("the runs to end", async || {
        (app.node.metric("live_queries").await == 0.0).then_some(())
    })
    .await;
}

#[tokio::test]
async fn queries_that_differ_only_within_a_fragment_do_not_share_a_run() {
    let app = TestApp::start().await;
    let (_, blog) = app.blogger().await;
    let queries = ["title", "slug"]
        .map(|it| format!(r#"node(id: "{blog}") {{ ... on Blog {{ it: {it} }} }}"#));

    let live = app.anonymous().live(&queries).await.unwrap();

    assert_eq!([0, 1].map(|index| live.newest(index)["node"]["it"].clone()), ["Notes", "notes"]);
}

#[tokio::test]
async fn the_first_result_is_current_though_the_run_is_shared_and_the_write_was_elsewhere() {
    let app = TestApp::start().await;
    let other = Node::start(&app.db, &[]).await;
    let (ada, blog) = app.blogger().await;
    let _first = other.client().live(&["posts { totalCount }"]).await;

    for count in 1..=4 {
        ada.publish(&blog, "Hello").await;
        let live = other.client().live(&["posts { totalCount }"]).await.unwrap();
        assert_eq!(live.newest(0)["posts"]["totalCount"], count);
    }
}

#[tokio::test]
async fn a_client_that_does_not_read_skips_to_the_newest_result() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let post = ada.post_id(&blog, json!({ "body": "word ".repeat(100_000) })).await;
    let copies = Vec::from_iter((0..16).map(|number| format!("b{number}: body"))).join(" ");
    let query = [format!(r#"post(id: "{post}") {{ likeCount {copies} }}"#)];
    let (mut slow, mut quick) = (ada.live(&query).await.unwrap(), ada.live(&query).await.unwrap());

    for number in 0..9 {
        ada.must(&format!(r#"likePost(id: "{post}", isLiked: {})"#, number % 2 == 0)).await;
        quick.receive().await.unwrap();
    }
    app.user("bob").await.must(&format!(r#"likePost(id: "{post}")"#)).await;
    while slow.newest(0)["post"]["likeCount"] != 2 {
        slow.receive().await.unwrap();
    }

    assert!(slow.count < 9, "it got {} of 11 results", slow.count);
}

#[tokio::test]
async fn an_event_stream_gets_results_without_ids_and_may_ask_for_the_schema() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let query = r#"subscription { live { __typename __type(name: "Post") { name } posts { totalCount } } }"#;
    let mut stream = Stream::open(&app.anonymous().with_header("last-event-id", "x"), query).await;
    assert_eq!(stream.block().await.unwrap(), "retry: 1000");

    for count in 0..2 {
        let live = json!({ "__typename": "Query", "__type": { "name": "Post" }, "posts": { "totalCount": count } });
        let data: Value = serde_json::from_str(&stream.next("data: ").await).unwrap();
        assert_eq!(data, json!({ "data": { "live": live } }));
        ada.publish(&blog, "Hello").await;
    }
}

#[tokio::test]
async fn a_client_has_at_most_a_hundred_and_each_has_the_limits_of_a_query() {
    let app = TestApp::with(&[LOOPBACK]).await;
    let (ada, blog) = app.blogger().await;
    let (query, mut socket) = ("subscription { live { site { name } } }", ada.socket().await);
    let costly = "posts(first: 100) { nodes { comments(first: 100) { nodes { post { comments(first: 100) { nodes { id } } } } } } }";
    socket.start("1", &format!("subscription {{ live {{ {costly} }} }}")).await;
    assert_eq!(socket.error().await, "LIMIT_EXCEEDED");

    let hundred = ada.live(&["site { name }"; 100]).await;
    socket.start("2", query).await;
    assert_eq!(socket.error().await, "LIMIT_EXCEEDED");
    drop(hundred);

    eventually("room for one more", async || {
        socket.start("3", query).await;
        (socket.next().await["type"] == "next").then_some(())
    })
    .await;
    assert_eq!(
        ada.try_webhook(&blog, "http://127.0.0.1:1/", query).await.outcome(),
        "query:INVALID"
    );
}

#[tokio::test]
async fn a_node_that_cannot_tell_what_was_written_runs_every_query_again() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    ada.post_id(&blog, json!({ "draft": true })).await;
    let mut live =
        ada.live(&["viewer { posts(status: DRAFT) { nodes { title } } }"]).await.unwrap();

    for (title, step) in [("Missed", "+ 2"), ("Far behind", "+ 9000"), ("Wound back", "- 50")] {
        app.db.execute(&format!("UPDATE blog_post SET title = '{title}'")).await;
        app.db.execute(&format!("UPDATE site SET last_write = last_write {step}")).await;
        while live.newest(0)["viewer"]["posts"]["nodes"][0]["title"] != title {
            live.receive().await.unwrap();
        }
    }
}

#[tokio::test]
async fn a_comment_and_its_notification_come_back_with_their_post() {
    let app = TestApp::start().await;
    let ((ada, blog), bob) = (app.blogger().await, app.user("bob").await);
    let post = ada.publish(&blog, "Hello").await;
    let comment = bob.comment(&post, "Hi").await;
    let told = ada.ask("{ viewer { account { notifications { nodes { id } } } } }").await;
    let ids = [comment, told.text("/viewer/account/notifications/nodes/0/id")];
    let mut live = ada.live(&ids.map(|id| format!(r#"node(id: "{id}") {{ id }}"#))).await.unwrap();

    for (verb, is_gone) in [("delete", true), ("restore", false)] {
        ada.must(&format!(r#"{verb}Post(id: "{post}")"#)).await;
        agree(&mut live, &ada).await;
        assert_eq!([0, 1].map(|index| live.newest(index)["node"].is_null()), [is_gone; 2]);
    }

    // A key lets anybody find the draft, but only its writers get its comments.
    let link = ada.mutate(&format!(r#"sharePost(id: "{post}")"#), "post { shareUrl }").await;
    let key = link.text("/m/post/shareUrl").rsplit('=').next().unwrap().to_owned();
    let query =
        format!(r#"post(id: "{post}", key: "{key}") {{ comments {{ nodes {{ body }} }} }}"#);
    let shared = ada.live(&[query]).await.unwrap();
    assert_eq!(each(&shared.newest(0)["post"]["comments"]["nodes"], "/body"), ["Hi"]);
}
