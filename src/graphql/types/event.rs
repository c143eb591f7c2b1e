//! The events of the live feed.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use domain::live_feed::changes;
use domain::{Actor, Result, blogs, live_feed};
use entity::{BlogId, PostId};
use infra::events::Event;
use infra::ids::PublicId;

use super::{Blog, Comment, Post};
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
    /// Whether it shows the post as the viewer sees it, and not as the public does.
    includes_drafts: bool,
}

impl PostChangedEvent {
    /// None unless the event names a post.
    pub fn new(event: &Arc<Event>, includes_drafts: bool) -> Option<Self> {
        Some(Self { post: event.post_id?, includes_drafts, event: event.clone() })
    }

    async fn load(&self, ctx: &Context<'_>) -> Result<Option<Post>> {
        let post = match self.includes_drafts {
            true => operation(ctx).load(self.post).await,
            false => operation(ctx).load(PublicPost(self.post)).await,
        };
        Ok(post?.map(Post))
    }
}

/// What the public sees of a post has changed, or with `includeUnpublished` what you see of it.
#[Object]
impl PostChangedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    fn cursor(&self, ctx: &Context<'_>) -> String {
        live_feed::cursor(&operation(ctx).app, self.event.position)
    }

    /// What happened.
    #[graphql(directive = public::apply(None))]
    async fn change(&self, ctx: &Context<'_>) -> Result<PostChange> {
        Ok(match changes::PostChange::of(self.event.kind) {
            Some(change) => change.into(),
            None if self.load(ctx).await?.is_some() => PostChange::Updated,
            None => PostChange::Removed,
        })
    }

    /// The post's ID, which is known even when the post is gone.
    #[graphql(directive = public::apply(None))]
    fn post_id(&self) -> ID {
        ID(self.post.encode())
    }

    /// The post as it is now. Null once it is no longer public, or with `includeUnpublished` once you may not see it.
    #[graphql(directive = public::apply(None))]
    async fn post(&self, ctx: &Context<'_>) -> Option<Result<Post>> {
        self.load(ctx).await.transpose()
    }

    /// Where the post was public, known even when it is gone. Null for a change that was not public, and on events from before this field.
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
    /// It was edited while public. With `includeUnpublished`, also: it was written, edited or restored as a draft.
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
        let events = self
            .0
            .events
            .iter()
            .filter_map(|it| PostChangedEvent::new(it, self.0.includes_drafts()));
        budget::list(ctx, events.collect())
    }

    /// The blogs of the `blogChanged` events in this stretch of the log. Fetch their posts again. With
    /// `includeUnpublished`, also the blogs in which your role has changed.
    async fn changed_blog_ids(&self, ctx: &Context<'_>) -> Result<Vec<ID>> {
        let operation = operation(ctx);
        let blogs = self.0.changed_blogs(&operation.app).await?;
        blogs.into_iter().map(|blog| operation.budget.copy(&blog.encode()).map(ID)).collect()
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

pub struct BlogChangedEvent {
    pub cursor: String,
    pub blog: BlogId,
}

/// Something that a blog shows has changed, and so perhaps any of its posts.
#[Object]
impl BlogChangedEvent {
    /// Pass it as `after` to resume from this event.
    #[graphql(directive = public::apply(None))]
    fn cursor(&self) -> &str {
        &self.cursor
    }

    /// The blog's ID, which is known even when the blog is gone.
    #[graphql(directive = public::apply(None))]
    fn blog_id(&self) -> ID {
        ID(self.blog.encode())
    }

    /// The blog as it is now. Null once it is no longer public.
    #[graphql(directive = public::apply(None))]
    async fn blog(&self, ctx: &Context<'_>) -> Option<Result<Blog>> {
        let found = blogs::by_ids(&operation(ctx).app, &Actor::PUBLIC, &[self.blog]).await;
        found.map(|mut found| found.remove(&self.blog).map(Blog)).transpose()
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
