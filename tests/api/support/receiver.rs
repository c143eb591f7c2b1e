//! An HTTP server on loopback that keeps what is posted to it.

use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, StatusCode};
use tokio::net::TcpListener;

use super::*;

pub const LOOPBACK: (&str, &str) = ("BLOGMAKER_OUTBOUND_ALLOW", "127.0.0.1/32");

pub struct Receiver {
    pub url: String,
    state: Arc<Mutex<(u16, Vec<Delivery>)>>,
}

#[derive(Clone, Debug)]
pub struct Delivery {
    pub id: String,
    pub body: Value,
    /// What it was answered with.
    pub status: u16,
}

impl Receiver {
    pub async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/hook", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new((204, Vec::new())));
        let shared = state.clone();
        let receive = async move |headers: HeaderMap, body: String| {
            let (status, deliveries) = &mut *shared.lock().unwrap();
            let id = headers["webhook-id"].to_str().unwrap().to_owned();
            deliveries.push(Delivery {
                id,
                body: serde_json::from_str(&body).unwrap(),
                status: *status,
            });
            (StatusCode::from_u16(*status).unwrap(), [("location", "/hook")])
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
        Self { url, state }
    }

    pub fn answer(&self, status: u16) {
        self.state.lock().unwrap().0 = status;
    }

    pub fn all(&self) -> Vec<Delivery> {
        self.state.lock().unwrap().1.clone()
    }

    /// The values at `pointer` in the accepted deliveries, once there are `count`.
    pub async fn accepted(&self, count: usize, pointer: &str) -> Vec<String> {
        let accepted = async || {
            let bodies = Vec::from_iter(
                self.all().into_iter().filter(|it| it.status < 300).map(|it| it.body),
            );
            (bodies.len() >= count).then(|| each(&json!(bodies), pointer))
        };
        eventually("deliveries", accepted).await
    }
}

impl Client {
    pub async fn try_webhook(&self, blog: &str, url: &str, query: &str) -> Answer {
        let call = format!(r#"createWebhook(blogId: "{blog}", url: $url, query: $query)"#);
        self.mutate_with(
            "($url: String!, $query: String!)",
            &call,
            "secret webhook { id }",
            json!({ "url": url, "query": query }),
        )
        .await
    }
}
