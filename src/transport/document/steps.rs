//! Takes a mutation's plan apart, so that each of its root fields can be run and answered by itself.

use std::fmt::Write;
use std::sync::Arc;

use async_graphql::parser::types::{Field, Selection, SelectionSet};
use serde_json::json;

use super::{FlatOperation, Plan};
use crate::graphql;

impl Plan {
    pub fn root_fields(&self) -> impl Iterator<Item = &Field> {
        graphql::fields(&self.flat.operation.node.selection_set.node).map(|field| &field.node)
    }

    /// The plan of only the root field with this index.
    pub fn step(&self, index: usize) -> Self {
        let mut operation = self.flat.operation.clone();
        let fields = &mut operation.node.selection_set.node.items;
        *fields = std::mem::take(fields).into_iter().skip(index).take(1).collect();
        let flat = FlatOperation { operation, introspection: None, lookups: None, ..*self.flat };
        Self { flat: Arc::new(flat), variables: self.variables.clone() }
    }

    /// The variables, in a form that does not depend on the order in which they were sent.
    pub fn sorted_variables(&self) -> String {
        let mut variables = json!(self.variables);
        variables.sort_all_objects();
        variables.to_string()
    }

    /// A selection set of this plan as GraphQL text, with the values of its variables.
    pub fn print(&self, set: &SelectionSet) -> String {
        let mut text = String::new();
        for selection in &set.items {
            let inner = match &selection.node {
                Selection::Field(field) => {
                    let field = &field.node;
                    let arguments = field.arguments.iter().filter_map(|(name, value)| {
                        let known = |name| self.variables.get(&name).cloned().ok_or(());
                        Some(format!("{name}: {}", value.node.clone().into_const_with(known).ok()?))
                    });
                    let arguments = Vec::from_iter(arguments).join(", ");
                    write!(text, " {}: {}", field.response_key(), field.name).ok();
                    if !arguments.is_empty() {
                        write!(text, "({arguments})").ok();
                    }
                    &field.selection_set.node
                }
                Selection::InlineFragment(fragment)
                    if !fragment.node.selection_set.node.items.is_empty() =>
                {
                    text += " ...";
                    if let Some(condition) = &fragment.node.type_condition {
                        write!(text, " on {}", condition.node.on).ok();
                    }
                    &fragment.node.selection_set.node
                }
                _ => continue,
            };
            text += &self.print(inner);
        }
        if text.is_empty() { text } else { format!(" {{{text} }}") }
    }
}
