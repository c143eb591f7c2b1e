//! Who may see and do what. Guards on writes, `viewerCan…` fields and lists all ask here.

pub(super) mod actor;
pub mod capacity;
pub(super) mod deleted;
pub(super) mod hidden;
pub(super) mod mail_limits;
pub mod quota;
pub(super) mod rate_limits;
mod viewer;

use entity::blog::CommentPolicy;
use entity::blog_member::{
    Role, {self},
};
use entity::blog_post::{
    PostStatus, {self},
};
use entity::session::TokenScope;
use entity::{BlogId, UserId, blog, comment, notification};
use foldhash::HashMap;
use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, Iterable, QueryFilter, QuerySelect, QueryTrait,
    Select,
};

pub(super) use self::viewer::{Audience, Viewer};
use super::accounts::User;
use super::{Actor, App, Error, Result};
use crate::infra::events::dependencies::Dependency;
use crate::infra::store::read::{Arg, Statement, arg, is_any_of};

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
    scope: TokenScope,
}

/// A blog, its owner, and the actor's role in it.
type RoleRow = (BlogId, UserId, Option<Role>);

impl BlogAccess {
    fn new(actor: &Actor, blog: BlogId, row: Option<RoleRow>) -> Self {
        let (user_id, scope) = (actor.user_in(blog), actor.scope());
        let rank = match row {
            _ if actor.is_admin() => Rank::Manager,
            _ if user_id.is_none() => Rank::Reader,
            Some((_, owner, _)) if Some(owner) == user_id => Rank::Manager,
            Some((.., Some(Role::Editor))) => Rank::Editor,
            Some((.., Some(Role::Writer))) => Rank::Writer,
            Some((.., None)) | None => Rank::Reader,
        };
        Self {
            user_id,
            scope,
            rank: if scope == TokenScope::Full { rank } else { rank.min(Rank::Editor) },
        }
    }

    /// False for a token that only reads. The other methods then tell what it may see.
    pub fn may_write(self) -> bool {
        self.scope != TokenScope::Read
    }

    pub fn is_signed_in(self) -> bool {
        self.user_id.is_some()
    }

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
        self.may_manage()
            || (self.scope == TokenScope::Full && member.is_some() && member == self.user_id)
    }

    /// Whether the actor's comments show without a moderator's approval.
    pub fn comments_without_approval(self, blog: &blog::Model) -> bool {
        (blog.comment_policy == CommentPolicy::Open && self.user_id.is_some())
            || self.may_moderate()
    }

    /// Whether the actor may change or delete the blog, and set its members.
    pub fn may_manage(self) -> bool {
        self.rank >= Rank::Manager
    }
}

pub fn may_see_account(actor: &Actor, user_id: UserId) -> bool {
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

pub fn require_writing_scope(actor: &Actor) -> Result<()> {
    require_user(actor)?;
    require(actor.scope() != TokenScope::Read, "This token may only read.")
}

pub fn may_see_user(actor: &Actor, user: &User) -> bool {
    !user.is_hidden() || actor.is_admin() || actor.user_id() == Some(user.id)
}

pub fn may_see_blog(actor: &Actor, blog: &blog::Model) -> bool {
    !blog.is_hidden || actor.is_admin() || actor.user_in(blog.id) == Some(blog.owner_id)
}

/// Whether the actor can act on what `owner` has only by being an administrator.
pub(super) fn is_administrator_over(actor: &Actor, owner: UserId) -> bool {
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
    static ROLES: Statement = Statement::new(|(), _| {
        roles(arg(1), is_any_of(blog::Column::Id.into_expr(), 2)).into_query()
    });
    let rows = match actor.user_id().filter(|_| !actor.is_admin()) {
        Some(user) => {
            let query = ROLES.with([Arg::id(user), Arg::ids(blogs)]);
            app.db.all(query, |_| [Dependency::Everything]).await?
        }
        None => Vec::new(),
    };
    Ok(blogs
        .iter()
        .map(|&blog| (blog, BlogAccess::new(actor, blog, None)))
        .chain(
            rows.into_iter().map(|row: RoleRow| (row.0, BlogAccess::new(actor, row.0, Some(row)))),
        )
        .collect())
}

pub async fn access_to(app: &App, actor: &Actor, blog: BlogId) -> Result<BlogAccess> {
    let access = access_to_blogs(app, actor, &[blog]).await?.remove(&blog);
    access.ok_or_else(|| Error::internal("the access to a blog was not loaded"))
}

pub(super) async fn access(
    db: &impl ConnectionTrait,
    actor: &Actor,
    blog: BlogId,
) -> Result<BlogAccess> {
    let row = match actor.user_id().filter(|_| !actor.is_admin()) {
        Some(user) => roles(user.into(), blog::Column::Id.eq(blog)).into_tuple().one(db).await?,
        None => None,
    };
    Ok(BlogAccess::new(actor, blog, row))
}

/// A [`RoleRow`] for each of `blogs`.
fn roles(user: Expr, blogs: Expr) -> Select<blog::Entity> {
    let role = Expr::case(is_shown_member(), blog_member::Column::Role.into_expr());
    let role = Query::select()
        .expr(role.finally(Expr::value(Role::Writer)))
        .from(blog_member::Entity)
        .and_where(blog_member::Column::UserId.into_expr().eq(user))
        .and_where(blog_member::Column::BlogId.into_expr().equals((blog::Entity, blog::Column::Id)))
        .take();
    let columns = [blog::Column::Id, blog::Column::OwnerId];
    blog::Entity::find().select_only().columns(columns).expr(role).filter(blogs)
}

pub fn is_public(post: &blog_post::Model) -> bool {
    post.status == PostStatus::Published
}

/// Without pages.
pub(super) fn public_posts() -> Expr {
    public_posts_and_pages().and(is_page().not())
}

/// The same expression as in the partial index of pages, which SQLite uses only then.
pub(super) fn is_page() -> Expr {
    blog_post::Column::IsPage.into_expr()
}

pub(super) fn public_posts_and_pages() -> Expr {
    blog_post::Column::Status.eq(PostStatus::Published).and(deleted::unpurged_posts())
}

/// The IDs of the posts that [`is_public`] leaves out.
pub(super) fn unpublished_posts() -> SelectStatement {
    let others = PostStatus::iter().filter(|&status| status != PostStatus::Published);
    let posts = blog_post::Entity::find().filter(blog_post::Column::Status.is_in(others));
    posts.select_only().column(blog_post::Column::Id).into_query()
}

/// The posts that `viewer` may see. Any other looks exactly like one that does not exist.
pub(super) fn visible_posts(viewer: impl Into<Viewer>) -> Expr {
    let unpublished = editable_posts(viewer).and(deleted::is_in_trash("blog_post.id").not());
    blog_post::Column::Status
        .eq(PostStatus::Published)
        .or(unpublished)
        .and(deleted::unpurged_posts())
}

/// The deleted posts that `viewer` may restore.
pub(super) fn trash(viewer: impl Into<Viewer>) -> Expr {
    editable_posts(viewer).and(deleted::is_in_trash("blog_post.id")).and(deleted::unpurged_posts())
}

pub(super) fn visible_posts_or_trash(viewer: impl Into<Viewer>) -> Expr {
    blog_post::Column::Status
        .eq(PostStatus::Published)
        .or(editable_posts(viewer))
        .and(deleted::unpurged_posts())
}

/// The part of [`visible_posts`] that has one status, in a form that an index can serve.
pub(super) fn visible_posts_with(viewer: impl Into<Viewer>, status: PostStatus) -> Expr {
    match status {
        PostStatus::Published => public_posts_and_pages(),
        _ => blog_post::Column::Status
            .eq(status)
            .and(editable_posts(viewer))
            .and(deleted::live_posts()),
    }
}

pub(super) fn editable_posts(viewer: impl Into<Viewer>) -> Expr {
    viewer.into().for_user(blog_post::Column::BlogId, posts_editable_as_member)
}

/// The posts that `user` may edit as an owner or member. Ignores administrator rights, as does
/// [`comments_moderated_by`].
pub(super) fn posts_editable_as_member(user: Expr) -> Expr {
    let in_blog = |blogs: SelectStatement| blog_post::Column::BlogId.in_subquery(blogs);
    let own = blog_post::Column::AuthorId
        .into_expr()
        .eq(user.clone())
        .and(in_blog(joined_by(user.clone())));
    in_blog(owned_by(user.clone())).or(in_blog(edited_by(user))).or(own)
}

pub(super) fn comments_moderated_by(user: Expr) -> Expr {
    let in_blog = |blogs: SelectStatement| comment::Column::BlogId.in_subquery(blogs);
    in_blog(owned_by(user.clone())).or(in_blog(edited_by(user)))
}

/// The comments that `viewer` may see, in a query that joins each comment to its post. A comment
/// that awaits approval shows to its author and to moderators.
pub(super) fn visible_comments(viewer: impl Into<Viewer>) -> Expr {
    let viewer: Viewer = viewer.into();
    let is_shown = hidden::names_shown_user("comment.author_id");
    let may_see_others = viewer.clone().for_user(comment::Column::BlogId, |user| {
        comment::Column::AuthorId
            .into_expr()
            .eq(user.clone())
            .or(comments_moderated_by(user).and(is_shown.clone()))
    });
    visible_posts(viewer)
        .and(comment::Column::IsApproved.eq(true).and(is_shown).or(may_see_others))
        .and(deleted::live_comments())
}

/// The notifications that tell of something which their user may see now.
pub(super) fn visible_notifications() -> Expr {
    use notification::{Column, NotificationKind as Kind};
    let user = Column::UserId.into_expr();
    let comment = comment::Entity::find()
        .inner_join(blog_post::Entity)
        .filter(comment::Column::Id.into_expr().eq(Column::CommentId.into_expr()))
        .filter(visible_comments(Viewer::User(user.clone())));
    let is_owners = Column::Kind
        .is_not_in([Kind::Follow, Kind::WebhookPaused])
        .or(Column::BlogId.in_subquery(owned_by(user)));
    deleted::names_live_blog("notification.blog_id")
        .and(
            hidden::names_shown_blog("notification.blog_id")
                .or(Column::BlogId.in_subquery(owned_by(Column::UserId.into_expr()))),
        )
        .and(hidden::names_public_user("notification.actor_id"))
        .and(
            Column::CommentId
                .is_null()
                .or(Expr::exists(comment.select_only().column(comment::Column::Id).into_query())),
        )
        .and(is_owners)
}

/// The owner and the editors.
pub(super) async fn moderators(
    db: &impl ConnectionTrait,
    blog: &blog::Model,
) -> Result<Vec<UserId>> {
    let editors = blog_member::Entity::find()
        .filter(blog_member::Column::BlogId.eq(blog.id))
        .filter(blog_member::Column::Role.eq(Role::Editor));
    Ok(editors.all(db).await?.iter().map(|member| member.user_id).chain([blog.owner_id]).collect())
}

/// The blogs that `user` owns or is a member of.
pub(super) fn blogs_joined_or_owned_by(user: Expr) -> Expr {
    blog::Column::OwnerId
        .into_expr()
        .eq(user.clone())
        .or(blog::Column::Id.in_subquery(joined_by(user)))
}

pub(super) fn owned_by(user: impl Into<Expr>) -> SelectStatement {
    let mut blogs = Query::select();
    blogs.column(blog::Column::Id).from(blog::Entity);
    blogs.and_where(blog::Column::OwnerId.into_expr().eq(user)).take()
}

fn joined_by(user: impl Into<Expr>) -> SelectStatement {
    let mut blogs = Query::select();
    blogs.column(blog_member::Column::BlogId).from(blog_member::Entity);
    blogs.and_where(blog_member::Column::UserId.into_expr().eq(user)).take()
}

fn edited_by(user: Expr) -> SelectStatement {
    joined_by(user)
        .and_where(blog_member::Column::Role.eq(Role::Editor).and(is_shown_member()))
        .take()
}

/// A hidden editor has only a writer's rights, since what they did to others' posts would be public.
fn is_shown_member() -> Expr {
    hidden::names_shown_user("blog_member.user_id")
}
