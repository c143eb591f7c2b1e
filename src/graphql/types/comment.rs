//! Comments.

use std::sync::Arc;

use async_graphql::{Context, ID, Object};
use domain::comments::CommentText;
use domain::lists::List;
use domain::lists::paging::PageArgs;
use domain::{Result, comments, policy};
use entity::CommentId;
use infra::ids::PublicId;

use super::{Post, User};
use crate::graphql::connection::{Connection, Item};
use crate::graphql::context::operation;
use crate::graphql::directives::public;
use crate::graphql::loading::keys::{AccessTo, TextOf};
use crate::graphql::loading::references::ReferencedBlog;
use crate::graphql::scalars::DateTime;

pub struct Comment(pub Arc<comments::Comment>);

impl Item for Comment {
    type Id = CommentId;

    fn new(row: Arc<comments::Comment>) -> Self {
        Self(row)
    }
}

impl Comment {
    async fn text(&self, ctx: &Context<'_>) -> Result<Arc<CommentText>> {
        let operation = operation(ctx);
        operation.budget.charge(self.0.text_bytes)?;
        match &self.0.short_text {
            Some(text) => Ok(text.clone()),
            None => operation.require(TextOf(self.0.id)).await,
        }
    }
}

/// A reader's comment on a post.
#[Object]
impl Comment {
    /// Opaque, and unique among all types.
    #[graphql(directive = public::apply(None))]
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// As it was written, in Markdown.
    #[graphql(directive = public::apply(None))]
    async fn body(&self, ctx: &Context<'_>) -> Result<String> {
        Ok(self.text(ctx).await?.body.clone())
    }

    /// The body, rendered without images or raw HTML, and safe to put in a page.
    #[graphql(directive = public::apply(None))]
    async fn html(&self, ctx: &Context<'_>) -> Result<String> {
        Ok(self.text(ctx).await?.html.clone())
    }

    /// The post that it is on.
    #[graphql(directive = public::apply(None))]
    async fn post(&self, ctx: &Context<'_>) -> Result<Post> {
        operation(ctx).require(self.0.post_id).await.map(Post)
    }

    /// Null on a guest's or an imported comment, and on a reply from another server.
    #[graphql(directive = public::apply(None))]
    async fn author(&self, ctx: &Context<'_>) -> Option<Result<User>> {
        Some(operation(ctx).load(self.0.author_id?).await.transpose()?.map(User))
    }

    /// The author's display name, or the name on a comment without `author`.
    #[graphql(directive = public::apply(None))]
    async fn author_name(&self, ctx: &Context<'_>) -> Result<String> {
        let operation = operation(ctx);
        let author = match self.0.author_id {
            Some(id) => Some(operation.require(id).await?),
            None => None,
        };
        operation.budget.copy(self.0.name(author.as_deref()))
    }

    /// The comment that it answers. Null if there is none, or you may not see it.
    async fn reply_to(&self, ctx: &Context<'_>) -> Option<Result<Comment>> {
        Some(operation(ctx).load(self.0.reply_to_id?).await.transpose()?.map(Comment))
    }

    /// The approved comments that answer it, oldest first.
    #[graphql(directive = public::apply(Some("includeOwnPending".into())))]
    async fn replies(
        &self,
        ctx: &Context<'_>,
        #[graphql(default, desc = "Also your own comments that await approval.")]
        include_own_pending: bool,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Comment>> {
        let list = List::replies(&self.0);
        let list =
            if include_own_pending { list.with_own_pending(&operation(ctx).actor()) } else { list };
        Connection::new(list, PageArgs { first, after, last, before })
    }

    /// Until it is, only its author and the blog's moderators see it.
    #[graphql(directive = public::apply(None))]
    fn is_approved(&self) -> bool {
        self.0.is_approved
    }

    /// When it was written.
    #[graphql(directive = public::apply(None))]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When its text was last changed. Null if it never was.
    #[graphql(directive = public::apply(None))]
    fn edited_at(&self) -> Option<DateTime> {
        self.0.edited_at.map(DateTime)
    }

    /// The original, for a reply from another server.
    #[graphql(directive = public::apply(None))]
    fn remote_url(&self, ctx: &Context<'_>) -> Option<Result<String>> {
        Some(operation(ctx).budget.copy(self.0.remote_url.as_ref()?))
    }

    /// Whether you may change its text.
    async fn viewer_can_edit(&self, ctx: &Context<'_>) -> Result<bool> {
        let operation = operation(ctx);
        let blog = operation.require(ReferencedBlog(self.0.blog_id)).await?;
        Ok(policy::may_edit_comment(&operation.actor(), &blog, self.0.author_id))
    }

    /// Whether you may delete it.
    async fn viewer_can_delete(&self, ctx: &Context<'_>) -> Result<bool> {
        let access = operation(ctx).require(AccessTo(self.0.blog_id)).await?;
        Ok(access.may_write() && access.may_delete_comment(self.0.author_id))
    }
}
