//! Who may see which rows, as conditions in SQL.

use entity::blog_member::{self, Role};
use entity::blog_post::{self, PostStatus};
use entity::session::TokenScope;
use entity::{
    blog, comment, image, notification, post_co_author, report, series, site_profile, user,
};
use infra::constant_sql;
use infra::select::Select;
use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement, UnionType};
use sea_orm::{ColumnTrait, Iterable, QueryFilter, QuerySelect, QueryTrait};

use super::{Viewer, deleted, hidden};
use crate::Actor;

/// The status is written into the SQL, so that the query planner can use its statistics.
pub(crate) fn has_status(status: PostStatus) -> Expr {
    blog_post::Column::Status.into_expr().eq(Expr::Constant(status.into()))
}

/// Without pages.
pub(crate) fn public_posts() -> Expr {
    constant_sql!(public_posts_and_pages().and(is_page().not()))
}

/// The same expression as in the partial index of pages, which SQLite uses only then.
pub(crate) fn is_page() -> Expr {
    blog_post::Column::IsPage.into_expr()
}

pub(crate) fn public_posts_and_pages() -> Expr {
    constant_sql!(has_status(PostStatus::Published).and(deleted::unpurged_posts()))
}

/// The IDs of the posts that [`super::is_public`] leaves out.
pub(crate) fn unpublished_posts() -> SelectStatement {
    let others = PostStatus::iter().filter(|&status| status != PostStatus::Published);
    let posts =
        Select::<blog_post::Entity>::whole_table().filter(blog_post::Column::Status.is_in(others));
    posts.select_only().column(blog_post::Column::Id).into_query()
}

/// The posts that `viewer` may see. Any other looks exactly like one that does not exist.
pub(crate) fn visible_posts(viewer: impl Into<Viewer>) -> Expr {
    published_or(viewer.into(), |editable| editable.and(deleted::is_in_trash("blog_post.id").not()))
}

/// The published posts, and the part of the viewer's editable ones that `narrow` leaves.
fn published_or(viewer: Viewer, narrow: fn(Expr) -> Expr) -> Expr {
    match viewer {
        Viewer::Anonymous => public_posts_and_pages(),
        viewer => has_status(PostStatus::Published)
            .or(narrow(editable_posts(viewer)))
            .and(deleted::unpurged_posts()),
    }
}

/// A series shows only through its posts.
pub(crate) fn visible_series(viewer: impl Into<Viewer>) -> Expr {
    // No index serves `IS TRUE`, so the databases start from the series' own posts.
    series_with(visible_posts(viewer).is(Expr::Constant(true.into())))
}

/// The series that have a post which meets `condition`.
pub(crate) fn series_with(condition: Expr) -> Expr {
    let is_part = blog_post::Column::SeriesId.into_expr().eq(series::Column::Id.into_expr());
    let mut posts = Query::select();
    posts.expr(Expr::Constant(1.into())).from(blog_post::Entity);
    Expr::exists(posts.and_where(is_part.and(condition)).take())
}

/// The deleted posts that `viewer` may restore.
pub(crate) fn trash(viewer: impl Into<Viewer>) -> Expr {
    editable_posts(viewer).and(deleted::is_in_trash("blog_post.id")).and(deleted::unpurged_posts())
}

pub(crate) fn visible_posts_or_trash(viewer: impl Into<Viewer>) -> Expr {
    published_or(viewer.into(), |editable| editable)
}

/// The part of [`visible_posts`] that has one status, in a form that an index can serve.
pub(crate) fn visible_posts_with(viewer: impl Into<Viewer>, status: PostStatus) -> Expr {
    match status {
        PostStatus::Published => public_posts_and_pages(),
        _ => has_status(status).and(editable_posts(viewer)).and(deleted::live_posts()),
    }
}

pub(crate) fn editable_posts(viewer: impl Into<Viewer>) -> Expr {
    viewer.into().for_user(blog_post::Column::BlogId, posts_editable_as_member)
}

/// The posts that `user` may edit as an owner or member. Ignores administrator rights, as does
/// [`comments_moderated_by`].
pub(crate) fn posts_editable_as_member(user: Expr) -> Expr {
    editable_as_member(
        user,
        blog_post::Column::BlogId,
        blog_post::Column::Id,
        blog_post::Column::AuthorId,
    )
}

/// [`editable_posts`] for the rows of another table that name a post, its blog and its author.
pub(crate) fn editable_by<C: ColumnTrait>(actor: &Actor, blog: C, post: C, author: C) -> Expr {
    Viewer::from(actor).for_user(blog, |user| editable_as_member(user, blog, post, author))
}

fn editable_as_member<C: ColumnTrait>(user: Expr, blog: C, post: C, author: C) -> Expr {
    let own =
        author.into_expr().eq(user.clone()).or(post.in_subquery(co_authored_by(user.clone())));
    let own = own.and(blog.in_subquery(joined_by(user.clone())));
    blog.in_subquery(owned_by(user.clone())).or(blog.in_subquery(edited_by(user))).or(own)
}

/// The IDs of the posts of which `user` is a co-author. A hidden user is none.
pub(crate) fn co_authored_by(user: Expr) -> SelectStatement {
    let mut posts = Query::select();
    posts.column(post_co_author::Column::PostId).from(post_co_author::Entity);
    posts.and_where(post_co_author::Column::UserId.into_expr().eq(user));
    posts.and_where(constant_sql!(hidden::names_shown_user("post_co_author.user_id"))).take()
}

/// The blogs in which `user` may edit every post, as `key`. With [`blogs_with_writer`], it says the same as
/// [`posts_editable_as_member`], for a query that reads blog by blog.
pub(crate) fn blogs_with_editor(user: Expr) -> SelectStatement {
    let mut owned = owned_by(user.clone());
    owned.clear_selects().expr_as(blog::Column::Id.into_expr(), "key");
    owned.union(UnionType::All, edited_by(user)).take()
}

/// The blogs in which `user` may edit only their own posts, as `key`.
pub(crate) fn blogs_with_writer(user: Expr) -> SelectStatement {
    let mut joined = joined_by(user);
    joined.clear_selects().expr_as(blog_member::Column::BlogId.into_expr(), "key");
    joined.and_where(is_editor().not()).take()
}

pub(crate) fn comments_moderated_by(user: Expr) -> Expr {
    let in_blog = |blogs: SelectStatement| comment::Column::BlogId.in_subquery(blogs);
    in_blog(owned_by(user.clone())).or(in_blog(edited_by(user)))
}

/// The comments that `viewer` may see, in a query that joins each comment to its post. A comment
/// that awaits approval shows to its author and to moderators.
pub(crate) fn visible_comments(viewer: impl Into<Viewer>) -> Expr {
    match viewer.into() {
        Viewer::Anonymous => constant_sql!(comments_visible_to(Viewer::Anonymous)),
        viewer => comments_visible_to(viewer),
    }
}

fn comments_visible_to(viewer: Viewer) -> Expr {
    let is_shown = constant_sql!(hidden::names_shown_user("comment.author_id"));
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
pub(crate) fn visible_notifications() -> Expr {
    constant_sql!(notifications_of_visible_things())
}

/// The IDs of the administrators who can log in.
pub(crate) fn administrators() -> SelectStatement {
    let is_active = user::Column::IsAdmin.eq(true).and(user::Column::IsSuspended.eq(false));
    Query::select().column(user::Column::Id).from(user::Entity).and_where(is_active).take()
}

fn notifications_of_visible_things() -> Expr {
    use notification::{Column, NotificationKind as Kind};
    let user = Column::UserId.into_expr();
    let comment = Select::<comment::Entity>::whole_table()
        .inner_join(blog_post::Entity)
        .filter(comment::Column::Id.into_expr().eq(Column::CommentId.into_expr()))
        .filter(visible_comments(Viewer::User(user.clone())));
    let post = Select::<blog_post::Entity>::whole_table()
        .filter(blog_post::Column::Id.into_expr().eq(Column::PostId.into_expr()))
        .filter(visible_posts(Viewer::User(user.clone())));
    let post = post.select_only().column(blog_post::Column::Id).into_query();
    let is_owners = Column::Kind
        .is_not_in([
            Kind::Follow,
            Kind::WebhookPaused,
            Kind::DomainGranted,
            Kind::DomainDeclined,
            Kind::DomainRemoved,
        ])
        .or(Column::BlogId.in_subquery(owned_by(user.clone())));
    let mut is_admin = administrators();
    is_admin.and_where(user::Column::Id.into_expr().eq(user));
    let is_admins = Column::Kind.ne(Kind::DomainRequested).or(Expr::exists(is_admin));
    Column::BlogId
        .is_null()
        .or(deleted::names_live_blog("notification.blog_id"))
        .and(
            hidden::names_shown_blog("notification.blog_id")
                .or(is_owned_or_joined(Column::BlogId, Column::UserId.into_expr())),
        )
        .and(is_admins)
        .and(hidden::names_public_user("notification.actor_id"))
        .and(
            Column::CommentId
                .is_null()
                .or(Expr::exists(comment.select_only().column(comment::Column::Id).into_query())),
        )
        .and(Column::PostId.is_null().or(Expr::exists(post)))
        .and(is_owners)
}

/// The blogs that `user` owns or is a member of.
pub(crate) fn blogs_joined_or_owned_by(user: Expr) -> Expr {
    blog::Column::OwnerId
        .into_expr()
        .eq(user.clone())
        .or(blog::Column::Id.in_subquery(joined_by(user)))
}

/// A hidden blog shows only to its owner and its members.
pub(crate) fn visible_blogs(viewer: impl Into<Viewer>) -> Expr {
    let is_own = viewer.into().for_user(blog::Column::Id, blogs_joined_or_owned_by);
    blog::Column::IsHidden.eq(false).or(is_own).and(deleted::live_blogs())
}

/// A hidden user shows only to themselves.
pub(crate) fn visible_users(actor: &Actor) -> Expr {
    let is_own = user::Column::Id.is_in(actor.user_id()).or(for_admins(actor));
    user::Column::IsHidden.eq(false).or(is_own).and(deleted::live_users())
}

/// A blog's writers see all of its images. Others see an avatar, a logo, or the cover of a post that they may see.
pub(crate) fn visible_images(actor: &Actor) -> Expr {
    let named_in = |column: Expr| column.eq(image::Column::Id.into_expr());
    let exists =
        |rows: &mut SelectStatement| Expr::exists(rows.expr(Expr::Constant(1.into())).take());
    let is_cover = named_in(blog_post::Column::CoverId.into_expr()).and(visible_posts(actor));
    let is_used = image::Column::BlogId
        .is_null()
        .or(exists(Query::select().from(blog_post::Entity).and_where(is_cover)))
        .or(exists(
            Query::select()
                .from(blog::Entity)
                .and_where(named_in(blog::Column::LogoId.into_expr())),
        ))
        .or(exists(
            Query::select()
                .from(site_profile::Entity)
                .and_where(named_in(site_profile::Column::LogoId.into_expr())),
        ));
    let is_own_avatar =
        image::Column::BlogId.is_null().and(image::Column::UploaderId.is_in(actor.user_id()));
    in_writable_blogs(actor, image::Column::BlogId)
        .or(is_own_avatar)
        .or(is_used.and(hidden::shown_images()))
        .and(deleted::live_images())
}

/// The rows whose `blog` the actor may write in.
pub(crate) fn in_writable_blogs(actor: &Actor, blog: impl ColumnTrait) -> Expr {
    Viewer::from(actor).for_user(blog, |user| is_owned_or_joined(blog, user))
}

/// The rows whose `blog` the actor may manage.
pub(crate) fn in_managed_blogs(actor: &Actor, blog: impl ColumnTrait) -> Expr {
    let has_scope = Expr::Constant((actor.scope() == TokenScope::Full).into());
    Viewer::from(actor).for_user(blog, |user| blog.in_subquery(owned_by(user)).and(has_scope))
}

/// The rows whose `user` is an account that the actor may see.
pub(crate) fn in_visible_accounts(actor: &Actor, user: impl ColumnTrait) -> Expr {
    user.is_in(actor.user_id().filter(|&own| super::may_see_account(actor, own)))
        .or(for_admins(actor))
}

pub(crate) fn for_admins(actor: &Actor) -> Expr {
    Expr::Constant(actor.is_admin().into())
}

/// Hiding a user takes the reports about them, and by them, out of the queue for as long as it lasts.
pub(crate) fn open_reports() -> Expr {
    hidden::names_public_user("report.user_id")
        .and(hidden::names_public_user("report.reporter_id"))
        .and(report::Column::BlogId.is_null().or(deleted::names_live_blog("report.blog_id")))
        .and(deleted::is_in_trash("report.post_id").not())
}

fn is_owned_or_joined(blog: impl ColumnTrait, user: Expr) -> Expr {
    blog.in_subquery(owned_by(user.clone())).or(blog.in_subquery(joined_by(user)))
}

pub(crate) fn owner_of(blog: impl Into<Expr>) -> SelectStatement {
    let is_it = blog::Column::Id.into_expr().eq(blog);
    Query::select().column(blog::Column::OwnerId).from(blog::Entity).and_where(is_it).take()
}

pub(crate) fn owned_by(user: impl Into<Expr>) -> SelectStatement {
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
    joined_by(user).and_where(is_editor()).take()
}

fn is_editor() -> Expr {
    blog_member::Column::Role.eq(Role::Editor).and(is_shown_member())
}

/// A hidden editor has only a writer's rights, since what they did to others' posts would be public.
pub(super) fn is_shown_member() -> Expr {
    hidden::names_shown_user("blog_member.user_id")
}
