//! An index from what has been read to those who have read it, so that a write wakes only them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use entity::UserId;
use foldhash::HashMap;
use parking_lot::Mutex;
use tokio::sync::Notify;

use super::reads::{Reads, key_of, keys_of_tables};
use super::tables::{TableBits, Tables};
use super::writes::Written;
use crate::events::Event;
use crate::events::dependencies::{self, Dependency};
use crate::store::catalog::Catalog;

/// About what one key takes in the index and in its watcher's entry.
const BYTES_PER_KEY: usize = 64;

pub struct Watchers {
    bits: Arc<TableBits>,
    state: Mutex<State>,
    next_id: AtomicU64,
}

#[derive(Default)]
struct State {
    entries: HashMap<u64, Entry>,
    /// By key and watcher.
    index: BTreeMap<(i64, u64), Tables>,
    /// What has changed during each run that is under way, since it is not yet known what that reads.
    running: HashMap<u64, Changes>,
    live_queries: usize,
}

struct Entry {
    signal: Arc<Signal>,
    keys: Box<[i64]>,
    /// None unless it is a live query.
    tables: Option<Tables>,
}

#[derive(Default)]
struct Signal {
    is_stale: AtomicBool,
    wake: Notify,
}

#[derive(Default)]
struct Changes {
    keys: HashMap<i64, Tables>,
    /// The tables in which any row may have changed.
    whole: Tables,
    is_everything: bool,
}

/// It leaves the index when it is dropped.
pub struct Watcher {
    id: u64,
    signal: Arc<Signal>,
    watchers: Arc<Watchers>,
}

impl Watchers {
    pub(crate) fn new(catalog: &Catalog) -> Self {
        let bits = Arc::new(TableBits::new(catalog));
        Self { bits, state: Mutex::default(), next_id: AtomicU64::new(0) }
    }

    /// A watcher for [`Watcher::track`]. It starts as stale.
    pub fn for_live_query(self: &Arc<Self>) -> Watcher {
        let watcher = self.add(Some(0));
        watcher.mark_stale();
        watcher
    }

    /// A watcher that only the events with this dependency wake.
    pub fn for_events(self: &Arc<Self>, dependency: Dependency) -> Watcher {
        let watcher = self.add(None);
        let keys = HashMap::from_iter([(key_of(dependency), Tables::MAX)]);
        self.state.lock().set_keys(watcher.id, &keys);
        watcher
    }

    fn add(self: &Arc<Self>, tables: Option<Tables>) -> Watcher {
        let (id, signal) = (self.next_id.fetch_add(1, Ordering::Relaxed), Arc::<Signal>::default());
        let mut state = self.state.lock();
        state.live_queries += usize::from(tables.is_some());
        state.entries.insert(id, Entry { signal: signal.clone(), keys: Box::default(), tables });
        Watcher { id, signal, watchers: self.clone() }
    }

    /// How many different live queries this node keeps current.
    pub fn live_queries(&self) -> usize {
        self.state.lock().live_queries
    }

    pub(crate) fn on_events<'a>(&self, events: impl Iterator<Item = &'a Event>) {
        if self.state.lock().entries.is_empty() {
            return;
        }
        let mut changes = Changes::default();
        for changed in events.map(dependencies::changed_by) {
            changes.is_everything |= changed.is_none();
            changes.keys.extend(changed.into_iter().flatten().map(|it| (key_of(it), Tables::MAX)));
        }
        self.state.lock().apply(&changes);
    }

    /// `written` is None if it is not known.
    pub(crate) fn on_write(&self, written: Option<&Written>) {
        if self.live_queries() == 0 {
            return;
        }
        let mut changes = Changes { is_everything: written.is_none(), ..Changes::default() };
        for table in written.iter().flat_map(|written| &written.0) {
            let mut own = self.bits.of(&table.table);
            if table.deletes {
                own |= self.bits.changed_by_deleting_from(&table.table);
            }
            changes.keys.extend(keys_of_tables(own));
            match &table.ids {
                Some(ids) => ids.iter().for_each(|&id| *changes.keys.entry(id).or_default() |= own),
                None => changes.whole |= own,
            }
        }
        self.state.lock().apply(&changes);
    }
}

impl State {
    fn apply(&mut self, changes: &Changes) {
        for (&key, &tables) in &changes.keys {
            let readers = self.index.range((key, 0)..=(key, u64::MAX));
            let readers = readers.filter(|(_, read)| *read & tables != 0);
            readers
                .filter_map(|((_, id), _)| self.entries.get(id))
                .for_each(|it| it.signal.raise());
        }
        if changes.is_everything || changes.whole != 0 {
            let is_hit = |entry: &&Entry| entry.tables.is_some_and(|it| changes.covers(it));
            self.entries.values().filter(is_hit).for_each(|entry| entry.signal.raise());
        }
        self.running.values_mut().for_each(|missed| missed.add(changes));
    }

    fn set_keys(&mut self, id: u64, keys: &HashMap<i64, Tables>) {
        let Some(entry) = self.entries.get_mut(&id) else { return };
        for old in std::mem::replace(&mut entry.keys, keys.keys().copied().collect()) {
            self.index.remove(&(old, id));
        }
        self.index.extend(keys.iter().map(|(&key, &tables)| ((key, id), tables)));
    }
}

impl Changes {
    fn covers(&self, tables: Tables) -> bool {
        self.is_everything || self.whole & tables != 0
    }

    fn touch(&self, reads: &Reads) -> bool {
        let is_read = |(key, tables)| reads.keys.get(key).is_some_and(|read| read & tables != 0);
        self.covers(reads.tables) || self.keys.iter().any(is_read)
    }

    fn add(&mut self, other: &Self) {
        other.keys.iter().for_each(|(&key, tables)| *self.keys.entry(key).or_default() |= tables);
        self.whole |= other.whole;
        self.is_everything |= other.is_everything;
    }
}

impl Signal {
    fn raise(&self) {
        if !self.is_stale.swap(true, Ordering::SeqCst) {
            self.wake.notify_one();
        }
    }
}

impl Watcher {
    pub fn is_stale(&self) -> bool {
        self.signal.is_stale.load(Ordering::SeqCst)
    }

    pub fn mark_stale(&self) {
        self.signal.raise();
    }

    pub fn mark_fresh(&self) {
        self.signal.is_stale.store(false, Ordering::SeqCst);
    }

    /// Only one task may wait.
    pub async fn until_stale(&self) {
        while !self.is_stale() {
            self.signal.wake.notified().await;
        }
    }

    /// Runs `work` for `viewer`, and from then on watches what it has read. Also returns how much memory
    /// that takes. Call [`Self::mark_fresh`] first.
    pub async fn track<T>(
        &self,
        viewer: Option<UserId>,
        work: impl Future<Output = T>,
    ) -> (T, usize) {
        let Watchers { bits, state, .. } = &*self.watchers;
        state.lock().running.insert(self.id, Changes::default());
        let (output, reads) =
            dependencies::recording_reads(Reads::new(bits.clone(), viewer), work).await;
        let mut state = state.lock();
        let missed = state.running.remove(&self.id).unwrap_or_default();
        let Some(reads) = reads else { return (output, 0) };
        state.set_keys(self.id, &reads.keys);
        state.entries.entry(self.id).and_modify(|entry| entry.tables = Some(reads.tables));
        if missed.touch(&reads) {
            self.mark_stale();
        }
        (output, reads.keys.len() * BYTES_PER_KEY)
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let mut state = self.watchers.state.lock();
        state.set_keys(self.id, &HashMap::default());
        state.running.remove(&self.id);
        let was_live = state.entries.remove(&self.id).is_some_and(|it| it.tables.is_some());
        state.live_queries -= usize::from(was_live);
    }
}
