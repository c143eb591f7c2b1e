//! The schema's types, read back from its own text, as the library keeps its registry private.

use std::collections::HashMap;

use async_graphql::Name;
use async_graphql::parser::parse_schema;
use async_graphql::parser::types::{
    BaseType, ConstDirective, FieldDefinition, Type, TypeKind, TypeSystemDefinition,
};

/// The parts of introspection that take arguments or lead to lists, which the text leaves out. The
/// lengths are typical ones: the longest, multiplied, would refuse the usual introspection query.
const INTROSPECTION: &str = "
    type __Root {
        __schema: __Schema  __type(name: String!): __Type  __directive(if: Boolean!): Boolean
    }
    type __Schema {
        types: [__Type] @assumedLength(items: 100)
        directives: [__Field] @assumedLength(items: 5)
        queryType: __Type  mutationType: __Type  subscriptionType: __Type
    }
    type __Type {
        fields(includeDeprecated: Boolean): [__Field] @assumedLength(items: 16)
        inputFields(includeDeprecated: Boolean): [__Field] @assumedLength(items: 5)
        enumValues(includeDeprecated: Boolean): [__Field] @assumedLength(items: 5)
        interfaces: [__Type] @assumedLength(items: 1)
        possibleTypes: [__Type] @assumedLength(items: 5)
        ofType: __Type
    }
    type __Field {
        args(includeDeprecated: Boolean): [__Field] @assumedLength(items: 2)
        type: __Type
    }
";

pub struct Types {
    kinds: HashMap<Name, TypeKind>,
}

impl Types {
    pub fn of_schema(sdl: &str) -> anyhow::Result<Self> {
        let definitions = parse_schema(format!("{sdl}{INTROSPECTION}"))?.definitions;
        let kinds = definitions.into_iter().filter_map(|definition| match definition {
            TypeSystemDefinition::Type(ty) => Some((ty.node.name.node, ty.node.kind)),
            _ => None,
        });
        let built_in = ["String", "Int", "Float", "Boolean", "ID"]
            .map(|name| (Name::new(name), TypeKind::Scalar));
        let types = Self { kinds: kinds.chain(built_in).collect() };
        for (object, field) in types.object_fields() {
            let is_list = matches!(field.ty.node.base, BaseType::List(_));
            let holds_objects = !types.is_input(named_type(&field.ty.node));
            let has_length =
                directive(field, "paged").or(directive(field, "assumedLength")).is_some();
            anyhow::ensure!(
                has_length || !(is_list && holds_objects),
                "{object}.{} needs @paged or @assumedLength",
                field.name
            );
        }
        Ok(types)
    }

    pub fn object_fields(&self) -> impl Iterator<Item = (&Name, &FieldDefinition)> {
        self.kinds.iter().flat_map(|(name, kind)| {
            let fields = if let TypeKind::Object(object) = kind { &object.fields[..] } else { &[] };
            fields.iter().map(move |field| (name, &field.node))
        })
    }

    pub fn kind(&self, name: &str) -> Option<&TypeKind> {
        self.kinds.get(name)
    }

    pub fn is_input(&self, name: &str) -> bool {
        matches!(
            self.kind(name),
            Some(TypeKind::Scalar | TypeKind::Enum(_) | TypeKind::InputObject(_))
        )
    }

    /// None for `__typename` and for the leaves of introspection.
    pub fn field(&self, object: &str, name: &str) -> Option<&FieldDefinition> {
        let TypeKind::Object(object) =
            self.kind(if name.starts_with("__") { "__Root" } else { object })?
        else {
            return None;
        };
        object.fields.iter().map(|field| &field.node).find(|field| field.name.node == name)
    }

    /// The object types that implement `interface`, if that is one.
    pub fn implementers(&self, interface: &str) -> Option<Vec<&Name>> {
        let TypeKind::Interface(_) = self.kind(interface)? else { return None };
        let mut objects: Vec<&Name> =
            self.kinds.keys().filter(|object| self.implements(object, interface)).collect();
        objects.sort();
        Some(objects)
    }

    /// Whether a fragment on `condition` applies to `object`.
    pub fn applies(&self, condition: &str, object: &str) -> bool {
        // Introspection has no abstract types, so there every valid fragment applies.
        condition == object || condition.starts_with("__") || self.implements(object, condition)
    }

    fn implements(&self, object: &str, interface: &str) -> bool {
        matches!(self.kind(object), Some(TypeKind::Object(object)) if object.implements.iter().any(|name| name.node == interface))
    }
}

/// Finds one of the directives from `graphql::directives` on a field.
pub fn directive<'a>(field: &'a FieldDefinition, name: &str) -> Option<&'a ConstDirective> {
    field
        .directives
        .iter()
        .map(|directive| &directive.node)
        .find(|directive| directive.name.node == name)
}

/// `Post` for `[Post!]!`.
pub fn named_type(ty: &Type) -> &Name {
    match &ty.base {
        BaseType::Named(name) => name,
        BaseType::List(item) => named_type(item),
    }
}
