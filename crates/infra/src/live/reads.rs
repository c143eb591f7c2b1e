//! What a run of a live query has read.

use std::hash::BuildHasher;
use std::sync::Arc;

use entity::UserId;
use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::tables::{TableBits, Tables};
use crate::events::dependencies::{self, Dependency};

/// Which writes to the tables in a statement can change its result.
#[derive(Clone, Default)]
pub enum Extent {
    #[default]
    AllRows,
    /// None for an anonymous viewer, since the read has named its events. All for anybody else.
    PrivateRows,
    /// Those to the rows that have one of these IDs, and those that change the viewer's own rights.
    Rows(Vec<i64>),
    /// None, because an event tells of all that matters, whoever is looking.
    Announced,
}

pub struct Reads {
    bits: Arc<TableBits>,
    is_signed_in: bool,
    /// Each ID with the tables in which its rows count. Events and whole tables have keys here too.
    pub(super) keys: HashMap<i64, Tables>,
    /// All tables of which any rows count.
    pub(super) tables: Tables,
}

impl Reads {
    /// What any signed-in viewer may see depends on their account, blogs and memberships.
    pub(super) fn new(bits: Arc<TableBits>, viewer: Option<UserId>) -> Self {
        let mut reads =
            Self { bits, is_signed_in: viewer.is_some(), keys: HashMap::default(), tables: 0 };
        if let Some(user) = viewer {
            reads.add_sql("user blog blog_member", &Extent::Rows(vec![user.0]));
        }
        reads
    }

    pub(crate) fn add_dependency(&mut self, dependency: Dependency) {
        // A read that names no event is covered by its tables.
        if dependency != Dependency::Everything {
            self.keys.insert(key_of(dependency), Tables::MAX);
        }
    }

    fn add_sql(&mut self, sql: &str, extent: &Extent) {
        let ids = match extent {
            Extent::Announced => return,
            Extent::PrivateRows if !self.is_signed_in => return,
            Extent::AllRows | Extent::PrivateRows => None,
            Extent::Rows(ids) => Some(ids),
        };
        let tables = self.bits.named_in(sql);
        self.tables |= tables;
        match ids {
            Some(ids) => ids.iter().for_each(|&id| *self.keys.entry(id).or_default() |= tables),
            None => self.keys.extend(keys_of_tables(tables)),
        }
    }
}

pub(super) fn key_of(dependency: Dependency) -> i64 {
    FixedState::default().hash_one(dependency).cast_signed()
}

/// The keys that stand for any row of each table. No ID is negative.
pub(super) fn keys_of_tables(tables: Tables) -> impl Iterator<Item = (i64, Tables)> {
    let bits = (0..Tables::BITS).filter(move |bit| tables >> bit & 1 == 1);
    bits.map(|bit| (i64::MIN + i64::from(bit), Tables::MAX))
}

/// Whether this task is running a live query.
pub fn is_live() -> bool {
    dependencies::with_reads(|_| ()).is_some()
}

pub(crate) fn record(sql: &str, extent: &Extent) {
    dependencies::with_reads(|reads| reads.add_sql(sql, extent));
}

/// Makes a live query depend on more rows of `table`, whose IDs a read has just found.
pub fn record_rows(table: impl sea_orm::EntityName, ids: impl IntoIterator<Item: Into<i64>>) {
    record(table.table_name(), &Extent::rows(ids));
}

/// Makes a live query depend on all of `table`. This is for a row that was not found, and that a row of `table`
/// may be hiding.
pub fn record_table(table: impl sea_orm::EntityName) {
    record(table.table_name(), &Extent::PrivateRows);
}

impl Extent {
    pub fn rows(ids: impl IntoIterator<Item: Into<i64>>) -> Self {
        // Most reads are not live, and should not pay for the list.
        if is_live() {
            Self::Rows(ids.into_iter().map(Into::into).collect())
        } else {
            Self::AllRows
        }
    }

    /// Records the events that a read has named. Private rows change without those, but they have the same IDs.
    pub(crate) fn of_events(events: impl IntoIterator<Item = Dependency>) -> Self {
        if dependencies::with_reads(|reads| reads.is_signed_in) != Some(true) {
            dependencies::record(events);
            return Self::PrivateRows;
        }
        let events = Vec::from_iter(events);
        let ids: Option<Vec<i64>> = events.iter().map(|event| event.id()).collect();
        dependencies::record(events);
        ids.filter(|ids| !ids.is_empty()).map_or(Self::PrivateRows, Self::Rows)
    }
}
