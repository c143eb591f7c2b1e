//! Mutations with an idempotency key. Each root field is one step of `domain::repeats`.

mod lost;

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::http::{HeaderName, HeaderValue};
use domain::imports::uploads;
use domain::repeats::{Key, Next, Once, Step};
use domain::{Actor, Error, Result};
use infra::secrets;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::Api;
use super::document::Plan;
use super::error::ErrorSummary;
use super::execute::JsonResponse;
use super::params::Extensions;
use crate::graphql::{CookieAccess, File, Files, OperationContext};

pub const HEADER: HeaderName = HeaderName::from_static("idempotency-key");

/// A key as it was sent.
pub struct SentKey {
    key: Vec<u8>,
    place: usize,
    /// A hash of the document and the operation's name.
    operation: [u8; 32],
}

impl SentKey {
    /// The operation's own key, or else that of its request. An empty key counts as none.
    pub fn of(
        extensions: Option<&Extensions>,
        header: Option<(HeaderValue, usize)>,
        operation: [&str; 2],
    ) -> Result<Option<Box<Self>>> {
        let own = match extensions.and_then(|all| all.get("idempotencyKey")) {
            None | Some(Value::Null) => "",
            Some(Value::String(key)) => key,
            Some(_) => {
                return Err(Error::BadInput(
                    "`extensions.idempotencyKey` must be a string.".into(),
                ));
            }
        };
        let (key, place) = match header.as_ref().map(|(key, place)| (key.as_bytes(), *place)) {
            // The header's specification puts the key in quotes, and most clients do not.
            Some(([b'"', key @ .., b'"'] | key, place)) if own.is_empty() => (key, place),
            _ => (own.as_bytes(), 0),
        };
        let sent = || Self { key: key.to_vec(), place, operation: secrets::hash_all(operation) };
        Ok((!key.is_empty()).then(sent).map(Box::new))
    }

    pub fn with_request(&self, actor: &Actor, plan: &Plan, files: Option<&Files>) -> Result<Key> {
        let mut parts = vec![self.operation, secrets::hash_all([plan.sorted_variables()])];
        for (part, file) in BTreeMap::from_iter(files.into_iter().flat_map(|files| files.iter())) {
            let bytes: &[u8] = match file {
                File::InMemory { bytes, .. } => bytes,
                File::Stored(file) => &file.hash,
            };
            parts.push(secrets::hash_all([part.as_bytes(), bytes]));
        }
        Key::new(actor, &self.key, self.place, secrets::hash_all(parts))
    }
}

/// The response to one root field.
#[derive(Deserialize)]
struct StepResponse<'a> {
    #[serde(borrow)]
    data: Option<BTreeMap<String, &'a RawValue>>,
    #[serde(borrow, default)]
    errors: Vec<&'a RawValue>,
}

impl Api {
    /// Runs the mutations that no earlier request with this key has run, and answers for all of them.
    pub(super) async fn mutate_once(
        &self,
        plan: Plan,
        key: &SentKey,
        context: &Arc<OperationContext>,
    ) -> Result<JsonResponse> {
        let (app, actor) = (&self.auth.app, context.actor());
        let key = key.with_request(&actor, &plan, context.files.as_ref())?;
        let mut once = Once::new(app, &actor, key, plan.root_fields().count());
        let mut errors = ErrorSummary::default();
        loop {
            match once.next().await? {
                Next::Run(index) => {
                    let response = once.run(self.mutate(plan.step(index), context)).await;
                    let has_failed = response.errors.code.is_some();
                    once.answered(Some(String::from_utf8_lossy(&response.json).into()), has_failed);
                    errors.retry_after = errors.retry_after.max(response.errors.retry_after);
                }
                Next::LogIn { actor, cookie: secret } => {
                    if let (Some(secret), CookieAccess::Allowed(cookie)) = (secret, &context.cookie)
                    {
                        cookie.set_secret(&secret).await?;
                    }
                    context.set_actor(actor);
                }
                Next::Done => break,
            }
        }
        if once.is_repeat() {
            errors = ErrorSummary::default();
            for file in context.files.iter().flat_map(|files| files.values()) {
                if let File::Stored(file) = file {
                    uploads::discard_if_unused(app, file.id).await;
                }
            }
        }
        let json = self.join(&plan, once.steps(), context.actor()).await?;
        // The steps have given their memory back, so the whole response needs its own.
        let mut memory = app.capacity.response_memory(&actor);
        Ok(match memory.try_grow_to(json.len()) {
            Ok(()) => JsonResponse { json: memory.attach(json.into()), errors, is_secret: false },
            Err(_) => JsonResponse::out_of_memory(),
        })
    }

    /// Puts the steps' responses together.
    async fn join(&self, plan: &Plan, steps: Vec<Step>, actor: Actor) -> Result<String> {
        let (mut data, mut errors) = (Vec::new(), Vec::new());
        for (field, step) in Vec::from_iter(plan.root_fields()).into_iter().zip(steps) {
            let json = match step.answer.clone() {
                Some(json) => json,
                None => self.answer_again(plan, field, &step, actor).await.into(),
            };
            let response: StepResponse<'_> =
                serde_json::from_str(&json).map_err(Error::internal)?;
            let value = response.data.and_then(|data| data.into_values().next());
            data.push(format!(
                r#""{}":{}"#,
                field.response_key(),
                value.map_or("null", RawValue::get)
            ));
            errors.extend(response.errors.iter().map(|error| error.get().to_owned()));
        }
        let errors = if errors.is_empty() {
            String::new()
        } else {
            format!(r#","errors":[{}]"#, errors.join(","))
        };
        Ok(format!(r#"{{"data":{{{}}}{errors}}}"#, data.join(",")))
    }
}
