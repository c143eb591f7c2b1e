//! Turns a query into SQL whose text does not vary with its values, so that it is prepared only once.
//!
//! SeaORM gives `is_in` a placeholder for each value, which makes a new statement for each length.
//! Here a list of several integers becomes one array argument. Booleans, nulls and limits are written into the
//! text, since the query planner needs to see them in order to choose a partial or an ordered index.

use std::fmt::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use sea_orm::sea_query::{
    DeleteStatement, InsertStatement, PostgresQueryBuilder, QueryBuilder, SelectStatement,
    SqlWriter, SqliteQueryBuilder, UpdateStatement,
};
use sea_orm::{DbBackend, DeleteMany, EntityTrait, QueryTrait, UpdateMany, Value};

use crate::error::Result;
use crate::store::write::Pipeline;

const LIST_START: &str = " IN (";

/// One statement with its arguments.
#[derive(Clone)]
pub struct Sql {
    pub(in crate::store) text: Arc<str>,
    pub(in crate::store) args: Vec<Arg>,
    /// On PostgreSQL, where each argument's placeholder stands in the text.
    pub(super) places: Vec<Range<usize>>,
    pub(super) is_slow: bool,
    /// See [`Statement::queue_for`].
    pub(in crate::store) ids: Option<Vec<i64>>,
}

/// A statement as SeaORM or SeaQuery builds it.
pub trait Statement {
    fn sql(&self, backend: DbBackend) -> Sql;

    /// It runs before the transaction's next read, or its commit, and any error shows there.
    fn queue(&self, pipeline: &Pipeline) {
        pipeline.queue(self.sql(pipeline.backend()));
    }

    /// Like [`Self::queue`], but wakes only the live queries that read rows with these IDs. Name each ID by
    /// which the changed rows are read, unless the write also stores a row that is read with them and has it.
    fn queue_for(&self, pipeline: &Pipeline, ids: impl IntoIterator<Item: Into<i64>>) {
        pipeline.queue(self.sql(pipeline.backend()).changing(ids));
    }

    /// Runs it now, which takes a round trip, and returns how many rows it has changed.
    fn execute<'a>(&self, pipeline: &'a Pipeline) -> BoxFuture<'a, Result<u64>> {
        pipeline.execute(self.sql(pipeline.backend()))
    }
}

macro_rules! statements {
    ($($statement:ty: $write:ident),*) => {$(
        impl Statement for $statement {
            fn sql(&self, backend: DbBackend) -> Sql {
                let mut parts = Parts { text: String::with_capacity(1024), args: Vec::new() };
                match backend {
                    DbBackend::Postgres => PostgresQueryBuilder.$write(self, &mut parts),
                    _ => SqliteQueryBuilder.$write(self, &mut parts),
                }
                parts.finish(backend)
            }
        }
    )*};
}

statements!(
    SelectStatement: prepare_select_statement,
    InsertStatement: prepare_insert_statement,
    UpdateStatement: prepare_update_statement,
    DeleteStatement: prepare_delete_statement
);

impl<E: EntityTrait> Statement for UpdateMany<E> {
    fn sql(&self, backend: DbBackend) -> Sql {
        self.as_query().sql(backend)
    }
}

impl<E: EntityTrait> Statement for DeleteMany<E> {
    fn sql(&self, backend: DbBackend) -> Sql {
        self.as_query().sql(backend)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Integer(i64),
    SmallInteger(i32),
    Text(String),
    Bytes(Vec<u8>),
    Integers(Vec<i64>),
    /// Only PostgreSQL can use these.
    Texts(Vec<String>),
}

impl Sql {
    /// Exactly one statement, which has no arguments.
    pub fn plain(text: &str) -> Self {
        Self { text: text.into(), args: Vec::new(), places: Vec::new(), is_slow: false, ids: None }
    }

    /// About how many bytes it takes to send.
    pub(in crate::store) fn bytes(&self) -> usize {
        let sizes = self.args.iter().map(|arg| match arg {
            Arg::Integer(_) | Arg::SmallInteger(_) => 8,
            Arg::Text(text) => text.len(),
            Arg::Bytes(bytes) => bytes.len(),
            Arg::Integers(values) => 8 * values.len(),
            Arg::Texts(texts) => texts.iter().map(String::len).sum(),
        });
        self.text.len() + sizes.sum::<usize>()
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// See [`Statement::queue_for`].
    pub fn changing(self, ids: impl IntoIterator<Item: Into<i64>>) -> Self {
        Self { ids: Some(ids.into_iter().map(Into::into).collect()), ..self }
    }

    /// Says that this will probably take over a millisecond, so that it is not first tried inline.
    pub fn slow_if(self, is_slow: bool) -> Self {
        Self { is_slow, ..self }
    }
}

/// The text without its placeholders, and each argument with its offset in that text.
struct Parts {
    text: String,
    args: Vec<(usize, Arg)>,
}

impl Parts {
    fn finish(self, backend: DbBackend) -> Sql {
        let (mark, array_start) = match backend {
            DbBackend::Postgres => ('$', " = ANY("),
            _ => ('?', " IN rarray("),
        };
        let mut text = String::with_capacity(self.text.len() + 16 * self.args.len());
        let (mut args, mut places, mut copied, mut skip) = (Vec::new(), Vec::new(), 0, 0_usize);
        // SQLite would build a temporary index for an array, which takes longer than finding one row.
        let is_array =
            |list: &(Vec<i64>, usize)| list.0.len() > 1 || backend == DbBackend::Postgres;
        let lists: Vec<Option<(Vec<i64>, usize)>> =
            (0..self.args.len()).map(|index| self.list_at(index).filter(is_array)).collect();
        for ((offset, arg), list) in self.args.into_iter().zip(lists) {
            if skip > 0 {
                skip -= 1;
            } else {
                if let Some((values, end)) = list {
                    text.extend([&self.text[copied..offset - LIST_START.len()], array_start]);
                    (copied, skip) = (end, values.len() - 1);
                    args.push(Arg::Integers(values));
                } else {
                    text.push_str(&self.text[copied..offset]);
                    copied = offset;
                    args.push(arg);
                }
                let start = text.len();
                write!(text, "{mark}{}", args.len()).ok();
                places.extend((backend == DbBackend::Postgres).then_some(start..text.len()));
            }
        }
        text.push_str(&self.text[copied..]);
        Sql { text: text.into(), args, places, is_slow: false, ids: None }
    }

    /// If this argument starts an `IN` list that holds only integers: those, and where the list ends.
    fn list_at(&self, index: usize) -> Option<(Vec<i64>, usize)> {
        let mut expected = self.args[index].0;
        self.text[..expected].strip_suffix(LIST_START).filter(|start| !start.ends_with(" NOT"))?;
        let mut values: Vec<i64> = Vec::new();
        for (offset, arg) in &self.args[index..] {
            match arg {
                Arg::Integer(value) if *offset == expected => values.push(*value),
                _ => return None,
            }
            if self.text[*offset..].starts_with(')') {
                return Some((values, *offset));
            }
            self.text[*offset..].strip_prefix(", ")?;
            expected = offset + 2;
        }
        None
    }
}

impl SqlWriter for Parts {
    fn push_param<T: QueryBuilder>(&mut self, value: Value, builder: &T) {
        let arg = match value {
            Value::BigInt(Some(value)) => Arg::Integer(value),
            Value::Int(Some(value)) => Arg::SmallInteger(value),
            Value::String(Some(value)) => Arg::Text(value),
            Value::Bytes(Some(value)) => Arg::Bytes(value),
            other => return self.text.push_param(other, builder),
        };
        self.args.push((self.text.len(), arg));
    }

    fn as_writer(&mut self) -> &mut dyn Write {
        self
    }
}

impl Write for Parts {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.write_str(text)
    }
}

impl fmt::Display for Parts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use sea_orm::sea_query::{Expr, ExprTrait, Query};

    use super::*;

    fn sql(condition: Expr, backend: DbBackend) -> (String, Vec<Arg>) {
        let sql = Query::select().column("a").from("t").and_where(condition).sql(backend);
        (sql.text.split_once(" WHERE ").unwrap().1.to_owned(), sql.args)
    }

    #[test]
    fn a_list_of_integers_is_one_argument_whatever_its_length() {
        for ids in [vec![7_i64, 8], vec![1, 2, 3]] {
            let condition = || Expr::col("a").is_in(ids.clone()).and(Expr::col("b").eq("x IN ("));
            let args = vec![Arg::Integers(ids.clone()), Arg::Text("x IN (".into())];

            assert_eq!(
                sql(condition(), DbBackend::Sqlite),
                (r#""a" IN rarray(?1) AND "b" = ?2"#.into(), args.clone())
            );
            assert_eq!(
                sql(condition(), DbBackend::Postgres),
                (r#""a" = ANY($1) AND "b" = $2"#.into(), args)
            );
        }
    }

    #[test]
    fn other_lists_keep_their_meaning() {
        let text = |condition| sql(condition, DbBackend::Postgres).0;

        assert_eq!(text(Expr::col("a").is_not_in([1_i64, 2])), r#""a" NOT IN ($1, $2)"#);
        assert_eq!(text(Expr::col("a").is_in(["x", "y"])), r#""a" IN ($1, $2)"#);
        assert_eq!(
            text(Expr::col("a").is_in([Expr::value(1_i64), Expr::col("b")])),
            r#""a" IN ($1, "b")"#
        );
    }
}
