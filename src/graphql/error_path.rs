//! Keeps an error's path pointing at the field that failed.
//!
//! As an error rises to the nearest nullable field, async-graphql puts in its `path` each list
//! item, `SimpleObject` field and resolver without `async` that it passes. So whatever can fail
//! below one of those is a [`Direct`](super::direct::Direct), which notes the path while it is
//! still right.

use async_graphql::{ServerError, from_value, to_value};

const NOTE: &str = "path";

pub(super) fn note(mut error: ServerError) -> ServerError {
    let notes = error.extensions.get_or_insert_default();
    if let (None, Ok(path)) = (notes.get(NOTE), to_value(&error.path)) {
        notes.set(NOTE, path);
    }
    error
}

/// Puts the noted path back, and takes the note away.
pub fn restore(error: &mut ServerError) {
    let noted = error.extensions.take().and_then(|notes| from_value(notes.get(NOTE)?.clone()).ok());
    if let Some(path) = noted {
        error.path = path;
    }
}
