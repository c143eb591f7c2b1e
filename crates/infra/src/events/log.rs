//! This process's one reader of the event log.
//!
//! It keeps the newest events in memory and publishes the position of the last. Nothing is pushed
//! to subscribers: each pulls from its own position, so a slow one costs nothing here.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::time::Duration;

use entity::event::EventKind;
use entity::{Timestamp, event, site};
use futures_util::TryFutureExt;
use parking_lot::RwLock;
use sea_orm::sea_query::Expr;
use sea_orm::{
    ActiveEnum, ColumnTrait, ConnectionTrait, EntityTrait, Iterable, QueryFilter, QueryOrder,
    QuerySelect,
};
use tokio::sync::{Mutex, Notify, watch};

use super::dependencies::ChangeTimes;
use super::{Event, failover};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::live::Watchers;
use crate::live::recent_writes::RecentWrites;
use crate::select::Select;
use crate::store::catalog::Catalog;
use crate::store::{Store, dialect};
use crate::time;

pub const RETENTION: Duration = time::days(30);
const KEPT_IN_MEMORY: usize = 4096;
const BATCH: usize = 256;
/// Subscribers sleep through this many events that are only for writers, and so stay close to the end.
const MOST_UNTOLD: i64 = 64;
/// How often the log is read when no notification arrives.
const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// How long caches may be used after the log was read. This bounds how far an anonymous reader can
/// lag behind another node's write.
const FRESH_FOR: Duration = Duration::from_secs(1);
const POLL_TIMEOUT: Duration = Duration::from_secs(3);

pub struct Log {
    pub site_id: i64,
    clock: Clock,
    head: watch::Sender<i64>,
    /// Follows `head`, but moves only when subscribers have a reason to wake.
    pub news: watch::Sender<i64>,
    pub watchers: Arc<Watchers>,
    pub(crate) writes: RecentWrites,
    /// Called for each event before `head` moves past it, so that caches are never behind `head`.
    invalidate: Box<dyn Fn(&Event) + Send + Sync>,
    pub change_times: ChangeTimes,
    /// The [`Timestamp`] until which caches may be used without reading the log again.
    fresh_until: AtomicI64,
    /// The newest events, ending at `head`, without gaps.
    recent: RwLock<VecDeque<Arc<Event>>>,
    /// Microseconds from when the newest event was written until this node saw it.
    pub lag: AtomicI64,
    is_readable: AtomicBool,
    was_replaced: AtomicBool,
    timeline: failover::Timeline,
    /// Notified each time that reading the log fails.
    lost: Notify,
    reading: Mutex<()>,
}

impl Log {
    pub(crate) fn new(
        site: &site::Model,
        catalog: &Catalog,
        timeline: failover::Timeline,
        clock: Clock,
        invalidate: impl Fn(&Event) + Send + Sync + 'static,
    ) -> Self {
        let watchers = Arc::new(Watchers::new(catalog));
        Self {
            news: watch::Sender::new(site.last_event),
            writes: RecentWrites::new(watchers.clone(), site.last_write),
            watchers,
            site_id: site.id,
            clock,
            head: watch::Sender::new(site.last_event),
            invalidate: Box::new(invalidate),
            change_times: ChangeTimes::default(),
            fresh_until: AtomicI64::new(0),
            recent: RwLock::default(),
            lag: AtomicI64::new(0),
            is_readable: AtomicBool::new(true),
            was_replaced: AtomicBool::new(false),
            timeline,
            lost: Notify::new(),
            reading: Mutex::default(),
        }
    }

    pub fn position(&self) -> i64 {
        *self.head.borrow()
    }

    pub fn is_readable(&self) -> bool {
        self.is_readable.load(Ordering::Relaxed)
    }

    /// Whether this node has left service for good; see [`Self::check`].
    pub fn was_replaced(&self) -> bool {
        self.was_replaced.load(Ordering::Relaxed)
    }

    /// Whether the log was read to its end recently enough for caches to be used.
    pub fn is_fresh(&self) -> bool {
        let left = Timestamp(self.fresh_until.load(Ordering::Acquire)).since(self.clock.now());
        // More than `FRESH_FOR` is left only if the clock has been set back.
        self.is_readable() && !left.is_zero() && left <= FRESH_FOR
    }

    /// Runs `action` only if `position` is still the newest event, and blocks new events while it
    /// runs.
    pub fn if_still_at(&self, position: i64, action: impl FnOnce()) {
        let _no_append = self.recent.read();
        if self.position() == position {
            action();
        }
    }

    /// Returns the position of the last event, as stored in `site`. `known` is the position that
    /// this node had seen before it read `site`.
    ///
    /// A position below `known` means that the database was restored while this node was running.
    /// The node then stays out of service, because its caches and its subscribers' cursors refer to
    /// events that no longer exist. Only after a failover does it go on by itself.
    pub fn check(&self, store: &Store, site: Option<site::Model>, known: i64) -> Result<i64> {
        let site = site.ok_or_else(|| Error::unreachable("the database is empty"))?;
        let is_replaced =
            site.id != self.site_id || site.last_event < known || store.has_lost_its_file();
        if self.was_replaced.fetch_or(is_replaced, Ordering::Relaxed) || is_replaced {
            return Err(Error::unreachable(
                "the database was restored or replaced; restart this node",
            ));
        }
        Ok(site.last_event)
    }

    /// Appends the `events` that continue the log, and ignores the rest.
    pub fn append(&self, events: &[Event]) {
        let mut recent = self.recent.write();
        let start = self.position();
        let mut head = start;
        for event in events {
            if event.position == head + 1 {
                head = event.position;
                (self.invalidate)(event);
                self.change_times.apply(event);
                self.lag.store(self.clock.now().0 - event.created_at.0, Ordering::Relaxed);
                if recent.len() == KEPT_IN_MEMORY {
                    recent.pop_front();
                }
                recent.push_back(Arc::new(event.clone()));
            }
        }
        self.head.send_if_modified(|old| std::mem::replace(old, head) != head);
        drop(recent);
        let added =
            || events.iter().filter(|event| start < event.position && event.position <= head);
        if added().any(|event| !event.kind.is_for_writers() || event.position % MOST_UNTOLD == 0) {
            self.news.send_modify(|told| *told = head.max(*told));
        }
        if head > start {
            self.watchers.on_events(added());
        }
    }

    /// Whether this node has yet to see a write that `site` counts.
    pub fn is_behind(&self, site: &site::Model) -> bool {
        self.position() < site.last_event || self.writes.position() < site.last_write
    }

    /// The event at `position`, if it is still in memory.
    pub fn recent(&self, position: i64) -> Option<Arc<Event>> {
        let recent = self.recent.read();
        let index = usize::try_from(position - recent.front()?.position).ok()?;
        recent.get(index).cloned()
    }

    /// The position after which all events are in memory.
    pub fn recent_after(&self) -> i64 {
        let recent = self.recent.read();
        recent.front().map_or_else(|| self.position(), |first| first.position - 1)
    }

    /// Reads the log, unless this node has already seen `position`.
    pub async fn catch_up_to(&self, store: &Store, position: i64) -> Result<()> {
        if self.position() >= position {
            return Ok(());
        }
        let _reading = self.reading.lock().await;
        if self.position() >= position {
            return Ok(());
        }
        // Retry once, because a single dropped connection is not an outage.
        let read = self.read_to_end(store).or_else(|_| {
            self.timeline.doubt();
            self.read_to_end(store)
        });
        let outcome = tokio::time::timeout(POLL_TIMEOUT, read).await;
        let outcome =
            outcome.unwrap_or_else(|_| Err(Error::unreachable("the database does not answer")));
        let was_readable = self.is_readable.swap(outcome.is_ok(), Ordering::Relaxed);
        match (&outcome, was_readable) {
            (Err(error), true) => tracing::error!(cause = error.cause(), "lost the database"),
            (Ok(()), false) => tracing::info!("the database is back"),
            _ => {}
        }
        if outcome.is_err() {
            self.timeline.doubt();
            if !self.was_replaced.load(Ordering::Relaxed) {
                store.reconnect();
            }
            self.lost.notify_waiters();
        }
        outcome
    }

    /// Runs `work`, but cancels it if the database becomes unreachable. A frozen database sends no
    /// error, so `work` could otherwise wait for ever.
    pub async fn cancel_on_outage<T>(&self, work: impl Future<Output = T>) -> Result<T> {
        tokio::select! {
            biased;
            done = work => Ok(done),
            () = self.lost.notified() => Err(Error::unreachable("the event log cannot be read")),
        }
    }

    async fn read_to_end(&self, store: &Store) -> Result<()> {
        let (db, started, known) = (&store.log_reader(), self.clock.now(), self.position());
        let known_write = self.writes.position();
        let mut site = site::Entity::find().one(db).await?;
        // A standby that lags has not been wound back, so it must not end this node's service for good.
        let is_behind = site.as_ref().is_some_and(|site| site.last_event < known);
        if is_behind && !dialect::is_writable(&store.url, db).await? {
            return Err(Error::unreachable("the database is a read-only copy that lags behind"));
        }
        let is_close = |site: &site::Model| {
            site.id == self.site_id && known - site.last_event <= failover::MOST_LOST
        };
        let is_in_doubt = is_behind || self.was_replaced() || self.timeline.may_have_changed();
        if is_in_doubt
            && site.as_ref().is_some_and(is_close)
            && self.timeline.follow(db, known, started).await?
        {
            if is_behind {
                tracing::error!("the new primary lacks the last writes; going on without them");
            }
            self.was_replaced.store(false, Ordering::Relaxed);
            site = site::Entity::find().one(db).await?;
        }
        let last_write = site.as_ref().map_or(0, |site| site.last_write);
        let end = self.check(store, site, known)?;
        let writes = self.writes.read(db, known_write, last_write).await?;
        while self.position() < end {
            let from = self.position();
            store.note_write();
            self.append(&read_after(db, from).await?);
            if self.position() == from {
                return Err(Error::unreachable(
                    "events that this node has not read are gone; restart it",
                ));
            }
        }
        self.writes.tell_all(writes);
        self.fresh_until.store(started.plus(FRESH_FOR).0, Ordering::Release);
        Ok(())
    }

    /// Keeps this node up to date with what other processes write. Never returns.
    pub async fn follow(&self, store: &Store) {
        let wake = Notify::new();
        let poll = async {
            loop {
                self.catch_up_to(store, i64::MAX).await.ok();
                tokio::time::timeout(POLL_INTERVAL, wake.notified()).await.ok();
            }
        };
        let listen = async {
            loop {
                tokio::select! {
                    Err(error) = dialect::listen(&store.url, || wake.notify_one()) => {
                        tracing::debug!(%error, "cannot listen for events; polling alone");
                    }
                    () = store.reconnected() => {}
                }
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        };
        tokio::join!(poll, listen);
    }
}

/// The events with these positions that are still kept, in order.
pub fn between(positions: RangeInclusive<i64>) -> Select<event::Entity> {
    all().filter(event::Column::Position.between(*positions.start(), *positions.end()))
}

/// As [`between`].
pub fn at(positions: &[i64]) -> Select<event::Entity> {
    all().filter(event::Column::Position.is_in(positions.iter().copied()))
}

fn all() -> Select<event::Entity> {
    let events = Select::whole_table().replace_column(event::Column::Kind, known_kind());
    events.order_by_asc(event::Column::Position)
}

/// The next few events, on the log's own connection.
async fn read_after(db: &impl ConnectionTrait, position: i64) -> Result<Vec<Event>> {
    use event::Column::{Kind, Position};
    let later = event::Entity::find()
        .select_only()
        .columns(event::Column::iter().filter(|column| !matches!(column, Kind)))
        .expr_as(known_kind(), "kind")
        .filter(Position.gt(position));
    Ok(later.order_by_asc(Position).limit(BATCH as u64).all(db).await?)
}

/// A newer release may write a kind that this one does not know. It is read as a
/// [`EventKind::BulkChange`], which empties the caches and which every subscription skips.
fn known_kind() -> Expr {
    use event::Column::Kind;
    crate::constant_sql!(
        Expr::case(Kind.is_in(EventKind::iter()), Kind.into_expr())
            .finally(EventKind::BulkChange.to_value())
    )
}
