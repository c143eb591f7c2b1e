//! Tells each live query when something that it has read has changed.
//!
//! Neither side has anything to remember, because both are taken from the SQL on its way to the database:
//!
//! | | By default | Narrowed |
//! | --- | --- | --- |
//! | A read depends on | every table that it names | the rows that have certain IDs, with `Select::about` |
//! | A statement changes | its whole table | the rows that have certain IDs, with `Statement::queue_for` |
//!
//! A row *has* an ID if that is its own or one that it refers to. A write of one row is narrowed by itself.
//! Forgetting to narrow costs a needless run, and never gives a stale result. Narrowing too far does:
//! if a joined row decides whether a row is visible, name the joined row's ID too.
//!
//! What is read from a cache depends on [events](crate::events::dependencies) instead.

pub mod reads;
pub(crate) mod recent_writes;
mod tables;
mod watchers;
pub(crate) mod writes;

pub use self::reads::Extent;
pub use self::watchers::{Watcher, Watchers};
pub use self::writes::ids_of_row;
