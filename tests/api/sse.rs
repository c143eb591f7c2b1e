//! Server-sent events.

use crate::support::*;

pub struct Stream {
    response: reqwest::Response,
    unread: String,
}

impl Stream {
    pub async fn open(client: &Client, query: &str) -> Self {
        let response = client
            .get(&[("query", query)])
            .header("accept", "text/event-stream")
            .send()
            .await
            .unwrap();
        assert_eq!(response.headers()["content-type"], "text/event-stream; charset=utf-8");
        Self { response, unread: String::new() }
    }

    /// The next block of lines; none at the end of the stream.
    pub async fn block(&mut self) -> Option<String> {
        while !self.unread.contains("\n\n") {
            self.unread += std::str::from_utf8(&self.response.chunk().await.unwrap()?).unwrap();
        }
        let end = self.unread.find("\n\n").unwrap() + 2;
        Some(self.unread.drain(..end).collect::<String>().trim_end().to_owned())
    }

    /// The value of a field in the next block that is no heartbeat.
    pub async fn next(&mut self, field: &str) -> String {
        loop {
            let block = self.block().await.unwrap();
            if block != ":" {
                return block
                    .lines()
                    .find_map(|line| line.strip_prefix(field))
                    .unwrap_or_else(|| panic!("{block}"))
                    .to_owned();
            }
        }
    }
}

pub const FEED: &str = "subscription { postPublished { post { title } } }";

#[tokio::test]
async fn a_query_is_one_event_and_then_complete() {
    let app = TestApp::start().await;

    let mut stream = Stream::open(&app.anonymous(), "{ __typename }").await;

    assert_eq!(
        stream.block().await.unwrap(),
        "event: next\ndata: {\"data\":{\"__typename\":\"Query\"}}"
    );
    assert_eq!(stream.block().await.unwrap(), "event: complete\ndata:");
    assert_eq!(stream.block().await, None);
    assert!(
        Stream::open(&app.anonymous(), "{ nope }")
            .await
            .next("data: ")
            .await
            .contains("GRAPHQL_VALIDATION_FAILED")
    );
}

#[tokio::test]
async fn last_event_id_resumes_even_before_the_first_event_and_outranks_after() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let reader = app.anonymous();
    let start = Stream::open(&reader, FEED).await.next("id: ").await;
    ada.publish(&blog, "One").await;
    ada.publish(&blog, "Two").await;

    let mut stream = Stream::open(&reader.with_header("last-event-id", &start), FEED).await;
    assert_eq!(stream.next("id: ").await, start);
    let first = stream.next("id: ").await;

    let from_start = FEED.replace("postPublished", &format!(r#"postPublished(after: "{start}")"#));
    let mut stream = Stream::open(&reader.with_header("last-event-id", &first), &from_start).await;
    assert_eq!(stream.next("id: ").await, first);
    assert_eq!(
        stream.next("data: ").await,
        r#"{"data":{"postPublished":{"post":{"title":"Two"}}}}"#
    );
}

#[tokio::test]
async fn a_stream_ends_with_its_session() {
    let app = TestApp::start().await;
    let ada = app.user("ada").await;
    let mut stream = Stream::open(&ada, FEED).await;
    stream.next("id: ").await;

    ada.must("logout").await;

    assert!(stream.next("data: ").await.contains("UNAUTHENTICATED"));
    assert_eq!(stream.next("event: ").await, "complete");
}
