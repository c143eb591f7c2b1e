//! Serialises a response, or a part of one.

use std::io::{
    Write, {self},
};

use async_graphql::Value;
use serde::Serialize;
use serde_json::Serializer;
use serde_json::ser::Formatter;

use super::budget::too_large;
use crate::domain::Result;

/// A value that is JSON already. No scalar of the schema is binary, so bytes can stand for that.
pub(super) fn ready(json: Vec<u8>) -> Value {
    Value::Binary(json.into())
}

/// How many bytes of `value` are JSON already.
pub(super) fn ready_bytes(value: &Value) -> usize {
    match value {
        Value::Binary(json) => json.len(),
        Value::List(items) => items.iter().map(ready_bytes).sum(),
        Value::Object(fields) => fields.values().map(ready_bytes).sum(),
        _ => 0,
    }
}

/// Appends `value`, unless that takes more than `room` bytes. Long aliases, and characters that
/// JSON escapes, can make it far larger than it is in memory.
pub fn write(json: &mut Vec<u8>, value: &impl Serialize, room: usize) -> Result<()> {
    let mut serializer = Serializer::with_formatter(Capped { json, room }, BytesAreJson);
    value.serialize(&mut serializer).map_err(|_| too_large())
}

struct BytesAreJson;

impl Formatter for BytesAreJson {
    fn write_byte_array<W: Write + ?Sized>(&mut self, to: &mut W, json: &[u8]) -> io::Result<()> {
        to.write_all(json)
    }
}

struct Capped<'a> {
    json: &'a mut Vec<u8>,
    room: usize,
}

impl Write for Capped<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.room = self.room.checked_sub(bytes.len()).ok_or(io::ErrorKind::FileTooLarge)?;
        self.json.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
