//! Notifications.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use domain::{Result, notifications};
use entity::NotificationId;
use infra::ids::PublicId;

use super::{Blog, Comment, Post, User};
use crate::graphql::budget::Text;
use crate::graphql::connection::Item;
use crate::graphql::context::operation;
use crate::graphql::scalars::DateTime;

pub struct Notification(pub Arc<notifications::Notification>);

impl Item for Notification {
    type Id = NotificationId;

    fn new(row: Arc<notifications::Notification>) -> Self {
        Self(row)
    }
}

/// Something that a user is told of. It is kept for 90 days, and shows only while they may see its subject.
#[Object]
impl Notification {
    /// Opaque, and unique among all types.
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// What happened.
    fn kind(&self) -> NotificationKind {
        self.0.kind.into()
    }

    /// One sentence of plain text.
    fn text(&self) -> Text<'_> {
        Text(&self.0.text)
    }

    /// The page on which to see it, or to act on it.
    fn url(&self) -> Text<'_> {
        Text(&self.0.url)
    }

    /// Where it happened. Null for POSTS_DELETED and COMMENTS_DELETED.
    async fn blog(&self, ctx: &Context<'_>) -> Option<Result<Blog>> {
        Some(operation(ctx).load(self.0.blog_id?).await.transpose()?.map(Blog))
    }

    /// Who did it. Null for a guest, for an account on another server, and where it names nobody.
    async fn actor(&self, ctx: &Context<'_>) -> Option<Result<User>> {
        Some(operation(ctx).load(self.0.actor_id?).await.transpose()?.map(User))
    }

    /// The comment that it tells of, if any.
    async fn comment(&self, ctx: &Context<'_>) -> Option<Result<Comment>> {
        Some(operation(ctx).load(self.0.comment_id?).await.transpose()?.map(Comment))
    }

    /// The post whose review it tells of, if any.
    async fn post(&self, ctx: &Context<'_>) -> Option<Result<Post>> {
        Some(operation(ctx).load(self.0.post_id?).await.transpose()?.map(Post))
    }

    /// Set by `markNotificationsRead`, for PENDING_COMMENT by the approval, and for a review by its next step.
    fn is_read(&self) -> bool {
        self.0.is_read
    }

    /// When it happened.
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }
}

/// What a notification tells of.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::notification::NotificationKind")]
enum NotificationKind {
    /// A comment on your post.
    Comment,
    /// A reply to your comment.
    Reply,
    /// A comment that you may approve.
    PendingComment,
    /// Somebody follows your blog.
    Follow,
    /// You have a new role in a blog.
    Membership,
    /// A webhook of your blog has stopped.
    WebhookPaused,
    /// Somebody deleted a blog, or its owner, and with it posts of yours.
    PostsDeleted,
    /// Somebody deleted a blog or an account, and with its posts comments of yours.
    CommentsDeleted,
    /// A blog asks for a domain, which you may grant.
    DomainRequested,
    /// Your blog was granted a domain.
    DomainGranted,
    /// Your request for a domain was declined.
    DomainDeclined,
    /// An administrator took your blog's domain away.
    DomainRemoved,
    /// A draft waits for your review.
    PostSubmitted,
    /// An editor has returned your draft with a note.
    PostReturned,
    /// The draft that you submitted was published or scheduled.
    PostAccepted,
}

/// You were told of something.
#[derive(SimpleObject)]
pub struct NotificationAddedEvent {
    /// Pass it as `after` to resume from this event.
    pub cursor: String,
    /// The notification as it is now.
    pub notification: Notification,
}
