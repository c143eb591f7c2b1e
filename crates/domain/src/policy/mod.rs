//! Who may see and do what.
//!
//! - [`rights`] has what a write may be opened with, and checks it.
//! - `visibility` has who may see which rows, as SQL conditions. `tables` applies them.
//! - `contributors` keeps those who may not publish from changing what is public.
//! - [`BlogAccess`] is an actor's role in one blog, which rights and the `viewerCan…` fields share.

#![expect(clippy::disallowed_methods, reason = "the policy is what `visible_to` is made of")]

mod access;
pub(super) mod actor;
pub mod capacity;
pub(crate) mod contributors;
pub(super) mod deleted;
pub(super) mod hidden;
pub(super) mod rate_limits;
pub(crate) mod rights;
pub(crate) mod session;
mod viewer;
mod visibility;

use entity::blog::{self, CommentPolicy};
use entity::blog_post::{self, PostStatus};
use entity::session::TokenScope;
use entity::{BlogId, PostId, UserId};

pub use self::access::BlogAccess;
pub(crate) use self::access::{access_to_blogs, blog_with_access, moderators};
pub(crate) use self::viewer::Viewer;
pub(crate) use self::visibility::*;
use crate::{Actor, Error, Result};

pub(crate) fn may_see_account(actor: &Actor, user_id: UserId) -> bool {
    actor.is_admin() || (is_whole_account(actor) && actor.user_id() == Some(user_id))
}

fn is_whole_account(actor: &Actor) -> bool {
    actor.user_everywhere().is_some() && actor.scope() == TokenScope::Full
}

/// Refuses a token that has a scope or a blog.
pub fn require_whole_account(actor: &Actor) -> Result<()> {
    require_user(actor)?;
    require(
        actor.is_operator() || is_whole_account(actor),
        "This needs a token with the scope FULL and no blog.",
    )
}

fn require_writing_scope(actor: &Actor) -> Result<()> {
    require_user(actor)?;
    require(actor.scope() != TokenScope::Read, "This token may only read.")
}

/// Whether the actor's token, if it is for one blog, is for this one.
pub(crate) fn token_covers_blog(actor: &Actor, blog: Option<BlogId>) -> bool {
    blog.map_or(actor.user_everywhere(), |blog| actor.user_in(blog)).is_some()
}

/// `visible_users` says the same in SQL.
pub(crate) fn may_see_user(actor: &Actor, user: UserId, is_hidden: bool) -> bool {
    !is_hidden || actor.is_admin() || actor.user_id() == Some(user)
}

/// Whether the actor can act on what `owner` has only by being an administrator.
fn is_administrator_over(actor: &Actor, owner: UserId) -> bool {
    actor.is_admin() && actor.user_id().is_some_and(|user| user != owner)
}

/// A blog's owner can only ask for one.
pub fn may_grant_domains(actor: &Actor) -> bool {
    actor.is_admin()
}

pub fn allows_comments(blog: &blog::Model) -> bool {
    blog.comment_policy != CommentPolicy::Closed
}

/// An administrator may edit any comment, and its author may while the blog allows comments.
pub fn may_edit_comment(actor: &Actor, blog: &blog::Model, author: Option<UserId>) -> bool {
    let is_own =
        author.is_some() && author == actor.user_in(blog.id) && actor.scope() != TokenScope::Read;
    actor.is_admin() || (is_own && allows_comments(blog))
}

/// Whether a signed-in user may comment on this post of this blog.
pub fn takes_comments(blog: &blog::Model, post: &blog_post::Model) -> bool {
    allows_comments(blog) && is_public(post)
}

/// Whether somebody without an account may.
pub fn takes_guest_comments(blog: &blog::Model, post: &blog_post::Model) -> bool {
    blog.allows_guest_comments && takes_comments(blog, post)
}

/// Importing a list skips its readers' confirmation.
pub fn may_import_subscribers(actor: &Actor) -> bool {
    actor.is_admin()
}

/// Whether posts may be imported into `blog` in the name of `author`.
pub fn may_import_into(blog: &blog::Model, author: UserId) -> bool {
    blog.owner_id == author
}

/// Anybody but the operator must be signed in.
pub fn require_user(actor: &Actor) -> Result<()> {
    if actor.is_operator() { Ok(()) } else { actor.signed_in().map(drop) }
}

pub fn require_admin(actor: &Actor) -> Result<()> {
    if !actor.is_admin() {
        actor.signed_in()?;
    }
    require(actor.is_admin(), "Only administrators may do this.")
}

pub fn require(is_allowed: bool, message: &'static str) -> Result<()> {
    if is_allowed { Ok(()) } else { Err(Error::Forbidden(message)) }
}

pub fn is_public(post: &blog_post::Model) -> bool {
    post.status == PostStatus::Published
}

/// Whether the post has gone out, even if it is hidden with its author for now.
pub(crate) fn is_published_or_hidden(status: PostStatus) -> bool {
    matches!(status, PostStatus::Published | PostStatus::Hidden)
}

/// The key of a post whose row has been read for a viewer. Reading what belongs to a post, such as
/// its tags or its counts, takes one of these, so that it cannot be done with an unchecked ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VisiblePost {
    pub(crate) id: PostId,
    pub(crate) blog_id: BlogId,
}

impl VisiblePost {
    pub fn of(post: &blog_post::Model) -> Self {
        Self { id: post.id, blog_id: post.blog_id }
    }

    pub fn id(self) -> PostId {
        self.id
    }

    pub(crate) fn ids(posts: &[Self]) -> Vec<PostId> {
        posts.iter().map(|post| post.id).collect()
    }
}
