//! Storing rows in a write. Each row is charged to the quota and recorded, as its table says.
//!
//! The statements are only queued, and travel with the next read or the commit.

#![expect(clippy::disallowed_methods, reason = "this is where SeaORM's entry points are wrapped")]

use infra::live::ids_of_row;
use infra::transaction::Statement;
use sea_orm::sea_query::{Condition, Expr, Query};
use sea_orm::{ColumnTrait, EntityTrait, Iterable, PrimaryKeyToColumn};

use super::Write;
use crate::Result;
use crate::change::Diff;
use crate::tables::Row;

impl Write<'_> {
    pub async fn insert<R: Row>(&mut self, row: R) -> Result<R> {
        self.insert_all([row.clone()]).await.map(|()| row)
    }

    pub fn insert_all<R: Row>(
        &mut self,
        rows: impl IntoIterator<Item = R>,
    ) -> impl Future<Output = Result<()>> + Send {
        let rows = Vec::from_iter(rows);
        rows.iter().for_each(|row| self.record_row(Diff::Added(row)));
        self.tx.insert_rows(&rows);
        self.send_if_full()
    }

    async fn send_if_full(&self) -> Result<()> {
        let pipeline = self.tx.pipeline();
        if pipeline.is_full() { pipeline.flush().await } else { Ok(()) }
    }

    /// Saves the columns in which `new` differs from `old`. If none does, nothing happens.
    pub async fn update<R: Row>(&mut self, old: &R, new: R) -> Result<R> {
        if *old != new {
            let mut update = Query::update();
            update.table(R::Entity::default()).cond_where(has_key_of(old));
            for column in <R::Entity as EntityTrait>::Column::iter() {
                let value = new.get(column);
                if value != old.get(column) {
                    update.value(column, Expr::value(value));
                }
            }
            update.queue_for(self.tx.pipeline(), ids_of_row(old).chain(ids_of_row(&new)));
            self.record_row(Diff::Updated { old, new: &new });
        }
        self.send_if_full().await.map(|()| new)
    }

    pub async fn delete<R: Row>(&mut self, row: &R) -> Result<()> {
        let mut delete = Query::delete();
        delete.from_table(R::Entity::default()).cond_where(has_key_of(row));
        delete.queue_for(self.tx.pipeline(), ids_of_row(row));
        self.record_row(Diff::Removed(row));
        self.send_if_full().await
    }

    /// Charges and records a row that the caller has written with a statement for many rows.
    pub fn record_row<R: Row>(&mut self, diff: Diff<&R>) {
        let [old, new] = [diff.before(), diff.after()].map(|row| row?.charge());
        self.ledger.note(old, new);
        R::change(diff).into_iter().for_each(|change| self.record(change));
    }
}

fn has_key_of<R: Row>(row: &R) -> Condition {
    let columns =
        <R::Entity as EntityTrait>::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column);
    columns.fold(Condition::all(), |all, column| all.add(column.eq(row.get(column))))
}
