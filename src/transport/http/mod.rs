//! GraphQL over HTTP, by the specification of that name.

mod format;
mod raw;
mod uploads;

use std::sync::Arc;

use async_graphql::parser::types::OperationType;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::RETRY_AFTER;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use bytes::Bytes;
use domain::Error;
use infra::memory;
use web::auth;
use web::auth::Caller;
use web::http_cache::{self, Public};

pub use self::format::{Format, HttpError};
use self::raw::Raw;
use super::error::{Code, RequestError};
use super::execute::JsonResponse;
use super::params::{Operations, Params};
use super::{Api, Operation, multipart, repeats, sse};
use crate::graphql::{CookieAccess, Files, MAX_RESPONSE_BYTES, OperationContext, too_large};

pub async fn get(api: Arc<Api>, head: Parts) -> Response {
    let format = Format::accepted(&head.headers);
    respond(&api, &head, format, None)
        .await
        .unwrap_or_else(|failure| refuse(&head, format, &failure))
}

pub async fn post(State(api): State<Arc<Api>>, request: Request) -> Response {
    let (head, body) = request.into_parts();
    let format = Format::accepted(&head.headers);
    respond(&api, &head, format, Some(body))
        .await
        .unwrap_or_else(|failure| refuse(&head, format, &failure))
}

fn refuse(head: &Parts, format: Format, failure: &HttpError) -> Response {
    if multipart::is_temporary(&failure.request_error) && multipart::quality(&head.headers) > 0 {
        return multipart::error_response(&failure.request_error);
    }
    format.error_response(failure)
}

async fn respond(
    api: &Arc<Api>,
    head: &Parts,
    format: Format,
    body: Option<Body>,
) -> Result<Response, HttpError> {
    // The body is read even for a bad token, since a client may not listen until it has sent it
    // all.
    let caller = api.auth.identify(head).await;
    let raw = match body {
        Some(body) => {
            // A cross-site request must not store a file in a visitor's account.
            let sender =
                caller.as_ref().map_or_else(|_| api.auth.visitor(head), |caller| caller.actor);
            let may_store = caller.as_ref().is_ok_and(|caller| {
                caller.actor.identity().is_some() && caller.check_csrf().is_ok()
            });
            Raw::read(&head.headers, body, &api.auth.app, &sender, may_store).await?
        }
        None => Raw::UrlQuery(head.uri.query().unwrap_or_default()),
    };
    let caller = match caller {
        Err(Error::Unauthenticated(_)) if Box::pin(has_ended_its_token(api, head, &raw)).await => {
            api.auth.anonymous(head)
        }
        caller => caller,
    };
    let caller = caller.map_err(RequestError::from)?;
    let (operations, files) = parse(head, &raw)
        .await
        .map_err(|request_error| HttpError::with_status(StatusCode::BAD_REQUEST, request_error))?;
    let mut request = HttpRequest { api, method: &head.method, caller, files };
    let params = match operations {
        Operations::One(params) => params,
        Operations::Batch(batch) => {
            return Ok(format.send(StatusCode::OK, Box::pin(request.run_batch(batch)).await));
        }
    };
    let operation = request.prepare(params)?;
    let kind = operation.plan.kind();
    if kind == OperationType::Subscription {
        let (headers, actor) = (&head.headers, request.caller.actor);
        let (events, parts) =
            (Format::EventStream.quality_in(headers), multipart::quality(headers));
        if events > parts {
            return Ok(Box::pin(sse::subscribe(api, headers, operation, actor)).await);
        } else if parts > 0 {
            return Ok(Box::pin(multipart::subscribe(api, operation, actor)).await?);
        }
    }
    let JsonResponse { json, errors, is_secret } = request.run(operation).await?;
    // Yielding lets a busy server compute several responses and then send them together, so that a
    // proxy on the same machine wakes only once. On an idle server it returns at once.
    tokio::task::yield_now().await;
    let may_be_stored = kind == OperationType::Query
        && format != Format::EventStream
        && errors.code.is_none()
        && !is_secret;
    let is_public = may_be_stored && !auth::has_credentials(&head.headers);
    let mut response = match format {
        Format::EventStream => sse::single(json.clone()),
        _ => format.send(StatusCode::OK, json.clone()),
    };
    if may_be_stored && head.method != Method::POST {
        let vary = "Accept, Accept-Encoding, Authorization, Cookie";
        http_cache::require_revalidation(response.headers_mut(), is_public, vary);
        http_cache::set_etag(response.headers_mut(), &json);
    }
    if is_public {
        response.extensions_mut().insert(Public { viewed: None, bytes: json.len() });
    }
    if let Some(wait) = errors.retry_after {
        response.headers_mut().insert(RETRY_AFTER, wait.as_secs().into());
    }
    Ok(response)
}

async fn parse(head: &Parts, raw: &Raw<'_>) -> Result<(Operations, Option<Files>), RequestError> {
    let (mut operations, files) = raw.parse().await?;
    if let Some(key) = head.headers.get(repeats::HEADER) {
        operations.set_key_header(key);
    }
    Ok((operations, files))
}

/// Whether this is the repeat of a mutation, such as `logout`, that has ended the token which it carries.
async fn has_ended_its_token(api: &Api, head: &Parts, raw: &Raw<'_>) -> bool {
    let Ok((Operations::One(params), files)) = parse(head, raw).await else { return false };
    let visitor = api.auth.visitor(head);
    let Ok(Operation { plan, key: Some(key), .. }) = api.prepare(&visitor, params) else {
        return false;
    };
    let Ok(key) = key.with_request(&visitor, &plan, files.as_ref()) else { return false };
    domain::repeats::has_ended_its_session(&api.auth.app, &visitor, key).await
}

/// What the operations of one request share.
struct HttpRequest<'a> {
    api: &'a Arc<Api>,
    method: &'a Method,
    caller: Caller,
    files: Option<Files>,
}

impl HttpRequest<'_> {
    fn prepare(&self, params: Params) -> Result<Operation, HttpError> {
        let is_empty = params.query.is_none();
        let operation =
            self.api.prepare(&self.caller.actor, params).map_err(|request_error| HttpError {
                status: (is_empty && request_error.code == Code::BadUserInput)
                    .then_some(StatusCode::BAD_REQUEST),
                request_error,
            })?;
        if operation.plan.kind() == OperationType::Mutation {
            if self.method != Method::POST {
                let request_error =
                    RequestError::new(Code::BadUserInput, "A mutation must be sent by POST.");
                return Err(HttpError::with_status(StatusCode::METHOD_NOT_ALLOWED, request_error));
            }
            self.caller.check_csrf().map_err(RequestError::from)?;
        }
        Ok(operation)
    }

    async fn run(&mut self, operation: Operation) -> Result<JsonResponse, HttpError> {
        if operation.plan.kind() == OperationType::Subscription {
            let message = "A subscription needs a WebSocket, or a request of its own with `Accept: text/event-stream` or `Accept: multipart/mixed;subscriptionSpec=1.0`.";
            return Err(RequestError::new(Code::BadUserInput, message).into());
        }
        let mut context = OperationContext::new(&self.api.auth.app, self.caller.actor);
        context.files = self.files.clone();
        context.cookie = match self.caller.is_foreign {
            true => CookieAccess::Foreign,
            false => CookieAccess::Allowed(self.caller.cookie.clone()),
        };
        let context = Arc::new(context);
        let response = self.api.execute(operation, &context).await?;
        self.caller.actor = context.actor();
        Ok(response)
    }

    /// Runs the operations one after another, so that each sees what the one before it wrote.
    async fn run_batch(&mut self, batch: Vec<Params>) -> Bytes {
        let (mut responses, mut room) = (Vec::<Bytes>::new(), MAX_RESPONSE_BYTES);
        for params in batch {
            let response = async { self.run(self.prepare(params)?).await }.await;
            let json = response.map_or_else(
                |failure| failure.request_error.json().into(),
                |response| response.json,
            );
            let json =
                if json.len() <= room { json } else { JsonResponse::failed(too_large()).json };
            room = room.saturating_sub(json.len());
            responses.push(json);
        }
        let mut all = Vec::with_capacity(MAX_RESPONSE_BYTES - room + responses.len() + 1);
        for json in &responses {
            all.push(if all.is_empty() { b'[' } else { b',' });
            all.extend_from_slice(json);
        }
        all.push(b']');
        memory::keep_alive(responses, all.into())
    }
}
