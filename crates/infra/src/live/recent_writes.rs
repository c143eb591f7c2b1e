//! Passes what each write has changed to the live queries of all nodes.
//!
//! This is kept apart from the event log, since nobody resumes from it. Writes are numbered under the lock
//! and stored in a ring of rows, which needs no clean-up. A node that has missed some runs every query again.

use std::collections::BTreeSet;
use std::sync::Arc;

use entity::recent_write::{self, Column};
use parking_lot::Mutex;
use sea_orm::sea_query::{OnConflict, Query};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::Watchers;
use super::writes::Written;
use crate::error::{Error, Result};
use crate::store::read::Statement;
use crate::store::write::Pipeline;

const SLOTS: i64 = 4096;

pub struct RecentWrites {
    watchers: Arc<Watchers>,
    seen: Mutex<Seen>,
}

struct Seen {
    /// The watchers have been told of every write up to this one.
    all_to: i64,
    /// And of these, which are this node's own.
    later: BTreeSet<i64>,
}

/// What [`RecentWrites::read`] has found.
pub struct Unseen {
    end: i64,
    /// None if some are not known.
    writes: Option<Vec<(i64, Written)>>,
}

pub fn store(pipeline: &Pipeline, number: i64, written: &Written) -> Result<()> {
    let changes = serde_json::to_string(written).map_err(Error::internal)?;
    let mut upsert = Query::insert();
    upsert.into_table(recent_write::Entity).columns([
        Column::Slot,
        Column::Number,
        Column::Changes,
    ]);
    upsert
        .values([(number % SLOTS).into(), number.into(), changes.into()])
        .map_err(Error::internal)?;
    let replace = [Column::Number, Column::Changes];
    upsert.on_conflict(OnConflict::column(Column::Slot).update_columns(replace).to_owned());
    upsert.queue(pipeline);
    Ok(())
}

impl RecentWrites {
    pub fn new(watchers: Arc<Watchers>, last: i64) -> Self {
        Self { watchers, seen: Mutex::new(Seen { all_to: last, later: BTreeSet::new() }) }
    }

    pub fn position(&self) -> i64 {
        self.seen.lock().all_to
    }

    /// Tells the watchers of a write, unless they know of it.
    pub fn tell(&self, number: i64, written: &Written) {
        let mut seen = self.seen.lock();
        if number > seen.all_to && seen.later.insert(number) {
            self.watchers.on_write(Some(written));
            seen.close_up();
        }
    }

    /// The writes up to `end`. `known` is what [`Self::position`] was before `end` was read.
    pub async fn read(&self, db: &impl ConnectionTrait, known: i64, end: i64) -> Result<Unseen> {
        // A failover or a restore can wind the numbers back.
        if !(0..=SLOTS).contains(&(end - known)) {
            *self.seen.lock() = Seen { all_to: end, later: BTreeSet::new() };
            return Ok(Unseen { end, writes: None });
        }
        let missing: Vec<i64> = {
            let seen = self.seen.lock();
            (seen.all_to + 1..=end).filter(|number| !seen.later.contains(number)).collect()
        };
        // A query that starts from now on reads these writes itself.
        if missing.is_empty() || self.watchers.live_queries() == 0 {
            return Ok(Unseen { end, writes: Some(Vec::new()) });
        }
        let (first, last) = ((known + 1) % SLOTS, end % SLOTS);
        let slots = match first <= last {
            true => sea_orm::Condition::all(),
            false => sea_orm::Condition::any(),
        };
        let slots = slots.add(Column::Slot.gte(first)).add(Column::Slot.lte(last));
        let rows = recent_write::Entity::find().filter(slots).all(db).await?;
        let wanted = rows.iter().filter(|row| missing.binary_search(&row.number).is_ok());
        let parsed = wanted.map(|row| Some((row.number, serde_json::from_str(&row.changes).ok()?)));
        let writes: Option<Vec<(i64, Written)>> = parsed.collect();
        Ok(Unseen { end, writes: writes.filter(|found| found.len() == missing.len()) })
    }

    /// Call this once the caches have heard of the events of these writes.
    pub fn tell_all(&self, Unseen { end, writes }: Unseen) {
        match writes {
            Some(writes) => writes.iter().for_each(|(number, written)| self.tell(*number, written)),
            None => self.watchers.on_write(None),
        }
        let mut seen = self.seen.lock();
        seen.all_to = seen.all_to.max(end);
        seen.close_up();
    }
}

impl Seen {
    fn close_up(&mut self) {
        while let Some(&next) = self.later.first().filter(|&&next| next <= self.all_to + 1) {
            self.later.remove(&next);
            self.all_to = self.all_to.max(next);
        }
    }
}
