//! A write transaction, which commits its events and jobs together with its changes.
//!
//! It begins by taking SQLite's write lock, or on PostgreSQL the lock on the one row of `site`. So only
//! one runs at a time, on all nodes together. That has two effects.
//!
//! - What it has read stays true until it commits, so "check, then write" needs no retry.
//! - Event positions are counted under the lock, so they become visible in order and have no gaps.
//!   A sequence would give neither.
//!
//! Everybody waits while it runs. Do slow work, such as hashing or rendering, before it begins, and
//! await independent reads together, so that they share a round trip (see `store::write`).

use std::sync::Arc;
use std::time::{Duration, Instant};

use entity::{Timestamp, event, job, site};
use futures_util::future::BoxFuture;
use sea_orm::sea_query::{Expr, InsertStatement, Query};
use sea_orm::{DbBackend, EntityTrait, IdenStatic, Iterable, ModelTrait, Value};

use crate::database::Database;
use crate::error::{Error, Result};
use crate::events::Announcement;
use crate::fair_semaphore::{Client, Permit};
use crate::live::writes::Written;
use crate::live::{ids_of_row, recent_writes};
use crate::select::{Db, Select};
use crate::store::dialect;
pub use crate::store::read::Statement;
pub use crate::store::write::{Pipeline, Start};
use crate::telemetry::metrics;

/// Keeps an `INSERT` within both databases' limits on bound values.
const ROWS_PER_INSERT: usize = 500;

/// A transaction that holds the write lock. Dropping it rolls it back.
pub struct Transaction<'a> {
    database: &'a Database,
    pipeline: Arc<Pipeline>,
    last_event: i64,
    last_write: i64,
    events: Vec<event::Model>,
    pub(super) jobs: Vec<job::Model>,
    pub(super) has_stored_jobs: bool,
    has_lock: bool,
    began_at: Instant,
    /// The time of everything that this transaction does.
    pub now: Timestamp,
}

/// A transaction that has sent nothing yet. Reads that are awaited together with [`Self::lock`] run
/// under the lock, in the round trip that takes it.
pub struct Opening<'a> {
    database: &'a Database,
    pub pipeline: Arc<Pipeline>,
    has_lock: bool,
}

impl<'a> Opening<'a> {
    /// Waits until no other write of this process is sending statements.
    pub fn new(
        database: &'a Database,
        client: Client,
        start: Start,
    ) -> BoxFuture<'a, Result<Self>> {
        Box::pin(async move {
            database.ready()?;
            let has_lock = start != Start::WithoutLock || database.backend() != DbBackend::Postgres;
            let pipeline = match has_lock {
                true => database.store.pipeline(start),
                false => database.store.own_pipeline(start)?,
            };
            if has_lock {
                pipeline.hold(Transaction::wait_for_turn(database, client).await?);
            }
            Ok(Self { database, pipeline: Arc::new(pipeline), has_lock })
        })
    }

    pub fn lock(self) -> BoxFuture<'a, Result<Transaction<'a>>> {
        let Self { database, pipeline, has_lock } = self;
        Box::pin(async move {
            let known = database.log.position();
            let site = Select::<site::Entity>::whole_table().one(Db::Transaction(&pipeline)).await;
            if has_lock {
                database.store.set_can_write(site.is_ok());
            }
            let site = site?;
            Ok(Transaction {
                last_write: site.as_ref().map_or(0, |site| site.last_write),
                last_event: database.log.check(&database.store, site, known)?,
                database,
                pipeline,
                events: Vec::new(),
                jobs: Vec::new(),
                has_stored_jobs: false,
                has_lock,
                began_at: Instant::now(),
                now: database.clock.now(),
            })
        })
    }
}

impl<'a> Transaction<'a> {
    pub async fn begin(database: &'a Database, client: Client) -> Result<Self> {
        Opening::new(database, client, Start::Alone).await?.lock().await
    }

    /// Waits until nothing else in this process may send statements on the writing connection.
    pub(crate) async fn wait_for_turn(database: &Database, client: Client) -> Result<Permit> {
        database.ready()?;
        let permit = database.store.write_queue.acquire(client, 1).await;
        let permit = permit.map_err(|_| Error::unreachable("earlier writes have not finished"))?;
        database.ready().map(|()| permit)
    }

    /// Where to run a `Select` that must see this transaction's changes.
    pub fn db(&self) -> Db<'_> {
        Db::Transaction(&self.pipeline)
    }

    /// Where to queue or run an `UPDATE`, `DELETE` or `INSERT`; see [`Statement`].
    pub fn pipeline(&self) -> &Arc<Pipeline> {
        &self.pipeline
    }

    /// Queues the statements that insert any number of rows.
    pub fn insert_rows<M: ModelTrait>(&self, rows: &[M]) {
        let columns = || <M::Entity as EntityTrait>::Column::iter();
        let table = sea_orm::EntityName::table_name(&M::Entity::default());
        let names: Vec<&'static str> = columns().map(|column| column.as_str()).collect();
        for rows in rows.chunks(ROWS_PER_INSERT) {
            let mut insert = insert_into(table, &names);
            rows.iter().for_each(|row| add_row(&mut insert, &mut columns().map(|it| row.get(it))));
            insert.queue_for(&self.pipeline, rows.iter().flat_map(ids_of_row));
        }
    }

    pub fn held_for(&self) -> Duration {
        self.began_at.elapsed()
    }

    pub fn announce(&mut self, announcement: Announcement) {
        self.last_event += 1;
        self.events.push(announcement.into_event(self.last_event, self.now));
    }

    /// What this transaction has announced so far.
    pub fn events(&self) -> &[event::Model] {
        &self.events
    }

    /// The position of the newest event, on any node.
    pub fn last_event(&self) -> i64 {
        self.last_event
    }

    /// Keeps the statements so far from waking any live query. This is only for counting views, and for
    /// filling a database that no server has open.
    pub fn hide_from_live_queries(&self) {
        self.pipeline.take_written();
    }

    /// When this returns the changes are on disk, and this node's log reader has seen them.
    pub fn commit(self) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            self.insert_rows(&self.jobs);
            let (database, written) = (self.database, self.pipeline.take_written());
            if self.has_lock {
                return self.finish(written).await;
            }
            if !self.events.is_empty() {
                return Err(Error::internal("an event was announced without the write lock"));
            }
            self.finish(Written::default()).await?;
            // Writes are numbered under the lock. This one stands even if live queries cannot be told.
            let tell = async { Self::begin(database, Client::Local).await?.finish(written).await };
            if let Err(error) = tell.await {
                tracing::warn!(cause = error.cause(), "cannot tell live queries of a stored file");
            }
            Ok(())
        })
    }

    async fn finish(self, written: Written) -> Result<()> {
        let (database, number) = (self.database, self.last_write + 1);
        let is_news = !self.events.is_empty() || !written.is_empty();
        if is_news {
            self.insert_rows(&self.events);
            recent_writes::store(&self.pipeline, number, &written)?;
            let mut site = Query::update();
            site.table(site::Entity).value(site::Column::LastWrite, number);
            if !self.events.is_empty() {
                site.value(site::Column::LastEvent, self.last_event);
            }
            site.queue(&self.pipeline);
            dialect::notify(&self.pipeline);
        }
        let events = self.pipeline.commit(self.events).await?;
        if self.has_lock {
            metrics::count_write(self.began_at.elapsed(), self.pipeline.round_trips());
            database.log.append(&events);
            database.store.after_commit();
        }
        if self.has_stored_jobs || !self.jobs.is_empty() {
            database.jobs_added.send_replace(());
        }
        // The write stands even if this fails; the node then reports itself as unavailable.
        database.catch_up_to(self.last_event).await.ok();
        if is_news {
            database.log.writes.tell(number, &written);
        }
        Ok(())
    }
}

// These two are not generic, so that they are compiled once for all tables.
fn insert_into(table: &'static str, columns: &[&'static str]) -> InsertStatement {
    Query::insert().into_table(table).columns(columns.iter().copied()).take()
}

/// `values` has one for each column.
fn add_row(insert: &mut InsertStatement, values: &mut dyn Iterator<Item = Value>) {
    insert.values_panic(values.map(Expr::Value));
}
