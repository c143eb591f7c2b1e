//! SQL that is built once, for the paged lists.
//!
//! Their queries nest several subqueries, and nearly every request reads a list. So they are built
//! once with numbered arguments, where every other query is built anew for each read.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, LazyLock};

use foldhash::fast::RandomState;
use parking_lot::RwLock;
use sea_orm::DbBackend;
use sea_orm::sea_query::{Expr, Func, PostgresQueryBuilder, SelectStatement, SqliteQueryBuilder};

use super::{Arg, FromRow, Rows, Sql};
use crate::database::Database;
use crate::error::Result;
use crate::live::{Extent, reads};

/// sea-query takes only a number as a limit, so this one stands for an argument.
const LIMIT_MARK: u64 = 987_654_321_000;

/// A `SELECT` in several variants, each named by a `V`. It is built by a plain function that sees no
/// request, so values can reach it only as arguments.
pub struct Template<V> {
    build: fn(V, DbBackend) -> SelectStatement,
    texts: LazyLock<RwLock<Texts<V>>>,
}

/// By variant and, for PostgreSQL alone, by the types of the arguments. One variant can be a part of
/// several lists, and each list passes all of its own arguments.
type Texts<V> = HashMap<(V, Option<Vec<&'static str>>), Arc<str>, RandomState>;

impl<V: Copy + Eq + Hash> Template<V> {
    pub const fn new(build: fn(V, DbBackend) -> SelectStatement) -> Self {
        Self { build, texts: LazyLock::new(RwLock::default) }
    }

    /// The caller records the events that the rows depend on. `is_slow` is as for `Select::slow`.
    pub async fn all<T: FromRow>(
        &self,
        database: &Database,
        variant: V,
        args: Vec<Arg>,
        extent: Extent,
        is_slow: bool,
    ) -> Result<Vec<T>> {
        database.ready()?;
        let text = self.text(variant, database.backend(), &args);
        reads::record(&text, &extent);
        let sql = Sql { text, args, places: Vec::new(), is_slow, ids: None };
        database.store.read(sql, Rows::decoded_by(T::from_row)).await?.into_vec()
    }

    fn text(&self, variant: V, backend: DbBackend, args: &[Arg]) -> Arc<str> {
        let types = (backend == DbBackend::Postgres).then(|| args.iter().map(type_name).collect());
        let key = (variant, types);
        let known = self.texts.read().get(&key).cloned();
        known.unwrap_or_else(|| {
            let text = render(&(self.build)(variant, backend), key.1.as_deref());
            let mut texts = self.texts.write();
            texts.entry(key).or_insert(text.into()).clone()
        })
    }
}

fn render(query: &SelectStatement, postgres_types: Option<&[&str]>) -> String {
    if let Some(types) = postgres_types {
        // sqlx knows a prepared statement by its text alone, and two queries can differ only in the
        // number or the types of their arguments. So a comment names those.
        return format!(
            "{} /* ({}) */",
            with_limits(query.to_string(PostgresQueryBuilder)),
            types.join(", ")
        );
    }
    // Arguments and arrays are written in PostgreSQL's syntax, and translated here.
    with_limits(query.to_string(SqliteQueryBuilder)).replace("unnest(", "rarray(").replace('$', "?")
}

/// The argument with this number, counted from 1.
pub fn arg(number: u8) -> Expr {
    Expr::cust(format!("${number}"))
}

/// A `FROM` with a row for each of the [`Arg::Integers`] with this number, as `value.value`.
pub fn each_of(number: u8) -> SelectStatement {
    SelectStatement::new().from_function(Func::cust("unnest").arg(arg(number)), "value").take()
}

/// Makes the argument with this number, which is below 10, the `LIMIT` of `query`.
pub fn limit_to(query: &mut SelectStatement, number: u8) {
    query.limit(LIMIT_MARK + u64::from(number));
}

fn with_limits(text: String) -> String {
    (1..10).fold(text, |text, number| {
        text.replace(&(LIMIT_MARK + number).to_string(), &format!("CAST(${number} AS bigint)"))
    })
}

fn type_name(arg: &Arg) -> &'static str {
    match arg {
        Arg::Integer(_) => "bigint",
        Arg::SmallInteger(_) => "integer",
        Arg::Text(_) => "text",
        Arg::Bytes(_) => "bytea",
        Arg::Integers(_) => "bigint[]",
        Arg::Texts(_) => "text[]",
    }
}
