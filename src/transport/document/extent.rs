//! Measures a document as if its fragments were expanded, visiting each fragment once.
//!
//! async-graphql does expand them, before any of its limits applies, so fragments that each spread
//! the next twice would take it exponential time.

use std::collections::HashMap;

use async_graphql::parser::types::{Directive, ExecutableDocument, Selection, SelectionSet};
use async_graphql::{Name, Positioned};
use async_graphql_value::Value;

use super::{invalid, over_limit};
use crate::transport::error::RequestError;

const MAX_DEPTH: usize = 20;
/// The limit on fields and fragments nested together. It bounds every recursion over a document.
pub const MAX_NESTING: usize = 100;
/// More than the longest text can hold without fragments.
const MAX_SIZE: usize = 40_000;

#[derive(Clone, Copy, Default)]
struct Extent {
    depth: usize,
    nesting: usize,
    size: usize,
}

pub fn check(document: &ExecutableDocument) -> Result<(), RequestError> {
    let mut walk = Walk { document, fragments: HashMap::new() };
    let mut size = 0;
    for (_, operation) in document.operations.iter() {
        size += walk.selections(&operation.node.selection_set.node, 0)?.size;
        Extent { size, ..Extent::default() }.checked()?;
    }
    // Unused fragments have not been measured, so they must not reach the validator.
    let unused = document.fragments.iter().filter(|(name, _)| !walk.fragments.contains_key(name));
    match unused.min_by_key(|(_, fragment)| fragment.pos) {
        Some((name, fragment)) => {
            Err(invalid(fragment.pos, format!("Fragment \"{name}\" is never used.")))
        }
        None => Ok(()),
    }
}

impl Extent {
    fn checked(self) -> Result<Self, RequestError> {
        let limit = if self.depth > MAX_DEPTH {
            format!("A query's depth is at most {MAX_DEPTH}.")
        } else if self.nesting > MAX_NESTING {
            format!("Fields and fragments nest to a depth of at most {MAX_NESTING}.")
        } else if self.size > MAX_SIZE {
            format!(
                "With its fragments expanded, a query has at most {MAX_SIZE} fields and values."
            )
        } else {
            return Ok(self);
        };
        Err(over_limit(limit))
    }
}

struct Walk<'a> {
    document: &'a ExecutableDocument,
    /// None while a fragment is being measured.
    fragments: HashMap<&'a Name, Option<Extent>>,
}

impl<'a> Walk<'a> {
    fn selections(
        &mut self,
        set: &'a SelectionSet,
        nesting: usize,
    ) -> Result<Extent, RequestError> {
        Extent { nesting, ..Extent::default() }.checked()?;
        let mut total = Extent::default();
        for selection in &set.items {
            let inner = match &selection.node {
                Selection::Field(field) => {
                    let inner = self.selections(&field.node.selection_set.node, nesting + 1)?;
                    Extent {
                        depth: inner.depth + 1,
                        size: inner.size + arguments_size(&field.node.arguments),
                        ..inner
                    }
                }
                Selection::InlineFragment(fragment) => {
                    self.selections(&fragment.node.selection_set.node, nesting + 1)?
                }
                Selection::FragmentSpread(spread) => {
                    self.fragment(&spread.node.fragment_name, nesting + 1)?
                }
            };
            total = Extent {
                depth: total.depth.max(inner.depth),
                nesting: total.nesting.max(inner.nesting + 1),
                size: total.size + inner.size + 1 + directives_size(selection.node.directives()),
            }
            .checked()?;
        }
        Ok(total)
    }

    fn fragment(
        &mut self,
        name: &'a Positioned<Name>,
        nesting: usize,
    ) -> Result<Extent, RequestError> {
        let Positioned { pos, node: name } = name;
        if let Some(known) = self.fragments.get(name) {
            return known
                .ok_or_else(|| invalid(*pos, format!("Fragment \"{name}\" spreads itself.")));
        }
        let fragment = self.document.fragments.get(name);
        let fragment =
            fragment.ok_or_else(|| invalid(*pos, format!("Unknown fragment \"{name}\".")))?;
        self.fragments.insert(name, None);
        let mut extent = self.selections(&fragment.node.selection_set.node, nesting)?;
        extent.size += directives_size(&fragment.node.directives);
        self.fragments.insert(name, Some(extent));
        Ok(extent)
    }
}

fn directives_size(directives: &[Positioned<Directive>]) -> usize {
    directives.iter().map(|directive| 1 + arguments_size(&directive.node.arguments)).sum()
}

fn arguments_size(arguments: &[(Positioned<Name>, Positioned<Value>)]) -> usize {
    arguments.iter().map(|(_, value)| value_size(&value.node)).sum()
}

fn value_size(value: &Value) -> usize {
    1 + match value {
        Value::String(text) => text.len() / 64,
        Value::List(items) => items.iter().map(value_size).sum(),
        Value::Object(fields) => fields.values().map(value_size).sum(),
        _ => 0,
    }
}
