//! Limits on what one request may ask, and on how often.

use crate::sse::Stream;
use crate::support::*;

fn aliases(count: usize, field: &str) -> String {
    (0..count).map(|number| format!("a{number}: {field} ")).collect()
}

/// A query whose fields go this deep.
fn nested(depth: usize) -> String {
    format!(
        r#"{{ node(id: "x") {{ ... on Comment {{ {} id {} }} }} }}"#,
        "replyTo {".repeat(depth - 2),
        "}".repeat(depth - 2)
    )
}

#[tokio::test]
async fn an_excessive_query_is_refused_by_name_on_every_transport() {
    let app = TestApp::start().await;
    let client = app.anonymous();
    let doubling: String =
        (0..60).map(|n| format!("fragment F{n} on Query {{ ...F{0} ...F{0} }}", n + 1)).collect();
    let chain: String =
        (0..900).map(|n| format!("fragment F{n} on Query{{...F{}}}", n + 1)).collect();
    let wide = "blogs(first: 100) { nodes { posts(first: 100) { nodes { id } } } }";
    let mut socket = client.socket().await;

    for (query, limit) in [
        (nested(21), "depth is at most 20"),
        (
            format!("{{ ...F0 }} {doubling} fragment F60 on Query {{ __typename }}"),
            "fragments expanded",
        ),
        (format!("{{ ...F0 }} {chain} fragment F900 on Query {{ __typename }}"), "nest"),
        (format!("{{ user(username: {}) {{ id }} }}", "[".repeat(10_000)), "brackets"),
        (format!("{{ {} }}", aliases(5, wide)), "50000 connection items"),
        (
            format!("{{ {} }}", wide.replace("{ id }", &format!("{{ {} }}", aliases(50, "id")))),
            "values",
        ),
        (format!("{{ {} }}", aliases(21, "tags { postCount }")), "at most 20 of"),
    ] {
        let answer = client.ask(&query).await;
        assert!(
            answer.outcome() == "LIMIT_EXCEEDED" && answer.message().contains(limit),
            "{limit}: {}",
            answer.body
        );
        socket.start("1", &query).await;
        assert_eq!(socket.error().await, "LIMIT_EXCEEDED");
        assert!(Stream::open(&client, &query).await.next("data: ").await.contains(limit));
    }
    for query in [
        nested(20),
        format!("{{ {} }}", aliases(4, wide)),
        format!("{{ __typename #{}\n }}", "[".repeat(65_000)),
    ] {
        assert_eq!(client.ask(&query).await.outcome(), "OK");
    }
    assert!(
        client
            .ask(&format!("{{ __typename {} }}", " ".repeat(65_536)))
            .await
            .message()
            .contains("64 KiB")
    );
}

#[tokio::test]
async fn brackets_cannot_hide_from_the_scan_behind_an_unclosed_block_string() {
    let app = TestApp::start().await;

    let query = format!(r#"{{ user(username: [""" x" {}) {{ id }} }}"#, "[".repeat(60_000));

    assert_eq!(app.anonymous().ask(&query).await.outcome(), "GRAPHQL_PARSE_FAILED");
}

#[tokio::test]
async fn large_input_is_refused_however_it_is_multiplied() {
    let app = TestApp::start().await;
    let client = app.anonymous();
    let query =
        format!("query($name: String!) {{ {} }}", aliases(100, "user(username: $name) { id }"));

    let repeated = client.run(&query, json!({ "name": "x".repeat(1 << 20) })).await;
    let many_values = client.run("{ __typename }", json!({ "a": vec![0; 200_000] })).await;

    assert!(repeated.message().contains("32 MiB") && many_values.message().contains("JSON values"));
    let announced = client
        .request(reqwest::Method::POST, "/graphql")
        .header("content-type", "application/json");
    let answer = Answer::of(announced.header("content-length", (8 << 20) + 1)).await;
    assert_eq!((answer.status, &*answer.outcome()), (413, "LIMIT_EXCEEDED"));
}

#[tokio::test]
async fn a_large_body_cannot_be_asked_for_many_times_over() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let input = json!({ "in": { "blogId": blog, "title": "Big", "format": "TEXT", "body": "x".repeat(1_000_000) } });
    ada.mutate_with("($in: CreatePostInput!)", "createPost(input: $in)", "", input)
        .await
        .assert_ok();

    for fields in
        [aliases(2000, "body"), aliases(2000, "html"), aliases(100, "revisions { nodes { body } }")]
    {
        let answer = ada.ask(&format!("{{ posts(first: 1) {{ nodes {{ {fields} }} }} }}")).await;
        assert!(answer.message().contains("64 MiB"));
        assert_eq!(answer.body["data"], Value::Null);
    }
}

/// Each of these would take a gigabyte if it were refused only once it was written.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_long_alias_cannot_multiply_an_answer_in_memory() {
    let app = TestApp::start().await;
    app.sample_data(1, 100).await;
    let (ada, blog) = app.blogger().await;
    ada.post(&blog, json!({ "body": "## h\n".repeat(16_000) })).await;
    let alias = "a".repeat(60_000);
    let page = "posts(first: 80) { nodes { ...F } }";
    let many = format!("posts(first: 100) {{ nodes {{ blog {{ a: {page} b: {page} }} }} }}");

    for (field, fragment) in [
        (&*many, "ALIAS: id"),
        (&*many, "ALIAS: blog { id @skip(if: true) }"),
        (&*many, "comments { ALIAS: __typename }"),
        ("posts(first: 1) { nodes { ...F } }", "tableOfContents { ALIAS: level }"),
    ] {
        let query = format!("{{ {field} }} fragment F on Post {{ {fragment} }}");
        let answer = ada.ask(&query.replace("ALIAS", &alias)).await;
        assert!(answer.message().contains("64 MiB"), "{}", answer.body);
        assert!(app.node.peak_mib() < 500, "{} MiB for {fragment}", app.node.peak_mib());
    }
}

#[tokio::test]
async fn failed_logins_are_limited_and_say_when_to_retry() {
    let app = TestApp::with(&[("BLOGMAKER_RATE_LIMITS", "on")]).await;
    let client = app.anonymous();
    app.user("ada").await;
    app.user("bob").await;
    for _ in 0..11 {
        client.try_login("ada", PASSWORD).await.assert_ok();
    }

    // `X-Forwarded-For` is not believed, and guesses sent together count like any others.
    let guess = async |number| {
        client
            .with_header("x-forwarded-for", &format!("192.0.2.{number}"))
            .try_login("ADA", "wrong")
            .await
            .outcome()
    };
    let outcomes = futures_util::future::join_all((0..30).map(guess)).await;

    let checked = outcomes.iter().filter(|outcome| *outcome != "RATE_LIMITED").count();
    assert!((10..15).contains(&checked), "{outcomes:?}");
    let refused = client.try_login("ada", PASSWORD).await;
    let seconds = refused.body["errors"][0]["extensions"]["retryAfter"].as_u64().unwrap();
    assert!((1..=301).contains(&seconds) && refused.header("retry-after") == seconds.to_string());
    assert_eq!(client.try_login("bob", PASSWORD).await.outcome(), "OK");
}

#[tokio::test]
async fn behind_a_trusted_proxy_each_client_has_its_own_limits() {
    let app = TestApp::with(&[
        ("BLOGMAKER_RATE_LIMITS", "on"),
        ("BLOGMAKER_TRUSTED_PROXIES", "127.0.0.0/8"),
    ])
    .await;
    let register = async |name: usize, hops: &str| {
        let call =
            format!(r#"register(input: {{ username: "user{name}", password: "{PASSWORD}" }})"#);
        app.anonymous().with_header("x-forwarded-for", hops).attempt(&call).await
    };

    for name in 0..20 {
        assert_eq!(
            register(name, &format!("198.51.100.{name}, 2001:db8::{name}, 127.0.0.2")).await,
            "OK"
        );
    }

    assert_eq!(register(20, "2001:db8::ffff").await, "RATE_LIMITED");
    assert_eq!(register(20, "192.0.2.1").await, "OK");
}

#[tokio::test]
async fn writes_are_limited_for_each_user_and_aliases_count() {
    let app = TestApp::with(&[("BLOGMAKER_RATE_LIMITS", "on")]).await;
    let (ada, bob) = (app.user("ada").await, app.user("bob").await);

    let answer = ada
        .ask(&format!(
            "mutation {{ {} }}",
            aliases(301, r#"recordView(postId: "x") { __typename }"#)
        ))
        .await;

    assert_eq!(answer.outcome(), "RATE_LIMITED");
    assert_eq!(answer.body["errors"][0]["path"], json!(["a300"]));
    assert_eq!(bob.try_blog(json!({ "title": "Mine" })).await.outcome(), "OK");
}

#[tokio::test]
async fn one_clients_queue_of_logins_keeps_neither_readers_nor_other_logins_waiting() {
    let app = TestApp::with(&[("BLOGMAKER_TRUSTED_PROXIES", "127.0.0.1")]).await;
    app.user("ada").await;
    let flood = app.anonymous().with_header("x-forwarded-for", "192.0.2.1");
    let guesses =
        futures_util::future::join_all((0..200).map(|_| flood.try_login("nobody", "wrong")));
    let checked = || app.node.log().matches(r#""kind":"mutation""#).count();

    let others = async {
        eventually("the first guesses", async || (checked() > 10).then_some(())).await;
        assert_eq!(app.anonymous().count("posts").await, 0);
        app.login("ada", PASSWORD).await;
        checked()
    };
    let (_, checked_before_the_others) = tokio::join!(guesses, others);

    assert!(checked_before_the_others < 150, "{checked_before_the_others} guesses went first");
    eventually("every guess to be counted", async || (checked() == 202).then_some(())).await;
}
