//! Runs a query or a mutation, and writes its answer.

use std::sync::Arc;
use std::time::Duration;

use async_graphql::Response;
use async_graphql::parser::types::OperationType;
use bytes::Bytes;

use super::document::Plan;
use super::error::{ErrorSummary, RequestError};
use super::{Api, error};
use crate::domain::Error;
use crate::graphql;
use crate::graphql::{MAX_RESPONSE_BYTES, Scope};
use crate::infra::{store, telemetry};

const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct JsonResponse {
    pub json: Bytes,
    pub errors: ErrorSummary,
}

impl Api {
    pub(super) async fn execute(
        &self,
        plan: Plan,
        scope: &Arc<Scope>,
    ) -> Result<JsonResponse, RequestError> {
        let (app, kind, items) = (&self.auth.app, plan.kind(), plan.items);
        let (schema, request, scope) =
            (self.schema.clone(), plan.into_request(scope), scope.clone());
        let work = async move {
            // Boxed, or each future around it would copy its many kilobytes.
            let execution = Box::pin(schema.execute(request));
            let (response, statements) = store::count_statements(scope.run(execution)).await;
            tracing::debug!(request_id = %telemetry::request_id(), %kind, items, statements, "executed");
            JsonResponse::new(response, &scope)
        };
        let response = if kind == OperationType::Mutation {
            // A client that goes away does not stop its mutations half way.
            let task = self.lifecycle.spawn(telemetry::in_same_request(work));
            tokio::time::timeout(TIMEOUT, app.unless_lost(task))
                .await
                .map(|done| done?.map_err(Error::internal))
        } else {
            tokio::time::timeout(TIMEOUT, app.unless_lost(work)).await
        };
        let too_slow = Error::Unavailable {
            message: "The operation did not finish within 30 seconds.",
            cause: "an operation timed out".into(),
        };
        Ok(response.map_err(|_| too_slow)??)
    }
}

impl JsonResponse {
    pub fn new(mut response: Response, scope: &Scope) -> Self {
        if scope.is_over_budget() {
            return Self::too_large();
        }
        let errors = error::present(&mut response.errors);
        let mut json = Vec::with_capacity(8192);
        match graphql::json::write(&mut json, &response, MAX_RESPONSE_BYTES) {
            Ok(()) => Self { json: json.into(), errors },
            Err(_) => Self::too_large(),
        }
    }

    /// It has `data`, because the operation did run.
    pub fn too_large() -> Self {
        let RequestError { code, errors } = graphql::too_large().into();
        let json = serde_json::to_vec(&Response::from_errors(errors)).unwrap_or_default();
        Self { json: json.into(), errors: ErrorSummary { code: Some(code), retry_after: None } }
    }
}
