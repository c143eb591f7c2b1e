//! GraphQL over HTTP, by the specification of that name.

use std::sync::Arc;

use async_graphql::parser::types::OperationType;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::{
    ACCEPT, ALLOW, CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, UPGRADE, WWW_AUTHENTICATE,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;

use super::document::Plan;
use super::execute::Answer;
use super::params::{Operations, Params};
use super::refusal::{Code, Refusal};
use super::{Api, body, multipart, socket, sse};
use crate::auth::Caller;
use crate::graphql::{CookieAccess, Files, MAX_ANSWER_BYTES, Scope};

const GRAPHQL_RESPONSE: &str = "application/graphql-response+json";
const EVENT_STREAM: &str = "text/event-stream";

pub async fn get(State(api): State<Arc<Api>>, request: Request) -> Response {
    let (head, _) = request.into_parts();
    let format = Format::accepted(&head.headers);
    let response = if head
        .headers
        .get(UPGRADE)
        .is_some_and(|value| value.as_bytes().eq_ignore_ascii_case(b"websocket"))
    {
        Box::pin(socket::upgrade(api, head)).await
    } else {
        match Params::from_url_query(head.uri.query().unwrap_or_default()) {
            Ok(params) => respond(&api, &head, format, Operations::One(params), None).await,
            Err(refusal) => Err(Failure::with_status(StatusCode::BAD_REQUEST, refusal)),
        }
    };
    response.unwrap_or_else(|failure| format.refuse(&failure))
}

pub async fn post(State(api): State<Arc<Api>>, request: Request) -> Response {
    let (head, body) = request.into_parts();
    let format = Format::accepted(&head.headers);
    let response = match read_operations(&head.headers, body).await {
        Ok((operations, files)) => respond(&api, &head, format, operations, files).await,
        Err(failure) => Err(failure),
    };
    response.unwrap_or_else(|failure| format.refuse(&failure))
}

async fn read_operations(
    headers: &HeaderMap,
    body: Body,
) -> Result<(Operations, Option<Files>), Failure> {
    let content_type =
        headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let media_type = content_type.split(';').next().unwrap_or_default().trim();
    let unreadable = |error: body::BodyError| {
        let code = if matches!(error, body::BodyError::Broken) {
            Code::BadUserInput
        } else {
            Code::LimitExceeded
        };
        Failure::with_status(error.status(), Refusal::new(code, error.to_string()))
    };
    let operations = if media_type.eq_ignore_ascii_case("application/json") {
        let json = body::read(body, body::MAX_BYTES).await.map_err(unreadable)?;
        Operations::from_json(&json).map(|operations| (operations, None))
    } else if media_type.eq_ignore_ascii_case("multipart/form-data") {
        let form = body::read(body, body::MAX_UPLOAD_BYTES).await.map_err(unreadable)?;
        Box::pin(multipart::parse(content_type, form))
            .await
            .map(|(operations, files)| (operations, Some(files)))
    } else {
        let refusal =
            Refusal::new(Code::BadUserInput, "Send the header `Content-Type: application/json`.");
        return Err(Failure::with_status(StatusCode::UNSUPPORTED_MEDIA_TYPE, refusal));
    };
    operations.map_err(|refusal| Failure::with_status(StatusCode::BAD_REQUEST, refusal))
}

async fn respond(
    api: &Arc<Api>,
    head: &Parts,
    format: Format,
    operations: Operations,
    files: Option<Files>,
) -> Result<Response, Failure> {
    let caller = api.gate.identify(head).await.map_err(Refusal::from)?;
    let mut exchange = Exchange { api, method: &head.method, caller, files };
    let params = match operations {
        Operations::One(params) => params,
        Operations::Batch(batch) => {
            return Ok(format.send(StatusCode::OK, Box::pin(exchange.run_batch(batch)).await));
        }
    };
    let plan = exchange.prepare(params).await?;
    if plan.kind() == OperationType::Subscription && accepts(&head.headers, EVENT_STREAM) > 0.0 {
        return Ok(Box::pin(sse::subscribe(api, &head.headers, plan, exchange.caller.actor)).await);
    }
    let answer = exchange.run(plan).await?;
    let mut response = match format {
        Format::EventStream => sse::answer(&answer.json),
        _ => format.send(StatusCode::OK, answer.json),
    };
    if let Some(wait) = answer.trouble.retry_after {
        response.headers_mut().insert(RETRY_AFTER, wait.as_secs().into());
    }
    Ok(response)
}

/// What the operations of one request share.
struct Exchange<'a> {
    api: &'a Api,
    method: &'a Method,
    caller: Caller,
    files: Option<Files>,
}

impl Exchange<'_> {
    async fn prepare(&self, params: Params) -> Result<Plan, Failure> {
        let is_empty = params.query.is_none();
        let plan = self.api.prepare(params).await.map_err(|refusal| Failure {
            status: (is_empty && refusal.code == Code::BadUserInput)
                .then_some(StatusCode::BAD_REQUEST),
            refusal,
        })?;
        if plan.kind() == OperationType::Mutation {
            if self.method != Method::POST {
                let refusal = Refusal::new(Code::BadUserInput, "A mutation must be sent by POST.");
                return Err(Failure::with_status(StatusCode::METHOD_NOT_ALLOWED, refusal));
            }
            self.caller.refuse_forgery().map_err(Refusal::from)?;
        }
        Ok(plan)
    }

    async fn run(&mut self, plan: Plan) -> Result<Answer, Failure> {
        if plan.kind() == OperationType::Subscription {
            let message = "A subscription needs a WebSocket, or a request of its own with `Accept: text/event-stream`.";
            return Err(Refusal::new(Code::BadUserInput, message).into());
        }
        let mut scope = Scope::new(&self.api.gate.app, self.caller.actor);
        scope.files = self.files.clone();
        scope.cookie = match self.caller.is_foreign {
            true => CookieAccess::Foreign,
            false => CookieAccess::Allowed(self.caller.cookie.clone()),
        };
        let scope = Arc::new(scope);
        let answer = self.api.execute(plan, &scope).await?;
        self.caller.actor = scope.actor();
        Ok(answer)
    }

    /// One after another, so that each sees what the one before it wrote.
    async fn run_batch(&mut self, batch: Vec<Params>) -> Bytes {
        let mut answers: Vec<u8> = Vec::new();
        for params in batch {
            let answer = async { self.run(self.prepare(params).await?).await }.await;
            let json =
                answer.map_or_else(|failure| failure.refusal.json().into(), |answer| answer.json);
            let fits = answers.len() + json.len() <= MAX_ANSWER_BYTES;
            answers.push(if answers.is_empty() { b'[' } else { b',' });
            answers.extend_from_slice(&if fits { json } else { Answer::too_large().json });
        }
        answers.push(b']');
        answers.into()
    }
}

/// A refusal, with the status that it must have whatever the client accepts.
pub struct Failure {
    status: Option<StatusCode>,
    refusal: Refusal,
}

impl Failure {
    pub fn with_status(status: StatusCode, refusal: Refusal) -> Self {
        Self { status: Some(status), refusal }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self { status: None, refusal }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Json,
    GraphqlResponse,
    EventStream,
}

impl Format {
    /// Plain JSON, unless another is named and liked at least as well.
    fn accepted(headers: &HeaderMap) -> Self {
        let [json, graphql, events] =
            ["application/json", GRAPHQL_RESPONSE, EVENT_STREAM].map(|name| accepts(headers, name));
        if events > json.max(graphql) {
            Self::EventStream
        } else if graphql > 0.0 && graphql >= json {
            Self::GraphqlResponse
        } else {
            Self::Json
        }
    }

    fn refuse(self, Failure { status, refusal }: &Failure) -> Response {
        let status = match (status, refusal.code, self) {
            (Some(status), ..) => *status,
            (_, Code::Unauthenticated, _) => StatusCode::UNAUTHORIZED,
            (_, Code::Forbidden, _) => StatusCode::FORBIDDEN,
            (_, _, Self::EventStream) => return sse::refuse(refusal),
            (_, Code::Unavailable, _) => StatusCode::SERVICE_UNAVAILABLE,
            (_, Code::Internal, _) => StatusCode::INTERNAL_SERVER_ERROR,
            // Older clients read no body unless the status is 200, and Apollo's must read this one.
            (_, _, Self::Json) | (_, Code::PersistedQueryNotFound, _) => StatusCode::OK,
            _ => StatusCode::BAD_REQUEST,
        };
        let mut response = self.send(status, refusal.json().into());
        let header = match status {
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer")),
            StatusCode::METHOD_NOT_ALLOWED => Some((ALLOW, "POST")),
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(header.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }

    fn send(self, status: StatusCode, json: Bytes) -> Response {
        let content_type = match self {
            Self::GraphqlResponse => "application/graphql-response+json; charset=utf-8",
            Self::Json | Self::EventStream => "application/json; charset=utf-8",
        };
        let headers = [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "no-store")];
        (
            status,
            headers.map(|(name, value)| (name, HeaderValue::from_static(value))),
            Body::from(json),
        )
            .into_response()
    }
}

/// The quality that `Accept` gives to a media type by name; 0 if it does not name it.
fn accepts(headers: &HeaderMap, media_type: &str) -> f32 {
    let values = headers.get_all(ACCEPT).iter().filter_map(|value| value.to_str().ok());
    let quality = |range: &str| {
        let mut parts = range.split(';').map(str::trim);
        parts.next().filter(|name| name.eq_ignore_ascii_case(media_type))?;
        Some(parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0))
    };
    values.flat_map(|value| value.split(',')).find_map(quality).unwrap_or(0.0)
}
