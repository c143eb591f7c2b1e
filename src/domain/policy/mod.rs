//! Who may see and do what. Guards on writes, `viewerCan…` fields and lists all ask here.

pub(super) mod actor;
pub mod capacity;
pub(super) mod deleted;
pub(super) mod rate_limits;

use std::collections::HashMap;

use entity::blog::CommentPolicy;
use entity::blog_member::{
    Role, {self},
};
use entity::blog_post::{
    PostStatus, {self},
};
use entity::{BlogId, UserId, blog, comment};
use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect};

use super::{Actor, App, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Reader,
    Writer,
    Editor,
    /// The owner, or an administrator.
    Manager,
}

/// What one actor may do in one blog.
#[derive(Clone, Copy, Debug)]
pub struct BlogAccess {
    user_id: Option<UserId>,
    rank: Rank,
}

impl BlogAccess {
    pub fn may_post(self) -> bool {
        self.rank >= Rank::Writer
    }

    /// Whether the actor may edit, publish or delete a post or an image that `author` added, and
    /// see it unpublished. [`editable_posts`] says the same in SQL.
    pub fn may_edit(self, author: UserId) -> bool {
        self.rank >= Rank::Editor || (self.rank == Rank::Writer && self.user_id == Some(author))
    }

    pub fn may_moderate(self) -> bool {
        self.rank >= Rank::Editor
    }

    pub fn may_delete_comment(self, author: Option<UserId>) -> bool {
        self.may_moderate() || (author.is_some() && author == self.user_id)
    }

    /// The owner removes anybody, and a member may leave.
    pub fn may_remove_member(self, member: Option<UserId>) -> bool {
        self.may_manage() || (member.is_some() && member == self.user_id)
    }

    /// Whether the actor's comments show without a moderator's approval.
    pub fn comments_without_approval(self, blog: &blog::Model) -> bool {
        blog.comment_policy == CommentPolicy::Open || self.may_moderate()
    }

    /// Whether the actor may change or delete the blog, and set its members.
    pub fn may_manage(self) -> bool {
        self.rank >= Rank::Manager
    }
}

pub fn may_see_account(actor: &Actor, user_id: UserId) -> bool {
    actor.is_admin() || actor.user_id() == Some(user_id)
}

pub fn allows_comments(blog: &blog::Model) -> bool {
    blog.comment_policy != CommentPolicy::Closed
}

/// Whether a signed-in user may comment on this post of this blog.
pub fn takes_comments(blog: &blog::Model, post: &blog_post::Model) -> bool {
    allows_comments(blog) && is_public(post)
}

/// An import sets authors and dates at will, and is not rate-limited.
pub fn require_importer(actor: &Actor) -> Result<()> {
    require_admin(actor)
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

/// The actor's access to each of these blogs.
pub async fn access_to_blogs(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
) -> Result<HashMap<BlogId, BlogAccess>> {
    read_access(app.read()?, actor, blogs).await
}

pub async fn access_to(app: &App, actor: &Actor, blog: BlogId) -> Result<BlogAccess> {
    access(app.read()?, actor, blog).await
}

pub(super) async fn access(
    db: &impl ConnectionTrait,
    actor: &Actor,
    blog: BlogId,
) -> Result<BlogAccess> {
    let access = read_access(db, actor, &[blog]).await?.remove(&blog);
    access.ok_or_else(|| Error::internal("the access to a blog was not loaded"))
}

async fn read_access(
    db: &impl ConnectionTrait,
    actor: &Actor,
    blogs: &[BlogId],
) -> Result<HashMap<BlogId, BlogAccess>> {
    let user_id = actor.user_id();
    let everywhere = if actor.is_admin() { Rank::Manager } else { Rank::Reader };
    let mut ranks: HashMap<BlogId, Rank> = blogs.iter().map(|&id| (id, everywhere)).collect();
    if let (Some(user_id), Rank::Reader) = (user_id, everywhere) {
        let role = Query::select()
            .column(blog_member::Column::Role)
            .from(blog_member::Entity)
            .and_where(blog_member::Column::UserId.eq(user_id))
            .and_where(
                blog_member::Column::BlogId.into_expr().equals((blog::Entity, blog::Column::Id)),
            )
            .take();
        let rows: Vec<(BlogId, UserId, Option<Role>)> = blog::Entity::find()
            .select_only()
            .columns([blog::Column::Id, blog::Column::OwnerId])
            .expr(role)
            .filter(blog::Column::Id.is_in(blogs.iter().copied()))
            .into_tuple()
            .all(db)
            .await?;
        ranks.extend(rows.into_iter().map(|(id, owner, role)| match role {
            _ if owner == user_id => (id, Rank::Manager),
            Some(Role::Editor) => (id, Rank::Editor),
            Some(Role::Writer) => (id, Rank::Writer),
            None => (id, Rank::Reader),
        }));
    }
    Ok(ranks.into_iter().map(|(id, rank)| (id, BlogAccess { user_id, rank })).collect())
}

pub fn is_public(post: &blog_post::Model) -> bool {
    post.status == PostStatus::Published
}

pub(super) fn public_posts() -> Expr {
    blog_post::Column::Status.eq(PostStatus::Published).and(deleted::live_posts())
}

/// The posts that `actor` may see. Any other looks exactly like one that does not exist.
pub(super) fn visible_posts(actor: &Actor) -> Expr {
    blog_post::Column::Status
        .eq(PostStatus::Published)
        .or(editable_posts(actor))
        .and(deleted::live_posts())
}

/// The part of [`visible_posts`] that has one status, in a form that an index can serve.
pub(super) fn visible_posts_with(actor: &Actor, status: PostStatus) -> Expr {
    match status {
        PostStatus::Published => public_posts(),
        _ => blog_post::Column::Status
            .eq(status)
            .and(editable_posts(actor))
            .and(deleted::live_posts()),
    }
}

fn editable_posts(actor: &Actor) -> Expr {
    as_user(actor, posts_editable_as_member)
}

/// The posts that `user` may edit as an owner or member. Ignores administrator rights, as does
/// [`comments_moderated_by`].
pub(super) fn posts_editable_as_member(user: UserId) -> Expr {
    let in_blog = |blogs: SelectStatement| blog_post::Column::BlogId.in_subquery(blogs);
    let own = blog_post::Column::AuthorId.eq(user).and(in_blog(joined_by(user)));
    in_blog(owned_by(user)).or(in_blog(edited_by(user))).or(own)
}

pub(super) fn comments_moderated_by(user: UserId) -> Expr {
    let in_blog = |blogs: SelectStatement| comment::Column::BlogId.in_subquery(blogs);
    in_blog(owned_by(user)).or(in_blog(edited_by(user)))
}

/// The comments that `actor` may see, in a query that joins each comment to its post. A comment
/// that awaits approval shows to its author and to moderators.
pub(super) fn visible_comments(actor: &Actor) -> Expr {
    let may_see_pending =
        as_user(actor, |user| comment::Column::AuthorId.eq(user).or(comments_moderated_by(user)));
    visible_posts(actor)
        .and(comment::Column::IsApproved.eq(true).or(may_see_pending))
        .and(deleted::live_comments())
}

/// The blogs that `user` owns or is a member of.
pub(super) fn blogs_joined_or_owned_by(user: Expr) -> Expr {
    blog::Column::OwnerId
        .into_expr()
        .eq(user.clone())
        .or(blog::Column::Id.in_subquery(joined_by(user)))
}

/// A condition that always holds for an administrator and never for an anonymous actor.
fn as_user(actor: &Actor, condition: impl FnOnce(UserId) -> Expr) -> Expr {
    match actor.user_id() {
        Some(user) if !actor.is_admin() => condition(user),
        _ => Expr::Constant(actor.is_admin().into()),
    }
}

pub(super) fn owned_by(user: UserId) -> SelectStatement {
    let mut blogs = Query::select();
    blogs.column(blog::Column::Id).from(blog::Entity);
    blogs.and_where(blog::Column::OwnerId.eq(user)).take()
}

fn joined_by(user: impl Into<Expr>) -> SelectStatement {
    let mut blogs = Query::select();
    blogs.column(blog_member::Column::BlogId).from(blog_member::Entity);
    blogs.and_where(blog_member::Column::UserId.into_expr().eq(user)).take()
}

fn edited_by(user: UserId) -> SelectStatement {
    joined_by(user).and_where(blog_member::Column::Role.eq(Role::Editor)).take()
}
