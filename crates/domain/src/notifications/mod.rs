//! Notifications, and reading them.

mod adding;
mod domains;
pub mod mail;
mod reviews;

use std::sync::Arc;
use std::time::Duration;

use entity::notification::{self, Column, NotificationKind as Kind};
use entity::{BlogId, CommentId, NotificationId, PostId, Timestamp, UserId, comment};
use foldhash::HashMap;
use infra::events::dependencies::{self, Dependency};
use infra::ids::PublicId;
use infra::live::{Extent, reads};
use infra::store::read::Arg;
use infra::store::read::template::{Template, arg};
use infra::time;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, Query};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait, UpdateMany};

pub(super) use self::adding::{
    on_blog_change, on_comment_change, on_follow, on_lost_comments, on_lost_posts,
    on_member_change, on_paused_webhook, recipients,
};
pub(super) use self::reviews::on_review;
use crate::policy::rights::ActAsUser;
use crate::tables::{Guarded, Recorded};
use crate::write::Batches;
use crate::{Actor, App, Error, Result, accounts, blogs, comments, links, policy, posts};

const KEPT_FOR: Duration = time::days(90);
/// [`unread_count`] stops here.
pub const MAX_COUNTED: i64 = 100;

pub struct Notification {
    pub id: NotificationId,
    pub kind: Kind,
    pub text: String,
    pub url: String,
    pub blog_id: Option<BlogId>,
    pub comment_id: Option<CommentId>,
    /// The post whose review it tells of.
    pub post_id: Option<PostId>,
    /// Who did what it tells of.
    pub actor_id: Option<UserId>,
    pub is_read: bool,
    pub created_at: Timestamp,
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[NotificationId],
) -> Result<HashMap<NotificationId, Arc<Notification>>> {
    let rows = notification::Entity::visible_to(actor)
        .filter(Column::Id.is_in(ids.iter().copied()))
        .about(ids.iter().copied())
        .all(app.db())
        .await?;
    reads::record_rows(notification::Entity, rows.iter().map(|row| row.user_id));
    if rows.len() < ids.len() {
        reads::record_table(entity::blog_post::Entity);
        reads::record_table(comment::Entity);
    }
    Ok(describe(app, &rows).await?.into_iter().map(|told| (told.id, Arc::new(told))).collect())
}

/// Puts rows into words. They must be among `policy::visible_notifications`.
async fn describe(app: &App, rows: &[notification::Model]) -> Result<Vec<Notification>> {
    let ids = Vec::from_iter(rows.iter().filter_map(|row| row.comment_id));
    let comments = comments::by_ids(app, &Actor::OPERATOR, &ids).await?;
    let reviewed = rows.iter().filter_map(|row| row.post_id);
    let ids = Vec::from_iter(comments.values().map(|comment| comment.post_id).chain(reviewed));
    let posts = posts::by_ids(app, &Actor::OPERATOR, &ids).await?;
    let blogs = blogs::by_ids_including_hidden(
        app,
        &Vec::from_iter(rows.iter().filter_map(|row| row.blog_id)),
    )
    .await?;
    let authors = comments.values().map(|comment| comment.author_id);
    let users = accounts::by_ids_including_hidden(
        app,
        &Vec::from_iter(authors.chain(rows.iter().map(|row| row.actor_id)).flatten()),
    )
    .await?;
    let describe = |row: &notification::Model| {
        let (blog, detail) = (row.blog_id.and_then(|id| blogs.get(&id)), &row.detail);
        let of_domain = |blog: &blogs::Blog, outcome: &str| {
            let url = app.links().absolute(&links::blog_settings(&blog.slug, "domain/"));
            (format!("The domain {detail} {outcome} “{}”.", blog.title), url)
        };
        let (text, url) = match (row.kind, blog) {
            (Kind::PostsDeleted, _) => (lost_posts(detail)?, app.links().absolute("/dashboard/")),
            (Kind::CommentsDeleted, _) => {
                (lost_comments(detail)?, app.links().absolute("/dashboard/"))
            }
            (_, None) => return None,
            (Kind::Follow, Some(blog)) => {
                let follower = users.get(&row.actor_id?)?;
                let url = app.links().absolute(&links::user(&follower.username));
                (format!("{} now follows “{}”.", follower.display_name, blog.title), url)
            }
            (Kind::Membership, Some(blog)) => {
                (format!("You are now {detail} of “{}”.", blog.title), app.links().blog_url(blog))
            }
            (Kind::PostSubmitted | Kind::PostReturned | Kind::PostAccepted, Some(blog)) => {
                let (post, user) = (posts.get(&row.post_id?)?, users.get(&row.actor_id?)?);
                let url = match policy::is_public(post) {
                    true => app.links().reader_url(blog, post.id, &post.slug),
                    false => app.links().absolute(&(links::permanent_post(post.id) + "edit/")),
                };
                let purpose = if row.kind == Kind::PostSubmitted { " for review" } else { "" };
                (format!("{} {detail} “{}”{purpose}.", user.display_name, post.title), url)
            }
            (Kind::DomainRequested, Some(blog)) => of_domain(blog, "was requested for"),
            (Kind::DomainGranted, Some(blog)) => of_domain(blog, "was granted to"),
            (Kind::DomainDeclined, Some(blog)) => of_domain(blog, "was declined for"),
            (Kind::DomainRemoved, Some(blog)) => of_domain(blog, "was taken away from"),
            (Kind::WebhookPaused, Some(blog)) => {
                let url = app.links().absolute(&links::blog_settings(&blog.slug, "webhooks/"));
                (format!("The webhook from “{}” to {detail} was paused.", blog.title), url)
            }
            (Kind::Comment | Kind::Reply | Kind::PendingComment, Some(blog)) => {
                let comment = comments.get(&row.comment_id?)?;
                let post = posts.get(&comment.post_id)?;
                let name =
                    comment.name(comment.author_id.and_then(|id| users.get(&id)).map(Arc::as_ref));
                // A guest can give anybody's name.
                let is_guest = comment.author_id.is_none() && comment.remote_url.is_none();
                let name = format!("{name}{}", if is_guest { " (guest)" } else { "" });
                let (title, mut url) =
                    (&post.title, app.links().reader_url(blog, post.id, &post.slug));
                // A front end may use the fragment for its routes.
                if !url.contains('#') {
                    url = format!("{url}#{}", comment.id.encode());
                }
                match row.kind {
                    _ if !comment.is_approved => (
                        format!("A comment by {name} on “{title}” awaits approval."),
                        app.links().absolute(&links::blog_settings(&blog.slug, "comments/")),
                    ),
                    Kind::Reply => (format!("{name} replied to your comment on “{title}”."), url),
                    _ => (format!("{name} commented on “{title}”."), url),
                }
            }
        };
        let notification::Model { id, kind, blog_id, comment_id, is_read, created_at, .. } = *row;
        let actor_id = row.actor_id.or_else(|| comments.get(&comment_id?)?.author_id);
        Some(Notification {
            id,
            kind,
            text,
            url,
            blog_id,
            comment_id,
            post_id: row.post_id,
            actor_id,
            is_read,
            created_at,
        })
    };
    Ok(rows.iter().filter_map(describe).collect())
}

/// `detail` has no title if the blog was hidden from the writer.
fn lost_posts(detail: &str) -> Option<String> {
    let (count, title) = detail.split_once(' ')?;
    let posts = if count == "1" { "your post".to_owned() } else { format!("your {count} posts") };
    Some(match title {
        "" => format!("A blog in which you wrote was deleted, and with it {posts}."),
        _ => format!("The blog “{title}” was deleted, and with it {posts}."),
    })
}

/// `detail` is as for [`lost_posts`].
fn lost_comments(detail: &str) -> Option<String> {
    let (count, title) = detail.split_once(' ')?;
    let blog = if title.is_empty() { "a blog".to_owned() } else { format!("“{title}”") };
    Some(match count {
        "1" => format!("Your comment in {blog} was deleted, together with its post."),
        _ => format!("{count} of your comments in {blog} were deleted, together with their posts."),
    })
}

/// The actor's own, up to [`MAX_COUNTED`]. Every page asks for a signed-in reader, so the SQL is built once.
pub async fn unread_count(app: &App, actor: &Actor) -> Result<i64> {
    static COUNT: Template<()> = Template::new(|(), _| {
        let unread = notification::Entity::ignoring_visibility()
            .filter(Column::UserId.into_expr().eq(arg(1)).and(Column::IsRead.eq(false)))
            .filter(policy::visible_notifications());
        let unread = unread.select_only().column(Column::Id).limit(MAX_COUNTED.unsigned_abs());
        Query::select()
            .expr(Expr::cust("COUNT(*)"))
            .from_subquery(unread.into_query(), "unread")
            .take()
    });
    let user = actor.user_id().filter(|&own| policy::may_see_account(actor, own));
    let Some(user) = user else { return Ok(0) };
    dependencies::record([Dependency::Everything]);
    let (args, extent) = (vec![Arg::Integer(user.0)], Box::pin(extent(app, &[user.0])).await?);
    Ok(COUNT.all(&app.database, (), args, extent, false).await?.pop().unwrap_or(0))
}

/// Which rows decide what these users are told of: their notifications, and the posts and comments that
/// those are about.
pub(crate) async fn extent(app: &App, users: &[i64]) -> Result<Extent> {
    const MOST_WATCHED: usize = 1000;
    if !reads::is_live() {
        return Ok(Extent::AllRows);
    }
    let told = notification::Entity::ignoring_visibility()
        .filter(Column::UserId.is_in(users.iter().copied()));
    let reviewed = told.clone().filter(Column::PostId.is_not_null()).select_only();
    let reviewed = reviewed.column(Column::PostId).distinct().announced();
    let reviewed: Vec<i64> = reviewed.limit(MOST_WATCHED as u64).into_tuple().all(app.db()).await?;
    let told = told.select_only().column(Column::CommentId).into_query();
    let posts = comment::Entity::including_deleted().filter(comment::Column::Id.in_subquery(told));
    let posts = posts.select_only().column(comment::Column::PostId).distinct().announced();
    let mut posts: Vec<i64> = posts.limit(MOST_WATCHED as u64).into_tuple().all(app.db()).await?;
    posts.extend(reviewed);
    if posts.len() >= MOST_WATCHED {
        return Ok(Extent::AllRows);
    }
    reads::record_rows(notification::Entity, users.iter().copied());
    Ok(Extent::rows(posts))
}

/// All of the actor's, or those of them that are among `ids`.
pub async fn mark_read(app: &App, actor: &Actor, ids: Option<Vec<NotificationId>>) -> Result<()> {
    const MAX_IDS: usize = 1000;
    const PER_STEP: u64 = 500;
    let pending = app.prepare_write(actor, ActAsUser)?;
    let user = actor.signed_in()?.user_id;
    let mut unread = Column::UserId.eq(user).and(Column::IsRead.eq(false));
    if let Some(ids) = ids {
        if ids.len() > MAX_IDS {
            return Err(Error::LimitExceeded(format!(
                "Give at most {MAX_IDS} IDs, or none to mark all."
            )));
        }
        unread = unread.and(Column::Id.is_in(ids));
    }
    let unread = notification::Entity::ignoring_visibility().filter(unread);
    let some = unread.select_only().column(Column::Id).limit(PER_STEP).into_query();
    let step = set_read(Column::Id.in_subquery(some)).sql(app.db().backend()).changing([user]);
    let mut batches = pending.batches();
    while batches.step().await?.pipeline().execute(step.clone()).await? == PER_STEP {}
    batches.commit().await
}

fn set_read(which: Expr) -> UpdateMany<notification::Entity> {
    notification::Entity::update_many_unrecorded()
        .col_expr(Column::IsRead, true.into())
        .filter(which)
}

pub(super) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(notification::Entity, Column::CreatedAt.lt(batches.now().minus(KEPT_FOR))).await
}
