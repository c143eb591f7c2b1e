//! Bounds the memory of one answer.
//!
//! The document pass bounds how many values an operation asks for. What it cannot know is how long
//! users' texts and unpaged lists are, so those are charged here before they are copied, and long
//! texts before they are even read.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use async_graphql::parser::types::Field;
use async_graphql::registry::Registry;
use async_graphql::{Context, ContextSelectionSet, OutputType, Positioned, ServerResult, Value};

use super::json;
use super::scope::{Scope, scope};
use crate::domain::{Error, Result};

pub const MAX_RESPONSE_BYTES: usize = 64 * 1024 * 1024;
/// About what one field of one object takes in memory.
const BYTES_PER_VALUE: usize = 100;

pub fn too_large() -> Error {
    Error::LimitExceeded("An answer is at most 64 MiB. Ask for fewer or shorter fields.".into())
}

#[derive(Default)]
pub struct Budget {
    spent: AtomicUsize,
    /// JSON that is written before the answer is whole. It has a limit of its own, because its
    /// texts have been charged already.
    written: AtomicUsize,
}

impl Budget {
    pub fn charge(&self, bytes: impl TryInto<usize>) -> Result<()> {
        let bytes = bytes.try_into().unwrap_or(usize::MAX).min(MAX_RESPONSE_BYTES + 1);
        self.spent.fetch_add(bytes, Ordering::Relaxed);
        if self.is_spent() { Err(too_large()) } else { Ok(()) }
    }

    pub fn copy(&self, text: &str) -> Result<String> {
        self.charge(text.len()).map(|()| text.to_owned())
    }

    /// Appends `value` to `json`, in which `added` bytes are not yet counted.
    pub fn write(&self, json: &mut Vec<u8>, added: usize, value: &Value) -> Result<()> {
        let written = self.written.load(Ordering::Relaxed) + added;
        let (start, counted) = (json.len(), json::ready_bytes(value));
        let room = MAX_RESPONSE_BYTES.saturating_sub(written) + counted;
        if written > MAX_RESPONSE_BYTES || json::write(json, value, room).is_err() {
            self.written.store(MAX_RESPONSE_BYTES, Ordering::Relaxed);
            return self.charge(usize::MAX);
        }
        self.written.fetch_add(added + json.len() - start - counted, Ordering::Relaxed);
        Ok(())
    }

    pub fn is_spent(&self) -> bool {
        self.spent.load(Ordering::Relaxed) > MAX_RESPONSE_BYTES
    }
}

/// Charges for an unpaged list, by the number of fields that are asked of each item.
pub fn list<T>(ctx: &Context<'_>, items: Vec<T>) -> Result<Vec<T>> {
    let fields = ctx.item.node.selection_set.node.items.len();
    scope(ctx).budget.charge(items.len().saturating_mul(fields * BYTES_PER_VALUE))?;
    Ok(items)
}

/// A `String` that a user wrote, which is charged as it enters the answer.
pub struct Text<'a>(pub &'a str);

impl OutputType for Text<'_> {
    fn type_name() -> Cow<'static, str> {
        <String as OutputType>::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        <String as OutputType>::create_type_info(registry)
    }

    async fn resolve(
        &self,
        ctx: &ContextSelectionSet<'_>,
        field: &Positioned<Field>,
    ) -> ServerResult<Value> {
        // Short ones are covered by the limit on the number of values.
        if self.0.len() > BYTES_PER_VALUE {
            let charged = ctx.data_unchecked::<Arc<Scope>>().budget.charge(self.0.len());
            charged
                .map_err(|error| async_graphql::Error::from(error).into_server_error(field.pos))?;
        }
        Ok(Value::String(self.0.to_owned()))
    }
}
