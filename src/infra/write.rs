//! A write transaction, which commits its events together with its changes.

use entity::{Timestamp, event, site};
use sea_orm::sea_query::Expr;
use sea_orm::{DatabaseTransaction, EntityTrait, QuerySelect};
use tokio::sync::MutexGuard;

use super::database::Database;
use super::store::{LOCK_TIMEOUT, dialect, insert_all};
use crate::infra::error::{Error, Result};
use crate::infra::events::Change;

/// Only one of these is open at a time, on all nodes together. So what it has read stays true
/// until it commits, on both databases, and events become visible in the order of their
/// positions. Slow work, such as hashing or rendering, is done before it begins.
///
/// Dropping it rolls it back.
pub struct Write<'a> {
    database: &'a Database,
    tx: DatabaseTransaction,
    last_event: i64,
    events: Vec<event::Model>,
    permit: MutexGuard<'a, ()>,
    /// The time of everything that this transaction does.
    pub now: Timestamp,
}

impl<'a> Write<'a> {
    pub async fn begin(database: &'a Database) -> Result<Self> {
        database.ready()?;
        let permit = tokio::time::timeout(LOCK_TIMEOUT, database.store.write_queue.lock()).await;
        let permit = permit.map_err(|_| Error::unreachable("earlier writes have not finished"))?;
        database.ready()?;
        let tx = dialect::begin(&database.store.writer).await?;
        let site = site::Entity::find().lock_exclusive().one(&tx).await?;
        let last_event = database.log.check(site, database.log.position())?;
        Ok(Self { database, tx, last_event, events: Vec::new(), permit, now: Timestamp::now() })
    }

    pub fn db(&self) -> &DatabaseTransaction {
        &self.tx
    }

    pub fn announce(&mut self, change: Change) {
        self.last_event += 1;
        self.events.push(change.into_event(self.last_event, self.now));
    }

    /// When this returns the changes are on disk, and this node's log reader has seen them.
    pub async fn commit(self) -> Result<()> {
        if !self.events.is_empty() {
            insert_all::<event::Entity>(&self.tx, self.events.iter().cloned()).await?;
            site::Entity::update_many()
                .col_expr(site::Column::LastEvent, Expr::value(self.last_event))
                .exec(&self.tx)
                .await?;
            dialect::notify(&self.tx).await?;
        }
        self.tx.commit().await?;
        self.database.log.append(&self.events);
        drop(self.permit);
        // The write stands even if this fails; the node then reports itself as unavailable.
        self.database.reach_event(self.last_event).await.ok();
        Ok(())
    }
}
