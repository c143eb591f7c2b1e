//! The document pass: from a query's text and variables to a [`Plan`] that is safe to run.
//!
//! apollo-compiler parses and validates, because async-graphql's own parser and rules are behind the
//! specification. What depends on the text alone is done once and remembered:
//! 1. [`syntax`] parses it, within a limit on nesting.
//! 2. [`extent`] bounds its depth and its size with fragments expanded, without expanding them.
//! 3. [`rules`] validates it, which is only now affordable, and [`diagnostics`] picks the errors to report.
//!
//! For each request:
//! 4. [`variables`] checks their values and fills in their defaults.
//!
//! Once for each shape that the variables have, which leaves out the texts in them:
//! 5. [`flatten`] collects fields as the specification says, and adds up their [`cost`].
//!
//! async-graphql gets only the flattened operation, with its arguments already coerced.
//! `tests/clients/differential.test.js` compares the result with graphql-js.

mod arguments;
mod cost;
mod diagnostics;
mod extent;
mod fingerprint;
mod flatten;
mod introspection;
mod list_ends;
mod rules;
mod steps;
mod syntax;
#[cfg(test)]
mod tests;
mod tokens;
mod types;
mod variables;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use apollo_compiler::executable::Operation;
use apollo_compiler::validation::Valid;
use apollo_compiler::{Name, Node};
use async_graphql::parser::types::{
    DocumentOperations, ExecutableDocument, OperationDefinition, OperationType,
};
use async_graphql::{Data, Positioned, QueryExecutor, Request, Response};
use infra::cache::{Cache, MIB};

pub use self::extent::MAX_NESTING;
use self::introspection::Introspection;
use self::syntax::Positions;
pub use self::syntax::check_length;
use self::types::Types;
use self::variables::VariableShape;
use super::error::{Code, RequestError};
use super::params::Variables;
use crate::graphql::{OperationContext, Query, Schema};

const LIVE: &str = "live";
const CACHE_BYTES: u64 = 8 * MIB;
/// About what a syntax tree takes for each byte of its text.
const TREE_BYTES_PER_BYTE: usize = 60;

pub struct Documents {
    types: Arc<Types>,
    valid: Cache<Arc<str>, Arc<Document>>,
    flattened: Cache<PlanKey, Arc<FlatOperation>>,
}

struct Document {
    /// Identifies the document in a [`PlanKey`], in place of its text.
    id: u64,
    tree: Valid<apollo_compiler::ExecutableDocument>,
    positions: Positions,
    bytes: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct PlanKey {
    document: u64,
    operation: Option<Name>,
    variables: Vec<VariableShape>,
}

/// One operation, in async-graphql's terms, in which no field is repeated and no named fragment or
/// directive is left.
pub struct FlatOperation {
    operation: Positioned<OperationDefinition>,
    /// Set if it selects `__schema` or `__type`.
    introspection: Option<Introspection>,
    /// The most connection items that the operation can return.
    pub items: u64,
    /// Whether any of its fields is not `@public`.
    pub depends_on_viewer: bool,
    /// Whether its cost is within the limits only because its replies are counted as it runs.
    limits_replies: bool,
    /// The response keys of its `@publicIfFound` fields. None if it has a field that is neither that nor `@public`.
    pub lookups: Option<Vec<Name>>,
    fields: usize,
    literal_bytes: usize,
}

/// An operation with the values of its variables.
#[derive(Clone)]
pub struct Plan {
    pub flat: Arc<FlatOperation>,
    variables: Variables,
}

impl Documents {
    pub fn new(sdl: &str) -> anyhow::Result<Self> {
        let valid =
            Cache::new("documents", CACHE_BYTES, |_, document: &Arc<Document>| document.bytes);
        let flattened =
            Cache::new("plans", CACHE_BYTES / 2, |key: &PlanKey, flat: &Arc<FlatOperation>| {
                size_of_val(&*key.variables) + flat.weight()
            });
        Ok(Self { types: Arc::new(Types::of_schema(sdl)?), valid, flattened })
    }

    pub fn plan(
        &self,
        text: &Arc<str>,
        name: Option<&str>,
        variables: Variables,
    ) -> Result<Plan, RequestError> {
        let document = self.valid.get(text).map_or_else(|| self.validate(text), Ok)?;
        let operation = select(&document, name)?;
        let variables = variables::coerce(&self.types, &document.positions, operation, variables)?;
        let shapes = variables::shapes(operation, &variables);
        let key =
            PlanKey { document: document.id, operation: operation.name.clone(), variables: shapes };
        if let Some(flat) = self.flattened.get(&key) {
            return Ok(Plan { flat, variables });
        }
        let flat = Arc::new(flatten::flatten(&self.types, &document, operation, &variables)?);
        self.flattened.insert(key, flat.clone());
        Ok(Plan { flat, variables })
    }

    /// The name of the type that a mutation returns.
    pub fn payload_type(&self, mutation: &str) -> Option<&str> {
        let field = self.types.schema.type_field("Mutation", mutation).ok()?;
        Some(field.ty.inner_named_type().as_str())
    }

    /// The type that implements `Node` and has this name, in any letter case.
    pub fn node_type(&self, name: &str) -> Option<&str> {
        let mut types = self.types.implementers.get("Node")?.objects.iter();
        types.find(|own| own.eq_ignore_ascii_case(name)).map(Name::as_str)
    }

    fn validate(&self, text: &Arc<str>) -> Result<Arc<Document>, RequestError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let positions = Positions::of(text);
        let parsed = syntax::parse(text, &positions)?;
        extent::check(&parsed)?;
        let document = Arc::new(Document {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            tree: rules::check(&self.types, parsed, &positions)?,
            positions,
            bytes: text.len() * TREE_BYTES_PER_BYTE,
        });
        self.valid.insert(text.clone(), document.clone());
        Ok(document)
    }
}

fn select<'a>(
    document: &'a Document,
    name: Option<&str>,
) -> Result<&'a Node<Operation>, RequestError> {
    let name = name.filter(|name| !name.is_empty());
    document.tree.operations.get(name).map_err(|_| {
        let message = match name {
            Some(_) => "The document has no operation with this `operationName`.",
            None => "The document has several operations; give an `operationName`.",
        };
        RequestError::new(Code::BadUserInput, message)
    })
}

impl Plan {
    pub fn kind(&self) -> OperationType {
        self.flat.operation.node.ty
    }

    pub fn is_live(&self) -> bool {
        let mut fields = crate::graphql::fields(&self.flat.operation.node.selection_set.node);
        self.kind() == OperationType::Subscription && fields.any(|it| it.node.name.node == LIVE)
    }

    /// Whether no `@publicIfFound` field is null in the response `json`. A text cannot pass for such a field,
    /// since its quotation marks are escaped.
    pub fn has_found_all(&self, json: &[u8]) -> bool {
        let Ok(json) = str::from_utf8(json) else { return false };
        self.flat.lookups.iter().flatten().all(|key| !json.contains(&format!("\"{key}\":null")))
    }

    /// Executes a query or a mutation.
    pub async fn run(
        self,
        schema: &Schema,
        queries: &QueryExecutor,
        context: &Arc<OperationContext>,
    ) -> Response {
        if self.kind() != OperationType::Query {
            // Boxed, or each future around it would copy its many kilobytes.
            return Box::pin(schema.execute(self.into_request(context))).await;
        }
        let data = self.data(context);
        let mut variables = async_graphql::Variables::default();
        *variables = self.variables;
        queries.run(&Query, &self.flat.operation, variables, data).await
    }

    fn data(&self, context: &Arc<OperationContext>) -> Data {
        if self.flat.limits_replies {
            context.budget.limit_replies();
        }
        let mut data = context.data();
        if let Some(introspection) = &self.flat.introspection {
            data.insert(introspection.run(&self.variables));
        }
        data
    }

    pub fn into_request(self, context: &Arc<OperationContext>) -> Request {
        let mut request = Request::new("");
        request.data = self.data(context);
        *request.variables = self.variables;
        let operations = DocumentOperations::Single(self.flat.operation.clone());
        request.set_parsed_query(ExecutableDocument { operations, fragments: HashMap::new() });
        request
    }
}

fn over_limit(message: impl Into<String>) -> RequestError {
    RequestError::new(Code::LimitExceeded, message)
}
