//! A WebSocket client that speaks the protocol by hand.

use futures_util::{SinkExt, StreamExt};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream};

use super::*;

pub const PROTOCOL: &str = "graphql-transport-ws";

pub struct Socket(pub WebSocketStream<MaybeTlsStream<TcpStream>>);

impl Client {
    /// Connected, and signed in with this client's token.
    pub async fn socket(&self) -> Socket {
        let mut socket = Socket::open(&self.url, PROTOCOL, &[]).await.unwrap();
        let authorization = self.token.as_ref().map(|token| format!("Bearer {token}"));
        socket.init(json!({ "authorization": authorization })).await;
        socket
    }

    /// A socket on which the subscription to `field`, under the alias `e`, has started.
    pub async fn subscribe(&self, field: &str) -> Socket {
        let mut socket = self.socket().await;
        socket.start("1", &format!("subscription {{ e: {field} }}")).await;
        if !field.contains("after:") {
            socket.sync().await;
        }
        socket
    }

    /// Follows `postPublished` from a cursor.
    pub async fn resume(&self, cursor: &str) -> Socket {
        self.subscribe(&format!(
            r#"postPublished(after: "{cursor}") {{ cursor post {{ title }} }}"#
        ))
        .await
    }
}

impl Socket {
    /// Not yet initialised. A refused upgrade gives its HTTP status, and no connection gives 0.
    pub async fn open(
        url: &str,
        protocol: &str,
        headers: &[(&'static str, &str)],
    ) -> Result<Self, u16> {
        let mut request =
            format!("{}/graphql", url.replace("http", "ws")).into_client_request().unwrap();
        for (name, value) in headers.iter().chain(&[("sec-websocket-protocol", protocol)]) {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        match tokio_tungstenite::connect_async_with_config(request, None, true).await {
            Ok((stream, _)) => Ok(Self(stream)),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(_) => Err(0),
        }
    }

    pub async fn init(&mut self, payload: Value) {
        self.send(json!({ "type": "connection_init", "payload": payload })).await;
        assert_eq!(self.next().await["type"], "connection_ack");
    }

    pub async fn send(&mut self, message: Value) {
        self.0.send(Message::text(message.to_string())).await.ok();
    }

    pub async fn start(&mut self, id: &str, query: &str) {
        self.send(json!({ "type": "subscribe", "id": id, "payload": { "query": query } })).await;
    }

    /// Waits until the server has dealt with all that was sent, and asserts that it said nothing.
    pub async fn sync(&mut self) {
        self.send(json!({ "type": "ping" })).await;
        assert_eq!(self.next().await, json!({ "type": "pong" }));
    }

    /// The next message, or the code that the socket was closed with.
    pub async fn receive(&mut self) -> Result<Value, u16> {
        let next = async {
            loop {
                match self.0.next().await {
                    Some(Ok(Message::Text(text))) => {
                        return Ok(serde_json::from_str(&text).unwrap());
                    }
                    Some(Ok(Message::Close(frame))) => {
                        return Err(frame.map_or(1005, |frame| frame.code.into()));
                    }
                    Some(Ok(_)) => {}
                    Some(Err(_)) | None => return Err(1006),
                }
            }
        };
        within("a message", next).await
    }

    pub async fn next(&mut self) -> Value {
        self.receive().await.expect("the socket was closed")
    }

    pub async fn close_code(&mut self) -> u16 {
        self.receive().await.expect_err("the socket stayed open")
    }

    pub async fn event(&mut self) -> Value {
        let message = self.next().await;
        assert!(message["type"] == "next" && message["payload"]["errors"].is_null(), "{message}");
        message["payload"]["data"]["e"].clone()
    }

    pub async fn titles(&mut self, count: usize) -> Vec<String> {
        let mut titles = Vec::new();
        for _ in 0..count {
            titles.push(self.event().await["post"]["title"].as_str().unwrap().to_owned());
        }
        titles
    }

    /// The code in the `error` message that comes next.
    pub async fn error(&mut self) -> String {
        let message = self.next().await;
        assert_eq!(message["type"], "error", "{message}");
        each(&message["payload"], "/extensions/code").remove(0)
    }
}
