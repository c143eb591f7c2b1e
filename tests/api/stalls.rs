//! Connections that go quiet. The cases wait for real timeouts, so they run side by side.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::sse::{FEED, Stream};
use crate::support::*;

/// What the server says before it hangs up on a request that stops half way.
async fn stall(app: &TestApp, start: &str) -> String {
    let mut stream = TcpStream::connect(app.node.address()).await.unwrap();
    stream.write_all(start.as_bytes()).await.unwrap();
    let mut answer = String::new();
    within("the server to hang up", stream.read_to_string(&mut answer)).await.unwrap();
    answer
}

#[tokio::test]
async fn stalled_and_dead_peers_are_dropped_and_quiet_healthy_ones_stay() {
    let app = TestApp::start().await;
    let (ada, blog) = app.blogger().await;
    let mut quiet = app.anonymous().subscribe("postPublished { post { title } }").await;
    let head = "POST /graphql HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n";

    let stalled_head = async { assert_eq!(stall(&app, head).await, "") };
    let stalled_body = async {
        assert!(
            stall(&app, &format!("{head}Content-Length: 99\r\n\r\n{{"))
                .await
                .starts_with("HTTP/1.1 408")
        );
    };
    let no_init = async {
        assert_eq!(
            Socket::open(&app.node.url, PROTOCOL, &[]).await.unwrap().close_code().await,
            4408
        );
    };
    let heartbeat = async {
        let mut stream = Stream::open(&ada, FEED).await;
        stream.next("id: ").await;
        assert_eq!(stream.block().await.unwrap(), ":");
    };
    let dead_peer = async {
        // Read beneath the WebSocket library, which would answer the pings.
        let mut bytes = Vec::new();
        within("the server to hang up", ada.socket().await.0.get_mut().read_to_end(&mut bytes))
            .await
            .unwrap();
        assert!(String::from_utf8_lossy(&bytes).contains("No answer to pings"));
    };
    let others = async {
        tokio::join!(stalled_head, stalled_body, no_init, heartbeat, dead_peer);
        ada.publish(&blog, "Still here").await;
    };

    let (titles, ()) = tokio::join!(quiet.titles(1), others);

    assert_eq!(titles, ["Still here"]);
}
