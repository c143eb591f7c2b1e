//! The most that an operation can ask of the server, added up field by field.

use async_graphql::Value;
use async_graphql::parser::types::{Field, FieldDefinition};
use async_graphql_value::Value as Literal;

use super::inputs::Arguments;
use super::over_limit;
use super::types::{directive, named_type};
use crate::domain::Error;
use crate::domain::lists::paging;
use crate::transport::error::RequestError;

const MAX_ITEMS: u64 = 50_000;
const MAX_VALUES: u64 = 500_000;
/// An argument is copied for each time that its field runs.
const MAX_ARGUMENT_BYTES: u64 = 32 * 1024 * 1024;
/// The limit on fields whose work grows with the site, and not with the size of their result.
const MAX_SCANS: u64 = 20;

/// How often the fields of a selection set run.
#[derive(Clone, Copy)]
pub struct Fanout {
    times: u64,
    /// In a connection, its page size.
    page: u64,
}

impl Fanout {
    pub const ONCE: Self = Self { times: 1, page: 0 };
}

#[derive(Default)]
pub struct Cost {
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
    /// Adds one field, and returns the fanout of its own fields.
    pub fn add(
        &mut self,
        field: &Field,
        definition: Option<&FieldDefinition>,
        arguments: &Arguments<'_>,
        argument_bytes: usize,
        Fanout { times, page }: Fanout,
    ) -> Result<Fanout, RequestError> {
        let declared = |name: &str| directive(definition?, name);
        let length = match (declared("paged"), declared("assumedLength")) {
            (Some(_), _)
                if definition.is_some_and(|definition| definition.arguments.is_empty()) =>
            {
                self.items = self.items.saturating_add(times.saturating_mul(page));
                page
            }
            (Some(_), _) => page_size(field, arguments)?,
            (_, Some(assumed)) => match assumed.get_argument("items").map(|items| &items.node) {
                Some(Value::Number(items)) => items.as_u64().unwrap_or(u64::MAX),
                _ => u64::MAX,
            },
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
        let is_connection = definition
            .is_some_and(|definition| named_type(&definition.ty.node).ends_with("Connection"));
        let page = if is_connection { page_size(field, arguments)? } else { 0 };
        Ok(Fanout { times: times.saturating_mul(length), page })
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
    let asked = ["first", "last"].into_iter().find_map(|name| {
        match arguments.value(field.get_argument(name))? {
            Value::Number(number) => i32::try_from(number.as_i64()?).ok(),
            _ => None,
        }
    });
    match paging::size(asked) {
        Ok(size) => Ok(size as u64),
        Err(error @ Error::LimitExceeded(_)) => Err(error.into()),
        // The field itself will fail, and return nothing.
        Err(_) => Ok(0),
    }
}
