//! Caches responses to anonymous queries for as long as no public data changes.
//!
//! The cache sits in front of the router and its layers, and stores what comes out of them. A hit
//! is therefore neither parsed, routed nor compressed.

use std::hash::{BuildHasher, RandomState};
use std::net::SocketAddr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::header::{ACCEPT, ACCEPT_ENCODING, CONTENT_TYPE, ORIGIN, UPGRADE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;

use super::error::RequestError;
use super::http::Format;
use super::{PATH, body};
use crate::auth::{self, Authenticator};
use crate::domain::live_feed::Generation;
use crate::domain::{Actor, Error, Result, live_feed};
use crate::infra::cache::Cache;
use crate::infra::telemetry;

/// The request's headers that can change a cached response.
static VARYING: [HeaderName; 4] = [ACCEPT, ACCEPT_ENCODING, CONTENT_TYPE, ORIGIN];
const MAX_REQUEST_BYTES: usize = 16 * 1024;
pub const MAX_CACHED_BYTES: usize = 2 * 1024 * 1024;
const MAX_UNCOUNTED_BYTES: usize = 16 * 1024;
const RECENT_REQUESTS: usize = 4096;
/// Cache a response only after this many misses, so that a crawler cannot fill the cache.
const MISSES_BEFORE_CACHING: u64 = 3;
/// About what a response's headers take.
const HEADER_BYTES: usize = 1024;

/// Marks a response that every anonymous reader would get. No other is cached.
#[derive(Clone, Copy)]
pub(super) struct Public;

/// Responses, keyed by the bytes of the request. Any event empties the cache: working out which
/// responses an event affects would cost more than computing the popular ones again.
pub struct ResponseCache {
    auth: Arc<Authenticator>,
    /// The generation in which the cached responses were computed.
    generation: RwLock<Generation>,
    by_request: Cache<Box<[u8]>, Arc<CachedResponse>>,
    /// Hashes of requests that missed, each with its miss count in the lowest bits. A response is
    /// cached only after [`MISSES_BEFORE_CACHING`] misses close together, so that a crawl takes no
    /// memory.
    recent: Vec<AtomicU64>,
    hasher: RandomState,
}

struct CachedResponse {
    headers: HeaderMap,
    body: Bytes,
}

impl ResponseCache {
    pub fn new(auth: &Arc<Authenticator>, bytes: u64) -> Self {
        Self {
            auth: auth.clone(),
            generation: RwLock::default(),
            by_request: Cache::new("answers", bytes, |request, cached| {
                (request.len() + cached.body.len()) * 9 / 8 + HEADER_BYTES
            }),
            recent: (0..RECENT_REQUESTS).map(|_| AtomicU64::new(0)).collect(),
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
        if !self.by_request.is_on() || !is_cacheable(&request) {
            return route(request).await;
        }
        let (head, body) = request.into_parts();
        let (key, body) = match head.method {
            Method::GET => (key(&head, head.uri.query().unwrap_or_default().as_bytes()), body),
            _ => match body::read_small(body).await {
                Ok(json) => (key(&head, &json), json.into()),
                Err(error) => (None, error.into()),
            },
        };
        // Take the generation before the query's first read.
        let place = key.zip(live_feed::generation(&self.auth.app));
        let client = self.auth.visitor_at(peer, &head.headers);
        if let Some(cached) =
            place.as_ref().and_then(|(key, generation)| self.get(key, *generation))
            && let Ok(response) = self.send(&cached, &client)
        {
            return response;
        }
        let response = route(Request::from_parts(head, body)).await;
        let is_public = response.extensions().get::<Public>().is_some();
        match place.filter(|(key, _)| is_public && self.is_popular(key)) {
            Some((key, generation)) => {
                Box::pin(self.store(key, generation, response, &client)).await
            }
            None => response,
        }
    }

    fn get(&self, key: &[u8], now: Generation) -> Option<Arc<CachedResponse>> {
        let generation = self.generation.read().unwrap_or_else(PoisonError::into_inner);
        if *generation == now {
            return self.by_request.get(key);
        }
        drop(generation);
        let mut generation = self.generation.write().unwrap_or_else(PoisonError::into_inner);
        if *generation != now {
            self.by_request.clear();
            *generation = now;
        }
        None
    }

    /// Counts a miss, and says whether there have now been enough.
    fn is_popular(&self, key: &[u8]) -> bool {
        const COUNT_BITS: u64 = 0b11;
        let hash = self.hasher.hash_one(key);
        // Two slots, so that two popular requests seldom keep evicting each other.
        let places = [hash, hash >> 32].map(|bits| &self.recent[bits as usize % RECENT_REQUESTS]);
        let tag = hash & !COUNT_BITS;
        let own = places.iter().map(|place| place.load(Ordering::Relaxed) ^ tag);
        let before = own.filter(|&count| count <= COUNT_BITS).max().unwrap_or(0);
        let misses = MISSES_BEFORE_CACHING.min(before + 1);
        places.iter().for_each(|place| place.store(tag | misses, Ordering::Relaxed));
        misses == MISSES_BEFORE_CACHING
    }

    async fn store(
        &self,
        key: Vec<u8>,
        computed_in: Generation,
        response: Response,
        client: &Actor,
    ) -> Response {
        let (head, body) = response.into_parts();
        let body = match axum::body::to_bytes(body, usize::MAX).await {
            // Copied, because its buffer has room to spare that nothing would count.
            Ok(body) => Bytes::copy_from_slice(&body),
            Err(error) => {
                telemetry::report(&Error::internal(error));
                return StatusCode::INTERNAL_SERVER_ERROR.into_response();
            }
        };
        let cached = Arc::new(CachedResponse { headers: detached(&head.headers), body });
        let generation = self.generation.read().unwrap_or_else(PoisonError::into_inner);
        if *generation == computed_in {
            self.by_request.insert(key.into(), cached.clone());
        }
        drop(generation);
        self.send(&cached, client)
            .unwrap_or_else(|error| Format::Json.error_response(&RequestError::from(error).into()))
    }

    /// Fails if the client has too much unread. A long body counts, since it may leave the cache
    /// before it has been read.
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

fn is_cacheable(request: &Request) -> bool {
    let headers = request.headers();
    let is_query = match *request.method() {
        Method::GET => !headers.contains_key(UPGRADE),
        Method::POST => headers
            .get(CONTENT_TYPE)
            .is_some_and(|name| name.as_bytes().starts_with(b"application/json")),
        _ => false,
    };
    let is_short =
        request.body().size_hint().upper().is_some_and(|length| length <= MAX_REQUEST_BYTES as u64);
    request.uri().path() == PATH && is_query && is_short && !auth::has_credentials(headers)
}

/// The cache key. Line ends separate its parts, as no header can contain one.
fn key(head: &Parts, operation: &[u8]) -> Option<Vec<u8>> {
    if operation.len() > MAX_REQUEST_BYTES {
        return None;
    }
    let mut key = Vec::with_capacity(operation.len() + 128);
    key.extend_from_slice(head.method.as_str().as_bytes());
    for name in &VARYING {
        for value in head.headers.get_all(name) {
            key.push(b'\r');
            key.extend_from_slice(value.as_bytes());
        }
        key.push(b'\n');
    }
    key.extend_from_slice(operation);
    Some(key)
}

/// Copies headers into their own memory. One that echoes the request, as CORS does, would hold on
/// to the connection's whole buffer.
fn detached(headers: &HeaderMap) -> HeaderMap {
    let copies = headers.iter().filter_map(|(name, value)| {
        Some((name.clone(), HeaderValue::from_bytes(value.as_bytes()).ok()?))
    });
    copies.collect()
}
