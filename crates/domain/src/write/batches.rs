//! Long work on the database, as a series of short writes between which others can write.
//!
//! Imports, deletions, clean-ups and the scheduler use this. The aim is that no write holds the lock for over 250 ms.

use std::time::Duration;

use entity::Timestamp;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use infra::database::Database;
use infra::store::catalog::{Catalog, OnDelete, Table};
use infra::store::rows;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, Query};
use sea_orm::{ColumnTrait, EntityName};

use super::Write;
use crate::{Error, Result};

/// A transaction that has held the lock this long takes no further step. With its last step and
/// its commit, it then stays under 250 ms.
const TIME_PER_TRANSACTION: Duration = Duration::from_millis(40);
/// Long enough for another process that waits for SQLite's lock to try again.
const PAUSE: Duration = Duration::from_millis(12);
const ROWS_PER_STEP: usize = 100;
const BYTES_PER_STEP: usize = 4 << 20;

/// A series of write transactions. Dropping it rolls back the steps since the last commit, so each
/// step must leave the data valid.
pub struct Batches<'a> {
    database: &'a Database,
    begin: Box<dyn Fn() -> BoxFuture<'a, Result<Write<'a>>> + Send + Sync + 'a>,
    open: Option<Write<'a>>,
    has_committed: bool,
    /// The log gets an entry without a description only if the work has had no other.
    is_described: bool,
    /// See [`Self::about`].
    subject: Option<i64>,
}

impl<'a> Batches<'a> {
    pub(super) fn new(
        database: &'a Database,
        begin: impl Fn() -> BoxFuture<'a, Result<Write<'a>>> + Send + Sync + 'a,
    ) -> Self {
        Self {
            database,
            begin: Box::new(begin),
            open: None,
            has_committed: false,
            is_described: false,
            subject: None,
        }
    }

    /// Says that what is deleted from now on belongs to the row with this ID, so that no other live query wakes.
    pub fn about(&mut self, id: i64) -> &mut Self {
        self.subject = Some(id);
        self
    }

    async fn queue(&mut self, statement: impl Statement) -> Result<()> {
        let subject = self.subject;
        let pipeline = self.step().await?.pipeline();
        match subject {
            Some(id) => statement.queue_for(pipeline, [id]),
            None => statement.queue(pipeline),
        }
        Ok(())
    }

    pub fn now(&self) -> Timestamp {
        self.database.clock.now()
    }

    /// The transaction for the next small piece of work. It may be a new one, in which case others
    /// may have written since the last step.
    pub async fn step(&mut self) -> Result<&mut Write<'a>> {
        if let Some(tx) = &mut self.open {
            // Reactions take time too.
            Box::pin(tx.settle()).await?;
            tx.pipeline().flush().await?;
            if tx.held_for() >= TIME_PER_TRANSACTION {
                tx.audit.needs_entry = false;
                tx.keyed.iter_mut().for_each(|keyed| keyed.is_partial = true);
                self.commit().await?;
            }
        }
        let tx = match self.open.take() {
            Some(tx) => tx,
            None => {
                if self.has_committed {
                    tokio::time::sleep(PAUSE).await;
                }
                (self.begin)().await?
            }
        };
        Ok(self.open.insert(tx))
    }

    /// Commits the open transaction, if any. Call this at the end, and before any wait.
    pub async fn commit(&mut self) -> Result<()> {
        let Some(mut tx) = self.open.take() else { return Ok(()) };
        tx.audit.needs_entry &= !self.is_described;
        self.is_described |= tx.audit.needs_entry || !tx.audit.descriptions.is_empty();
        self.has_committed = true;
        tx.commit().await
    }

    /// Deletes the matching rows, after all that refers to them. It does what the foreign keys
    /// would do in one statement, and finds them in the catalog, so a new table needs no code here.
    /// The rows are not recorded, so they must already be out of everybody's sight.
    pub async fn delete(&mut self, entity: impl EntityName, which: Expr) -> Result<()> {
        let catalog = self.database.store.catalog.clone();
        self.delete_from(&catalog, table_of(&catalog, entity)?, which).await
    }

    /// Clears `column` in the rows where it is `id`.
    pub async fn detach(
        &mut self,
        entity: impl EntityName,
        column: impl ColumnTrait,
        id: i64,
    ) -> Result<()> {
        let catalog = self.database.store.catalog.clone();
        self.set_null(table_of(&catalog, entity)?, column.as_str(), ColumnTrait::eq(&column, id))
            .await
    }

    fn delete_from<'b>(
        &'b mut self,
        catalog: &'b Catalog,
        table: &'b Table,
        which: Expr,
    ) -> BoxFuture<'b, Result<()>> {
        async move {
            while let Some(keys) = self.next_keys(table, &which).await? {
                for (child, reference) in catalog.references_to(table) {
                    let referring = Expr::col(reference.column.clone()).is_in(keys.ids());
                    match reference.on_delete {
                        OnDelete::Cascade => self.delete_from(catalog, child, referring).await?,
                        OnDelete::SetNull => {
                            self.set_null(child, &reference.column, referring).await?
                        }
                        OnDelete::Refuse => {}
                    }
                }
                let mut delete = Query::delete();
                delete.from_table(table.name.clone()).and_where(keys.condition(table));
                // A row may have changed since it was found, and no longer match.
                delete.and_where(which.clone());
                self.queue(delete).await?;
                if keys.is_last {
                    break;
                }
            }
            Ok(())
        }
        .boxed()
    }

    async fn set_null(&mut self, table: &Table, column: &str, which: Expr) -> Result<()> {
        while let Some(keys) = self.next_keys(table, &which).await? {
            let mut update = Query::update();
            update.table(table.name.clone()).value(column.to_owned(), Expr::null());
            update.and_where(keys.condition(table)).and_where(which.clone());
            self.queue(update).await?;
        }
        Ok(())
    }

    async fn next_keys(&mut self, table: &Table, which: &Expr) -> Result<Option<rows::Keys>> {
        let mut matching = Query::select();
        matching.from(table.name.clone()).and_where(which.clone());
        rows::next_keys(
            self.step().await?.pipeline(),
            table,
            matching,
            ROWS_PER_STEP,
            BYTES_PER_STEP,
        )
        .await
    }
}

fn table_of(catalog: &Catalog, entity: impl EntityName) -> Result<&Table> {
    catalog.table(entity.table_name()).ok_or_else(|| Error::internal("an entity has no table"))
}
