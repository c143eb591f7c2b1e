//! Runs a query or a mutation, and writes its response.

use std::sync::Arc;
use std::time::Duration;

use async_graphql::parser::types::OperationType;
use async_graphql::{QueryExecutor, Response, json};
use bytes::Bytes;
use domain::{Actor, App, Error, Result};
use infra::memory::Reservation;
use infra::{store, telemetry};

use super::document::Plan;
use super::error::{self, ErrorSummary, RequestError};
use super::{Api, Operation};
use crate::graphql::{self, MAX_RESPONSE_BYTES, OperationContext, Schema};

pub const TIMEOUT: Duration = Duration::from_secs(30);
/// Reserved before a mutation runs. It is enough for any response without a long text or list.
const MUTATION_BYTES: usize = 128 * 1024;

#[derive(Clone)]
pub struct JsonResponse {
    pub json: Bytes,
    pub errors: ErrorSummary,
    /// Whether it shows what a secret argument opened, and so may not be stored.
    pub is_secret: bool,
}

impl Api {
    pub(super) async fn execute(
        self: &Arc<Self>,
        operation: Operation,
        context: &Arc<OperationContext>,
    ) -> Result<JsonResponse, RequestError> {
        let app = &self.auth.app;
        let response = if operation.plan.kind() == OperationType::Mutation {
            context.budget.reserve_ahead(MUTATION_BYTES).await?;
            let (api, context) = (self.clone(), context.clone());
            // A client that goes away does not stop its mutations half way.
            let task = self.lifecycle.spawn(telemetry::in_same_request(async move {
                let Operation { plan, memory: _memory, key } = operation;
                match key {
                    Some(key) => Box::pin(api.mutate_once(plan, &key, &context)).await,
                    None => Ok(api.mutate(plan, &context).await),
                }
            }));
            let response = tokio::time::timeout(TIMEOUT, app.cancel_on_outage(task)).await;
            response.map(|done| done?.map_err(Error::internal)?)
        } else {
            let query = self.run_query(&operation.plan, context.clone());
            tokio::time::timeout(TIMEOUT, app.cancel_on_outage(query)).await.map(|done| done?)
        };
        Ok(response.map_err(|_| too_slow())??)
    }

    pub(super) async fn mutate(&self, plan: Plan, context: &Arc<OperationContext>) -> JsonResponse {
        let response = run(&self.schema, &self.queries, plan, context).await;
        response.unwrap_or_else(|_| JsonResponse::out_of_memory())
    }

    pub(super) async fn run_query(
        &self,
        plan: &Plan,
        mut context: Arc<OperationContext>,
    ) -> Result<JsonResponse> {
        loop {
            if let Ok(response) = run(&self.schema, &self.queries, plan.clone(), &context).await {
                return Ok(response);
            }
            let (app, actor) = (&self.auth.app, context.actor());
            context = Arc::new(OperationContext::with_memory(
                app,
                actor,
                Box::pin(wait_for_memory(app, &actor, &context)).await?,
            ));
        }
    }
}

pub fn too_slow() -> Error {
    Error::Unavailable {
        message: "The operation did not finish within 30 seconds.",
        cause: "an operation timed out".into(),
    }
}

/// Executes a plan. Fails only for lack of memory.
async fn run(
    schema: &Schema,
    queries: &QueryExecutor,
    plan: Plan,
    context: &Arc<OperationContext>,
) -> Result<JsonResponse> {
    let (kind, items) = (plan.kind(), plan.flat.items);
    let execution = plan.run(schema, queries, context);
    let (response, statements) = store::count_statements(context.run(execution)).await;
    tracing::debug!(request_id = %telemetry::request_id(), %kind, items, statements, "executed");
    JsonResponse::new(response, context)
}

/// Waits for enough memory to retry an operation that ran out of it. The operation releases its
/// memory first, so that waiting operations cannot deadlock.
pub async fn wait_for_memory(
    app: &App,
    client: &Actor,
    failed: &OperationContext,
) -> Result<Reservation> {
    failed.budget.release();
    let mut memory = app.capacity.response_memory(client);
    memory.grow_to(3 * failed.budget.needed_memory()).await.map(|()| memory)
}

impl JsonResponse {
    /// Serialises a response. Fails only for lack of memory.
    pub fn new(mut response: Response, context: &OperationContext) -> Result<Self> {
        if context.budget.is_spent() {
            return Ok(Self::failed(graphql::too_large()));
        }
        if let Some(shortage) = context.budget.shortage() {
            return Err(shortage);
        }
        let errors = error::present(&mut response.errors);
        let mut json = Vec::with_capacity(8192);
        match json::write(&mut json, &response, MAX_RESPONSE_BYTES) {
            Ok(()) => Ok(Self {
                json: context.budget.finish(json)?,
                errors,
                is_secret: context.has_used_secret(),
            }),
            Err(json::TooLarge) => Ok(Self::failed(graphql::too_large())),
        }
    }

    /// For a mutation. Its changes are committed, so the error must not invite a retry.
    pub fn out_of_memory() -> Self {
        let message = "The mutation ran, but there was no memory for its response. Fetch its result with a query.";
        Self::failed(Error::LimitExceeded(message.into()))
    }

    /// An error response that has `data`, because the operation did run.
    pub fn failed(cause: Error) -> Self {
        let RequestError { code, errors } = cause.into();
        let json = serde_json::to_vec(&Response::from_errors(errors)).unwrap_or_default();
        Self {
            json: json.into(),
            errors: ErrorSummary { code: Some(code), retry_after: None },
            is_secret: false,
        }
    }
}
