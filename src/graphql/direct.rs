//! Writes an object's fields straight to JSON.
//!
//! async-graphql boxes a future for each field and gathers the results in a hash map, which costs
//! several times as much as a field that is in memory. [`Direct`] calls the same resolvers and
//! gives the same answer without either. It is for objects that come in numbers: the items of a
//! page, and those that they refer to.

use std::borrow::Cow;
use std::io::{self, Write};
use std::pin::pin;
use std::task::Poll;

use async_graphql::parser::types::{Field, Selection};
use async_graphql::registry::Registry;
use async_graphql::{ContextSelectionSet, ObjectType, OutputType, Positioned, ServerResult, Value};
use futures_util::FutureExt;
use futures_util::future::{try_join, try_join_all};
use serde::Serialize;
use serde_json::Serializer;
use serde_json::ser::Formatter;

use super::{budget, error_path};
use crate::domain::Error;

/// Room for most objects.
const USUAL_BYTES: usize = 512;

/// In the schema, the same type as `T`. Its value is its JSON, which [`write_json`] passes through.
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
        let mut json = Vec::with_capacity(USUAL_BYTES);
        json.push(b'{');
        // The document pass leaves nothing else on an object, and no key twice.
        let mut fields = ctx.item.node.items.iter().filter_map(as_field);
        while let Some(field) = fields.next() {
            let mut value = pin!(self.value(ctx, field));
            if let Poll::Ready(value) = poll_once(value.as_mut()).await {
                write_entry(&mut json, ctx, field, &value?)?;
                continue;
            }
            // The rest start now too, so that their reads can join the batch that this waits for.
            let rest: Vec<&Positioned<Field>> = fields.by_ref().collect();
            let values = try_join_all(rest.iter().map(|field| self.value(ctx, field)));
            let (value, values) = try_join(value, values).await?;
            write_entry(&mut json, ctx, field, &value)?;
            for (field, value) in rest.into_iter().zip(values) {
                write_entry(&mut json, ctx, field, &value)?;
            }
        }
        json.push(b'}');
        Ok(Value::Binary(json.into()))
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

fn as_field(selection: &Positioned<Selection>) -> Option<&Positioned<Field>> {
    match &selection.node {
        Selection::Field(field) => Some(field),
        _ => None,
    }
}

fn poll_once<F: Future + Unpin>(mut future: F) -> impl Future<Output = Poll<F::Output>> {
    std::future::poll_fn(move |cx| Poll::Ready(future.poll_unpin(cx)))
}

fn write_entry(
    json: &mut Vec<u8>,
    ctx: &ContextSelectionSet<'_>,
    field: &Positioned<Field>,
    value: &Value,
) -> ServerResult<()> {
    // A name has no character to escape, but an alias can be as long as the query.
    let key = field.node.response_key().node.as_str();
    budget::text(ctx, field, key)?;
    if json.len() > 1 {
        json.push(b',');
    }
    json.push(b'"');
    json.extend_from_slice(key.as_bytes());
    json.extend_from_slice(b"\":");
    write_json(json, value).map_err(|error| {
        async_graphql::Error::from(Error::internal(error)).into_server_error(field.pos)
    })
}

/// Serialises an answer, or a part of one, that may hold [`Direct`] objects.
pub fn write_json(writer: impl Write, value: &impl Serialize) -> serde_json::Result<()> {
    value.serialize(&mut Serializer::with_formatter(writer, BytesAreJson))
}

/// No scalar of the schema is binary, so bytes can only be a [`Direct`] object.
struct BytesAreJson;

impl Formatter for BytesAreJson {
    fn write_byte_array<W: Write + ?Sized>(&mut self, to: &mut W, json: &[u8]) -> io::Result<()> {
        to.write_all(json)
    }
}
