//! Validation: apollo-compiler's rules, and the few of the specification's that it leaves out.

use std::collections::HashSet;

use apollo_compiler::ast::{self, Definition, Type, Value};
use apollo_compiler::diagnostic::ToCliReport;
use apollo_compiler::executable::{Selection, SelectionSet};
use apollo_compiler::validation::Valid;
use apollo_compiler::{ExecutableDocument, Name, Node};

use super::arguments::constant;
use super::syntax::Positions;
use super::types::Types;
use super::{diagnostics, list_ends, variables};
use crate::transport::error::{Code, RequestError};

/// Validates a document. It uses no variables, so the result holds for any.
pub fn check(
    types: &Types,
    parsed: ast::Document,
    positions: &Positions,
) -> Result<Valid<ExecutableDocument>, RequestError> {
    let document = validate(types, &parsed, positions)?;
    check_merged_lists(types, parsed.clone(), positions)?;
    if let Some(stricter) = without_null_defaults(parsed) {
        validate(types, &stricter, positions)?;
    }
    Literals { types, positions }.check_document(&document)?;
    Ok(document)
}

fn validate(
    types: &Types,
    parsed: &ast::Document,
    positions: &Positions,
) -> Result<Valid<ExecutableDocument>, RequestError> {
    parsed.to_executable_validate(&types.schema).or_else(|failure| {
        // The validator counts a subscription's root fields without merging them.
        let has_one_root = subscriptions_have_one_root_field(&failure.partial);
        let found = failure.errors.iter().map(|diagnostic| diagnostic.error).filter(|error| {
            !has_one_root || error.unstable_error_name() != Some("SubscriptionUsesMultipleFields")
        });
        let found = Vec::from_iter(found);
        if found.is_empty() {
            return Ok(Valid::assume_valid(failure.partial));
        }
        let errors = diagnostics::report(&types.schema, parsed, &found, positions);
        if errors.is_empty() {
            // The validator takes an input field for missing if it is given again as null.
            Literals { types, positions }.check_document(&failure.partial)?;
        }
        Err(RequestError::many(Code::ValidationFailed, errors))
    })
}

fn subscriptions_have_one_root_field(document: &ExecutableDocument) -> bool {
    document.operations.iter().filter(|operation| operation.is_subscription()).all(|operation| {
        let names: HashSet<&Name> =
            operation.root_fields(document).map(|field| field.response_name()).collect();
        names.len() == 1
    })
}

fn check_merged_lists(
    types: &Types,
    parsed: ast::Document,
    positions: &Positions,
) -> Result<(), RequestError> {
    let marked = list_ends::marked(parsed);
    let Some(failure) = marked.and_then(|own| own.to_executable_validate(&types.schema).err())
    else {
        return Ok(());
    };
    // Any other error is only about the type of a list marker (see `list_ends`).
    let mut errors = failure.errors.iter().map(|diagnostic| diagnostic.error);
    match errors.find(|error| error.unstable_error_name() == Some("ConflictingFieldArgument")) {
        None => Ok(()),
        Some(conflict) => Err(RequestError::at(
            Code::ValidationFailed,
            positions.at(conflict.location()),
            "Two fields conflict because they have differing arguments. Give them different aliases.",
        )),
    }
}

/// The validator allows a nullable variable in a non-null position if it has any default, even
/// null. This returns the document without its null defaults, or None if it has none.
fn without_null_defaults(mut document: ast::Document) -> Option<ast::Document> {
    let is_null = |variable: &ast::VariableDefinition| {
        variable.default_value.as_ref().is_some_and(|value| value.is_null())
    };
    let mut is_changed = false;
    for definition in &mut document.definitions {
        if let Definition::OperationDefinition(operation) = definition {
            for variable in operation.make_mut().variables.iter_mut().filter(|own| is_null(own)) {
                variable.make_mut().default_value = None;
                is_changed = true;
            }
        }
    }
    is_changed.then_some(document)
}

/// Checks that no input field is given twice, and the values of our own scalars.
struct Literals<'a> {
    types: &'a Types,
    positions: &'a Positions,
}

impl Literals<'_> {
    fn check_document(&self, document: &ExecutableDocument) -> Result<(), RequestError> {
        for operation in document.operations.iter() {
            for variable in &operation.variables {
                variable
                    .default_value
                    .iter()
                    .try_for_each(|value| self.check(&variable.ty, value))?;
            }
            self.check_fields(&operation.selection_set)?;
        }
        for fragment in document.fragments.values() {
            self.check_fields(&fragment.selection_set)?;
        }
        Ok(())
    }

    fn check_fields(&self, set: &SelectionSet) -> Result<(), RequestError> {
        set.selections.iter().try_for_each(|selection| match selection {
            Selection::Field(field) => {
                for argument in &field.arguments {
                    if let Some(place) = field.definition.argument_by_name(&argument.name) {
                        self.check(&place.ty, &argument.value)?;
                    }
                }
                self.check_fields(&field.selection_set)
            }
            Selection::InlineFragment(fragment) => self.check_fields(&fragment.selection_set),
            Selection::FragmentSpread(_) => Ok(()),
        })
    }

    fn check(&self, ty: &Type, value: &Node<Value>) -> Result<(), RequestError> {
        let invalid = |message: String| {
            RequestError::at(Code::ValidationFailed, self.positions.at(value.location()), message)
        };
        let name = ty.inner_named_type();
        match (&**value, self.types.schema.get_input_object(name)) {
            (Value::List(items), _) if ty.is_list() => {
                items.iter().try_for_each(|item| self.check(ty.item_type(), item))
            }
            (Value::Object(given), Some(object)) => {
                let mut seen: HashSet<&str> = HashSet::new();
                given.iter().try_for_each(|(key, value)| match object.fields.get(key) {
                    Some(field) if seen.insert(key) => self.check(&field.ty, value),
                    _ => {
                        Err(invalid(format!("There can be only one input field named \"{key}\".")))
                    }
                })
            }
            (Value::Variable(_) | Value::Null, _) => Ok(()),
            _ if self.types.schema.get_scalar(name).is_none_or(|scalar| scalar.is_built_in()) => {
                Ok(())
            }
            (Value::String(_), _) if variables::coerce_scalar(name, &mut constant(value)) => Ok(()),
            _ => Err(invalid(format!("Expected a value of type \"{name}\"."))),
        }
    }
}
