//! Writes an object's fields straight to JSON.
//!
//! async-graphql boxes a future for each field and gathers the results in a hash map, which costs
//! several times as much as a field that is in memory. [`Direct`] calls the same resolvers and
//! gives the same response without either. It is for objects that come in numbers: the items of a
//! page, and those that they refer to.

use std::borrow::Cow;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use async_graphql::parser::types::Field;
use async_graphql::registry::Registry;
use async_graphql::{ContextSelectionSet, ObjectType, OutputType, Positioned, ServerResult, Value};
use futures_util::FutureExt;
use futures_util::future::{try_join, try_join_all};

use super::budget::Budget;
use super::{Scope, error_path, fields, json};

/// Room for most objects.
const USUAL_BYTES: usize = 512;

/// Has the same schema type as `T`, but resolves to serialised JSON (see [`json::ready`]).
pub struct Direct<T>(pub T);

impl<T: ObjectType> OutputType for Direct<T> {
    fn type_name() -> Cow<'static, str> {
        T::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        T::create_type_info(registry)
    }

    async fn resolve(
        &self,
        ctx: &ContextSelectionSet<'_>,
        _: &Positioned<Field>,
    ) -> ServerResult<Value> {
        // Boxed, because types refer to each other.
        self.write(ctx).boxed().await.map_err(error_path::note)
    }
}

impl<T: ObjectType> Direct<T> {
    async fn write(&self, ctx: &ContextSelectionSet<'_>) -> ServerResult<Value> {
        let budget = &ctx.data_unchecked::<Arc<Scope>>().budget;
        let mut json = Vec::with_capacity(USUAL_BYTES);
        json.push(b'{');
        let mut fields = fields(&ctx.item.node);
        while let Some(field) = fields.next() {
            let mut value = pin!(self.value(ctx, field));
            if let Poll::Ready(value) = poll_once(value.as_mut()).await {
                write_entry(&mut json, budget, field, &value?)?;
                continue;
            }
            // Start the remaining fields now, so that their reads join the batch that this one
            // waits for.
            let rest: Vec<&Positioned<Field>> = fields.by_ref().collect();
            let values = try_join_all(rest.iter().map(|field| self.value(ctx, field)));
            let (value, values) = try_join(value, values).await?;
            write_entry(&mut json, budget, field, &value)?;
            for (field, value) in rest.into_iter().zip(values) {
                write_entry(&mut json, budget, field, &value)?;
            }
        }
        json.push(b'}');
        Ok(json::ready(json))
    }

    async fn value(
        &self,
        ctx: &ContextSelectionSet<'_>,
        field: &Positioned<Field>,
    ) -> ServerResult<Value> {
        if field.node.name.node == "__typename" {
            return Ok(Value::String(T::type_name().into_owned()));
        }
        Ok(self.0.resolve_field(&ctx.with_field(field)).await?.unwrap_or_default())
    }
}

fn poll_once<F: Future + Unpin>(mut future: F) -> impl Future<Output = Poll<F::Output>> {
    std::future::poll_fn(move |cx| Poll::Ready(future.poll_unpin(cx)))
}

fn write_entry(
    json: &mut Vec<u8>,
    budget: &Budget,
    field: &Positioned<Field>,
    value: &Value,
) -> ServerResult<()> {
    let start = json.len();
    if start > 1 {
        json.push(b',');
    }
    // A name has no character to escape.
    json.push(b'"');
    json.extend_from_slice(field.node.response_key().node.as_bytes());
    json.extend_from_slice(b"\":");
    let written = budget.write(json, json.len() - start, value);
    written.map_err(|error| async_graphql::Error::from(error).into_server_error(field.pos))
}
