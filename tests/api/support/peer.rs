//! Another server of the fediverse, on loopback. Its accounts are `/users/NAME`, and all have one key.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::SystemTime;

use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::IntoResponse;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ring::signature::{RSA_PKCS1_SHA256, RsaKeyPair};
use rsa::pkcs8::{EncodePrivateKey, EncodePublicKey, LineEnding};
use sha2::{Digest, Sha256};
use tokio::net::TcpListener;

use super::{Client, Page, TestApp, Value, eventually, json};

pub const ACTIVITY_JSON: &str = "application/activity+json";
pub const PUBLIC: &str = "https://www.w3.org/ns/activitystreams#Public";
/// In place of a status: it never answers.
pub const HANG: u16 = 0;

pub static KEYS: LazyLock<[(RsaKeyPair, String); 2]> = LazyLock::new(|| {
    [(); 2].map(|()| {
        let key = rsa::PrivateKey::new(&mut rand::rng(), 2048).unwrap();
        let pem = rsa::PublicKey::from(&key).to_public_key_pem(LineEnding::LF).unwrap();
        (RsaKeyPair::from_pkcs8(key.to_pkcs8_der().unwrap().as_bytes()).unwrap(), pem)
    })
});

pub struct Peer {
    pub url: String,
    pub state: Arc<Mutex<PeerState>>,
}

#[derive(Default)]
pub struct PeerState {
    pub status: u16,
    /// The title of a post that is always answered with 500.
    pub fails_on: Option<&'static str>,
    /// A longer body is answered with 413.
    pub max_bytes: Option<usize>,
    /// Each POST's path and body, and what it was answered with.
    pub received: Vec<(String, Value, u16)>,
    pub fetches: Vec<HeaderMap>,
    /// Properties that replace those of every actor. With `served_as`, another content type.
    pub overrides: HashMap<&'static str, Value>,
}

/// A request to an inbox, which a test may spoil before it is sent.
#[derive(Clone)]
pub struct SignedRequest {
    pub body: String,
    pub signed_body: String,
    pub key_id: String,
    pub key: usize,
    pub date: SystemTime,
    pub host: Option<&'static str>,
    pub covered: &'static str,
}

impl Peer {
    pub async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new(PeerState { status: 202, ..PeerState::default() }));
        let (shared, origin) = (state.clone(), url.clone());
        let answer = async move |method: Method, uri: Uri, headers: HeaderMap, body: String| {
            let status = {
                let mut state = shared.lock().unwrap();
                if method == Method::GET {
                    state.fetches.push(headers);
                    let id = format!("{origin}{}", uri.path());
                    let mut actor = json!({
                        "id": id, "type": "Person", "inbox": format!("{id}/inbox"), "served_as": ACTIVITY_JSON,
                        "preferredUsername": id.rsplit('/').next(), "name": "A <b>reader</b>",
                        "endpoints": { "sharedInbox": format!("{origin}/inbox") },
                        "publicKey": { "id": format!("{id}#main-key"), "owner": id, "publicKeyPem": KEYS[0].1 },
                    });
                    state.overrides.iter().for_each(|(name, value)| actor[name] = value.clone());
                    return (
                        [("content-type", actor["served_as"].as_str().unwrap())],
                        actor.to_string(),
                    )
                        .into_response();
                }
                let fails = state.fails_on.is_some_and(|title| body.contains(title));
                let is_too_long = state.max_bytes.is_some_and(|max| body.len() > max);
                let status = if fails {
                    500
                } else if is_too_long {
                    413
                } else {
                    state.status
                };
                state.received.push((
                    uri.path().into(),
                    serde_json::from_str(&body).unwrap(),
                    status,
                ));
                status
            };
            if status == HANG {
                std::future::pending::<()>().await;
            }
            StatusCode::from_u16(status).unwrap().into_response()
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
        Self { url, state }
    }

    pub fn answer(&self, status: u16) {
        self.state.lock().unwrap().status = status;
    }

    pub fn account(&self, name: &str) -> String {
        format!("{}/users/{name}", self.url)
    }

    pub fn activity(&self, name: &str, kind: &str, object: impl Into<Value>) -> Value {
        let id = format!("{}/{:x}", self.url, rand::random::<u64>());
        let context = "https://www.w3.org/ns/activitystreams";
        json!({ "@context": context, "id": id, "type": kind, "actor": self.account(name), "object": object.into() })
    }

    /// A public reply, with the properties that Mastodon gives a status.
    pub fn note(&self, name: &str, parent: &str, content: &str) -> Value {
        let (account, number) = (self.account(name), rand::random::<u32>());
        json!({
            "id": format!("{account}/statuses/{number}"), "type": "Note", "summary": null, "inReplyTo": parent,
            "published": "2026-01-01T00:00:00Z", "url": format!("{}/@{name}/{number}", self.url), "attributedTo": account,
            "to": [PUBLIC], "cc": [format!("{account}/followers")], "sensitive": false,
            "content": content, "contentMap": { "en": content }, "attachment": [], "tag": [],
            "replies": { "id": format!("{account}/statuses/{number}/replies"), "type": "Collection" },
        })
    }

    /// Sends a new activity, which must be accepted, and returns it.
    pub async fn send(
        &self,
        app: &TestApp,
        name: &str,
        kind: &str,
        object: impl Into<Value>,
    ) -> Value {
        let activity = self.activity(name, kind, object);
        SignedRequest::of(&activity).send(&app.node.url).await.shows(202, &[]);
        activity
    }

    /// What it has accepted, as `Create Title`, once no job is left.
    pub async fn news(&self, app: &TestApp) -> Vec<String> {
        app.db.jobs_done().await;
        let line = |activity: &Value| {
            let (kind, name) =
                (activity["type"].as_str().unwrap(), activity["object"]["name"].as_str());
            format!("{kind} {}", name.unwrap_or_default()).trim().to_owned()
        };
        self.accepted().iter().map(line).collect()
    }

    pub fn accepted(&self) -> Vec<Value> {
        let state = self.state.lock().unwrap();
        state
            .received
            .iter()
            .filter(|(.., status)| *status == 202)
            .map(|(_, body, _)| body.clone())
            .collect()
    }

    pub async fn tried(&self, count: usize) {
        eventually("an attempt", async || {
            (self.state.lock().unwrap().received.len() >= count).then_some(())
        })
        .await;
    }
}

impl SignedRequest {
    pub fn of(activity: &Value) -> Self {
        Self {
            body: activity.to_string(),
            signed_body: activity.to_string(),
            key_id: format!("{}#main-key", activity["actor"].as_str().unwrap_or_default()),
            key: 0,
            date: SystemTime::now(),
            host: None,
            covered: "(request-target) host date digest content-type",
        }
    }

    pub async fn send(&self, node: &str) -> Page {
        let date = httpdate::fmt_http_date(self.date);
        let digest = format!("SHA-256={}", STANDARD.encode(Sha256::digest(&self.signed_body)));
        let line = |name: &str| {
            let value = match name {
                "(request-target)" => "post /ap/inbox",
                "host" => self.host.unwrap_or(node.trim_start_matches("http://")),
                "date" => &date,
                "digest" => &digest,
                _ => ACTIVITY_JSON,
            };
            format!("{name}: {value}")
        };
        let base = Vec::from_iter(self.covered.split(' ').map(line)).join("\n");
        let mut signature = [0; 256];
        KEYS[self.key]
            .0
            .sign(
                &RSA_PKCS1_SHA256,
                &ring::rand::SystemRandom::new(),
                base.as_bytes(),
                &mut signature,
            )
            .unwrap();
        let (key, covered, signature) = (&self.key_id, self.covered, STANDARD.encode(signature));
        let request = Client::new(node).request(Method::POST, "/ap/inbox").body(self.body.clone());
        let request = request
            .header("date", date)
            .header("digest", digest)
            .header("content-type", ACTIVITY_JSON);
        let signature = format!(
            r#"keyId="{key}",algorithm="hs2019",headers="{covered}",signature="{signature}""#
        );
        Page::of(request.header("signature", signature)).await
    }
}

impl Client {
    pub async fn set_federates(&self, blog: &str, federates: bool) {
        self.must(&format!(r#"updateBlog(id: "{blog}", input: {{ federates: {federates} }})"#))
            .await;
    }

    /// `address` is a path, or a URL of which only the path and the query are used.
    pub async fn open_activity(&self, address: &str) -> Page {
        let path = if address.starts_with('/') {
            address.into()
        } else {
            format!("/{}", address.splitn(4, '/').nth(3).unwrap())
        };
        self.with_header("accept", ACTIVITY_JSON).open(&path).await
    }

    pub async fn document(&self, address: &str) -> Value {
        let page = self.open_activity(address).await;
        assert_eq!(page.shows(200, &[]).headers["content-type"], ACTIVITY_JSON);
        serde_json::from_str(&page.html).unwrap()
    }

    pub async fn document_id(&self, address: &str) -> String {
        self.document(address).await["id"].as_str().unwrap().to_owned()
    }
}
