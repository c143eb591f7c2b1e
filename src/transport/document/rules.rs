//! The specification's validation rules, as async-graphql implements them.

use std::sync::Arc;

use async_graphql::extensions::{Extension, ExtensionContext, ExtensionFactory, NextValidation};
use async_graphql::parser::types::{
    DocumentOperations, ExecutableDocument, InlineFragment, OperationDefinition, Selection,
    SelectionSet,
};
use async_graphql::{Positioned, Request, ServerError, ValidationResult};
use async_trait::async_trait;

use super::types::{Types, named_type};
use super::{MAX_NESTING, invalid};
use crate::graphql;
use crate::graphql::Schema;
use crate::transport::error::{Code, RequestError};

/// async-graphql validates only on its way to executing, so this is a schema that stops there.
pub struct Rules(Schema);

impl Default for Rules {
    fn default() -> Self {
        Self(
            graphql::schema()
                .limit_recursive_depth(MAX_NESTING + 1)
                .extension(StopAfterValidation)
                .finish(),
        )
    }
}

impl Rules {
    /// Validates a document. It uses no variables, so the result holds for any.
    pub async fn check(
        &self,
        types: &Types,
        document: &ExecutableDocument,
    ) -> Result<(), RequestError> {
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
        request.set_parsed_query(with_typenames_exposed(document.clone())?);
        let mut errors = self.0.execute(request).await.errors;
        // This rule rejects a nullable variable in a place that has a default. `inputs` applies it
        // correctly instead.
        errors.retain(|error| !error.message.contains("used in position expecting type"));
        if errors.is_empty() {
            Ok(())
        } else {
            Err(RequestError::many(Code::ValidationFailed, errors))
        }
    }
}

/// The validator skips `__typename` entirely, so that a variable in one of its directives counts as
/// unused. This moves each directive to a fragment around the field, where it is seen.
fn with_typenames_exposed(
    mut document: ExecutableDocument,
) -> Result<ExecutableDocument, RequestError> {
    let operations: Vec<&mut Positioned<OperationDefinition>> = match &mut document.operations {
        DocumentOperations::Single(operation) => vec![operation],
        DocumentOperations::Multiple(operations) => operations.values_mut().collect(),
    };
    let mut sets: Vec<&mut SelectionSet> =
        operations.into_iter().map(|operation| &mut operation.node.selection_set.node).collect();
    sets.extend(
        document.fragments.values_mut().map(|fragment| &mut fragment.node.selection_set.node),
    );
    while let Some(set) = sets.pop() {
        for Positioned { pos, node: selection } in &mut set.items {
            if let Selection::Field(Positioned { node: field, .. }) = selection
                && field.name.node == "__typename"
            {
                if !field.arguments.is_empty() || !field.selection_set.node.items.is_empty() {
                    return Err(invalid(*pos, "`__typename` has no arguments and no fields."));
                }
                let directives = std::mem::take(&mut field.directives);
                let items = vec![Positioned::new(selection.clone(), *pos)];
                let selection_set = Positioned::new(SelectionSet { items }, *pos);
                let fragment = InlineFragment { type_condition: None, directives, selection_set };
                *selection = Selection::InlineFragment(Positioned::new(fragment, *pos));
                continue;
            }
            match selection {
                Selection::Field(field) => sets.push(&mut field.node.selection_set.node),
                Selection::InlineFragment(fragment) => {
                    sets.push(&mut fragment.node.selection_set.node)
                }
                Selection::FragmentSpread(_) => {}
            }
        }
    }
    Ok(document)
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
