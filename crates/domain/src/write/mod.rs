//! A write: a transaction that has a right, and from which the quota, the audit log and all reactions follow.
//!
//! ```text
//! let (mut tx, post) = app.write(actor, EditPost(id)).await?;   // checked under the lock
//! tx.update(&post, Post { is_pinned: true, ..post.clone() }).await?;   // recorded
//! tx.commit().await   // contributors, reactions, quota, audit, idempotency key
//! ```

mod batches;
pub mod keyed;
mod opening;
mod rows;
mod stake;

use std::ops::{Deref, DerefMut};

use entity::session::SessionKind;
use entity::term::{self, Model as Term};
use entity::{PostId, UserId, post_term};
use futures_util::future::{BoxFuture, try_join3};
use infra::ids::PublicId;
use infra::select::Db;
use infra::transaction::Transaction;
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};

pub use self::batches::Batches;
use self::keyed::{KeyedWrite, Login};
pub use self::opening::{PendingWrite, Writer};
use self::stake::Stake;
use crate::audit::Audit;
use crate::change::{Change, PostChange};
use crate::policy::rights::{Grant, Mode, Quota, Right};
use crate::quota::{self, Charge, Ledger};
use crate::tables::Unguarded;
use crate::{Actor, Result};

/// Reacts to changes within their transaction. What it changes in turn is passed to it again.
pub type Hook = for<'a> fn(&'a mut Write<'_>, Vec<Change>) -> BoxFuture<'a, Result<()>>;

/// Dropping it rolls it back.
pub struct Write<'a> {
    writer: Writer<'a>,
    tx: Transaction<'a>,
    actor: Actor,
    mode: Mode,
    audit: Audit,
    ledger: Ledger,
    /// Those to which nothing has reacted yet.
    changes: Vec<Change>,
    /// Set if its request has an idempotency key.
    keyed: Option<Box<KeyedWrite>>,
}

impl Write<'_> {
    /// Who is writing, with the rights that they have under the lock.
    pub fn actor(&self) -> Actor {
        self.actor
    }

    /// Whether this write stores content that is not news, as an import does.
    pub fn is_quiet(&self) -> bool {
        self.mode.is_quiet
    }

    /// Checks a further right, on a row that was found only within the write.
    pub async fn require<R: Right>(&mut self, right: R) -> Result<R::Proof> {
        R::NEEDS.check(&self.actor)?;
        let Grant { proof, audit, mode: _ } = right.check(self.tx.db(), &self.actor).await?;
        self.audit.place = audit.or(self.audit.place.take());
        Ok(proof)
    }

    /// Says what this write does, in case that it goes into the administrators' log.
    pub fn describe(&mut self, action: impl Into<String>) {
        self.audit.descriptions.push(action.into());
    }

    /// For a write that changes nothing, or only continues work that the administrators' log has already.
    pub fn leave_out_of_log(&mut self) {
        self.audit.place = None;
    }

    /// Records a change that is not one row's. Several changes to one post become one.
    pub fn record(&mut self, change: Change) {
        if let Some(keyed) = &mut self.keyed {
            keyed.note(&change);
        }
        if let Change::Post(change) = &change
            && let Some(earlier) = self.change_to(change.new.id)
        {
            return earlier.new.clone_from(&change.new);
        }
        self.changes.push(change);
    }

    /// Records that a post, whose row this write has already saved, has had its tags and category replaced.
    pub fn record_terms(
        &mut self,
        post: PostId,
        old: Vec<Term>,
        new: Vec<Term>,
        has_own_spelling: bool,
    ) {
        let Some(change) = self.change_to(post) else { return };
        let [before, after] = [&old, &new]
            .map(|terms| Charge::to_author(&change.new, quota::ROW_BYTES * terms.len() as i64));
        if !change.has_terms {
            (change.old_terms, change.has_terms) = (old, true);
        }
        (change.new_terms, change.has_own_spelling) = (new, has_own_spelling);
        self.ledger.note(Some(before), Some(after));
    }

    /// Names what this write is about, for a repeat of its request, where no change says so.
    pub fn note_subject(&mut self, id: impl PublicId) {
        if let Some(keyed) = &mut self.keyed {
            keyed.add_subject(id.encode());
        }
    }

    /// Keeps a secret that is shown only once, in case the node stops before it has stored its answer.
    /// `name` is that of its field in the API.
    pub fn note_secret(&mut self, name: &str, secret: impl Into<serde_json::Value>) {
        if let Some(keyed) = &mut self.keyed {
            keyed.secrets.insert(name.to_owned(), secret.into());
        }
    }

    /// Says that this write logs its client in, so that a repeat of the request does too.
    pub fn note_login(&mut self, kind: SessionKind, secret: &str) {
        if let Some(keyed) = &mut self.keyed {
            keyed.login =
                Some(Login { is_cookie: kind == SessionKind::Cookie, secret: secret.to_owned() });
        }
    }

    /// For a write that is not what its request asks for, and that a repeat may do again.
    pub fn leave_key_unused(&mut self) {
        self.keyed = None;
    }

    fn change_to(&mut self, post: PostId) -> Option<&mut PostChange> {
        self.changes.iter_mut().rev().find_map(|change| match change {
            Change::Post(change) if change.new.id == post => Some(&mut **change),
            _ => None,
        })
    }

    /// Whether [`PendingWrite::charging`] found that `user` may have too little room.
    pub fn may_lack_room(&self, user: UserId) -> bool {
        self.ledger.counted.bytes_of(user).is_some()
    }

    /// Whether committing now would leave `user` past their quota.
    pub async fn is_past_quota(&self, user: UserId) -> Result<bool> {
        self.ledger.is_past_quota(&self.tx, self.quota_rules(), user).await
    }

    /// For a write that is known to fit, in a way that its rows do not show.
    pub fn waive_quota(&mut self) {
        self.mode.quota = Quota::Exempt;
    }

    /// For passing a leaving user's posts on, which a contributor may do too.
    pub fn mark_as_handover(&mut self) {
        self.mode.is_handover = true;
    }

    /// The quota of accounts that have none of their own.
    pub fn default_quota(&self) -> u64 {
        self.writer.quota_bytes
    }

    fn quota_rules(&self) -> quota::Rules {
        let (is_enforced, told) = match self.mode.quota {
            Quota::Enforced => (true, self.actor.user_id()),
            Quota::EnforcedFor(user) => (true, Some(user)),
            Quota::Exempt => (false, None),
        };
        quota::Rules { default_bytes: self.writer.quota_bytes, is_enforced, told }
    }

    /// Runs the reactions to the changes so far, and checks the quota and what a contributor may change.
    async fn settle(&mut self) -> Result<()> {
        self.load_terms().await?;
        // The accounts are read in the same round trip as what the reactions need.
        let (pipeline, payers) = (self.tx.pipeline().clone(), self.ledger.payers());
        let accounts = quota::lock_accounts(&pipeline, payers);
        let own = if self.mode.is_handover { &[][..] } else { &self.changes[..] };
        let allowed = Stake::of(&self.actor, own).check(Db::Transaction(&pipeline), self.actor);
        let ((), accounts, ()) = try_join3(allowed, accounts, self.react()).await?;
        let rules = self.quota_rules();
        self.ledger.settle(&self.tx, rules, accounts).await
    }

    async fn react(&mut self) -> Result<()> {
        while !self.changes.is_empty() {
            let changes = std::mem::take(&mut self.changes);
            (self.writer.hook)(self, changes).await?;
            self.load_terms().await?;
        }
        Ok(())
    }

    /// Fills in the terms of the posts that are public on either side, and have kept theirs.
    async fn load_terms(&mut self) -> Result<()> {
        let lacking = self.changes.iter_mut().filter_map(|change| match change {
            Change::Post(change) if !change.has_terms && change.is_public() => Some(change),
            _ => None,
        });
        let lacking: Vec<&mut Box<PostChange>> = lacking.collect();
        if lacking.is_empty() {
            return Ok(());
        }
        let links = post_term::Entity::find()
            .filter(post_term::Column::PostId.is_in(lacking.iter().map(|change| change.new.id)));
        let links = links
            .order_by_asc(post_term::Column::Position)
            .with_related(term::Entity)
            .all(self.tx.db())
            .await?;
        for change in lacking {
            let own = links.iter().filter(|(link, _)| link.post_id == change.new.id);
            change.has_own_spelling = own.clone().any(|(link, _)| link.spelling.is_some());
            change.new_terms = own.map(|(_, term)| term.clone()).collect();
            change.old_terms = change.new_terms.clone();
        }
        Ok(())
    }

    /// When this returns, the changes and all that follows from them are on disk.
    pub fn commit<'f>(mut self) -> BoxFuture<'f, Result<()>>
    where
        Self: 'f,
    {
        // Boxed, so that this large future is not compiled into each use case.
        Box::pin(async move {
            self.settle().await?;
            let entries = std::mem::take(&mut self.audit).entries(&self.tx, &self.actor).await?;
            self.insert_all(entries).await?;
            match self.keyed {
                Some(keyed) => Box::pin(keyed.commit(self.tx)).await,
                None => self.tx.commit().await,
            }
        })
    }
}

impl<'a> Deref for Write<'a> {
    type Target = Transaction<'a>;

    fn deref(&self) -> &Self::Target {
        &self.tx
    }
}

impl DerefMut for Write<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.tx
    }
}
