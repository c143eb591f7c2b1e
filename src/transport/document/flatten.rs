//! The specification's `CollectFields`, done ahead of execution.
//!
//! async-graphql runs a repeated field once for each time it occurs (so a mutation writes twice),
//! ignores variables' defaults in `@skip` and `@include`, and ignores fragments at the root of a
//! subscription. It is therefore handed an operation that has none of these.

use std::collections::HashSet;

use async_graphql::indexmap::IndexMap;
use async_graphql::parser::types::{
    Directive, ExecutableDocument, Field, FieldDefinition, InlineFragment, OperationDefinition,
    OperationType, Selection, SelectionSet, TypeCondition,
};
use async_graphql::{Name, Positioned, Value};

use super::cost::{Cost, Fanout};
use super::inputs::Arguments;
use super::types::{Types, directive, named_type};
use super::{FlatOperation, invalid};
use crate::transport::error::RequestError;
use crate::transport::params::Variables;

pub fn flatten(
    types: &Types,
    document: &ExecutableDocument,
    operation: &Positioned<OperationDefinition>,
    variables: &Variables,
) -> Result<FlatOperation, RequestError> {
    let Positioned { pos, node: original } = operation;
    let arguments = Arguments::new(types, original, variables);
    let mut walk =
        Walk { types, document, arguments, cost: Cost::default(), depends_on_viewer: false };
    let root = match original.ty {
        OperationType::Query => "Query",
        OperationType::Mutation => "Mutation",
        OperationType::Subscription => "Subscription",
    };
    let fields = walk.object(root, &[&original.selection_set.node], Fanout::ONCE)?;
    let is_one_field = matches!(&fields.items[..], [Positioned { node: Selection::Field(field), .. }] if !field.node.name.node.starts_with("__"));
    if original.ty == OperationType::Subscription && !is_one_field {
        return Err(invalid(
            *pos,
            "A subscription must select exactly one of the fields of `Subscription`.",
        ));
    }
    let flat = OperationDefinition {
        ty: original.ty,
        variable_definitions: original.variable_definitions.clone(),
        directives: Vec::new(),
        selection_set: original.selection_set.position_node(fields),
    };
    let Walk { cost, depends_on_viewer, .. } = walk;
    Ok(FlatOperation {
        operation: operation.position_node(flat),
        items: cost.items,
        fields: cost.fields,
        literal_bytes: cost.literal_bytes,
        depends_on_viewer,
    })
}

struct Walk<'a> {
    types: &'a Types,
    document: &'a ExecutableDocument,
    arguments: Arguments<'a>,
    cost: Cost,
    depends_on_viewer: bool,
}

/// The occurrences of each response key, and the fragments that have been spread.
#[derive(Default)]
struct Collected<'a> {
    fields: IndexMap<&'a str, Vec<&'a Positioned<Field>>>,
    fragments: HashSet<&'a str>,
}

impl<'a> Walk<'a> {
    fn object(
        &mut self,
        object: &str,
        sets: &[&'a SelectionSet],
        fanout: Fanout,
    ) -> Result<SelectionSet, RequestError> {
        let mut collected = Collected::default();
        for set in sets {
            self.collect(object, set, &mut collected)?;
        }
        let merged =
            collected.fields.values().map(|occurrences| self.merge(object, occurrences, fanout));
        Ok(SelectionSet { items: merged.collect::<Result<_, RequestError>>()? })
    }

    fn collect(
        &self,
        object: &str,
        set: &'a SelectionSet,
        into: &mut Collected<'a>,
    ) -> Result<(), RequestError> {
        let applies = |condition: &Positioned<TypeCondition>| {
            self.types.applies(&condition.node.on.node, object)
        };
        for selection in &set.items {
            if !self.is_included(selection.node.directives())? {
                continue;
            }
            match &selection.node {
                Selection::Field(field) => {
                    into.fields.entry(&field.node.response_key().node).or_default().push(field)
                }
                Selection::InlineFragment(Positioned { node: fragment, .. }) => {
                    if fragment.type_condition.as_ref().is_none_or(applies) {
                        self.collect(object, &fragment.selection_set.node, into)?;
                    }
                }
                Selection::FragmentSpread(spread) => {
                    let name = &spread.node.fragment_name.node;
                    if let Some(Positioned { node: fragment, .. }) =
                        self.document.fragments.get(name)
                        && into.fragments.insert(name)
                        && applies(&fragment.type_condition)
                    {
                        self.collect(object, &fragment.selection_set.node, into)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn is_included(&self, directives: &[Positioned<Directive>]) -> Result<bool, RequestError> {
        let mut is_included = true;
        for Positioned { node: directive, .. } in directives {
            let known =
                self.types.field("", "__directive").map_or(&[][..], |known| &known.arguments);
            self.arguments.check(&directive.arguments, known)?;
            let condition =
                self.arguments.value(directive.get_argument("if")) == Some(Value::Boolean(true));
            is_included &= condition == (directive.name.node == "include");
        }
        Ok(is_included)
    }

    /// One field in place of all of its occurrences, of which there is at least one.
    fn merge(
        &mut self,
        object: &str,
        occurrences: &[&'a Positioned<Field>],
        fanout: Fanout,
    ) -> Result<Positioned<Selection>, RequestError> {
        let Positioned { pos, node: first } = occurrences[0];
        if let Some(other) = occurrences[1..].iter().find(|other| !is_same_call(first, &other.node))
        {
            let key = first.response_key();
            return Err(invalid(
                other.pos,
                format!(
                    "Fields \"{key}\" conflict: they differ in name or arguments. Use different aliases."
                ),
            ));
        }
        let definition = self.types.field(object, &first.name.node);
        let known = definition.map_or(&[][..], |definition| &definition.arguments);
        let argument_bytes = self.arguments.check(&first.arguments, known)?;
        let inner_fanout =
            self.cost.add(first, definition, &self.arguments, argument_bytes, fanout)?;

        let sets: Vec<&SelectionSet> =
            occurrences.iter().map(|field| &field.node.selection_set.node).collect();
        let fields = match definition.map(|definition| named_type(&definition.ty.node)) {
            Some(ty) if !first.selection_set.node.items.is_empty() => {
                self.composite(ty, &sets, inner_fanout)?
            }
            _ => SelectionSet::default(),
        };
        let field = Field {
            alias: first.alias.clone(),
            name: first.name.clone(),
            arguments: first
                .arguments
                .iter()
                .filter(|(_, value)| !self.arguments.is_absent(&value.node))
                .cloned()
                .collect(),
            directives: Vec::new(),
            selection_set: first.selection_set.position_node(fields),
        };
        self.depends_on_viewer |=
            definition.is_some_and(|definition| !is_public(definition, &field));
        Ok(Positioned::new(Selection::Field(Positioned::new(field, *pos)), *pos))
    }

    /// An interface gets one fragment for each type that it may turn out to be.
    fn composite(
        &mut self,
        ty: &Name,
        sets: &[&'a SelectionSet],
        fanout: Fanout,
    ) -> Result<SelectionSet, RequestError> {
        fn nowhere<T>(node: T) -> Positioned<T> {
            Positioned::new(node, async_graphql::Pos::default())
        }
        let Some(objects) = self.types.implementers(ty) else {
            return self.object(ty, sets, fanout);
        };
        let fragments = objects.into_iter().map(|object| {
            Ok(nowhere(Selection::InlineFragment(nowhere(InlineFragment {
                type_condition: Some(nowhere(TypeCondition { on: nowhere(object.clone()) })),
                directives: Vec::new(),
                selection_set: nowhere(self.object(object, sets, fanout)?),
            }))))
        });
        Ok(SelectionSet { items: fragments.collect::<Result<_, RequestError>>()? })
    }
}

fn is_public(definition: &FieldDefinition, field: &Field) -> bool {
    directive(definition, "public").is_some_and(|public| {
        match public.get_argument("unless").map(|name| &name.node) {
            Some(Value::String(argument)) => field.get_argument(argument).is_none(),
            _ => true,
        }
    })
}

fn is_same_call(a: &Field, b: &Field) -> bool {
    a.name.node == b.name.node
        && a.arguments.len() == b.arguments.len()
        && a.arguments.iter().all(|(name, value)| b.get_argument(&name.node) == Some(value))
}
