//! The one way to read: a SeaORM query, run on the read pool or in a transaction.
//!
//! [`Select`] is built with SeaORM's own traits (`filter`, `order_by`, `select_only` and so on), and
//! ends in `one`, `all` or `count`. It differs from `sea_orm::Select` in two ways: it runs on our
//! faster readers (see `store::read`), and it tells the response cache and live queries what it depends on.

use std::marker::PhantomData;
use std::sync::LazyLock;

use foldhash::HashMap;
use futures_util::FutureExt;
use parking_lot::RwLock;
use sea_orm::sea_query::{
    Expr, IntoValueTuple, JoinType, PostgresQueryBuilder, Query, SelectStatement,
};
use sea_orm::{
    ColumnTrait, DbBackend, EntityTrait, IdenStatic, IntoActiveModel, Iterable, PrimaryKeyToColumn,
    PrimaryKeyTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Related, TryIntoModel,
};

use crate::database::Database;
use crate::error::Result;
use crate::events::dependencies::{self, Dependency};
use crate::live::{Extent, reads};
use crate::store::read::{self, Decode, FromRow, Rows, Sql, Statement};
use crate::store::write::Pipeline;

/// Where a read runs.
#[derive(Clone, Copy)]
pub enum Db<'a> {
    Pool(&'a Database),
    Transaction(&'a Pipeline),
}

/// Any entity. This only names the bounds that SeaORM's derives satisfy.
pub trait Table:
    EntityTrait<
        Model: IntoActiveModel<<Self as EntityTrait>::ActiveModel> + Send + Sync + 'static,
        ActiveModel: TryIntoModel<<Self as EntityTrait>::Model> + Send,
    >
{
}

impl<E: EntityTrait> Table for E
where
    E::Model: IntoActiveModel<E::ActiveModel> + Send + Sync + 'static,
    E::ActiveModel: TryIntoModel<E::Model> + Send,
{
}

/// The value of a table's primary key.
pub type Key<E> = <<E as EntityTrait>::PrimaryKey as PrimaryKeyTrait>::ValueType;

/// A query over the table `E`, whose rows are read as `T`. Columns are matched by position.
pub struct Select<E, T = <E as EntityTrait>::Model> {
    query: SelectStatement,
    decode: Decode<T>,
    has_dependencies: bool,
    extent: Extent,
    is_slow: bool,
    table: PhantomData<fn() -> E>,
}

impl<E: Table> Select<E> {
    /// Every row of the table. `domain` starts from a table's `visible_to` instead.
    pub fn whole_table() -> Self {
        let table = E::default().table_name();
        let columns = all_columns(table, || E::Column::iter().map(|own| own.as_str()).collect());
        Self::new(Query::select().expr(columns).from(table).take(), read::model::<E>)
    }

    /// Reads `value` in place of `column`, for example to leave out a long text.
    pub fn replace_column(mut self, column: E::Column, value: Expr) -> Self {
        let select = |own: E::Column| match own.as_str() == column.as_str() {
            true => value.clone(),
            false => own.into_expr(),
        };
        self.query.clear_selects().exprs(E::Column::iter().map(select));
        self
    }

    /// Reads one more value beside each row.
    pub fn select_also<T: FromRow>(mut self, value: impl Into<Expr>) -> Select<E, (E::Model, T)> {
        self.query.expr(value.into());
        self.decoded_by(|row| Ok((read::model::<E>(row)?, T::from_row(row)?)))
    }

    /// Reads each row together with the row of `other` that it is related to.
    pub fn with_related<R: Table>(self, other: R) -> Select<E, (E::Model, R::Model)>
    where
        E: Related<R>,
    {
        let mut joined = self.inner_join(other);
        joined.query.exprs(R::Column::iter().map(ColumnTrait::into_expr));
        joined.decoded_by(|row| Ok((read::model::<E>(row)?, read::model::<R>(row)?)))
    }
}

impl<E: EntityTrait, T> Select<E, T> {
    pub fn by_id(mut self, id: impl Into<Key<E>>) -> Self {
        for (key, value) in E::PrimaryKey::iter().zip(id.into().into_value_tuple()) {
            self.query.and_where(key.into_column().eq(value));
        }
        self
    }

    pub fn inner_join<R: EntityTrait>(self, _: R) -> Self
    where
        E: Related<R>,
    {
        self.join(JoinType::InnerJoin, E::to())
    }

    pub fn left_join<R: EntityTrait>(self, _: R) -> Self
    where
        E: Related<R>,
    {
        self.join(JoinType::LeftJoin, E::to())
    }

    /// An inner join with a table that refers to this one.
    pub fn reverse_join<R: EntityTrait + Related<E>>(self, _: R) -> Self {
        self.join_rev(JoinType::InnerJoin, R::to())
    }
}

impl<T: FromRow> Select<(), T> {
    /// A query that does not start from one table, such as a union or a sum of subqueries.
    pub fn from_statement(query: SelectStatement) -> Self {
        Self::new(query, T::from_row)
    }
}

impl<E, T> Select<E, T> {
    fn new(query: SelectStatement, decode: Decode<T>) -> Self {
        let extent = Extent::AllRows;
        Self { query, decode, has_dependencies: false, extent, is_slow: false, table: PhantomData }
    }

    fn decoded_by<U>(self, decode: Decode<U>) -> Select<E, U> {
        let Self { query, has_dependencies, extent, is_slow, table, decode: _ } = self;
        Select { query, decode, has_dependencies, extent, is_slow, table }
    }

    /// Reads the selected columns as one value, a tuple, or a struct that implements [`FromRow`].
    pub fn into_tuple<U: FromRow>(self) -> Select<E, U> {
        self.decoded_by(U::from_row)
    }

    /// Names all that could change the result. Without this, a cached response that used the
    /// result is dropped at any event, which is slower but never wrong.
    pub fn depends_on(self, dependencies: impl IntoIterator<Item = Dependency>) -> Self {
        let extent = match (Extent::of_events(dependencies), self.extent) {
            (of_events, Extent::AllRows) => of_events,
            (_, given) => given,
        };
        Self { has_dependencies: true, extent, ..self }
    }

    /// Says that only the rows with one of these IDs, as their own or as a reference, can change the result.
    /// Without this, a live query that used it runs again at any write to a table that it names.
    pub fn about(self, ids: impl IntoIterator<Item: Into<i64>>) -> Self {
        Self { extent: Extent::rows(ids), ..self }
    }

    /// Says that no private write can change the result, so that only events wake a live query.
    pub fn announced(self) -> Self {
        Self { extent: Extent::Announced, ..self }
    }

    /// Says that this will probably take over a millisecond, so that SQLite runs it on a thread of
    /// its own at once.
    pub fn slow(self) -> Self {
        Self { is_slow: true, ..self }
    }
}

// These are not `async fn`s, so that their futures hold the SQL and not the much larger query.
impl<E, T: Send + 'static> Select<E, T> {
    pub fn all(self, db: Db<'_>) -> impl Future<Output = Result<Vec<T>>> + Send + use<'_, E, T> {
        let read = db.prepare(&self.query, self.has_dependencies, &self.extent, self.is_slow);
        read.run(Rows::decoded_by(self.decode)).map(|rows| rows?.into_vec())
    }

    pub fn one(
        mut self,
        db: Db<'_>,
    ) -> impl Future<Output = Result<Option<T>>> + Send + use<'_, E, T> {
        self.query.limit(1);
        self.all(db).map(|rows| Ok(rows?.pop()))
    }

    pub fn exists(
        mut self,
        db: Db<'_>,
    ) -> impl Future<Output = Result<bool>> + Send + use<'_, E, T> {
        self.query.clear_selects().expr(Expr::Constant(1.into()));
        self.into_tuple::<i64>().one(db).map(|row| Ok(row?.is_some()))
    }

    pub fn count(mut self, db: Db<'_>) -> impl Future<Output = Result<u64>> + Send + use<'_, E, T> {
        let rows =
            self.query.clear_selects().clear_order_by().expr(Expr::Constant(1.into())).take();
        self.query =
            Query::select().expr(Expr::cust("COUNT(*)")).from_subquery(rows, "counted").take();
        self.into_tuple::<i64>().one(db).map(|count| Ok(count?.unwrap_or(0).unsigned_abs()))
    }
}

/// A table's columns as one expression. Its text is kept, since making it for each read would take
/// longer than building all the rest of the query.
fn all_columns(table: &'static str, names: fn() -> Vec<&'static str>) -> Expr {
    static TEXTS: LazyLock<RwLock<HashMap<&str, &str>>> = LazyLock::new(RwLock::default);
    let known = TEXTS.read().get(table).copied();
    Expr::cust(known.unwrap_or_else(|| {
        let quoted = names().into_iter().map(|name| format!(r#""{table}"."{name}""#));
        TEXTS.write().entry(table).or_insert_with(|| Vec::from_iter(quoted).join(", ").leak())
    }))
}

/// An expression that is the same for every request and on both databases. It is built and turned into
/// SQL only once, which matters for a large one in a frequent read.
#[macro_export]
macro_rules! constant_sql {
    ($expression:expr) => {{
        static SQL: ::std::sync::LazyLock<String> =
            ::std::sync::LazyLock::new(|| $crate::select::sql_of($expression));
        ::sea_orm::sea_query::Expr::cust(SQL.as_str())
    }};
}

/// Like [`constant_sql`], for the expressions that a query selects.
#[macro_export]
macro_rules! constant_columns {
    ($expressions:expr) => {{
        static SQL: ::std::sync::LazyLock<String> = ::std::sync::LazyLock::new(|| {
            Vec::from_iter($expressions.into_iter().map($crate::select::sql_of)).join(", ")
        });
        ::sea_orm::sea_query::Expr::cust(SQL.as_str())
    }};
}

/// For [`constant_sql`].
pub fn sql_of(expression: impl Into<Expr>) -> String {
    let select = Query::select().expr(expression.into()).to_string(PostgresQueryBuilder);
    format!("({})", select.trim_start_matches("SELECT "))
}

/// A query that is ready to run.
struct Read<'a>(Db<'a>, Sql);

impl<'a> Db<'a> {
    pub fn backend(self) -> DbBackend {
        match self {
            Self::Pool(database) => database.backend(),
            Self::Transaction(tx) => tx.backend(),
        }
    }

    fn prepare(
        self,
        query: &SelectStatement,
        has_dependencies: bool,
        extent: &Extent,
        is_slow: bool,
    ) -> Read<'a> {
        if !has_dependencies {
            dependencies::record([Dependency::Everything]);
        }
        let sql = query.sql(self.backend()).slow_if(is_slow);
        reads::record(sql.text(), extent);
        Read(self, sql)
    }
}

impl Read<'_> {
    async fn run(self, found: Rows) -> Result<Rows> {
        match self {
            Self(Db::Pool(database), sql) => {
                database.ready()?;
                database.store.read(sql, found).await
            }
            Self(Db::Transaction(tx), sql) => tx.read(sql, found).await,
        }
    }
}

impl<E, T> Clone for Select<E, T> {
    fn clone(&self) -> Self {
        Self { query: self.query.clone(), extent: self.extent.clone(), ..*self }
    }
}

impl<E, T> QueryFilter for Select<E, T> {
    type QueryStatement = SelectStatement;

    fn query(&mut self) -> &mut SelectStatement {
        &mut self.query
    }
}

impl<E, T> QueryOrder for Select<E, T> {
    type QueryStatement = SelectStatement;

    fn query(&mut self) -> &mut SelectStatement {
        &mut self.query
    }
}

impl<E, T> QuerySelect for Select<E, T> {
    type QueryStatement = SelectStatement;

    fn query(&mut self) -> &mut SelectStatement {
        &mut self.query
    }
}

impl<E, T> QueryTrait for Select<E, T> {
    type QueryStatement = SelectStatement;

    fn query(&mut self) -> &mut SelectStatement {
        &mut self.query
    }

    fn as_query(&self) -> &SelectStatement {
        &self.query
    }

    fn into_query(self) -> SelectStatement {
        self.query
    }
}
