//! What a GraphQL document means, to the letter. `tests/clients` compares far more with graphql-js.

use reqwest::Method;
use reqwest::multipart::{Form, Part};

use crate::support::*;

#[tokio::test]
async fn a_string_literal_has_the_value_that_the_specification_gives() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;

    for (literal, value) in [
        (r#""""say \""" twice""""#, r#"say """ twice"#),
        ("\"\"\"\n    a\n      b\n  \n    \\n\n  \"\"\"", "a\n  b\n\n\\n"),
        (r#""\uD83C\uDF89 \u{1F389} \u00e9 \/""#, "🎉 🎉 é /"),
    ] {
        let call =
            format!(r#"createPost(input: {{ blogId: "{blog}", title: "x", body: {literal} }})"#);
        assert_eq!(ada.mutate(&call, "post { body }").await.text("/m/post/body"), value);
    }
}

#[tokio::test]
async fn valid_documents_run_and_invalid_ones_write_nothing() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let repeated = format!(
        r#"mutation {{ createPost(input: {{ draft: true, draft: false, blogId: "{blog}", title: "x", body: "" }}) {{ __typename }} }}"#
    );

    for (query, outcome) in [
        (
            r#""Lists" query Q("How many" $n: Int) { ...F } "Counts" fragment F on Query { posts(first: $n) { totalCount } }"#,
            "OK",
        ),
        ("query($t: [ ID ! , ] # why\n ! = []) { nodes(ids: $t) { id } }", "OK"),
        ("{ a, : posts { ..., on PostConnection { totalCount } } }", "OK"),
        (&repeated, "GRAPHQL_VALIDATION_FAILED"),
        (r#"{ nodes(ids: ["a"]) { id } nodes(ids: ["a"]) { id } }"#, "OK"),
        (
            r#"{ nodes(ids: ["a"]) { id } nodes(ids: ["a", "b"]) { id } }"#,
            "GRAPHQL_VALIDATION_FAILED",
        ),
        (
            "{ posts(filter: { statuses: [DRAFT] }) { totalCount } ... { posts(filter: { statuses: [] }) { totalCount } } }",
            "GRAPHQL_VALIDATION_FAILED",
        ),
        (&repeated.replace("draft: true, draft: false", "draft"), "GRAPHQL_PARSE_FAILED"),
        ("{ posts(first) { totalCount } }", "GRAPHQL_PARSE_FAILED"),
        (r#"query("Size" = n: Int) { posts(first: $n) { totalCount } }"#, "GRAPHQL_PARSE_FAILED"),
        (
            r#"{ node(id: "x") { ... on Post { x: title } ... on Blog { x: createdAt } } }"#,
            "GRAPHQL_VALIDATION_FAILED",
        ),
        (r#"{ user(username: "\uD83C") { id } }"#, "GRAPHQL_PARSE_FAILED"),
    ] {
        assert_eq!(ada.run(query, json!({ "n": 1.0 })).await.outcome(), outcome, "{query}");
    }
    assert_eq!(app.db.count("blog_post").await, 0);
    assert_eq!(
        ada.field(r#"__type(name: "Node") { interfaces { name } }"#).await,
        json!({ "interfaces": [] })
    );
    assert!(
        ada.field(r#"__type(name: "DateTime") { specifiedByURL }"#).await["specifiedByURL"]
            .is_string()
    );
}

#[tokio::test]
async fn a_file_is_not_a_string() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let query = format!(
        r#"mutation($body: String!) {{ createPost(input: {{ blogId: "{blog}", title: "x", body: $body }}) {{ __typename }} }}"#
    );
    let form = Form::new()
        .text("operations", json!({ "query": query, "variables": { "body": null } }).to_string())
        .text("map", r#"{ "0": ["variables.body"] }"#)
        .part("0", Part::text("Words").file_name("post.md"));

    let answer = Answer::of(ada.request(Method::POST, "/graphql").multipart(form)).await;

    assert_eq!((answer.outcome(), app.db.count("blog_post").await), ("BAD_USER_INPUT".into(), 0));
}

#[tokio::test]
async fn bad_variables_end_their_operation_and_not_its_socket() {
    let app = TestApp::start().await;
    let mut socket = app.anonymous().socket().await;

    for (value, code) in [
        (r#""\ud83c""#.to_owned(), "BAD_USER_INPUT"),
        (json!(vec![0; 100_001]).to_string(), "LIMIT_EXCEEDED"),
    ] {
        let message = format!(
            r#"{{"type":"subscribe","id":"1","payload":{{"query":"{{__typename}}","variables":{{"v":{value}}}}}}}"#
        );
        futures_util::SinkExt::send(&mut socket.0, message.into()).await.unwrap();

        assert_eq!(socket.error().await, code);
        socket.sync().await;
    }
}

#[tokio::test]
async fn the_first_subprotocol_that_we_know_is_spoken() {
    let app = TestApp::start().await;

    for (offered, start, answer) in [
        ("x, graphql-ws, graphql-transport-ws", "start", "data"),
        ("graphql-transport-ws, graphql-ws", "subscribe", "next"),
    ] {
        let mut socket = Socket::open(&app.node.url, offered, &[]).await.unwrap();
        socket.init(json!({})).await;
        socket
            .send(json!({ "type": start, "id": "1", "payload": { "query": "{ __typename }" } }))
            .await;

        let mut message = socket.next().await;
        if message["type"] == "ka" {
            message = socket.next().await;
        }
        assert_eq!(message["type"], answer);
    }
}

#[tokio::test]
async fn the_answer_has_the_type_that_the_client_prefers() {
    const NEW: &str = "application/graphql-response+json";
    let app = TestApp::start().await;

    for (accept, expected) in [
        ("application/json;q=0, */*", NEW),
        ("*/*", "application/json"),
        ("application/*;q=0.2, application/graphql-response+json;q=0.1", "application/json"),
        ("application/json;q=0.9, APPLICATION/GRAPHQL-RESPONSE+JSON", NEW),
    ] {
        let answer = app.anonymous().with_header("accept", accept).ask("{ __typename }").await;
        assert!(answer.header("content-type").starts_with(expected), "{accept}");
    }
}
