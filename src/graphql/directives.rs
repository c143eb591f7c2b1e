//! Schema directives that tell query validation a field's cost and whether it depends on the
//! viewer.
//!
//! The defaults are the safe ones. A field without `@public` depends on the viewer, and a list of
//! objects that declares no length stops the server from starting.

use async_graphql::TypeDirective;

/// This field has the same value for every viewer, unless an argument in `unless` is given.
/// Subscriptions that select only such fields share one execution of each event.
#[TypeDirective(location = "FieldDefinition")]
pub fn public(
    #[graphql(desc = "Names of arguments or paths of input fields, separated by spaces.")]
    unless: Option<String>,
) {
}

/// If this field is not null for an anonymous viewer, it has that value for every viewer. Live queries share
/// one run for as long as that holds.
#[TypeDirective(name = "publicIfFound", location = "FieldDefinition")]
pub fn public_if_found(#[graphql(desc = "As for `@public`.")] unless: Option<String>) {}

/// For a query's cost: this list is as long as `first`, `last` or `ids` says, here or on its page.
#[TypeDirective(location = "FieldDefinition")]
pub fn paged() {}

/// For a query's cost: this list counts as having this many items.
#[TypeDirective(name = "assumedLength", location = "FieldDefinition")]
pub fn assumed_length(#[graphql(desc = "Its limit, or else its usual length.")] items: u64) {}

/// For a query's cost: this field's work grows with the site, so a query may have only a few such.
#[TypeDirective(location = "FieldDefinition")]
pub fn scan() {}
