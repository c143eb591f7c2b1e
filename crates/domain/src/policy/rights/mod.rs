//! The rights that a write can be opened with.
//!
//! `App::write` takes one of these, checks it under the write lock, and returns its proof: the rows
//! that the check has read. A right also says whether using it goes into the administrators' log,
//! and whether the quota applies.

mod accounts;
mod blogs;
mod content;

use async_trait::async_trait;
use entity::{UserId, blog};
use infra::ids::PublicId;
use infra::select::Db;

pub use self::accounts::*;
pub use self::blogs::*;
pub use self::content::*;
use crate::{Actor, Error, FieldErrorCode, Result, policy};

#[async_trait]
pub trait Right: Copy + Send + Sync {
    /// What the check has found.
    type Proof: Send;

    const NEEDS: Credentials;
    /// Whether its writes only prepare for another, and so do not use up an idempotency key.
    const IS_PREPARATION: bool = false;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<Self::Proof>>;

    /// Blames this input field if the right's subject is not found.
    fn named(self, field: &'static str) -> Named<Self> {
        Named { right: self, field }
    }
}

/// What a request must bring before its right is even looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Credentials {
    /// Nothing, and the write does not count against the rate limit.
    NoneAndNoRateLimit,
    None,
    /// A login, or any token that may write.
    WritingToken,
    /// A login, or a token that has no scope and no blog.
    WholeAccount,
    Administrator,
}

impl Credentials {
    pub fn check(self, actor: &Actor) -> Result<()> {
        match self {
            Self::NoneAndNoRateLimit | Self::None => Ok(()),
            Self::WritingToken => policy::require_writing_scope(actor),
            Self::WholeAccount => policy::require_whole_account(actor),
            Self::Administrator => policy::require_admin(actor),
        }
    }

    pub fn uses_session(self) -> bool {
        !matches!(self, Self::NoneAndNoRateLimit | Self::None)
    }
}

/// A right that has been checked.
pub struct Grant<Proof> {
    pub proof: Proof,
    /// Set if the actor has this right only as an administrator. The write is then recorded in the log,
    /// with these words after its description, such as " in the blog notes (blog_…)".
    pub audit: Option<String>,
    pub mode: Mode,
}

/// How a write's changes are treated.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    pub quota: Quota,
    /// Readers are not told of its posts and comments, since none of them is news.
    pub is_quiet: bool,
    /// It passes a leaving user's posts on, so it may change a contributor's public ones.
    pub is_handover: bool,
}

#[derive(Clone, Copy, Default)]
pub enum Quota {
    /// A refusal gives the figures only for the actor's own account.
    #[default]
    Enforced,
    /// The write is done for this user, who may be given their figures.
    EnforcedFor(UserId),
    Exempt,
}

impl<Proof> Grant<Proof> {
    fn new(proof: Proof) -> Self {
        Self { proof, audit: None, mode: Mode::default() }
    }

    fn audited_if(self, is_audited: bool, place: impl FnOnce() -> String) -> Self {
        Self { audit: is_audited.then(place), ..self }
    }

    /// Audited if an administrator acts in somebody else's blog.
    fn in_blog(self, actor: &Actor, blog: &blog::Model) -> Self {
        self.audited_if(policy::is_administrator_over(actor, blog.owner_id), || {
            format!(" in {}", describe_blog(blog))
        })
    }

    fn map<Other>(self, change: impl FnOnce(Proof) -> Other) -> Grant<Other> {
        Grant { proof: change(self.proof), audit: self.audit, mode: self.mode }
    }
}

/// How the administrators' log names a blog.
pub fn describe_blog(blog: &blog::Model) -> String {
    format!("the blog {} ({})", blog.slug, blog.id.encode())
}

#[derive(Clone, Copy)]
pub struct Named<R> {
    right: R,
    field: &'static str,
}

#[async_trait]
impl<R: Right> Right for Named<R> {
    type Proof = R::Proof;

    const NEEDS: Credentials = R::NEEDS;
    const IS_PREPARATION: bool = R::IS_PREPARATION;

    async fn check(self, db: Db<'_>, actor: &Actor) -> Result<Grant<R::Proof>> {
        let mut checked = self.right.check(db, actor).await;
        if let Err(Error::Invalid(errors)) = &mut checked {
            for error in errors.iter_mut().filter(|error| error.code == FieldErrorCode::NotFound) {
                error.field = Some(self.field);
            }
        }
        checked
    }
}
