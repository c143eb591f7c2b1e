//! Caches the queries, pages and feeds of anonymous readers, each until something that it read changes.
//!
//! The cache sits in front of the router and its layers, and stores what comes out of them. A hit
//! is therefore neither parsed, routed nor compressed.
//!
//! A response is stored from its third request on, and for at most 20 seconds. Requests that miss
//! together wait for the first of them, for up to 2 seconds.

mod flights;
mod key;
mod misses;

use std::hash::{BuildHasher, RandomState};
use std::net::SocketAddr;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use domain::freshness::{self, Validity};
use domain::posts::views;
use domain::{Actor, Error, Result};
use infra::cache::Cache;
use infra::telemetry;
use web::auth::Authenticator;
use web::http_cache::Public;
use web::{body, visit};

use self::flights::{Flight, Flights};
use self::misses::Misses;
use crate::transport;

const MAX_CACHED_BYTES: usize = 2 * 1024 * 1024;
const MAX_UNCOUNTED_BYTES: usize = 16 * 1024;
/// About what a response's headers take.
const HEADER_BYTES: usize = 1024;

pub struct ResponseCache {
    auth: Arc<Authenticator>,
    entries: Cache<Box<[u8]>, Arc<CachedResponse>>,
    misses: Misses,
    flights: Flights,
    hasher: RandomState,
}

struct CachedResponse {
    headers: HeaderMap,
    body: Bytes,
    public: Public,
    validity: Validity,
}

impl ResponseCache {
    pub fn new(auth: &Arc<Authenticator>, bytes: u64) -> Self {
        Self {
            auth: auth.clone(),
            entries: Cache::new("answers", bytes, |key, cached| {
                (key.len() + cached.body.len() + cached.validity.bytes()) * 9 / 8 + HEADER_BYTES
            }),
            misses: Misses::default(),
            flights: Flights::default(),
            hasher: RandomState::new(),
        }
    }

    /// The cached response to `request`, or else the one that `route` gives.
    pub async fn respond<F: Future<Output = Response>>(
        &self,
        peer: SocketAddr,
        request: Request,
        route: impl FnOnce(Request) -> F,
    ) -> Response {
        let app = &self.auth.app;
        if !self.entries.is_on() || !key::is_cacheable(&request) || !freshness::may_use_caches(app)
        {
            return route(request).await;
        }
        let (head, body) = request.into_parts();
        let (key, body) = match head.method {
            Method::GET => (key::of(&head, &[]), body),
            _ => match body::read_small(body).await {
                Ok(json) => (key::of(&head, &json), json.into()),
                Err(error) => (None, error.into()),
            },
        };
        let Some(key) = key else { return route(Request::from_parts(head, body)).await };
        let client = self.auth.visitor_at(peer, &head.headers);
        let mut was_cached = false;
        if let Some(response) = self.hit(&key, &head.headers, &client, &mut was_cached) {
            return response;
        }
        let hash = self.hasher.hash_one(&key);
        let flight = self.flights.start_or_wait(hash).await;
        if flight.is_none()
            && let Some(response) = self.hit(&key, &head.headers, &client, &mut was_cached)
        {
            return response;
        }

        let (response, validity) =
            freshness::track(app, route(Request::from_parts(head, body))).await;
        let is_popular = || {
            was_cached || flight.as_ref().is_none_or(Flight::is_awaited) || self.misses.count(hash)
        };
        match response.extensions().get::<Public>() {
            Some(&public) if public.bytes <= MAX_CACHED_BYTES && is_popular() => {
                Box::pin(self.store(key, response, public, validity, &client)).await
            }
            _ => response,
        }
    }

    /// Sets `was_cached` if there is an entry, even a stale one.
    fn hit(
        &self,
        key: &[u8],
        headers: &HeaderMap,
        client: &Actor,
        was_cached: &mut bool,
    ) -> Option<Response> {
        let app = &self.auth.app;
        let cached = self.entries.get_if(key, |cached| {
            *was_cached = true;
            cached.validity.holds(app)
        })?;
        let response = self.send(&cached, client).ok()?;
        if let Some(post) = cached.public.viewed {
            let reader = client.with_user_agent(visit::user_agent(headers));
            views::record_page(app, &reader, post, visit::referrer(headers));
        }
        Some(response)
    }

    /// Keeps a copy of `response`, and returns it.
    async fn store(
        &self,
        key: Vec<u8>,
        response: Response,
        public: Public,
        validity: Validity,
        client: &Actor,
    ) -> Response {
        let (head, body) = response.into_parts();
        let body = match axum::body::to_bytes(body, usize::MAX).await {
            // Copy the body, because its buffer has spare capacity that the cache would not count.
            Ok(body) => Bytes::copy_from_slice(&body),
            Err(error) => {
                telemetry::report(&Error::internal(error));
                return StatusCode::INTERNAL_SERVER_ERROR.into_response();
            }
        };
        let cached = Arc::new(CachedResponse {
            headers: detached(&head.headers),
            body,
            public,
            validity: validity.compact(),
        });
        self.entries.insert(key.into(), cached.clone());
        self.send(&cached, client).unwrap_or_else(transport::refusal)
    }

    /// Fails if the client has too many unread responses. A long body counts against the client's
    /// memory, because it may be evicted from the cache while it is still being sent.
    fn send(&self, cached: &CachedResponse, client: &Actor) -> Result<Response> {
        let mut body = cached.body.clone();
        if body.len() > MAX_UNCOUNTED_BYTES {
            let mut memory = self.auth.app.capacity.response_memory(client);
            memory.try_grow_to(body.len())?;
            body = memory.attach(body);
        }
        let mut response = Response::new(Body::from(body));
        *response.headers_mut() = cached.headers.clone();
        Ok(response)
    }
}

/// Copies headers into their own memory. One that echoes the request, as CORS does, would hold on
/// to the connection's whole buffer.
fn detached(headers: &HeaderMap) -> HeaderMap {
    let copies = headers.iter().filter_map(|(name, value)| {
        Some((name.clone(), HeaderValue::from_bytes(value.as_bytes()).ok()?))
    });
    copies.collect()
}
