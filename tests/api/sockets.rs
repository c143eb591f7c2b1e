//! The two WebSocket protocols.

use futures_util::future::join_all;

use crate::support::*;

const FEED: &str = "subscription { e: postPublished { post { title } } }";

#[tokio::test]
async fn a_breach_of_the_protocol_closes_the_socket_with_its_code() {
    let app = TestApp::start().await;
    let init = json!({ "type": "connection_init" });
    let subscribe = json!({ "type": "subscribe", "id": "1", "payload": { "query": FEED } });

    for (messages, code) in [
        (vec![json!("text")], 4400),
        (vec![init.clone(), json!({ "type": "start", "id": "1" })], 4400),
        (vec![init.clone(), json!({ "type": "subscribe", "payload": { "query": FEED } })], 4400),
        (vec![init.clone(), json!({ "type": "subscribe", "id": "1", "payload": {} })], 4400),
        (vec![subscribe.clone()], 4401),
        (
            vec![
                json!({ "type": "connection_init", "payload": { "Authorization": "Bearer wrong" } }),
            ],
            4403,
        ),
        (vec![init.clone(), subscribe.clone(), subscribe.clone()], 4409),
        (vec![init.clone(), init.clone()], 4429),
    ] {
        let mut socket = Socket::open(&app.node.url, PROTOCOL, &[]).await.unwrap();
        for message in &messages {
            socket.send(message.clone()).await;
        }
        if messages[0] == init {
            assert_eq!(socket.next().await["type"], "connection_ack");
        }
        assert_eq!(socket.close_code().await, code, "{messages:?}");
    }
    assert_eq!(Socket::open(&app.node.url, "chat", &[]).await.err(), Some(400));
}

#[tokio::test]
async fn an_operation_ends_with_complete_or_error_and_frees_its_id() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut socket = ada.socket().await;

    socket.start("\"1\"", "{ nope }").await;
    assert_eq!(socket.error().await, "GRAPHQL_VALIDATION_FAILED");
    socket.start("\"1\"", FEED).await;
    socket.send(json!({ "type": "complete", "id": "\"1\"" })).await;
    socket.start("\"1\"", &format!(r#"mutation {{ e: createPost(input: {{ blogId: "{blog}", title: "Hi", body: "" }}) {{ post {{ title }} }} }}"#)).await;

    assert_eq!(socket.titles(1).await, ["Hi"]);
    assert_eq!(socket.next().await, json!({ "type": "complete", "id": "\"1\"" }));
    socket.sync().await;
    assert_eq!(app.anonymous().count("posts").await, 1);
}

#[tokio::test]
async fn the_older_protocol_works_too() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut socket = Socket::open(&app.node.url, "graphql-ws", &[]).await.unwrap();
    socket.init(json!({})).await;
    assert_eq!(socket.next().await["type"], "ka");
    socket.send(json!({ "type": "start", "id": "1", "payload": { "query": FEED } })).await;
    socket.send(json!({ "type": "start", "id": "2", "payload": { "query": "{" } })).await;
    assert_eq!(socket.next().await["payload"]["extensions"]["code"], "GRAPHQL_PARSE_FAILED");

    ada.publish(&blog, "Hi").await;

    assert_eq!(
        socket.next().await,
        json!({ "type": "data", "id": "1", "payload": { "data": { "e": { "post": { "title": "Hi" } } } } })
    );
    socket.send(json!({ "type": "stop", "id": "1" })).await;
    assert_eq!(socket.next().await["type"], "complete");
    socket.send(json!({ "type": "connection_terminate" })).await;
    assert_eq!(socket.close_code().await, 1000);
}

#[tokio::test]
async fn a_socket_closes_when_its_session_ends_on_any_node_or_expires() {
    let app = TestApp::start().await;
    let other = Node::start(&app.db, &[]).await;
    let (ada, staying) = (app.user("ada").await, app.login("ada", PASSWORD).await);
    let mut socket = other.client().with_token(ada.token.as_ref().unwrap()).socket().await;
    let mut stays = staying.socket().await;

    ada.must("logout").await;

    assert_eq!(socket.close_code().await, 4403);
    let brief = staying
        .mutate(
            &format!(r#"createToken(name: "brief", expiresAt: "{}")"#, in_millis(3000)),
            "token",
        )
        .await;
    assert_eq!(staying.with_token(&brief.text("/m/token")).socket().await.close_code().await, 4403);
    stays.sync().await;
}

#[tokio::test]
async fn an_event_is_answered_with_the_rights_that_its_subscriber_has_now() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let bob = app.user("bob").await;
    ada.add_member(&blog, "bob", "EDITOR").await;
    let field = "postPublished { post { revisions { totalCount } } }";
    let (mut editor, mut public) =
        (bob.subscribe(field).await, app.anonymous().subscribe(field).await);
    ada.publish(&blog, "One").await;
    assert_eq!(editor.event().await["post"]["revisions"]["totalCount"], 1);
    assert_eq!(public.event().await["post"]["revisions"], Value::Null);

    ada.must(&format!(r#"removeBlogMember(blogId: "{blog}", username: "bob")"#)).await;
    ada.publish(&blog, "Two").await;

    assert_eq!(editor.event().await["post"]["revisions"], Value::Null);
}

#[tokio::test]
async fn a_socket_has_at_most_a_hundred_subscriptions_and_no_huge_message() {
    let app = TestApp::start().await;
    let mut socket = app.anonymous().socket().await;
    for id in 0..100 {
        socket.start(&id.to_string(), FEED).await;
    }
    socket.sync().await;

    socket.start("one more", FEED).await;

    assert_eq!(socket.error().await, "LIMIT_EXCEEDED");
    socket.send(json!({ "type": "ping", "payload": { "a": "x".repeat(8 << 20) } })).await;
    assert_eq!(socket.close_code().await, 1009);
}

#[tokio::test]
async fn a_subscription_cannot_hold_on_to_a_huge_argument() {
    let app = TestApp::start().await;
    let mut socket = app.anonymous().socket().await;
    let query = "subscription($tag: String) { postPublished(tag: $tag) { cursor } }";
    let payload = json!({ "query": query, "variables": { "tag": "x".repeat(300_000) } });

    socket.send(json!({ "type": "subscribe", "id": "1", "payload": payload })).await;

    assert_eq!(socket.error().await, "LIMIT_EXCEEDED");
}

#[tokio::test]
async fn more_signed_in_sockets_than_database_connections_subscribe_at_once() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut sockets =
        join_all((0..64).map(|_| ada.subscribe("postPublished { post { title } }"))).await;

    ada.publish(&blog, "Hello").await;

    for socket in &mut sockets {
        assert_eq!(socket.titles(1).await, ["Hello"]);
    }
}
