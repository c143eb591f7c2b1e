//! Writes an object's fields straight to JSON.
//!
//! async-graphql boxes a future for each field and gathers the results in a hash map, which costs
//! several times as much as a field that is in memory. [`Direct`] calls the same resolvers and
//! gives the same response without either. Resolvers wrap the objects that they return in it.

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
use super::{Introspected, Scope, error_path, fields, json};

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
    pub(super) async fn write(&self, ctx: &ContextSelectionSet<'_>) -> ServerResult<Value> {
        self.append(ctx, Vec::with_capacity(USUAL_BYTES)).await.map(json::ready)
    }

    async fn append(
        &self,
        ctx: &ContextSelectionSet<'_>,
        mut json: Vec<u8>,
    ) -> ServerResult<Vec<u8>> {
        let budget = &ctx.data_unchecked::<Arc<Scope>>().budget;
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
        Ok(json)
    }

    async fn value(
        &self,
        ctx: &ContextSelectionSet<'_>,
        field: &Positioned<Field>,
    ) -> ServerResult<Value> {
        match field.node.name.node.as_str() {
            "__typename" => Ok(Value::String(T::type_name().into_owned())),
            "__schema" | "__type" => Introspected::value(&ctx.with_field(field))
                .map_err(|error| async_graphql::Error::from(error).into_server_error(field.pos)),
            _ => Ok(self.0.resolve_field(&ctx.with_field(field)).await?.unwrap_or_default()),
        }
    }
}

/// Has the same schema type as `Vec<T>`. Its items are written one after another into one buffer.
pub struct DirectList<T>(pub Vec<Direct<T>>);

impl<T> FromIterator<T> for DirectList<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().map(Direct).collect())
    }
}

impl<T: ObjectType> OutputType for DirectList<T> {
    fn type_name() -> Cow<'static, str> {
        Vec::<T>::type_name()
    }

    fn qualified_type_name() -> String {
        Vec::<T>::qualified_type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        Vec::<T>::create_type_info(registry)
    }

    async fn resolve(
        &self,
        ctx: &ContextSelectionSet<'_>,
        _: &Positioned<Field>,
    ) -> ServerResult<Value> {
        self.write(ctx).boxed().await
    }
}

impl<T: ObjectType> DirectList<T> {
    async fn write(&self, ctx: &ContextSelectionSet<'_>) -> ServerResult<Value> {
        let append = async |index: usize, mut json: Vec<u8>| {
            if index > 0 {
                json.push(b',');
            }
            let ctx = ctx.with_index(index);
            let appended = self.0[index].append(&ctx, json).await;
            appended.map_err(|error| ctx.set_error_path(error_path::note(error)))
        };
        let mut json = Vec::with_capacity(USUAL_BYTES / 4 * (self.0.len() + 1));
        json.push(b'[');
        for index in 0..self.0.len() {
            let mut item = pin!(append(index, json));
            if let Poll::Ready(appended) = poll_once(item.as_mut()).await {
                json = appended?;
                continue;
            }
            // As with an object's fields, the other items must not wait for this one.
            let rest = (index + 1..self.0.len())
                .map(|index| append(index, Vec::with_capacity(USUAL_BYTES)).boxed());
            let (start, rest) = try_join(item, try_join_all(rest)).await?;
            json = start;
            json.reserve_exact(rest.iter().map(Vec::len).sum::<usize>() + 1);
            rest.into_iter().for_each(|item| json.extend_from_slice(&item));
            break;
        }
        json.push(b']');
        Ok(json::ready(json))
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
    if json.last() != Some(&b'{') {
        json.push(b',');
    }
    // A name has no character to escape.
    json.push(b'"');
    json.extend_from_slice(field.node.response_key().node.as_bytes());
    json.extend_from_slice(b"\":");
    let written = budget.write(json, json.len() - start, value);
    written.map_err(|error| async_graphql::Error::from(error).into_server_error(field.pos))
}
