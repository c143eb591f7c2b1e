//! How an idempotency key commits with its request's writes. `repeats` is the other half.
//!
//! No use case knows of the key. It travels in a task-local, where each [`Write`](super::Write) finds
//! it. A commit then saves the request's progress in the same transaction, and fails if another run of
//! that request has saved any since this one last looked.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use entity::keyed_request::{self, Column};
use entity::{SessionId, Timestamp, session};
use infra::ids::PublicId;
use infra::secrets;
use infra::transaction::Statement;
use infra::transaction::Transaction;
use sea_orm::sea_query::{ExprTrait, OnConflict, Query};
use sea_orm::{ColumnTrait, Iterable, ModelTrait};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::change::Change;
use crate::policy::session as live_session;
use crate::{Error, Result};

/// A request that has saved no progress for this long is taken to have died with its node.
pub const LEASE: Duration = Duration::from_secs(10);
/// How much of the earlier steps' answers each write saves again, while it holds the lock.
const MAX_BYTES_WITH_A_WRITE: usize = 256 << 10;
const MAX_SUBJECTS: usize = 16;

tokio::task_local! {
    static CURRENT: Arc<KeyedRequest>;
}

/// One run of a request that has a key.
pub struct KeyedRequest {
    pub key_hash: Vec<u8>,
    pub request_hash: Vec<u8>,
    pub cipher_key: [u8; 32],
    pub expires_at: Timestamp,
    /// The session that it came with.
    pub session: Option<SessionId>,
    pub state: Mutex<State>,
}

#[derive(Default)]
pub struct State {
    pub client_hash: Vec<u8>,
    /// That of the stored row, when this run last read or saved it.
    pub revision: Option<i64>,
    pub progress: Progress,
    /// Set once the step that is running has committed a write. It has no answer yet.
    pub written: Option<Step>,
    /// Whether another run has saved progress that this one has not read.
    pub is_overtaken: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    pub steps: Vec<Step>,
    pub login: Option<Login>,
    /// Whether the request has ended the session that it came with.
    pub has_ended_session: bool,
}

/// A part of a request that has been done, such as one mutation of a document.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Step {
    /// None if it is lost: the node stopped before it could be stored, or it was too large.
    pub answer: Option<Arc<str>>,
    /// The IDs of what the step wrote, from which a lost answer may be made again.
    pub subjects: Vec<String>,
    /// What no query could tell again, such as a new token, by its name in the API.
    #[serde(default)]
    pub secrets: BTreeMap<String, Value>,
}

/// A session that the request has opened for its client.
#[derive(Clone, Serialize, Deserialize)]
pub struct Login {
    pub is_cookie: bool,
    pub secret: String,
}

impl KeyedRequest {
    /// Runs `work`, whose writes then commit this request's key.
    pub fn scope<F: Future>(self: Arc<Self>, work: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self, work)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Saves `progress`, with as many of its answers as fit in `room` bytes, and returns the row's
    /// new revision. Fails if this run has been overtaken.
    pub async fn save(
        &self,
        tx: &Transaction<'_>,
        mut progress: Progress,
        mut room: usize,
        running_until: Timestamp,
    ) -> Result<i64> {
        for step in &mut progress.steps {
            step.answer.take_if(|answer| answer.len() > room);
            room -= step.answer.as_ref().map_or(0, |answer| answer.len());
        }
        let json = serde_json::to_vec(&progress).map_err(Error::internal)?;
        let (client_hash, known) = {
            let state = self.state();
            (state.client_hash.clone(), state.revision)
        };
        let row = keyed_request::Model {
            key_hash: self.key_hash.clone(),
            client_hash,
            request_hash: self.request_hash.clone(),
            revision: rand::random(),
            progress: secrets::encrypt(&self.cipher_key, json)?,
            running_until,
            expires_at: self.expires_at,
        };
        // One statement, because a write that stores a file does not hold the write lock.
        let may_replace = Column::Revision.is_in(known).or(Column::ExpiresAt.lte(tx.now));
        let mut upsert = Query::insert();
        upsert.into_table(keyed_request::Entity).columns(Column::iter());
        upsert
            .values(Column::iter().map(|column| row.get(column).into()))
            .map_err(Error::internal)?;
        upsert.on_conflict(
            OnConflict::columns([Column::KeyHash, Column::ClientHash])
                .update_columns(Column::iter())
                .action_and_where(may_replace)
                .to_owned(),
        );
        if upsert.execute(tx.pipeline()).await? == 0 {
            self.state().is_overtaken = true;
            return Err(Error::BadInput("Another request with this key came first.".into()));
        }
        Ok(row.revision)
    }
}

/// What one write adds to its request's progress.
pub struct KeyedWrite {
    request: Arc<KeyedRequest>,
    pub login: Option<Login>,
    pub subjects: Vec<String>,
    pub secrets: BTreeMap<String, Value>,
    /// Whether more writes of the same work follow. After a crash such work is run again.
    pub is_partial: bool,
}

impl KeyedWrite {
    /// None unless this task serves a request that has a key.
    pub fn current() -> Option<Box<Self>> {
        let request = CURRENT.try_with(Arc::clone).ok()?;
        let (subjects, secrets) = Default::default();
        Some(Box::new(Self { request, login: None, subjects, secrets, is_partial: false }))
    }

    pub fn note(&mut self, change: &Change) {
        let subject = match change {
            Change::Post(change) => change.new.id.encode(),
            Change::Likes(post) => post.encode(),
            Change::Comment(comment) => comment.row().id.encode(),
            Change::Blog(blog) => blog.row().id.encode(),
            Change::Member(member) => member.row().blog_id.encode(),
            Change::Follow { blog, .. } => blog.encode(),
            Change::User(user) => user.id.encode(),
            _ => return,
        };
        self.add_subject(subject);
    }

    pub fn add_subject(&mut self, subject: String) {
        if self.subjects.len() < MAX_SUBJECTS && !self.subjects.contains(&subject) {
            self.subjects.push(subject);
        }
    }

    /// Commits `tx` together with the key.
    pub async fn commit(self, tx: Transaction<'_>) -> Result<()> {
        let Self { request, login, subjects, secrets, is_partial } = self;
        let (mut progress, earlier) = {
            let state = request.state();
            (state.progress.clone(), state.written.clone())
        };
        progress.login = login.or(progress.login);
        if let Some(id) = request.session {
            let holder = live_session::holder(tx.db(), session::Column::Id.eq(id), tx.now).await?;
            progress.has_ended_session = holder.is_none();
        }
        let written = match is_partial {
            true => earlier,
            false => {
                let mut step = earlier.unwrap_or_default();
                step.subjects.extend(subjects);
                step.secrets.extend(secrets);
                Some(step)
            }
        };
        // This is what a repeat finds if the node stops before it has stored the step's answer.
        let mut stored = progress.clone();
        stored.steps.extend(written.clone());
        let revision =
            request.save(&tx, stored, MAX_BYTES_WITH_A_WRITE, tx.now.plus(LEASE)).await?;
        tx.commit().await?;
        let mut state = request.state();
        (state.revision, state.progress, state.written) = (Some(revision), progress, written);
        Ok(())
    }
}
