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
pub use self::format::{Failure, Format};
use self::raw::Raw;
use super::document::Plan;
use super::error::{Code, Refusal};
use super::execute::Answer;
use super::params::{Operations, Params};
use super::response_cache::Public;
use super::{Api, sse};
use crate::auth::Caller;
use crate::graphql::{CookieAccess, Files, MAX_ANSWER_BYTES, Scope};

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
) -> Result<Response, Failure> {
    let caller = api.gate.identify(head).await.map_err(Refusal::from)?;
    let (operations, files) = raw
        .parse()
        .await
        .map_err(|refusal| Failure::with_status(StatusCode::BAD_REQUEST, refusal))?;
    let mut exchange = Exchange { api, method: &head.method, caller, files };
    let params = match operations {
        Operations::One(params) => params,
        Operations::Batch(batch) => {
            return Ok(format.send(StatusCode::OK, Box::pin(exchange.run_batch(batch)).await));
        }
    };
    let plan = exchange.prepare(params).await?;
    let kind = plan.kind();
    if kind == OperationType::Subscription && accepts(&head.headers, EVENT_STREAM) > 0.0 {
        return Ok(Box::pin(sse::subscribe(api, &head.headers, plan, exchange.caller.actor)).await);
    }
    let answer = exchange.run(plan).await?;
    // A busy server then computes a run of answers and sends a run of answers, which wakes a proxy
    // on the same machine once for all of them. An idle one goes straight on.
    tokio::task::yield_now().await;
    let is_public = exchange.caller.actor.identity().is_none()
        && kind == OperationType::Query
        && format != Format::EventStream
        && answer.trouble.code.is_none();
    let mut response = match format {
        Format::EventStream => sse::answer(&answer.json),
        _ => format.send(StatusCode::OK, answer.json),
    };
    if is_public {
        response.extensions_mut().insert(Public);
    }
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
