//! The statements of a transaction, sent in as few round trips as possible.
//!
//! A statement whose answer nobody needs is only queued, and travels with the next read or with the
//! commit. Reads that are awaited together, as with `try_join!`, also travel together. Statements
//! always run in the order in which they were queued. If one fails, so do its whole batch and all later ones.

mod group;
mod postgres;
mod sqlite;

use std::sync::Arc;

use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use sea_orm::DbBackend;
use tokio::sync::{mpsc, oneshot};

use self::group::{Ended, Group, Link, Message};
use super::pools::{CurrentPools, Role};
use super::read::{Rows, Sql};
use super::{DatabaseUrl, count_statement};
use crate::error::{Error, Result};
use crate::events::Event;
use crate::fair_semaphore::Permit;
use crate::live::writes::Written;

/// A queue that holds more than this should be sent, so that its text does not pile up in memory.
const MAX_QUEUED_BYTES: usize = 1 << 20;

/// How a transaction begins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// It takes the write lock, and sees only what has been committed.
    Alone,
    /// It may follow other writes within their transaction, and is then committed together with them.
    /// What it reads is not certain to last until its own commit has returned.
    InGroup,
    /// On PostgreSQL it takes no write lock, and what it reads may change before it commits.
    WithoutLock,
    /// It only reads, and sees the database as it was at one moment.
    Snapshot,
}

/// One connection, with the task that sends its statements. It serves one [`Pipeline`] at a time.
pub(super) struct Connection {
    messages: mpsc::UnboundedSender<Message>,
    backend: DbBackend,
    /// Each pipeline that has yet to send anything holds a clone, so that the task knows of it.
    waiting: Arc<()>,
}

impl Connection {
    pub fn open(url: &DatabaseUrl, pools: &Arc<CurrentPools>, role: Role) -> Result<Self> {
        let (link, backend) = match url {
            DatabaseUrl::Sqlite(path) => {
                (Link::Sqlite(sqlite::Link::open(path)?), DbBackend::Sqlite)
            }
            DatabaseUrl::Postgres(_) => {
                (Link::Postgres(postgres::Link::new(pools.clone(), role)), DbBackend::Postgres)
            }
        };
        let ((messages, inbox), waiting) = (mpsc::unbounded_channel(), Arc::new(()));
        tokio::spawn(Group::new(link, Arc::downgrade(&waiting)).serve(inbox));
        Ok(Self { messages, backend, waiting })
    }

    /// Send nothing on the new pipeline until the previous one has been committed or dropped.
    pub fn pipeline(&self, start: Start) -> Pipeline {
        let stage = Stage::Waiting { start, _known_to_task: self.waiting.clone() };
        let (queue, written) = Default::default();
        let state = State { stage, queue, written, bytes: 0, round_trips: 0, turn: None };
        Pipeline { messages: self.messages.clone(), backend: self.backend, state: state.into() }
    }

    pub async fn close(&self) {
        let (done, closed) = oneshot::channel();
        self.messages.send(Message::Close(done)).ok();
        closed.await.ok();
    }
}

/// One transaction's statements. Dropping it rolls them back.
pub struct Pipeline {
    messages: mpsc::UnboundedSender<Message>,
    backend: DbBackend,
    state: Mutex<State>,
}

struct State {
    stage: Stage,
    queue: Vec<Step>,
    written: Written,
    bytes: usize,
    round_trips: u32,
    /// Keeps this process's other writes out, until this one has sent its last statement.
    turn: Option<Permit>,
}

enum Stage {
    Waiting { start: Start, _known_to_task: Arc<()> },
    Running,
    Ended,
}

struct Step {
    sql: Sql,
    answer: Answer,
    /// None if nobody waits for the answer.
    reply: Option<oneshot::Sender<Result<Answer>>>,
}

#[derive(Default)]
struct Answer {
    rows: Option<Rows>,
    changed: u64,
}

impl Step {
    fn new(sql: Sql) -> Self {
        Self { sql, answer: Answer::default(), reply: None }
    }
}

/// The first of some steps that has failed. If the connection was lost, later ones may have run.
struct Failure {
    index: usize,
    error: Error,
}

impl Pipeline {
    pub fn backend(&self) -> DbBackend {
        self.backend
    }

    pub(crate) fn hold(&self, turn: Permit) {
        self.state.lock().turn = Some(turn);
    }

    pub fn queue(&self, sql: Sql) {
        self.push(Step::new(sql));
    }

    pub fn read(&self, sql: Sql, rows: Rows) -> BoxFuture<'_, Result<Rows>> {
        Box::pin(async move {
            let answer = self.ask(sql, Some(rows)).await?;
            answer.rows.ok_or_else(|| Error::internal("a read has lost its rows"))
        })
    }

    /// Runs a statement now, and returns how many rows it has changed.
    pub fn execute(&self, sql: Sql) -> BoxFuture<'_, Result<u64>> {
        Box::pin(async move { Ok(self.ask(sql, None).await?.changed) })
    }

    /// Runs what is queued.
    pub fn flush(&self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let (reply, answer) = oneshot::channel();
            match self.state.lock().queue.last_mut() {
                Some(last) if last.reply.is_none() => last.reply = Some(reply),
                _ => return Ok(()),
            }
            self.send();
            answer.await.map_err(closed)?.map(drop)
        })
    }

    pub fn is_full(&self) -> bool {
        self.state.lock().bytes > MAX_QUEUED_BYTES
    }

    /// What its statements have changed since the last call.
    pub(crate) fn take_written(&self) -> Written {
        std::mem::take(&mut self.state.lock().written)
    }

    /// How often it has waited for the database.
    pub fn round_trips(&self) -> u32 {
        self.state.lock().round_trips
    }

    /// When this returns the changes are on disk. It returns the events of all writes that were
    /// committed together, in order.
    pub(crate) async fn commit(&self, events: Vec<Event>) -> Result<Arc<[Event]>> {
        let (reply, outcome) = oneshot::channel();
        {
            let mut state = self.state.lock();
            if !matches!(state.stage, Stage::Running) {
                return Err(Error::internal("a transaction was committed that is not open"));
            }
            let steps = std::mem::take(&mut state.queue);
            self.messages.send(Message::Commit(steps, Ended { events, reply })).ok();
            (state.stage, state.turn) = (Stage::Ended, None);
            state.round_trips += 1;
        }
        outcome.await.map_err(closed)?
    }

    async fn ask(&self, sql: Sql, rows: Option<Rows>) -> Result<Answer> {
        let (reply, answer) = oneshot::channel();
        self.push(Step { sql, answer: Answer { rows, changed: 0 }, reply: Some(reply) });
        // Lets the futures that are joined with this one add their statements.
        let mut has_yielded = false;
        std::future::poll_fn(|cx| match std::mem::replace(&mut has_yielded, true) {
            true => std::task::Poll::Ready(()),
            false => {
                cx.waker().wake_by_ref();
                std::task::Poll::Pending
            }
        })
        .await;
        self.send();
        answer.await.map_err(closed)?
    }

    fn push(&self, step: Step) {
        count_statement();
        tracing::trace!(sql = &*step.sql.text);
        let mut state = self.state.lock();
        state.written.add(&step.sql.text, step.sql.ids.as_deref());
        state.bytes += step.sql.bytes();
        state.queue.push(step);
    }

    fn send(&self) {
        let mut state = self.state.lock();
        if state.queue.iter().all(|step| step.reply.is_none()) {
            return;
        }
        let steps = std::mem::take(&mut state.queue);
        let message = match &state.stage {
            Stage::Waiting { start, .. } => Message::Begin(*start, steps),
            Stage::Running => Message::Run(steps),
            Stage::Ended => return,
        };
        self.messages.send(message).ok();
        (state.stage, state.bytes) = (Stage::Running, 0);
        state.round_trips += 1;
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        if matches!(self.state.get_mut().stage, Stage::Running) {
            self.messages.send(Message::RollBack).ok();
        }
    }
}

fn closed(_: oneshot::error::RecvError) -> Error {
    Error::unreachable("the database has been closed")
}
