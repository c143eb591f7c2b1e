//! Picks the validator's errors that are true of the document as it was written.
//!
//! apollo-compiler drops what it cannot give a type, such as an unknown field, and validates the
//! rest. It then finds that a variable of that field is never used, or that the field's parent has no
//! selection. It also reports some mistakes twice. graphql-js does neither, and
//! `tests/clients/validation.test.js` checks that it gives each error that is left.

use std::collections::{HashMap, HashSet};

use apollo_compiler::ast::{
    Argument, Definition, DirectiveList, Document, FragmentDefinition, Selection, Value,
};
use apollo_compiler::diagnostic::ToCliReport;
use apollo_compiler::parser::SourceSpan;
use apollo_compiler::schema::ExtendedType;
use apollo_compiler::validation::DiagnosticData;
use apollo_compiler::{Node, Schema};
use async_graphql::ServerError;

use super::syntax::Positions;
use crate::transport::error::MAX_ERRORS;

pub fn report(
    schema: &Schema,
    document: &Document,
    found: &[&DiagnosticData],
    positions: &Positions,
) -> Vec<ServerError> {
    let written = Written::of(schema, document);
    let has = |wanted: &str| found.iter().any(|error| kind(error) == wanted);
    let fields_differ = has("ConflictingFieldName") || has("ConflictingFieldArgument");
    // Any other error may depend on which of two fragments with one name is meant.
    let is_ambiguous = has("FragmentNameCollision");
    let is_true = |error: &DiagnosticData, message: &str| {
        let (kind, at) = (kind(error), start(error.location()));
        match kind {
            _ if is_ambiguous => kind == "FragmentNameCollision",
            "RequiredArgument" => !written.nulls.contains(&(at, quoted(message, 1))),
            "RequiredField" => {
                let field = quoted(message, 0).rsplit('.').next().unwrap_or_default();
                !written.nulls.contains(&(at, field))
            }
            "DisallowedVariableUsage" => {
                !written.untyped_variables.contains(quoted(message, 0).trim_start_matches('$'))
            }
            // A fragment on a scalar has an error of its own.
            "UndefinedField" => {
                !schema.types.get(quoted(message, 1)).is_some_and(ExtendedType::is_input_type)
            }
            "ConflictingFieldType" => !fields_differ,
            // The schema has no `@defer`, and another error says so.
            _ if kind.contains("Defer") => false,
            _ => !written.refuted.contains(&(kind, at)),
        }
    };
    // A fragment is validated once for each operation that uses it.
    let mut seen = HashSet::new();
    (found.iter().map(|&error| (error, message(error))))
        .filter(|(error, message)| is_true(error, message))
        .filter(|(error, message)| seen.insert((start(error.location()), message.clone())))
        .map(|(error, message)| positions.error(error, corrected(schema, error, message)))
        .take(MAX_ERRORS)
        .collect()
}

/// These are mostly graphql-js's messages, which is what users search for.
pub fn message(error: &DiagnosticData) -> String {
    error.unstable_compat_message().unwrap_or_else(|| error.to_string())
}

/// Mends the messages that name the wrong thing, or say less than graphql-js's.
fn corrected(schema: &Schema, error: &DiagnosticData, message: String) -> String {
    let (first, second) = (quoted(&message, 0), quoted(&message, 1));
    match kind(error) {
        "MissingSubselection" if let Ok(field) = schema.type_field(second, first) => {
            message.replacen(&format!("type \"{second}\""), &format!("type \"{}\"", field.ty), 1)
        }
        "UndefinedArgument" => message.replacen("on field \"@", "on directive \"@", 1),
        "ConflictingFieldType" => message.replacen(" and \"", "\" and \"", 1),
        // The trace runs backwards, from the fragment itself.
        "RecursiveFragmentDefinition" => {
            let others = Vec::from_iter(message.split(", ").skip(1));
            let path = Vec::from_iter(others.into_iter().rev()).join(", ");
            let via = if path.is_empty() { "" } else { " via " };
            format!("Cannot spread fragment \"{first}\" within itself{via}{path}.")
        }
        "UnsupportedValueType" => wrong_value(schema, error, &message).unwrap_or(message),
        _ => message,
    }
}

fn wrong_value(schema: &Schema, error: &DiagnosticData, message: &str) -> Option<String> {
    let (name, value) = message.split_once(" cannot represent value: ")?;
    let own_message = error.to_string();
    let (ty, _) = own_message.strip_prefix("expected value of type ")?.split_once(',')?;
    let expected = || format!("Expected value of type \"{ty}\", found {value}.");
    Some(match name {
        _ if value == "null" => expected(),
        "Int" => format!("Int cannot represent non-integer value: {value}"),
        "String" => format!("String cannot represent a non string value: {value}"),
        "Boolean" => format!("Boolean cannot represent a non boolean value: {value}"),
        "ID" => format!("ID cannot represent a non-string and non-integer value: {value}"),
        _ if schema.get_enum(name).is_some() => {
            format!("Enum \"{name}\" cannot represent non-enum value: {value}.")
        }
        _ => expected(),
    })
}

fn kind(error: &DiagnosticData) -> &'static str {
    error.unstable_error_name().unwrap_or_default()
}

/// A name in a message. The validator keeps the parts of its errors private.
fn quoted(message: &str, index: usize) -> &str {
    message.split('"').nth(2 * index + 1).unwrap_or_default()
}

fn start(span: Option<SourceSpan>) -> Option<usize> {
    span.map(|span| span.offset())
}

/// What the whole document says, with nothing dropped.
struct Written<'a> {
    schema: &'a Schema,
    fragments: HashMap<&'a str, &'a Node<FragmentDefinition>>,
    /// Kinds of error, each with a place at which it would be false.
    refuted: HashSet<(&'static str, Option<usize>)>,
    /// The arguments and input fields that are null, and so not missing, by their owner's place.
    nulls: HashSet<(Option<usize>, &'a str)>,
    /// The variables whose type is unknown, or that are declared twice.
    untyped_variables: HashSet<&'a str>,
}

/// What one operation or fragment names.
#[derive(Default)]
struct Uses<'a> {
    variables: HashSet<&'a str>,
    fragments: HashSet<&'a str>,
}

impl<'a> Written<'a> {
    fn of(schema: &'a Schema, document: &'a Document) -> Self {
        let fragments = document.definitions.iter().filter_map(Definition::as_fragment_definition);
        let mut written = Self {
            schema,
            fragments: fragments.clone().map(|own| (own.name.as_str(), own)).collect(),
            refuted: HashSet::new(),
            nulls: HashSet::new(),
            untyped_variables: HashSet::new(),
        };
        let of_fragment: HashMap<&str, Uses> = fragments
            .map(|own| (own.name.as_str(), written.uses(&own.directives, &own.selection_set)))
            .collect();
        for operation in document.definitions.iter().filter_map(Definition::as_operation_definition)
        {
            let mut uses = written.uses(&operation.directives, &operation.selection_set);
            let mut unread = Vec::from_iter(uses.fragments.iter().copied());
            while let Some(name) = unread.pop() {
                let Some(inner) = of_fragment.get(name) else { continue };
                written.refute("UnusedFragment", written.fragments[name].location());
                uses.variables.extend(&inner.variables);
                unread.extend(inner.fragments.iter().filter(|name| uses.fragments.insert(name)));
            }
            let mut declared = HashSet::new();
            for variable in &operation.variables {
                let name = variable.name.as_str();
                variable.default_value.iter().for_each(|value| written.value(value, &mut uses));
                if uses.variables.contains(name) {
                    written.refute("UnusedVariable", variable.location());
                }
                if !declared.insert(name)
                    || !schema.types.contains_key(variable.ty.inner_named_type())
                {
                    written.untyped_variables.insert(name);
                }
            }
        }
        written
    }

    fn refute(&mut self, kind: &'static str, span: Option<SourceSpan>) {
        self.refuted.insert((kind, start(span)));
    }

    fn uses(&mut self, directives: &'a DirectiveList, set: &'a [Selection]) -> Uses<'a> {
        let mut uses = Uses::default();
        self.selections(directives, set, &mut uses);
        uses
    }

    fn selections(
        &mut self,
        directives: &'a DirectiveList,
        set: &'a [Selection],
        uses: &mut Uses<'a>,
    ) {
        for directive in directives.iter() {
            self.arguments(directive.location(), &directive.arguments, uses);
        }
        for selection in set {
            match selection {
                Selection::Field(field) => {
                    if !field.selection_set.is_empty() {
                        self.refute("MissingSubselection", field.location());
                    }
                    self.arguments(field.location(), &field.arguments, uses);
                    self.selections(&field.directives, &field.selection_set, uses);
                }
                Selection::InlineFragment(fragment) => {
                    self.selections(&fragment.directives, &fragment.selection_set, uses);
                }
                Selection::FragmentSpread(spread) => {
                    uses.fragments.insert(&spread.fragment_name);
                    self.selections(&spread.directives, &[], uses);
                    let Some(fragment) = self.fragments.get(spread.fragment_name.as_str()) else {
                        continue;
                    };
                    let ty = self.schema.types.get(&fragment.type_condition);
                    self.refute("UndefinedFragment", spread.location());
                    if ty.is_none_or(ExtendedType::is_input_type) {
                        self.refute("InvalidFragmentSpread", spread.location());
                    }
                }
            }
        }
    }

    fn arguments(
        &mut self,
        owner: Option<SourceSpan>,
        arguments: &'a [Node<Argument>],
        uses: &mut Uses<'a>,
    ) {
        for argument in arguments {
            self.entry(owner, &argument.name, &argument.value, uses);
        }
    }

    fn entry(
        &mut self,
        owner: Option<SourceSpan>,
        name: &'a str,
        value: &'a Node<Value>,
        uses: &mut Uses<'a>,
    ) {
        if value.is_null() {
            self.nulls.insert((start(owner), name));
        }
        self.value(value, uses);
    }

    fn value(&mut self, value: &'a Node<Value>, uses: &mut Uses<'a>) {
        match &**value {
            Value::Variable(name) => drop(uses.variables.insert(name)),
            Value::List(items) => items.iter().for_each(|item| self.value(item, uses)),
            Value::Object(fields) => {
                for (name, inner) in fields {
                    self.entry(value.location(), name, inner, uses);
                }
            }
            _ => {}
        }
    }
}
