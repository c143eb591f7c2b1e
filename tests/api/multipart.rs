//! Subscriptions over multipart HTTP. `tests/clients` runs Apollo Client against them.

use reqwest::Method;

use crate::sse::FEED;
use crate::support::*;

const ACCEPT: &str = "multipart/mixed;subscriptionSpec=1.0, application/json";
const BOUNDARY: &str = "\r\n--graphql";

struct Parts {
    response: reqwest::Response,
    unread: String,
}

impl Parts {
    /// Returns once the subscription has started.
    async fn open(client: &Client, query: &str) -> Self {
        let request = client.request(Method::POST, "/graphql").json(&json!({ "query": query }));
        let request = request.header("accept", ACCEPT).header("accept-encoding", "gzip");
        let mut parts = Self { response: request.send().await.unwrap(), unread: String::new() };
        assert_eq!(parts.response.headers().get("content-encoding"), None);
        assert_eq!(parts.until_boundary().await, "");
        assert_eq!(parts.part().await, json!({}));
        parts
    }

    async fn until_boundary(&mut self) -> String {
        loop {
            if let Some((part, rest)) = self.unread.clone().split_once(BOUNDARY) {
                self.unread = rest.to_owned();
                return part.to_owned();
            }
            self.unread += str::from_utf8(&self.response.chunk().await.unwrap().unwrap()).unwrap();
        }
    }

    async fn part(&mut self) -> Value {
        let part = self.until_boundary().await;
        let json = part.strip_prefix("\r\ncontent-type: application/json\r\n\r\n").unwrap();
        serde_json::from_str(json).unwrap()
    }

    /// The next part that is no heartbeat.
    async fn next(&mut self) -> Value {
        loop {
            let part = self.part().await;
            if part != json!({}) {
                return part;
            }
        }
    }
}

#[tokio::test]
async fn each_event_is_a_part_even_if_its_text_holds_the_boundary() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let query = "subscription { postPublished { post { body } } }";
    let mut parts = Parts::open(&app.anonymous(), query).await;

    for body in ["One\n--graphql--\nTwo".to_owned(), "word".repeat(1000)] {
        ada.post_id(&blog, json!({ "body": body })).await;

        let data = json!({ "postPublished": { "post": { "body": body } } });
        assert_eq!(parts.next().await, json!({ "payload": { "data": data } }));
    }
}

#[tokio::test]
async fn a_response_ends_with_its_session() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let mut parts = Parts::open(&ada, FEED).await;

    ada.must("logout").await;

    assert_eq!(parts.next().await["payload"]["errors"][0]["extensions"]["code"], "UNAUTHENTICATED");
    assert_eq!(parts.unread + &parts.response.text().await.unwrap(), "--\r\n");
}

#[tokio::test]
async fn only_a_subscription_that_asks_for_the_protocol_gets_it() {
    const MULTIPART: &str = "multipart/mixed";
    let app = TestApp::start().await;

    for (accept, query, expected) in [
        (r#"Multipart/Mixed; boundary="graphql"; subscriptionspec="1.0""#, FEED, MULTIPART),
        ("text/event-stream;q=0.5, multipart/mixed;subscriptionSpec=1.0", FEED, MULTIPART),
        (
            "text/event-stream, multipart/mixed;subscriptionSpec=1.0;q=0.5",
            FEED,
            "text/event-stream",
        ),
        ("application/json, text/event-stream, multipart/mixed", FEED, "text/event-stream"),
        ("multipart/mixed;subscriptionSpec=1.0;q=0", FEED, "application/json"),
        ("multipart/mixed;deferSpec=20220824", FEED, "application/json"),
        (ACCEPT, "{ __typename }", "application/json"),
        (ACCEPT, "subscription { nope }", "application/json"),
    ] {
        let request = app.anonymous().get(&[("query", query)]).header("accept", accept);
        let response = request.send().await.unwrap();
        let found = response.headers()["content-type"].to_str().unwrap();
        assert!(found.starts_with(expected), "{accept} and {query}: {found}");
    }
}
