//! The specification's `CollectFields`, done ahead of execution.
//!
//! async-graphql runs a repeated field once for each time it occurs (so a mutation writes twice),
//! ignores variables' defaults in `@skip` and `@include`, and ignores fragments at the root of a
//! subscription. It is therefore handed an operation that has none of these.

use std::collections::HashSet;
use std::sync::Arc;

use apollo_compiler::Node;
use apollo_compiler::ast::{self, DirectiveList, FieldDefinition};
use apollo_compiler::executable::{Field, Operation, Selection, SelectionSet};
use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types as flat;
use async_graphql::{Name, Pos, Positioned};
use async_graphql_value::Value;

use super::arguments::Arguments;
use super::cost::{Cost, Fanout};
use super::introspection::Introspection;
use super::types::Types;
use super::{Document, FlatOperation, LIVE};
use crate::graphql;
use crate::transport::error::RequestError;
use crate::transport::params::Variables;

pub fn flatten(
    types: &Arc<Types>,
    document: &Arc<Document>,
    operation: &Node<Operation>,
    variables: &Variables,
) -> Result<FlatOperation, RequestError> {
    // Only an operation that is too costly without the limit on replies gets it.
    let with = |limits_replies| {
        flatten_at(Cost::new(limits_replies), types, document, operation, variables)
    };
    with(false).or_else(|_| with(true))
}

fn flatten_at(
    cost: Cost,
    types: &Arc<Types>,
    document: &Arc<Document>,
    operation: &Node<Operation>,
    variables: &Variables,
) -> Result<FlatOperation, RequestError> {
    let arguments = Arguments::new(types, &document.positions, operation, variables);
    let mut walk = Walk { types, document, arguments, cost, lookups: Some(Vec::new()), live: None };
    let fields = walk.object(operation.object_type(), &[&operation.selection_set], Fanout::ONCE)?;
    let Walk { cost, lookups, live, .. } = walk;
    // The selection of `live` is that of a query.
    let (query, root) = match (live, graphql::fields(&fields).next()) {
        (Some(selection_set), Some(live)) => {
            let operation_type = ast::OperationType::Query;
            let query = Operation { operation_type, selection_set, ..Operation::clone(operation) };
            (Node::new(query), &live.node.selection_set.node)
        }
        _ => (operation.clone(), &fields),
    };
    let introspects = graphql::fields(root).any(|field| is_introspection(&field.node.name.node));
    let flat = flat::OperationDefinition {
        ty: match operation.operation_type {
            ast::OperationType::Query => flat::OperationType::Query,
            ast::OperationType::Mutation => flat::OperationType::Mutation,
            ast::OperationType::Subscription => flat::OperationType::Subscription,
        },
        variable_definitions: operation.variables.iter().filter_map(|own| variable(own)).collect(),
        directives: Vec::new(),
        selection_set: nowhere(fields),
    };
    Ok(FlatOperation {
        operation: nowhere(flat),
        introspection: introspects.then(|| Introspection {
            types: types.clone(),
            document: document.clone(),
            operation: query,
        }),
        items: cost.items,
        limits_replies: cost.limits_replies,
        fields: cost.fields,
        literal_bytes: cost.literal_bytes,
        depends_on_viewer: lookups.as_ref().is_none_or(|keys| !keys.is_empty()),
        lookups,
    })
}

/// Translates a variable's definition. Its default is omitted, because coercion has already applied
/// it.
fn variable(definition: &ast::VariableDefinition) -> Option<Positioned<flat::VariableDefinition>> {
    Some(nowhere(flat::VariableDefinition {
        name: nowhere(Name::new(&definition.name)),
        var_type: nowhere(flat::Type::new(&definition.ty.to_string())?),
        directives: Vec::new(),
        default_value: None,
    }))
}

/// Wraps a node that needs no position, because no error refers to it.
fn nowhere<T>(node: T) -> Positioned<T> {
    Positioned::new(node, Pos::default())
}

struct Walk<'a> {
    types: &'a Types,
    document: &'a Document,
    arguments: Arguments<'a>,
    cost: Cost,
    /// See [`FlatOperation::lookups`].
    lookups: Option<Vec<apollo_compiler::Name>>,
    /// What is selected in `live`.
    live: Option<SelectionSet>,
}

/// The occurrences of each response key, and the fragments that have been spread.
#[derive(Default)]
struct Collected<'a> {
    fields: IndexMap<&'a str, Vec<&'a Node<Field>>>,
    fragments: HashSet<&'a str>,
}

impl<'a> Walk<'a> {
    fn object(
        &mut self,
        object: &str,
        sets: &[&'a SelectionSet],
        fanout: Fanout,
    ) -> Result<flat::SelectionSet, RequestError> {
        let mut collected = Collected::default();
        for set in sets {
            self.collect(object, set, &mut collected)?;
        }
        let merged =
            collected.fields.values().map(|occurrences| self.merge(object, occurrences, fanout));
        Ok(flat::SelectionSet { items: merged.collect::<Result<_, RequestError>>()? })
    }

    fn collect(
        &self,
        object: &str,
        set: &'a SelectionSet,
        into: &mut Collected<'a>,
    ) -> Result<(), RequestError> {
        for selection in &set.selections {
            if !self.is_included(selection.directives())? {
                continue;
            }
            let inner = match selection {
                Selection::Field(field) => {
                    let key = field.alias.as_ref().unwrap_or(&field.name);
                    into.fields.entry(key).or_default().push(field);
                    None
                }
                Selection::InlineFragment(fragment) => Some(&fragment.selection_set),
                Selection::FragmentSpread(spread) => spread
                    .fragment_def(&self.document.tree)
                    .filter(|_| into.fragments.insert(&spread.fragment_name))
                    .map(|fragment| &fragment.selection_set),
            };
            if let Some(inner) = inner.filter(|inner| self.types.applies(&inner.ty, object)) {
                self.collect(object, inner, into)?;
            }
        }
        Ok(())
    }

    fn is_included(&self, directives: &DirectiveList) -> Result<bool, RequestError> {
        let condition = |name: &str| {
            let value = directives.get(name)?.specified_argument_by_name("if")?;
            Some(self.arguments.condition(value))
        };
        Ok(!condition("skip").unwrap_or(Ok(false))? && condition("include").unwrap_or(Ok(true))?)
    }

    /// One field in place of all of its occurrences, of which there is at least one.
    fn merge(
        &mut self,
        object: &str,
        occurrences: &[&'a Node<Field>],
        fanout: Fanout,
    ) -> Result<Positioned<flat::Selection>, RequestError> {
        let first = occurrences[0];
        let pos = self.document.positions.at(first.location());
        let definition = self.types.field(object, &first.name).unwrap_or(&first.definition);
        let mut field = flat::Field {
            alias: first.alias.as_ref().map(|alias| Positioned::new(Name::new(alias), pos)),
            name: Positioned::new(Name::new(&first.name), pos),
            arguments: self.arguments.of_field(first)?,
            directives: Vec::new(),
            selection_set: nowhere(flat::SelectionSet::default()),
        };
        let inner_fanout = self.cost.add(object, &field, definition, &self.arguments, fanout)?;
        if applies("publicIfFound", definition, &field) {
            self.lookups.iter_mut().for_each(|keys| keys.push(first.response_name().clone()));
        } else if definition.name != "__typename" && !applies("public", definition, &field) {
            self.lookups = None;
        }
        if object == "Subscription" && first.name == LIVE {
            let all = occurrences.iter().flat_map(|field| &field.selection_set.selections);
            let ty = first.selection_set.ty.clone();
            self.live = Some(SelectionSet { ty, selections: all.cloned().collect() });
        }
        if !first.selection_set.is_empty() {
            let sets: Vec<&SelectionSet> =
                occurrences.iter().map(|field| &field.selection_set).collect();
            field.selection_set.node =
                self.composite(definition.ty.inner_named_type(), &sets, inner_fanout)?;
        }
        Ok(Positioned::new(flat::Selection::Field(Positioned::new(field, pos)), pos))
    }

    /// An interface gets one fragment for each type that it may turn out to be.
    fn composite(
        &mut self,
        ty: &str,
        sets: &[&'a SelectionSet],
        fanout: Fanout,
    ) -> Result<flat::SelectionSet, RequestError> {
        let Some(implementers) = self.types.implementers.get(ty) else {
            return self.object(ty, sets, fanout);
        };
        let fragments = implementers.objects.iter().map(|object| {
            Ok(nowhere(flat::Selection::InlineFragment(nowhere(flat::InlineFragment {
                type_condition: Some(nowhere(flat::TypeCondition {
                    on: nowhere(Name::new(object)),
                })),
                directives: Vec::new(),
                selection_set: nowhere(self.object(object, sets, fanout)?),
            }))))
        });
        Ok(flat::SelectionSet { items: fragments.collect::<Result<_, RequestError>>()? })
    }
}

fn is_introspection(field: &str) -> bool {
    matches!(field, "__schema" | "__type")
}

/// Whether the field has this directive, and none of the arguments in its `unless`.
fn applies(directive: &str, definition: &FieldDefinition, field: &flat::Field) -> bool {
    let is_given = |paths: &Node<ast::Value>| {
        paths.as_str().is_some_and(|paths| paths.split(' ').any(|path| may_be_given(field, path)))
    };
    let directive = definition.directives.get(directive);
    directive.is_some_and(|it| !it.specified_argument_by_name("unless").is_some_and(is_given))
}

/// `path` names an argument, or a field of one, as `filter.statuses` does. A variable may hold any field.
fn may_be_given(field: &flat::Field, path: &str) -> bool {
    let (name, part) = path.split_once('.').map_or((path, None), |(name, part)| (name, Some(part)));
    match (field.get_argument(name).map(|value| &value.node), part) {
        (Some(Value::Object(fields)), Some(part)) => fields.contains_key(part),
        (given, _) => given.is_some(),
    }
}
