//! GraphQL over HTTP: methods, persisted queries, batches, CORS and forgery.

use reqwest::Method;
use sha2::{Digest, Sha256};

use crate::support::*;

const CREATE: &str = r#"mutation { createBlog(input: { title: "x" }) { __typename } }"#;
const LOGIN: &str = r#"login(input: { username: "ada", password: "correct horse" })"#;

fn persisted(query: &str) -> Value {
    let hash: String = Sha256::digest(query).iter().map(|byte| format!("{byte:02x}")).collect();
    json!({ "persistedQuery": { "version": 1, "sha256Hash": hash } })
}

#[tokio::test]
async fn get_runs_queries_and_never_a_mutation_persisted_or_not() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let both =
        format!("query Read {{ __typename }} {}", CREATE.replace("mutation", "mutation Write"));
    ada.send(&json!({ "query": CREATE, "extensions": persisted(CREATE) })).await.assert_ok();

    assert_eq!(
        Answer::of(ada.get(&[("query", &both), ("operationName", "Read")])).await.at("/__typename"),
        "Query"
    );
    for request in [
        ada.get(&[("query", &both), ("operationName", "Write")]),
        ada.get(&[("extensions", &persisted(CREATE).to_string())]),
    ] {
        let answer = Answer::of(request).await;
        assert_eq!((answer.status, answer.header("allow")), (405, "POST"));
    }
    assert_eq!(ada.count("blogs").await, 1);
}

#[tokio::test]
async fn a_persisted_query_is_learned_only_under_its_own_hash() {
    let app = TestApp::start().await;
    let (client, query) = (app.anonymous(), "{ __typename }");
    let by_hash = json!({ "extensions": persisted(query) });

    let poison =
        client.send(&json!({ "query": "{ liveCursor }", "extensions": persisted(query) })).await;

    assert_eq!(poison.outcome(), "BAD_USER_INPUT");
    assert_eq!(client.send(&by_hash).await.outcome(), "PERSISTED_QUERY_NOT_FOUND");
    client.send(&json!({ "query": query, "extensions": persisted(query) })).await.assert_ok();
    assert_eq!(client.send(&by_hash).await.at("/__typename"), "Query");
}

#[tokio::test]
async fn a_batch_runs_in_order_and_one_fault_spoils_no_other() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let count = json!({ "query": "{ blogs { totalCount } }" });

    let answers =
        ada.send(&json!([count, { "query": "{" }, { "query": CREATE }, count])).await.body;

    assert_eq!(
        [&answers[0]["data"]["blogs"]["totalCount"], &answers[3]["data"]["blogs"]["totalCount"]],
        [0, 1]
    );
    assert_eq!(answers[1]["errors"][0]["extensions"]["code"], "GRAPHQL_PARSE_FAILED");
    assert_eq!(ada.send(&json!(vec![&count; 10])).await.status, 200);
    assert_eq!(ada.send(&json!(vec![&count; 11])).await.outcome(), "LIMIT_EXCEEDED");
}

#[tokio::test]
async fn a_long_answer_is_compressed_for_those_who_accept_that() {
    let app = TestApp::start().await;
    let request = app.anonymous().get(&[("query", "{ __schema { types { name description } } }")]);

    let response = request.header("accept-encoding", "gzip").send().await.unwrap();

    assert_eq!(response.headers()["content-encoding"], "gzip");
}

#[tokio::test]
async fn cors_lets_in_only_the_allowed_origins() {
    let app = TestApp::with(&[(
        "BLOGMAKER_ALLOWED_ORIGINS",
        "https://*.a.example, https://b.example/ capacitor://localhost",
    )])
    .await;

    for (origin, expected) in [
        ("https://b.example", Some("https://b.example")),
        ("https://b.example.evil.example", None),
        ("capacitor://localhost", Some("capacitor://localhost")),
        ("https://x.a.example", Some("https://x.a.example")),
        ("https://a.example", None),
    ] {
        let request = app.anonymous().request(Method::OPTIONS, "/graphql").header("origin", origin);
        let response =
            request.header("access-control-request-method", "POST").send().await.unwrap();
        assert_eq!(
            response
                .headers()
                .get("access-control-allow-origin")
                .map(|value| value.to_str().unwrap()),
            expected
        );
        assert_eq!(response.headers()["access-control-allow-credentials"], "true");
    }
}

#[tokio::test]
async fn a_cookie_changes_nothing_for_a_foreign_page() {
    let app = TestApp::with(&[(
        "BLOGMAKER_ALLOWED_ORIGINS",
        "https://app.example,https://*.app.example",
    )])
    .await;
    let (with_token, blog) = app.blogger().await;
    let browser = app.anonymous();
    let login = browser.mutate(LOGIN, "").await;
    let cookie = login.header("set-cookie").split(';').next().unwrap();

    for origin in ["https://evil.example", "null", "http://127.0.0.1:1"] {
        let page = browser.with_header("origin", origin);
        for answer in [page.ask(CREATE).await, page.upload(&blog, png(1, 1)).await] {
            assert_eq!((answer.status, &*answer.outcome()), (403, "FORBIDDEN"));
        }
        assert_eq!(
            Socket::open(&app.node.url, PROTOCOL, &[("origin", origin), ("cookie", cookie)])
                .await
                .err(),
            Some(403)
        );
        assert_eq!(app.anonymous().with_header("origin", origin).attempt(LOGIN).await, "FORBIDDEN");
    }
    assert_eq!(browser.count("blogs").await, 1);
    for origin in [
        &app.node.url,
        &app.node.url.replace("127.0.0.1", "localhost"),
        "https://app.example",
        "https://preview.app.example",
    ] {
        assert_eq!(browser.with_header("origin", origin).ask(CREATE).await.outcome(), "OK");
        let mut socket =
            Socket::open(&app.node.url, PROTOCOL, &[("origin", origin), ("cookie", cookie)])
                .await
                .unwrap();
        socket.init(Value::Null).await;
        socket.start("1", "{ e: viewer { username } }").await;
        assert_eq!(socket.event().await["username"], "ada");
    }
    assert_eq!(
        with_token.with_header("origin", "https://evil.example").ask(CREATE).await.outcome(),
        "OK"
    );
}

#[tokio::test]
async fn only_json_and_multipart_bodies_are_read() {
    let app = TestApp::start().await;

    let request =
        app.anonymous().request(Method::POST, "/graphql").header("content-type", "text/plain");

    assert_eq!(Answer::of(request.body(r#"{"query":"{__typename}"}"#)).await.status, 415);
}
