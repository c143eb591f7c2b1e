//! The events of the live feed.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use domain::live_feed::changes;
use domain::{Result, live_feed};
use entity::PostId;
use infra::events::Event;
use infra::ids::PublicId;

use super::{Comment, Post};
use crate::graphql::budget;
use crate::graphql::context::operation;
use crate::graphql::directives::{paged, public};
use crate::graphql::loading::references::PublicPost;

/// A post became public.
#[derive(SimpleObject)]
pub struct PostPublishedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    pub cursor: String,
    /// The post as it is now.
    #[graphql(directive = public::apply(None))]
    pub post: Post,
    /// False when the post had been public before, even if you got no event then. To act once for each post, go by its ID.
    #[graphql(directive = public::apply(None))]
    pub is_first: bool,
}

pub struct PostChangedEvent {
    event: Arc<Event>,
    post: PostId,
    change: PostChange,
}

impl PostChangedEvent {
    /// None unless the event changes a post.
    pub fn new(event: &Arc<Event>) -> Option<Self> {
        let change = changes::PostChange::of(event.kind)?.into();
        Some(Self { post: event.post_id?, change, event: event.clone() })
    }
}

/// What the public sees of a post has changed.
#[Object]
impl PostChangedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    fn cursor(&self, ctx: &Context<'_>) -> String {
        live_feed::cursor(&operation(ctx).app, self.event.position)
    }

    /// What happened.
    #[graphql(directive = public::apply(None))]
    fn change(&self) -> PostChange {
        self.change
    }

    /// The post's ID, which is known even when the post is gone.
    #[graphql(directive = public::apply(None))]
    fn post_id(&self) -> ID {
        ID(self.post.encode())
    }

    /// The post as it is now. Null once it is no longer public.
    #[graphql(directive = public::apply(None))]
    async fn post(&self, ctx: &Context<'_>) -> Option<Result<Post>> {
        let post = operation(ctx).load(PublicPost(self.post)).await;
        Some(post.transpose()?.map(Post))
    }

    /// Where the post was public, known even when it is gone. Null on events from before this field.
    #[graphql(directive = public::apply(None))]
    fn url(&self, ctx: &Context<'_>) -> Option<Result<String>> {
        Some(operation(ctx).url(self.event.post_path.as_ref()?))
    }
}

/// What happened to a post.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "changes::PostChange")]
enum PostChange {
    /// It became public.
    Published,
    /// It was edited while public.
    Updated,
    /// It was unpublished or deleted.
    Removed,
}

pub struct PostChangePage(pub changes::Page);

/// Some changes to posts, in the order in which they happened.
#[Object]
impl PostChangePage {
    /// There may be none, even when more are to come.
    #[graphql(directive = paged::apply())]
    fn events(&self, ctx: &Context<'_>) -> Result<Vec<PostChangedEvent>> {
        let events = self.0.events.iter().filter_map(PostChangedEvent::new);
        budget::list(ctx, events.collect())
    }

    /// The next call's `after`. It moves on even when no event matched.
    fn cursor(&self) -> &str {
        &self.0.cursor
    }

    /// Whether to call again at once.
    fn has_more(&self) -> bool {
        self.0.has_more
    }
}

/// A comment became public.
#[derive(SimpleObject)]
pub struct CommentAddedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    pub cursor: String,
    /// The comment.
    #[graphql(directive = public::apply(None))]
    pub comment: Comment,
}

/// What the public sees of a comment has changed.
#[derive(SimpleObject)]
pub struct CommentChangedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    pub cursor: String,
    /// What happened.
    #[graphql(directive = public::apply(None))]
    pub change: CommentChange,
    /// The comment's ID, which is known even when the comment is gone.
    #[graphql(directive = public::apply(None))]
    pub comment_id: ID,
    /// The comment as it is now. Null if it was removed, or is no longer public.
    #[graphql(directive = public::apply(None))]
    pub comment: Option<Comment>,
}

/// What happened to a comment.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "changes::CommentChange")]
pub enum CommentChange {
    /// It became public.
    Added,
    /// It was edited, and stayed public.
    Updated,
    /// It was deleted, or awaits approval again. Its replies are now at the top level.
    Removed,
}
