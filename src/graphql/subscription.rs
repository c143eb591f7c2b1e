//! The live feed's fields. See [`FeedStep`] for how they are run.

use async_graphql::{Context, Enum, ID, SimpleObject, Subscription};
use entity::event::EventKind;
use entity::{BlogId, PostId};
use futures_util::{Stream, stream};

use super::direct::Direct;
use super::scope::{FeedStep, Interest, Scope, scope};
use super::types::{Comment, Post};
use crate::domain::live_feed::Topic;
use crate::domain::{Result, live_feed};
use crate::graphql::directives::public;
use crate::infra::events::Event;
use crate::infra::ids::PublicId;

pub struct Subscription;

/// Every event carries a cursor. Subscribe with `after` to get, in order and once each, all that
/// came after it, and then the live events. Without `after` the feed starts now.
#[Subscription]
impl Subscription {
    /// A post became public.
    #[graphql(directive = public::apply(None))]
    async fn post_published(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "Only posts with the tag that has this slug.")] tag: Option<String>,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = PostPublishedEvent> + use<>> {
        let scope = scope(ctx);
        let topic = Topic::PostPublished(blog_id.map(|id| BlogId::decode(&id)));
        let Some((event, cursor)) = step(scope, topic, after) else {
            return Ok(stream::iter(None));
        };
        let post = live_feed::post(&scope.app, event, tag.as_deref()).await?;
        Ok(stream::iter(post.map(|post| PostPublishedEvent { cursor, post: Direct(Post(post)) })))
    }

    /// A post became public, was edited while public, or stopped being public.
    #[graphql(directive = public::apply(None))]
    async fn post_changed(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = PostChangedEvent> + use<>> {
        let scope = scope(ctx);
        let topic = Topic::PostChanged(blog_id.map(|id| BlogId::decode(&id)));
        let Some((event, cursor)) = step(scope, topic, after) else {
            return Ok(stream::iter(None));
        };
        let post = live_feed::post(&scope.app, event, None).await?.map(Post);

        let changed = |(id, change): (PostId, PostChange)| PostChangedEvent {
            cursor,
            change,
            post_id: ID(id.encode()),
            post,
        };
        Ok(stream::iter(event.post_id.zip(PostChange::of(event.kind)).map(changed)))
    }

    /// A comment on this post became public.
    #[graphql(directive = public::apply(None))]
    async fn comment_added(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post to follow.")] post_id: ID,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = CommentAddedEvent> + use<>> {
        let scope = scope(ctx);
        let topic = Topic::CommentAdded(PostId::decode(&post_id));
        let Some((event, cursor)) = step(scope, topic, after) else {
            return Ok(stream::iter(None));
        };
        let comment = live_feed::comment(&scope.app, event).await?;
        Ok(stream::iter(
            comment.map(|comment| CommentAddedEvent { cursor, comment: Direct(Comment(comment)) }),
        ))
    }
}

/// The event to deliver, with its cursor; or none, having noted what the subscriber wants.
fn step(scope: &Scope, topic: Topic, after: Option<String>) -> Option<(&Event, String)> {
    match &scope.feed_step {
        FeedStep::Subscribe(interest) => {
            interest.get_or_init(|| Interest { topic, after });
            None
        }
        FeedStep::Deliver(event) => Some((event, live_feed::cursor(&scope.app, event.position))),
    }
}

/// A post became public.
#[derive(SimpleObject)]
struct PostPublishedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    cursor: String,
    /// The post as it is now.
    #[graphql(directive = public::apply(None))]
    post: Direct<Post>,
}

/// What the public sees of a post has changed.
#[derive(SimpleObject)]
struct PostChangedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    cursor: String,
    /// What happened.
    #[graphql(directive = public::apply(None))]
    change: PostChange,
    /// The post's ID, which is known even when the post is gone.
    #[graphql(directive = public::apply(None))]
    post_id: ID,
    /// The post as it is now. Null once it is no longer public.
    #[graphql(directive = public::apply(None))]
    post: Option<Post>,
}

/// What happened to a post.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
enum PostChange {
    /// It became public.
    Published,
    /// It was edited while public.
    Updated,
    /// It was unpublished or deleted.
    Removed,
}

impl PostChange {
    #[deny(clippy::wildcard_enum_match_arm)]
    fn of(kind: EventKind) -> Option<Self> {
        match kind {
            EventKind::PostPublished => Some(Self::Published),
            EventKind::PostUpdated => Some(Self::Updated),
            EventKind::PostRemoved => Some(Self::Removed),
            EventKind::CommentAdded
            | EventKind::CommentChanged
            | EventKind::BlogChanged
            | EventKind::UserChanged
            | EventKind::SessionEnded
            | EventKind::RowsImported
            | EventKind::BulkChange => None,
        }
    }
}

/// A comment became public.
#[derive(SimpleObject)]
struct CommentAddedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    cursor: String,
    /// The comment.
    #[graphql(directive = public::apply(None))]
    comment: Direct<Comment>,
}
