//! The rules of blogmaker, and the only code that reaches the database.
//!
//! A use case is a function that takes the [`App`], an [`Actor`] and raw input. It authorizes,
//! validates, writes and commits; a door only decodes the request and presents the result.

pub mod accounts;
mod actor;
pub mod archives;
pub mod blogs;
pub mod bulk;
pub mod chores;
pub mod comments;
pub mod copying;
mod error;
pub mod events;
pub mod hot_rows;
mod idempotency;
pub mod ids;
pub mod images;
pub mod links;
pub mod lists;
pub mod losses;
pub mod mail;
pub mod paging;
pub mod policy;
pub mod posts;
mod rate_limits;
pub mod search;
pub mod sitemap;
mod slugs;
pub mod store;
mod tallies;
pub mod terms;
pub mod time;
mod validation;

use std::sync::Arc;

pub use actor::{Actor, Identity};
pub use error::{Error, Problem, ProblemCode, Result};
use sea_orm::DatabaseConnection;

use self::accounts::passwords::Hasher;
use self::events::log::Log;
use self::links::Links;
use self::mail::Mailer;
use self::posts::views::ViewCounts;
use self::rate_limits::RateLimits;
use self::store::{DatabaseUrl, OpenError, Store, Write};

/// The operator's choices that the rules depend on.
#[derive(Default)]
pub struct Settings {
    pub links: Links,
    pub mailer: Mailer,
    pub is_registration_closed: bool,
    pub limits_rates: bool,
    pub row_cache_bytes: u64,
}

/// Everything that use cases share. Doors hold it but cannot see inside.
pub struct App {
    store: Store,
    log: Log,
    hasher: Hasher,
    rates: RateLimits,
    views: ViewCounts,
    settings: Settings,
}

impl App {
    /// Opens the database, creating or migrating it if need be.
    pub async fn open(url: &DatabaseUrl, settings: Settings) -> Result<Arc<Self>, OpenError> {
        let (store, site) = Store::open(url).await?;
        Ok(Arc::new(Self {
            store,
            log: Log::new(&site, settings.row_cache_bytes),
            hasher: Hasher::default(),
            rates: RateLimits::new(settings.limits_rates),
            views: ViewCounts::default(),
            settings,
        }))
    }

    pub async fn close(&self) {
        self.settings.mailer.finish().await;
        self.store.close().await;
    }

    pub fn links(&self) -> &Links {
        &self.settings.links
    }

    /// Fails at once while the database is known to be away, so that requests do not each wait
    /// to find that out.
    pub fn ready(&self) -> Result<()> {
        match self.log.is_readable() {
            true => Ok(()),
            false => Err(Error::unreachable("the event log cannot be read")),
        }
    }

    pub fn pools(&self) -> [store::PoolUse; 3] {
        self.store.pools()
    }

    fn read(&self) -> Result<&DatabaseConnection> {
        self.ready()?;
        Ok(&self.store.readers)
    }

    async fn write(&self) -> Result<Write<'_>> {
        Write::begin(self).await
    }

    /// Lets a signed-in user, or the operator, go on to change something.
    fn admit_writer(&self, actor: &Actor) -> Result<()> {
        if !actor.is_operator() {
            actor.signed_in()?;
        }
        self.rates.count_write(actor)
    }
}

/// Runs work that may take longer than an async thread should be held.
pub async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    // A few at once, because rendering a long post takes many times its size in memory.
    static TURNS: tokio::sync::Semaphore = tokio::sync::Semaphore::const_new(4);
    let turn = TURNS.acquire().await.map_err(Error::internal)?;
    let task = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        work()
    });
    task.await.map_err(Error::internal)
}
