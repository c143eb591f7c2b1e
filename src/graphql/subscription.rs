//! The live feed's fields. See [`FeedStep`] for how they are run.

use std::sync::Arc;

use async_graphql::{Context, ID, Subscription};
use domain::live_feed::{Publications, Topic, changes};
use domain::readers::follows;
use domain::{Error, Result, live_feed};
use entity::{BlogId, ImportId, PostId};
use futures_util::{Stream, stream};
use infra::events::Event;
use infra::ids::PublicId;

use super::Query;
use super::context::{FeedStep, Interest, OperationContext, operation};
use super::types::{
    BlogChangedEvent, Comment, CommentAddedEvent, CommentChangedEvent, Import, Notification,
    NotificationAddedEvent, Post, PostChangedEvent, PostPublishedEvent,
};
use crate::graphql::directives::public;

pub struct Subscription;

/// `live` keeps any query current. The other fields give events, each with a cursor. Subscribe with `after` to
/// get, in order and once each, all that came after it, and then the new events. Without `after` the feed starts now.
#[Subscription]
impl Subscription {
    /// Sends the result of its selection now, and again whenever that changes. It needs no cursor, since the
    /// first result after a reconnect is the current one.
    #[graphql(directive = public::apply(None))]
    async fn live(&self) -> impl Stream<Item = Query> + use<> {
        // The transport runs the operation again after each change.
        stream::iter([Query])
    }

    /// A post became public.
    #[graphql(directive = public::apply(Some("following".into())))]
    async fn post_published(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "Only posts with the tag that has this slug.")] tag: Option<String>,
        #[graphql(default, desc = "Only in the blogs that you follow. Needs a session.")] following: bool,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = PostPublishedEvent> + use<>> {
        let operation = operation(ctx);
        let follower = following.then(|| operation.actor().signed_in().map(|it| it.user_id));
        let blog = blog_id.map(|id| BlogId::decode(&id));
        let topic =
            Topic::PostPublished(Publications::new(blog, tag.as_deref(), follower.transpose()?));
        let Some((event, cursor)) = step(operation, topic, after) else {
            return Ok(stream::iter(None));
        };
        if following
            && follows::among(&operation.app, &operation.actor(), event.blog_id.as_slice())
                .await?
                .is_empty()
        {
            return Ok(stream::iter(None));
        }
        let is_first = event.is_first.unwrap_or(true);
        let post = live_feed::post(&operation.app, event, tag.as_deref()).await?;
        Ok(stream::iter(post.map(|post| PostPublishedEvent { cursor, post: Post(post), is_first })))
    }

    /// A post became public, was edited while public, or stopped being public.
    #[graphql(directive = public::apply(None))]
    async fn post_changed(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = PostChangedEvent> + use<>> {
        let operation = operation(ctx);
        let topic = Topic::PostChanged(blog_id.map(|id| BlogId::decode(&id)));
        Ok(stream::iter(
            step(operation, topic, after)
                .and_then(|(event, _)| PostChangedEvent::new(event, false)),
        ))
    }

    /// A change to a blog's public content that `postChanged` does not tell: its own fields or address, an
    /// import, an author's name, an image.
    #[graphql(directive = public::apply(None))]
    async fn blog_changed(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = BlogChangedEvent> + use<>> {
        let topic = Topic::BlogChanged(blog_id.map(|id| BlogId::decode(&id)));
        let event = step(operation(ctx), topic, after);
        Ok(stream::iter(
            event.and_then(|(event, cursor)| {
                Some(BlogChangedEvent { cursor, blog: event.blog_id? })
            }),
        ))
    }

    /// You were told of something. Needs a session.
    async fn notification_added(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = NotificationAddedEvent> + use<>> {
        let operation = operation(ctx);
        let topic = Topic::notifications(&operation.actor())?;
        let Some((id, cursor)) = step(operation, topic, after)
            .and_then(|(event, cursor)| Some((event.notification_id?, cursor)))
        else {
            return Ok(stream::iter(None));
        };
        let found = operation.load(id).await?.map(Notification);
        Ok(stream::iter(found.map(|notification| NotificationAddedEvent { cursor, notification })))
    }

    /// An import as it is now, and again as it advances. Ends with it. For those who may manage its blog.
    async fn import_progress(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "From `startImport`.")] id: ID,
    ) -> Result<impl Stream<Item = Import> + use<>> {
        let operation = operation(ctx);
        operation.actor().signed_in()?;
        let import = operation.load(ImportId::decode(&id)).await?;
        let found = import.and_then(|import| Some((import.blog_id?, import)));
        let (blog, import) =
            found.ok_or_else(|| Error::BadInput("You have no import with this ID.".into()))?;
        Ok(stream::iter(
            step(operation, Topic::Import(blog, import.id), None).map(|_| Import(import)),
        ))
    }

    /// A comment on this post became public.
    #[graphql(directive = public::apply(None))]
    async fn comment_added(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post to follow.")] post_id: ID,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = CommentAddedEvent> + use<>> {
        let operation = operation(ctx);
        let topic = Topic::CommentAdded(PostId::decode(&post_id));
        let Some((event, cursor)) = step(operation, topic, after) else {
            return Ok(stream::iter(None));
        };
        let comment = live_feed::comment(&operation.app, event).await?;
        Ok(stream::iter(
            comment.map(|comment| CommentAddedEvent { cursor, comment: Comment(comment) }),
        ))
    }

    /// A comment became public, was edited while public, or stopped being public. Give `postId` or `blogId`.
    #[graphql(directive = public::apply(None))]
    async fn comment_changed(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post to follow.")] post_id: Option<ID>,
        #[graphql(desc = "The blog whose posts to follow.")] blog_id: Option<ID>,
        #[graphql(desc = "An event's `cursor`, or a `liveCursor`.")] after: Option<String>,
    ) -> Result<impl Stream<Item = CommentChangedEvent> + use<>> {
        let operation = operation(ctx);
        let topic = match (post_id, blog_id) {
            (Some(post), None) => Topic::CommentChanged(PostId::decode(&post)),
            (None, Some(blog)) => Topic::CommentsChangedIn(BlogId::decode(&blog)),
            _ => return Err(Error::BadInput("Give exactly one of `postId` and `blogId`.".into())),
        };
        let Some((event, cursor)) = step(operation, topic, after) else {
            return Ok(stream::iter(None));
        };
        let (change, comment) = changes::of_comment(&operation.app, event).await?;
        Ok(stream::iter(event.comment_id.map(|id| CommentChangedEvent {
            cursor,
            change: change.into(),
            comment_id: ID(id.encode()),
            comment: comment.map(Comment),
        })))
    }
}

/// Returns the event to deliver, with its cursor. In the subscribe step it records the topic
/// instead, and returns None.
fn step(
    operation: &OperationContext,
    topic: Topic,
    after: Option<String>,
) -> Option<(&Arc<Event>, String)> {
    match &operation.feed_step {
        FeedStep::Subscribe(interest) => {
            interest.get_or_init(|| Interest { topic, after });
            None
        }
        FeedStep::Deliver(event) => {
            Some((event, live_feed::cursor(&operation.app, event.position)))
        }
    }
}
