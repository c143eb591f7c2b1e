//! Decodes the rows of either database.

use rusqlite::types::ValueRef;
use sea_orm::sea_query::ValueType;
use sea_orm::sqlx::postgres::PgRow;
use sea_orm::sqlx::{Column, Row as _, TypeInfo};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ColumnType, EntityTrait, Iterable, TryIntoModel, Value,
};

use crate::error::{Error, Result};

/// A row, whose columns are taken from left to right.
pub struct Row<'a> {
    source: Source<'a>,
    next: usize,
    /// The size of the texts and blobs that have been taken.
    pub(super) bytes: usize,
}

pub(in crate::store) enum Source<'a> {
    Sqlite(&'a rusqlite::Row<'a>),
    Postgres(&'a PgRow),
}

pub type Decode<T> = fn(&mut Row<'_>) -> Result<T>;

pub trait FromRow: Sized + Send + 'static {
    fn from_row(row: &mut Row<'_>) -> Result<Self>;
}

impl<'a> Row<'a> {
    pub(in crate::store) fn new(source: Source<'a>) -> Self {
        Self { source, next: 0, bytes: 0 }
    }

    /// The next column, as any type that sea-orm stores.
    pub fn take<T: ValueType>(&mut self) -> Result<T> {
        T::try_from(self.take_as(&T::column_type())?).map_err(Error::internal)
    }

    /// The next column, as the variant that `ty` calls for.
    pub(super) fn take_as(&mut self, ty: &ColumnType) -> Result<Value> {
        let index = self.next;
        self.next += 1;
        Ok(match ty {
            ColumnType::BigInteger => self.integer(index)?.into(),
            ColumnType::Integer => {
                let narrow = self.integer(index)?.map(<i32 as TryFrom<i64>>::try_from);
                narrow.transpose().map_err(Error::internal)?.into()
            }
            ColumnType::Boolean => self.integer(index)?.map(|flag| flag != 0).into(),
            ColumnType::Text | ColumnType::String(_) => {
                let text: Option<String> = match self.source {
                    Source::Sqlite(row) => row.get(index)?,
                    Source::Postgres(row) => {
                        row.try_get_unchecked(index).map_err(Error::internal)?
                    }
                };
                self.bytes += text.as_ref().map_or(0, String::len);
                text.into()
            }
            ColumnType::Blob | ColumnType::VarBinary(_) => {
                let bytes: Option<Vec<u8>> = match self.source {
                    Source::Sqlite(row) => row.get(index)?,
                    Source::Postgres(row) => row.try_get(index).map_err(Error::internal)?,
                };
                self.bytes += bytes.as_ref().map_or(0, Vec::len);
                bytes.into()
            }
            _ => return Err(Error::internal(format!("cannot read a column of type {ty:?}"))),
        })
    }

    fn integer(&self, index: usize) -> Result<Option<i64>> {
        let row = match self.source {
            Source::Sqlite(row) => {
                let value: ValueRef<'_> = row.get_ref(index)?;
                return value.as_i64_or_null().map_err(Error::internal);
            }
            Source::Postgres(row) => row,
        };
        let column = row.try_column(index).map_err(Error::internal)?;
        let integer = match column.type_info().name() {
            "BOOL" => row.try_get(index).map(|flag: Option<bool>| flag.map(i64::from)),
            "INT4" => row.try_get(index).map(|int: Option<i32>| int.map(i64::from)),
            _ => row.try_get(index),
        };
        integer.map_err(Error::internal)
    }
}

/// Takes all of an entity's columns, in the order in which `Entity::find` selects them.
pub fn model<E: EntityTrait>(row: &mut Row<'_>) -> Result<E::Model>
where
    E::ActiveModel: TryIntoModel<E::Model>,
{
    let mut model = <E::ActiveModel as ActiveModelTrait>::default();
    for column in E::Column::iter() {
        model.try_set(column, row.take_as(column.def().get_column_type())?)?;
    }
    Ok(model.try_into_model()?)
}

macro_rules! values {
    ($($value:ty),*) => {$(
        impl FromRow for $value {
            fn from_row(row: &mut Row<'_>) -> Result<Self> {
                row.take()
            }
        }
    )*};
}

values!(
    bool,
    i32,
    i64,
    String,
    entity::Timestamp,
    entity::BlogId,
    entity::CommentId,
    entity::ImageId,
    entity::PostId,
    entity::TermId,
    entity::UserId
);

impl<T: Send + 'static> FromRow for Option<T>
where
    Self: ValueType,
{
    fn from_row(row: &mut Row<'_>) -> Result<Self> {
        row.take()
    }
}

macro_rules! tuples {
    ($(($($part:ident),*)),*) => {$(
        impl<$($part: ValueType + Send + 'static),*> FromRow for ($($part,)*) {
            fn from_row(row: &mut Row<'_>) -> Result<Self> {
                Ok(($(row.take::<$part>()?,)*))
            }
        }
    )*};
}

tuples!(
    (A, B),
    (A, B, C),
    (A, B, C, D),
    (A, B, C, D, E),
    (A, B, C, D, E, F),
    (A, B, C, D, E, F, G),
    (A, B, C, D, E, F, G, H),
    (A, B, C, D, E, F, G, H, I)
);
