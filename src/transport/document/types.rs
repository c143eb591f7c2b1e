//! The schema's types, read back from its own text, as async-graphql keeps its registry private.

use apollo_compiler::ast::FieldDefinition;
use apollo_compiler::collections::HashMap;
use apollo_compiler::schema::{ExtendedType, Implementers};
use apollo_compiler::validation::Valid;
use apollo_compiler::{Name, Schema};

pub struct Types {
    pub schema: Valid<Schema>,
    pub implementers: HashMap<Name, Implementers>,
}

impl Types {
    pub fn of_schema(sdl: &str) -> anyhow::Result<Self> {
        let schema = Schema::parse_and_validate(sdl, "schema.graphql");
        let schema = schema.map_err(|failure| anyhow::anyhow!("{}", failure.errors))?;
        let objects = schema.types.values().filter(|ty| !ty.is_built_in());
        for object in objects.filter_map(ExtendedType::as_object) {
            for field in object.fields.values() {
                let holds_objects = !schema.types[field.ty.inner_named_type()].is_leaf();
                anyhow::ensure!(
                    !(field.ty.is_list() && holds_objects)
                        || field.directives.has("paged")
                        || field.directives.has("assumedLength"),
                    "{}.{} needs @paged or @assumedLength",
                    object.name,
                    field.name
                );
            }
        }
        Ok(Self { implementers: schema.implementers_map(), schema })
    }

    /// A field as `object` defines it, which may have more directives than its interface does.
    pub fn field(&self, object: &str, name: &str) -> Option<&FieldDefinition> {
        self.schema.type_field(object, name).ok().map(|field| &**field)
    }

    /// Whether a fragment on `condition` applies to `object`.
    pub fn applies(&self, condition: &str, object: &str) -> bool {
        condition == object || self.schema.is_subtype(condition, object)
    }
}
