//! GraphQL over HTTP, by the specification of that name.

mod format;
mod multipart;
mod raw;

use std::sync::Arc;

use async_graphql::parser::types::OperationType;
use axum::extract::{Request, State};
use axum::http::header::RETRY_AFTER;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use bytes::Bytes;

use self::format::{EVENT_STREAM, accepts};
pub use self::format::{Format, HttpError};
use self::raw::Raw;
use super::document::Plan;
use super::error::{Code, RequestError};
use super::execute::JsonResponse;
use super::params::{Operations, Params};
use super::response_cache::Public;
use super::{Api, sse};
use crate::auth::Caller;
use crate::graphql::{CookieAccess, Files, MAX_RESPONSE_BYTES, Scope};

pub async fn get(api: Arc<Api>, head: Parts) -> Response {
    let format = Format::accepted(&head.headers);
    let query = Raw::UrlQuery(head.uri.query().unwrap_or_default());
    respond(&api, &head, format, query).await.unwrap_or_else(|failure| format.refuse(&failure))
}

pub async fn post(State(api): State<Arc<Api>>, request: Request) -> Response {
    let (head, body) = request.into_parts();
    let format = Format::accepted(&head.headers);
    let response = match Raw::read(&head.headers, body).await {
        Ok(raw) => respond(&api, &head, format, raw).await,
        Err(failure) => Err(failure),
    };
    response.unwrap_or_else(|failure| format.refuse(&failure))
}

async fn respond(
    api: &Arc<Api>,
    head: &Parts,
    format: Format,
    raw: Raw<'_>,
) -> Result<Response, HttpError> {
    let caller = api.auth.identify(head).await.map_err(RequestError::from)?;
    let (operations, files) = raw
        .parse()
        .await
        .map_err(|request_error| HttpError::with_status(StatusCode::BAD_REQUEST, request_error))?;
    let mut request = HttpRequest { api, method: &head.method, caller, files };
    let params = match operations {
        Operations::One(params) => params,
        Operations::Batch(batch) => {
            return Ok(format.send(StatusCode::OK, Box::pin(request.run_batch(batch)).await));
        }
    };
    let plan = request.prepare(params).await?;
    let kind = plan.kind();
    if kind == OperationType::Subscription && accepts(&head.headers, EVENT_STREAM) > 0.0 {
        return Ok(Box::pin(sse::subscribe(api, &head.headers, plan, request.caller.actor)).await);
    }
    let JsonResponse { json, errors } = request.run(plan).await?;
    // A busy server then computes a run of answers and sends a run of answers, which wakes a proxy
    // on the same machine once for all of them. An idle one goes straight on.
    tokio::task::yield_now().await;
    let is_public = request.caller.actor.identity().is_none()
        && kind == OperationType::Query
        && format != Format::EventStream
        && errors.code.is_none();
    let mut response = match format {
        Format::EventStream => sse::single(&json),
        _ => format.send(StatusCode::OK, json),
    };
    if is_public {
        response.extensions_mut().insert(Public);
    }
    if let Some(wait) = errors.retry_after {
        response.headers_mut().insert(RETRY_AFTER, wait.as_secs().into());
    }
    Ok(response)
}

/// What the operations of one request share.
struct HttpRequest<'a> {
    api: &'a Api,
    method: &'a Method,
    caller: Caller,
    files: Option<Files>,
}

impl HttpRequest<'_> {
    async fn prepare(&self, params: Params) -> Result<Plan, HttpError> {
        let is_empty = params.query.is_none();
        let plan = self.api.prepare(params).await.map_err(|request_error| HttpError {
            status: (is_empty && request_error.code == Code::BadUserInput)
                .then_some(StatusCode::BAD_REQUEST),
            request_error,
        })?;
        if plan.kind() == OperationType::Mutation {
            if self.method != Method::POST {
                let request_error =
                    RequestError::new(Code::BadUserInput, "A mutation must be sent by POST.");
                return Err(HttpError::with_status(StatusCode::METHOD_NOT_ALLOWED, request_error));
            }
            self.caller.refuse_forgery().map_err(RequestError::from)?;
        }
        Ok(plan)
    }

    async fn run(&mut self, plan: Plan) -> Result<JsonResponse, HttpError> {
        if plan.kind() == OperationType::Subscription {
            let message = "A subscription needs a WebSocket, or a request of its own with `Accept: text/event-stream`.";
            return Err(RequestError::new(Code::BadUserInput, message).into());
        }
        let mut scope = Scope::new(&self.api.auth.app, self.caller.actor);
        scope.files = self.files.clone();
        scope.cookie = match self.caller.is_foreign {
            true => CookieAccess::Foreign,
            false => CookieAccess::Allowed(self.caller.cookie.clone()),
        };
        let scope = Arc::new(scope);
        let response = self.api.execute(plan, &scope).await?;
        self.caller.actor = scope.actor();
        Ok(response)
    }

    /// One after another, so that each sees what the one before it wrote.
    async fn run_batch(&mut self, batch: Vec<Params>) -> Bytes {
        let mut responses: Vec<u8> = Vec::new();
        for params in batch {
            let response = async { self.run(self.prepare(params).await?).await }.await;
            let json = response.map_or_else(
                |failure| failure.request_error.json().into(),
                |response| response.json,
            );
            let fits = responses.len() + json.len() <= MAX_RESPONSE_BYTES;
            responses.push(if responses.is_empty() { b'[' } else { b',' });
            responses.extend_from_slice(&if fits { json } else { JsonResponse::too_large().json });
        }
        responses.push(b']');
        responses.into()
    }
}
