//! The specification's validation rules, as async-graphql implements them.

use std::sync::Arc;

use async_graphql::extensions::{Extension, ExtensionContext, ExtensionFactory, NextValidation};
use async_graphql::parser::types::ExecutableDocument;
use async_graphql::{Request, ServerError, ValidationResult};
use async_trait::async_trait;

use super::types::{Types, named_type};
use super::{MAX_NESTING, invalid};
use crate::graphql::{self, Schema};
use crate::transport::refusal::{Code, Refusal};

/// async-graphql validates only on its way to executing, so this is a schema that stops there.
pub struct Rules(Schema);

impl Default for Rules {
    fn default() -> Self {
        Self(
            graphql::schema()
                .limit_recursive_depth(MAX_NESTING)
                .extension(StopAfterValidation)
                .finish(),
        )
    }
}

impl Rules {
    /// It is given no variables, so the verdict holds for any.
    pub async fn check(&self, types: &Types, document: &ExecutableDocument) -> Result<(), Refusal> {
        // The validator panics on a default value whose type it does not know.
        for (_, operation) in document.operations.iter() {
            for variable in &operation.node.variable_definitions {
                let name = named_type(&variable.node.var_type.node);
                if !types.is_input(name) {
                    return Err(invalid(
                        variable.pos,
                        format!("There is no input type \"{name}\"."),
                    ));
                }
            }
        }
        let mut request = Request::new("");
        request.set_parsed_query(document.clone());
        let mut errors = self.0.execute(request).await.errors;
        // That rule refuses a nullable variable in a place that has a default. `inputs` applies it.
        errors.retain(|error| !error.message.contains("used in position expecting type"));
        if errors.is_empty() { Ok(()) } else { Err(Refusal::many(Code::ValidationFailed, errors)) }
    }
}

struct StopAfterValidation;

impl ExtensionFactory for StopAfterValidation {
    fn create(&self) -> Arc<dyn Extension> {
        Arc::new(Self)
    }
}

#[async_trait]
impl Extension for StopAfterValidation {
    async fn validation(
        &self,
        ctx: &ExtensionContext<'_>,
        next: NextValidation<'_>,
    ) -> Result<ValidationResult, Vec<ServerError>> {
        Err(next.run(ctx).await.err().unwrap_or_default())
    }
}
