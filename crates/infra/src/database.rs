//! An open database: its connections, and this process's place in its event log.

use sea_orm::DbBackend;
use tokio::sync::watch;

use super::clock::Clock;
use super::error::{Error, Result};
use super::events::log::Log;
use super::events::{Event, failover};
use super::fair_semaphore::Client;
use super::store::{DatabaseUrl, OpenError, Store, dialect};
use super::transaction::Transaction;

pub struct Database {
    pub store: Store,
    pub log: Log,
    pub clock: Clock,
    /// Signalled when this process commits a job, so that its workers need not wait to poll.
    pub jobs_added: watch::Sender<()>,
}

impl Database {
    /// Creates or migrates the database if need be. `invalidate` is called for each new event.
    pub async fn open(
        url: &DatabaseUrl,
        clock: Clock,
        invalidate: impl Fn(&Event) + Send + Sync + 'static,
    ) -> Result<Self, OpenError> {
        let (store, site) = Store::open(url).await?;
        let timeline = failover::Timeline::read(&store.log_reader()).await;
        Ok(Self {
            log: Log::new(&site, &store.catalog, timeline, clock.clone(), invalidate),
            store,
            clock,
            jobs_added: watch::Sender::new(()),
        })
    }

    /// Fails at once while the database is known to be unreachable, so that requests do not each
    /// wait to find that out.
    pub fn ready(&self) -> Result<()> {
        match self.log.is_readable() {
            true => Ok(()),
            false => Err(Error::unreachable("the event log cannot be read")),
        }
    }

    /// Keeps [`Store::can_write`] true to the facts, also while nobody writes. A server calls this often.
    pub async fn check_writing(&self) -> Result<()> {
        // The log's reader reports an outage.
        if !self.log.is_readable() {
            return Ok(());
        }
        if self.backend() == DbBackend::Postgres {
            self.leave_read_only_server().await.inspect_err(|_| self.store.set_can_write(false))?;
        }
        if !self.store.can_write() {
            Transaction::begin(self, Client::Local).await?;
        }
        Ok(())
    }

    /// During a failover the server's address may lead to a standby for a while. A connection that was
    /// made then would stay there.
    async fn leave_read_only_server(&self) -> Result<()> {
        let (store, url) = (&self.store, &self.store.url);
        let turn = Transaction::wait_for_turn(self, Client::Local).await?;
        let writer = store.writer();
        if !dialect::is_writable(url, &writer).await? {
            writer.reconnect().await?;
            return Err(Error::unreachable(
                "the database is read-only, or this role may not write to it",
            ));
        }
        drop(turn);
        // A pool hands out its connections in turn, so repeated checks reach each reader.
        for pool in [store.log_reader(), store.readers()] {
            if matches!(dialect::is_writable(url, &pool).await, Ok(false)) {
                store.reconnect();
                break;
            }
        }
        Ok(())
    }

    pub fn backend(&self) -> DbBackend {
        match self.store.url {
            DatabaseUrl::Sqlite(_) => DbBackend::Sqlite,
            DatabaseUrl::Postgres(_) => DbBackend::Postgres,
        }
    }

    /// Reads the event log, unless this process has already seen `position`.
    pub async fn catch_up_to(&self, position: i64) -> Result<()> {
        self.log.catch_up_to(&self.store, position).await
    }
}
