//! Computes an operation's worst-case cost, field by field.

use apollo_compiler::ast::FieldDefinition;
use async_graphql::parser::types::Field;
use async_graphql_value::Value as Literal;
use domain::Error;
use domain::lists::paging;

use super::arguments::Arguments;
use super::variables::VariableShape;
use super::{introspection, over_limit};
use crate::graphql::MAX_THREAD_REPLIES;
use crate::transport::error::RequestError;

const MAX_ITEMS: u64 = 50_000;
const MAX_VALUES: u64 = 500_000;
/// An argument is copied for each time that its field runs.
const MAX_ARGUMENT_BYTES: u64 = 32 * 1024 * 1024;
/// The limit on fields whose work grows with the site, and not with the size of their result.
const MAX_SCANS: u64 = 20;
/// Allows for introspection's lists being longer than they are assumed to be.
const ALIAS_WEIGHT: usize = 4;

/// How often the fields of a selection set run.
#[derive(Clone, Copy)]
pub struct Fanout {
    times: u64,
    /// In a connection, its page size.
    page: u64,
    /// In a connection, the most items that all of its pages can have together.
    most_items: u64,
}

impl Fanout {
    pub const ONCE: Self = Self { times: 1, page: 0, most_items: u64::MAX };
}

#[derive(Default)]
pub struct Cost {
    /// Whether the operation will be stopped at [`MAX_THREAD_REPLIES`]. Few comments have a full page of
    /// replies, so the product of a thread's page sizes is far above its real size.
    pub limits_replies: bool,
    /// The number of fields as written, once fragments are expanded.
    pub fields: usize,
    /// The size of the literal arguments in those fields.
    pub literal_bytes: usize,
    pub items: u64,
    values: u64,
    argument_bytes: u64,
    scans: u64,
}

impl Cost {
    pub fn new(limits_replies: bool) -> Self {
        Self { limits_replies, ..Self::default() }
    }

    /// Adds one field, and returns the fanout of its own fields.
    pub fn add(
        &mut self,
        object: &str,
        field: &Field,
        definition: &FieldDefinition,
        arguments: &Arguments<'_>,
        Fanout { times, page, most_items }: Fanout,
    ) -> Result<Fanout, RequestError> {
        let declared = |name: &str| definition.directives.get(name);
        let mut argument_bytes: usize =
            field.arguments.iter().map(|(_, value)| arguments.size(&value.node)).sum();
        let mut most = u64::MAX;
        let length = match (declared("paged"), declared("assumedLength")) {
            (Some(_), _) if definition.arguments.is_empty() => {
                most = most_items;
                self.items = self.items.saturating_add(times.saturating_mul(page).min(most));
                page
            }
            (Some(_), _) => page_size(field, arguments)?,
            (_, Some(assumed)) => {
                let items =
                    assumed.specified_argument_by_name("items").and_then(|items| items.to_i32());
                items.map_or(u64::MAX, |items| items.unsigned_abs().into())
            }
            _ if object.starts_with("__") => {
                // Introspection copies an alias into each object.
                argument_bytes +=
                    field.alias.as_ref().map_or(0, |alias| ALIAS_WEIGHT * alias.node.len());
                introspection::assumed_length(&field.name.node)
            }
            (None, None) => 1,
        };
        self.fields += 1;
        self.literal_bytes +=
            field.arguments.iter().map(|(_, value)| literal_bytes(&value.node)).sum::<usize>();
        self.values = self.values.saturating_add(times);
        self.argument_bytes =
            self.argument_bytes.saturating_add(times.saturating_mul(argument_bytes as u64));
        if declared("scan").is_some() {
            self.scans = self.scans.saturating_add(times);
        }
        self.check()?;
        // A page of changes has its size in its arguments, as a connection does.
        let has_pages = ["Connection", "Page"]
            .iter()
            .any(|end| definition.ty.inner_named_type().ends_with(end));
        let page = if has_pages { page_size(field, arguments)? } else { 0 };
        let is_limited =
            self.limits_replies && (object, &*field.name.node) == ("Comment", "replies");
        let most_items = if is_limited { MAX_THREAD_REPLIES as u64 } else { u64::MAX };
        Ok(Fanout { times: times.saturating_mul(length).min(most), page, most_items })
    }

    fn check(&self) -> Result<(), RequestError> {
        let limit = if self.items > MAX_ITEMS {
            format!("A query may ask for at most {MAX_ITEMS} connection items. Use smaller pages.")
        } else if self.values > MAX_VALUES {
            format!(
                "A query may ask for at most {MAX_VALUES} values. Use smaller pages or fewer fields."
            )
        } else if self.argument_bytes > MAX_ARGUMENT_BYTES {
            "A query's arguments, counted each time that they are used, are at most 32 MiB."
                .to_owned()
        } else if self.scans > MAX_SCANS {
            format!(
                "A query has at most {MAX_SCANS} of `search`, `tags` and the other fields marked `@scan`."
            )
        } else {
            return Ok(());
        };
        Err(over_limit(limit))
    }
}

fn literal_bytes(value: &Literal) -> usize {
    const BYTES_PER_VALUE: usize = 128;
    BYTES_PER_VALUE
        + match value {
            Literal::String(text) => text.len(),
            Literal::List(items) => items.iter().map(literal_bytes).sum(),
            Literal::Object(fields) => fields.values().map(literal_bytes).sum(),
            _ => 0,
        }
}

fn page_size(field: &Field, arguments: &Arguments<'_>) -> Result<u64, RequestError> {
    let shape = |name: &str| Some(arguments.shape(&field.get_argument(name)?.node));
    let asked = ["first", "last", "ids"].into_iter().find_map(|name| match shape(name)? {
        VariableShape::Int(size) if name != "ids" => i32::try_from(size).ok(),
        VariableShape::List { length, .. } => i32::try_from(length).ok(),
        _ => None,
    });
    match paging::size(asked) {
        Ok(size) => Ok(size as u64),
        Err(error @ Error::LimitExceeded(_)) => Err(error.into()),
        // The field itself will fail, and return nothing.
        Err(_) => Ok(0),
    }
}
