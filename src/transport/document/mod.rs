//! The document pass: from a query's text and variables to a [`Plan`] that is safe to run.
//!
//! What depends on the text alone is done once and remembered:
//! 1. [`scan`] bounds its length and its brackets, before the recursive parser sees it.
//! 2. [`extent`] bounds its depth and its size with fragments expanded, without expanding them.
//! 3. [`rules`] has async-graphql validate it, which is only now affordable.
//!
//! For each request:
//! 4. [`inputs`] checks the variables and fills in their defaults.
//!
//! Once for each shape that the variables have, which leaves out the texts in them:
//! 5. [`flatten`] collects fields as the specification says, and adds up their [`cost`].

mod cost;
mod extent;
mod fingerprint;
mod flatten;
mod inputs;
mod rules;
mod scan;
#[cfg(test)]
mod tests;
mod types;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use async_graphql::parser::parse_query;
use async_graphql::parser::types::{
    DocumentOperations, ExecutableDocument, OperationDefinition, OperationType,
};
use async_graphql::{Pos, Positioned, Request, Response};

pub use self::extent::MAX_NESTING;
use self::inputs::VariableShape;
use self::rules::Rules;
pub use self::scan::check_length;
use self::types::Types;
use super::error::{Code, RequestError};
use super::params::Variables;
use crate::graphql::{QueryExecutor, Schema, Scope};
use crate::infra::cache::{Cache, MIB};

const CACHE_BYTES: u64 = 8 * MIB;
/// About what a syntax tree takes for each byte of its text.
const TREE_BYTES_PER_BYTE: usize = 60;

pub struct Documents {
    types: Types,
    rules: Rules,
    valid: Cache<Arc<str>, Arc<Document>>,
    flattened: Cache<PlanKey, Arc<FlatOperation>>,
}

struct Document {
    /// Stands for the text in a [`PlanKey`].
    id: u64,
    parsed: ExecutableDocument,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct PlanKey {
    document: u64,
    operation: Pos,
    variables: Vec<VariableShape>,
}

/// One operation in which no field is repeated, and no named fragment or directive is left.
#[derive(Debug)]
pub struct FlatOperation {
    operation: Positioned<OperationDefinition>,
    /// The most connection items that the operation can return.
    pub items: u64,
    /// Whether any of its fields is not `@public`.
    pub depends_on_viewer: bool,
    fields: usize,
    literal_bytes: usize,
}

/// An operation with the values of its variables.
#[derive(Clone, Debug)]
pub struct Plan {
    pub flat: Arc<FlatOperation>,
    variables: Variables,
}

impl Documents {
    pub fn new(sdl: &str) -> anyhow::Result<Self> {
        let valid = Cache::new("documents", CACHE_BYTES, |text: &Arc<str>, _| {
            text.len() * TREE_BYTES_PER_BYTE
        });
        let flattened =
            Cache::new("plans", CACHE_BYTES / 2, |key: &PlanKey, flat: &Arc<FlatOperation>| {
                size_of_val(&*key.variables) + flat.weight()
            });
        Ok(Self { types: Types::of_schema(sdl)?, rules: Rules::default(), valid, flattened })
    }

    pub async fn plan(
        &self,
        text: &Arc<str>,
        name: Option<&str>,
        variables: Variables,
    ) -> Result<Plan, RequestError> {
        let document = match self.valid.get(text) {
            Some(document) => document,
            None => Box::pin(self.validate(text)).await?,
        };
        let operation = select(&document.parsed, name)?;
        let variables = inputs::coerce_variables(&self.types, &operation.node, variables)?;
        let shapes = inputs::shapes(&operation.node, &variables);
        let key = PlanKey { document: document.id, operation: operation.pos, variables: shapes };
        if let Some(flat) = self.flattened.get(&key) {
            return Ok(Plan { flat, variables });
        }
        let flat =
            Arc::new(flatten::flatten(&self.types, &document.parsed, operation, &variables)?);
        self.flattened.insert(key, flat.clone());
        Ok(Plan { flat, variables })
    }

    async fn validate(&self, text: &Arc<str>) -> Result<Arc<Document>, RequestError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        scan::check_brackets(text)?;
        let document = parse_query(&**text).map_err(|error| {
            let is_syntax = matches!(error, async_graphql::parser::Error::Syntax { .. });
            let mut error = async_graphql::ServerError::from(error);
            // The parser's message quotes the line at fault, which may be the whole query.
            error.message =
                format!("Syntax error: {}", error.message.rsplit("= ").next().unwrap_or_default());
            RequestError::many(
                if is_syntax { Code::ParseFailed } else { Code::ValidationFailed },
                vec![error],
            )
        })?;
        extent::check(&document)?;
        self.rules.check(&self.types, &document).await?;
        let document =
            Arc::new(Document { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), parsed: document });
        self.valid.insert(text.clone(), document.clone());
        Ok(document)
    }
}

fn select<'a>(
    document: &'a ExecutableDocument,
    name: Option<&str>,
) -> Result<&'a Positioned<OperationDefinition>, RequestError> {
    let mut all = document.operations.iter();
    let (found, message) = match name.filter(|name| !name.is_empty()) {
        Some(name) => (
            all.find(|(own, _)| own.is_some_and(|own| own == name)),
            "The document has no operation with this `operationName`.",
        ),
        None => (
            all.next().filter(|_| all.len() == 0),
            "The document has several operations; give an `operationName`.",
        ),
    };
    found
        .map(|(_, operation)| operation)
        .ok_or_else(|| RequestError::new(Code::BadUserInput, message))
}

impl Plan {
    pub fn kind(&self) -> OperationType {
        self.flat.operation.node.ty
    }

    /// Executes a query or a mutation.
    pub async fn run(
        self,
        schema: &Schema,
        queries: &QueryExecutor,
        scope: &Arc<Scope>,
    ) -> Response {
        let operation = &self.flat.operation;
        if self.kind() != OperationType::Query || !QueryExecutor::can_run(&operation.node) {
            // Boxed, or each future around it would copy its many kilobytes.
            return Box::pin(schema.execute(self.into_request(scope))).await;
        }
        let mut variables = async_graphql::Variables::default();
        *variables = self.variables;
        Box::pin(queries.run(operation, variables, scope)).await
    }

    pub fn into_request(self, scope: &Arc<Scope>) -> Request {
        let mut request = Request::new("").data(scope.clone());
        *request.variables = self.variables;
        let operations = DocumentOperations::Single(self.flat.operation.clone());
        request.set_parsed_query(ExecutableDocument { operations, fragments: HashMap::new() });
        request
    }
}

fn invalid(pos: Pos, message: impl Into<String>) -> RequestError {
    RequestError::at(Code::ValidationFailed, pos, message)
}

fn over_limit(message: impl Into<String>) -> RequestError {
    RequestError::new(Code::LimitExceeded, message)
}
