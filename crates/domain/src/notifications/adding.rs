//! Who is told of what.

use entity::blog_member;
use entity::notification::{self, Column, NotificationKind as Kind};
use entity::{BlogId, UserId, blog, blog_post, comment, user};
use futures_util::future::{try_join, try_join_all};
use infra::ids;
use infra::select::Select;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use super::{domains, mail, set_read};
use crate::blogs::Blog;
use crate::change::{Change, CommentState, Diff, LostComments};
use crate::posts::co_authors;
use crate::tables::{Guarded, Recorded};
use crate::write::Write;
use crate::{Result, policy};

/// Who may have to be told of a comment, and why.
pub type Recipients = Vec<(UserId, Kind)>;

/// A comment is told of when it comes to await approval, and when it becomes public.
fn news<'a>(tx: &Write<'_>, change: &'a Diff<CommentState>) -> Option<&'a CommentState> {
    match change {
        _ if tx.is_quiet() => None,
        Diff::Added(new) => Some(new),
        Diff::Updated { old, new } if old.is_approved != new.is_approved => Some(new),
        Diff::Updated { .. } | Diff::Removed(_) => None,
    }
}

/// The recipients for each change to a comment, in their order. It takes one round trip.
pub async fn recipients(tx: &Write<'_>, changes: &[Change]) -> Result<Vec<Recipients>> {
    let reads = changes.iter().filter_map(|change| match change {
        Change::Comment(comment) => Some(recipients_of(tx, comment)),
        _ => None,
    });
    try_join_all(Vec::from_iter(reads)).await
}

async fn recipients_of(tx: &Write<'_>, change: &Diff<CommentState>) -> Result<Recipients> {
    let Some(comment) = news(tx, change) else { return Ok(Vec::new()) };
    if !comment.is_approved {
        let moderators = policy::moderators(tx.db(), comment.blog_id).await?;
        return Ok(moderators.into_iter().map(|user| (user, Kind::PendingComment)).collect());
    }
    let parent = async {
        let Some(parent) = comment.reply_to_id else { return Ok(None) };
        let parent = comment::Entity::including_deleted().by_id(parent).select_only();
        let author = parent.column(comment::Column::AuthorId).into_tuple::<Option<UserId>>();
        Ok(author.one(tx.db()).await?.flatten())
    };
    let post = blog_post::Entity::including_deleted().by_id(comment.post_id).one(tx.db());
    let (parent, post) = try_join(parent, post).await?;
    let parent = parent.map(|user| (user, Kind::Reply));
    let authors = post.iter().flat_map(co_authors::with_author);
    Ok(parent.into_iter().chain(authors.map(|user| (user, Kind::Comment))).collect())
}

pub async fn on_comment_change(
    tx: &mut Write<'_>,
    change: &Diff<CommentState>,
    recipients: Recipients,
) -> Result<()> {
    let Some(comment) = news(tx, change) else { return Ok(()) };
    let (actor, blog) = (tx.actor(), comment.blog_id);
    let about_it = Column::CommentId.eq(comment.id);
    let asks_approval = about_it.clone().and(Column::Kind.eq(Kind::PendingComment));
    let mut informed = Vec::from_iter([actor.user_id(), comment.author_id].into_iter().flatten());
    match (change.before(), comment.is_approved) {
        (None, _) => {}
        (Some(_), true) => {
            // An author who was asked to approve it, and has not looked yet, must still hear of it.
            for (user, kind) in recipients.iter().filter(|(user, _)| !informed.contains(user)) {
                notification::Entity::update_many_unrecorded()
                    .col_expr(Column::Kind, Expr::value(*kind))
                    .filter(asks_approval.clone().and(Column::IsRead.eq(false)))
                    .filter(Column::UserId.eq(*user))
                    .queue_for(tx.pipeline(), [*user]);
            }
            set_read(asks_approval).queue_for(tx.pipeline(), [comment.post_id]);
            let told = notification::Entity::ignoring_visibility().filter(about_it);
            informed.extend(told.all(tx.db()).await?.iter().map(|told| told.user_id));
        }
        (Some(_), false) => notification::Entity::delete_many_unrecorded()
            .filter(asks_approval)
            .queue_for(tx.pipeline(), [comment.post_id]),
    }
    let mut rows: Vec<notification::Model> = Vec::new();
    for (user, kind) in recipients {
        if !informed.contains(&user) {
            informed.push(user);
            let blank = blank(tx, user, kind, blog);
            rows.push(notification::Model { comment_id: Some(comment.id), ..blank });
        }
    }
    add_all(tx, rows).await
}

/// Once for each follower, however often they leave and come back.
pub async fn on_follow(tx: &mut Write<'_>, blog: BlogId, follower: UserId) -> Result<()> {
    let same = Column::ActorId.eq(follower).and(Column::BlogId.eq(blog));
    let same = same.and(Column::Kind.eq(Kind::Follow));
    let owner: Option<UserId> = Select::from_statement(policy::owner_of(blog)).one(tx.db()).await?;
    let Some(owner) = owner.filter(|&owner| owner != follower) else { return Ok(()) };
    if notification::Entity::ignoring_visibility().filter(same).exists(tx.db()).await? {
        return Ok(());
    }
    let row =
        notification::Model { actor_id: Some(follower), ..blank(tx, owner, Kind::Follow, blog) };
    add(tx, row).await
}

/// A user is told of a new role, but not of losing one.
pub async fn on_member_change(tx: &mut Write<'_>, change: &Diff<blog_member::Model>) -> Result<()> {
    let Some(member) = change.after() else { return Ok(()) };
    of_role(tx, member.blog_id, member.user_id, member.role.with_article()).await
}

pub async fn on_blog_change(tx: &mut Write<'_>, change: &Diff<Blog>) -> Result<()> {
    let Diff::Updated { old, new } = change else { return Ok(()) };
    if old.owner_id != new.owner_id {
        of_role(tx, new.id, new.owner_id, "the owner").await?;
    }
    domains::on_change(tx, old, new).await
}

async fn of_role(tx: &mut Write<'_>, blog: BlogId, user: UserId, role: &str) -> Result<()> {
    if tx.actor().user_id().is_some_and(|own| own == user) {
        return Ok(());
    }
    let row =
        notification::Model { detail: role.into(), ..blank(tx, user, Kind::Membership, blog) };
    add(tx, row).await
}

pub async fn on_paused_webhook(tx: &mut Write<'_>, blog: &Blog, host: &str) -> Result<()> {
    let row = notification::Model {
        detail: host.into(),
        ..blank(tx, blog.owner_id, Kind::WebhookPaused, blog.id)
    };
    add(tx, row).await
}

pub async fn on_lost_posts(
    tx: &mut Write<'_>,
    blog: BlogId,
    writer: UserId,
    count: u64,
) -> Result<()> {
    let row = of_loss(tx, writer, Kind::PostsDeleted, blog, count).await?;
    add(tx, row).await
}

pub async fn on_lost_comments(tx: &mut Write<'_>, lost: LostComments) -> Result<()> {
    let LostComments { notification: id, blog, commenter, count } = lost;
    if notification::Entity::ignoring_visibility().by_id(id).exists(tx.db()).await?
        || !user::Entity::ignoring_visibility().by_id(commenter).exists(tx.db()).await?
    {
        return Ok(());
    }
    let row = of_loss(tx, commenter, Kind::CommentsDeleted, blog, count).await?;
    add(tx, notification::Model { id, ..row }).await
}

/// The row names no blog, since it would be removed together with that.
async fn of_loss(
    tx: &Write<'_>,
    user: UserId,
    kind: Kind,
    id: BlogId,
    count: u64,
) -> Result<notification::Model> {
    let may_see =
        blog::Column::IsHidden.eq(false).or(policy::blogs_joined_or_owned_by(user.into()));
    let blog = blog::Entity::including_deleted().by_id(id).filter(may_see).one(tx.db()).await?;
    let detail = format!("{count} {}", blog.map(|blog| blog.title).unwrap_or_default());
    Ok(notification::Model { blog_id: None, detail, ..blank(tx, user, kind, id) })
}

pub(super) fn blank(
    tx: &Write<'_>,
    user_id: UserId,
    kind: Kind,
    blog_id: BlogId,
) -> notification::Model {
    notification::Model {
        id: ids::new(),
        user_id,
        kind,
        blog_id: Some(blog_id),
        comment_id: None,
        post_id: None,
        actor_id: None,
        detail: String::new(),
        is_read: false,
        mail_at: None,
        created_at: tx.now,
    }
}

async fn add(tx: &mut Write<'_>, row: notification::Model) -> Result<()> {
    add_all(tx, vec![row]).await
}

/// Each row is for another user.
pub(super) async fn add_all(tx: &mut Write<'_>, mut rows: Vec<notification::Model>) -> Result<()> {
    mail::schedule(tx, &mut rows).await?;
    tx.insert_all(rows).await
}
