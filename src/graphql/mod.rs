//! The GraphQL schema. A resolver decodes its arguments, calls `domain` and presents the result.
//!
//! Resolvers return `domain` errors as they are; `transport` gives each its code. A nullable field
//! that can fail is an `Option<Result<T>>`, because async-graphql nulls the *parent* of a failed
//! `Result<Option<T>>`.

#![expect(clippy::too_many_arguments, reason = "a resolver takes all of its field's arguments")]

mod budget;
mod connection;
mod context;
mod directives;
mod loading;
mod mutations;
mod query;
mod scalars;
mod subscription;
mod types;

use async_graphql::parser::types::{Field, Selection, SelectionSet};
use async_graphql::{Positioned, SchemaBuilder};

pub use self::budget::{MAX_RESPONSE_BYTES, MAX_THREAD_REPLIES, too_large};
pub use self::context::{CookieAccess, FeedStep, File, Files, Interest, OperationContext};
use self::mutations::Mutation;
pub use self::query::Query;
use self::subscription::Subscription;

pub type Schema = async_graphql::Schema<Query, Mutation, Subscription>;

pub fn schema() -> SchemaBuilder<Query, Mutation, Subscription> {
    Schema::build(Query, Mutation::default(), Subscription)
}

/// The text of `schema.graphql`.
pub fn sdl() -> String {
    let options = async_graphql::SDLExportOptions::new().prefer_single_line_descriptions();
    schema()
        .finish()
        .sdl_with_options(options.include_specified_by().use_space_ident().indent_width(2))
}

/// The fields selected on an object. The document pass leaves nothing but fields there, and no key
/// twice.
pub fn fields(set: &SelectionSet) -> impl Iterator<Item = &Positioned<Field>> {
    set.items.iter().filter_map(|selection| match &selection.node {
        Selection::Field(field) => Some(field),
        _ => None,
    })
}
