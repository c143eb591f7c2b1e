//! Checks variables and arguments against their types before anything runs.
//!
//! async-graphql skips this for a missing variable, for our own scalars, and for any argument in
//! which one variable is absent. It would then fail in the middle of a row of mutations.

use std::collections::HashMap;

use async_graphql::parser::types::{
    BaseType, InputValueDefinition, OperationDefinition, Type, TypeKind, VariableDefinition,
};
use async_graphql::{Name, Pos, Positioned, Value as ConstValue};
use async_graphql_value::Value;

use super::invalid;
use super::types::Types;
use crate::infra::time;
use crate::transport::error::{Code, RequestError};
use crate::transport::params::Variables;

/// The operation's variables, with their defaults. One that has no value stays absent.
pub fn coerce_variables(
    types: &Types,
    operation: &OperationDefinition,
    mut given: Variables,
) -> Result<Variables, RequestError> {
    let mut variables = Variables::new();
    for Positioned { pos, node: definition } in &operation.variable_definitions {
        let (name, ty) = (&definition.name.node, &definition.var_type.node);
        let default = || definition.default_value.as_ref().map(|value| value.node.clone());
        let value = given.remove(name).or_else(default);
        check(types, ty, value.as_ref().unwrap_or(&ConstValue::Null)).map_err(|fault| {
            RequestError::at(Code::BadUserInput, *pos, format!("Variable \"${name}\": {fault}."))
        })?;
        variables.extend(value.map(|value| (name.clone(), value)));
    }
    Ok(variables)
}

/// Checks a value against its type. The error leaves out the value: it may be a password, or very
/// long.
fn check(types: &Types, ty: &Type, value: &ConstValue) -> Result<(), String> {
    let is_right = match (&ty.base, value) {
        (_, ConstValue::Null) => ty.nullable,
        (BaseType::List(item), ConstValue::List(items)) => {
            return items.iter().try_for_each(|value| check(types, item, value));
        }
        (BaseType::List(item), _) => return check(types, item, value),
        (BaseType::Named(name), _) => match (types.kind(name), value) {
            (Some(TypeKind::InputObject(object)), ConstValue::Object(given)) => {
                if let Some(unknown) = given.keys().find(|key| find(&object.fields, key).is_none())
                {
                    return Err(format!(
                        "{name} has no field \"{}\"",
                        &unknown[..unknown.floor_char_boundary(100)]
                    ));
                }
                return object.fields.iter().try_for_each(|Positioned { node: field, .. }| {
                    let default = field.default_value.as_ref().map(|value| &value.node);
                    let value =
                        given.get(&field.name.node).or(default).unwrap_or(&ConstValue::Null);
                    check(types, &field.ty.node, value)
                        .map_err(|fault| format!("in \"{}\", {fault}", field.name))
                });
            }
            (Some(TypeKind::Enum(known)), ConstValue::Enum(word)) => {
                known.values.iter().any(|known| known.node.value.node == *word)
            }
            (Some(TypeKind::Enum(known)), ConstValue::String(word)) => {
                known.values.iter().any(|known| known.node.value.node == *word)
            }
            _ => is_scalar(name, value),
        },
    };
    if is_right { Ok(()) } else { Err(format!("expected a value of type {ty}")) }
}

fn is_scalar(name: &str, value: &ConstValue) -> bool {
    match (name, value) {
        ("String" | "ID" | "Upload", ConstValue::String(_))
        | ("Boolean", ConstValue::Boolean(_))
        | ("Float", ConstValue::Number(_)) => true,
        ("DateTime", ConstValue::String(text)) => time::parse_rfc3339(text).is_some(),
        ("ID", ConstValue::Number(number)) => number.is_i64(),
        ("Int", ConstValue::Number(number)) => {
            number.as_i64().is_some_and(|int| i32::try_from(int).is_ok())
        }
        _ => false,
    }
}

fn find<'a>(
    inputs: &'a [Positioned<InputValueDefinition>],
    name: &str,
) -> Option<&'a InputValueDefinition> {
    inputs.iter().map(|input| &input.node).find(|input| input.name.node == name)
}

/// All that [`Arguments`] can learn of a variable, and so all that a plan depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum VariableShape {
    Absent,
    Null,
    Boolean(bool),
    Int(i64),
    OfSize(usize),
}

pub fn shapes(operation: &OperationDefinition, variables: &Variables) -> Vec<VariableShape> {
    let shape = |definition: &VariableDefinition| match variables.get(&definition.name.node) {
        None => VariableShape::Absent,
        Some(ConstValue::Null) => VariableShape::Null,
        Some(ConstValue::Boolean(flag)) => VariableShape::Boolean(*flag),
        Some(ConstValue::Number(number)) if let Some(int) = number.as_i64() => {
            VariableShape::Int(int)
        }
        Some(value) => VariableShape::OfSize(rounded_size(value)),
    };
    operation.variable_definitions.iter().map(|definition| shape(&definition.node)).collect()
}

/// Rounded, so that texts of about one length share a plan.
fn rounded_size(value: &ConstValue) -> usize {
    size(value).next_multiple_of(64)
}

/// Checks the arguments in one operation.
pub struct Arguments<'a> {
    types: &'a Types,
    variables: &'a Variables,
    /// Each variable's definition, and the size of its value.
    defined: HashMap<&'a Name, (&'a VariableDefinition, usize)>,
}

impl<'a> Arguments<'a> {
    pub fn new(
        types: &'a Types,
        operation: &'a OperationDefinition,
        variables: &'a Variables,
    ) -> Self {
        let definitions = operation.variable_definitions.iter().map(|definition| &definition.node);
        let sized = |definition: &'a VariableDefinition| {
            let name = &definition.name.node;
            (name, (definition, variables.get(name).map_or(0, rounded_size)))
        };
        Self { types, variables, defined: definitions.map(sized).collect() }
    }

    /// Returns about how many bytes the arguments take once their variables are put in.
    pub fn check(
        &self,
        given: &[(Positioned<Name>, Positioned<Value>)],
        known: &[Positioned<InputValueDefinition>],
    ) -> Result<usize, RequestError> {
        let places =
            given.iter().filter_map(|(name, value)| Some((find(known, &name.node)?, value)));
        places.map(|(place, value)| self.check_in(place, &value.node, value.pos)).sum()
    }

    /// The value of a scalar argument.
    pub fn value(&self, argument: Option<&Positioned<Value>>) -> Option<ConstValue> {
        let variable = |name: Name| self.variables.get(&name).cloned().ok_or(());
        argument?.node.clone().into_const_with(variable).ok()
    }

    /// Whether `value` is a variable that was not given. Such an argument is left out, so that its
    /// own default applies.
    pub fn is_absent(&self, value: &Value) -> bool {
        matches!(value, Value::Variable(name) if !self.variables.contains_key(name))
    }

    fn check_in(
        &self,
        place: &InputValueDefinition,
        value: &Value,
        pos: Pos,
    ) -> Result<usize, RequestError> {
        self.check_value(&place.ty.node, place.default_value.is_some(), value, pos)
    }

    fn check_value(
        &self,
        ty: &Type,
        has_default: bool,
        value: &Value,
        pos: Pos,
    ) -> Result<usize, RequestError> {
        let wrong = |fault: String| invalid(pos, format!("Invalid argument: {fault}."));
        match (&ty.base, value) {
            (_, Value::Variable(name)) => self.check_variable(ty, has_default, name, pos),
            (BaseType::List(item), Value::List(items)) => {
                items.iter().map(|value| self.check_value(item, false, value, pos)).sum()
            }
            (BaseType::Named(name), Value::Object(given))
                if let Some(TypeKind::InputObject(object)) = self.types.kind(name) =>
            {
                let is_required = |field: &&InputValueDefinition| {
                    !field.ty.node.nullable && field.default_value.is_none()
                };
                let mut required =
                    object.fields.iter().map(|field| &field.node).filter(is_required);
                if let Some(missing) = required.find(|field| !given.contains_key(&field.name.node))
                {
                    return Err(wrong(format!("{name} needs the field \"{}\"", missing.name)));
                }
                let place = |key: &Name| {
                    find(&object.fields, key)
                        .ok_or_else(|| wrong(format!("{name} has no field \"{key}\"")))
                };
                given.iter().map(|(key, value)| self.check_in(place(key)?, value, pos)).sum()
            }
            (BaseType::Named(name), Value::String(_))
                if matches!(self.types.kind(name), Some(TypeKind::Enum(_))) =>
            {
                Err(wrong(format!("a value of {name} is written without quotes")))
            }
            _ => {
                let constant = value
                    .clone()
                    .into_const()
                    .ok_or_else(|| wrong(format!("expected a value of type {ty}")))?;
                check(self.types, ty, &constant).map_err(wrong).map(|()| size(&constant))
            }
        }
    }

    /// The specification's "All Variable Usages Are Allowed".
    fn check_variable(
        &self,
        place: &Type,
        has_default: bool,
        name: &Name,
        pos: Pos,
    ) -> Result<usize, RequestError> {
        let &(definition, size) = self
            .defined
            .get(name)
            .ok_or_else(|| invalid(pos, format!("Variable \"${name}\" is not defined.")))?;
        let own = &definition.var_type.node;
        let has_own_default =
            definition.default_value.as_ref().is_some_and(|value| value.node != ConstValue::Null);
        let is_covered = place.nullable || !own.nullable || has_default || has_own_default;
        if !is_covered || !fits(&own.base, &place.base) {
            return Err(invalid(
                pos,
                format!("Variable \"${name}\" of type {own} is used where {place} is expected."),
            ));
        }
        if !place.nullable && self.variables.get(name) == Some(&ConstValue::Null) {
            return Err(RequestError::at(
                Code::BadUserInput,
                pos,
                format!("Variable \"${name}\" may not be null here."),
            ));
        }
        Ok(size)
    }
}

fn fits(variable: &BaseType, place: &BaseType) -> bool {
    match (variable, place) {
        (BaseType::List(own), BaseType::List(place)) => {
            (place.nullable || !own.nullable) && fits(&own.base, &place.base)
        }
        _ => variable == place,
    }
}

pub fn size(value: &ConstValue) -> usize {
    let sum = |values: &mut dyn Iterator<Item = &ConstValue>| {
        values.map(|value| size_of::<ConstValue>() + size(value)).sum()
    };
    match value {
        ConstValue::String(text) => text.len(),
        ConstValue::List(items) => sum(&mut items.iter()),
        ConstValue::Object(fields) => sum(&mut fields.values()),
        _ => 0,
    }
}
