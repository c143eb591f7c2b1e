//! The changes that wait beside a published or scheduled post.

use std::sync::Arc;

use async_graphql::{Context, Object};
use domain::Result;
use domain::posts::rendering::{self, Rendered};
use domain::posts::{PostField, staged};
use entity::PostId;

use super::{BodyFormat, Image, User};
use crate::graphql::budget::Text;
use crate::graphql::context::operation;
use crate::graphql::loading::keys::BodyOf;
use crate::graphql::loading::references::ReferencedUser;
use crate::graphql::loading::writing_keys::StagedBodyOf;
use crate::graphql::scalars::DateTime;

pub struct StagedChanges {
    pub post: PostId,
    pub summary: Arc<staged::Summary>,
}

impl StagedChanges {
    async fn source(&self, ctx: &Context<'_>) -> Result<Arc<str>> {
        let operation = operation(ctx);
        operation.budget.charge(self.summary.body_bytes)?;
        match self.summary.changed.contains(&PostField::Body) {
            true => operation.require(StagedBodyOf(self.post)).await,
            false => operation.require(BodyOf(self.post)).await,
        }
    }

    async fn rendered(&self, ctx: &Context<'_>) -> Result<Rendered> {
        let (operation, body) = (operation(ctx), self.source(ctx).await?.to_string());
        let (actor, format) = (operation.actor(), self.summary.fields.format);
        Box::pin(rendering::render(&operation.app, &actor, body, format)).await
    }
}

fn names(fields: &[PostField]) -> Vec<&'static str> {
    fields.iter().map(|field| field.name()).collect()
}

/// The post as it would be with its changes.
#[Object]
impl StagedChanges {
    /// Pass it as `expectedVersion`. It rises with each save of the changes, and of the post.
    fn version(&self) -> i32 {
        self.summary.version
    }

    /// Plain text.
    fn title(&self) -> Text<'_> {
        Text(&self.summary.fields.title)
    }

    /// As it was written.
    async fn body(&self, ctx: &Context<'_>) -> Result<Arc<str>> {
        self.source(ctx).await
    }

    /// What `body` is written in.
    fn format(&self) -> BodyFormat {
        self.summary.fields.format.into()
    }

    /// What `Post.html` would be.
    async fn html(
        &self,
        ctx: &Context<'_>,
        #[graphql(default, desc = "As for `Post.html`.")] highlighted: bool,
    ) -> Result<Arc<str>> {
        let (operation, html) = (operation(ctx), self.rendered(ctx).await?.html);
        operation.budget.charge(html.len())?;
        operation.finish_html(html.into(), highlighted).await
    }

    /// One sentence for each kind of thing in the body that is not shown as written.
    async fn warnings(&self, ctx: &Context<'_>) -> Result<Vec<String>> {
        Ok(self.rendered(ctx).await?.warnings)
    }

    /// One that is made from the title gets a number if it is taken.
    fn slug(&self) -> Text<'_> {
        Text(&self.summary.slug)
    }

    /// The category's name. It is no `Term` until the changes are applied.
    fn category(&self) -> Option<Text<'_>> {
        self.summary.fields.category.as_deref().map(Text)
    }

    /// The series' title. It may be no `Series` until the changes are applied.
    fn series(&self) -> Option<Text<'_>> {
        self.summary.fields.series.as_deref().map(Text)
    }

    /// The co-authors' usernames.
    fn co_authors(&self) -> Vec<Text<'_>> {
        self.summary.fields.co_authors.iter().map(|name| Text(name)).collect()
    }

    /// The tags' names.
    fn tags(&self) -> Vec<Text<'_>> {
        self.summary.fields.tags.iter().map(|tag| Text(tag)).collect()
    }

    /// The writer's own, as plain text.
    fn summary(&self) -> Option<Text<'_>> {
        self.summary.fields.summary.as_deref().map(Text)
    }

    /// The image for its page and for link previews.
    async fn cover(&self, ctx: &Context<'_>) -> Option<Result<Image>> {
        Image::shown(ctx, self.summary.fields.cover?).await
    }

    /// A BCP 47 tag. Null if it is left to the blog.
    fn language(&self) -> Option<Text<'_>> {
        self.summary.fields.language.as_deref().map(Text)
    }

    /// Where it first appeared, if elsewhere.
    fn canonical_url(&self) -> Option<Text<'_>> {
        self.summary.fields.canonical_url.as_deref().map(Text)
    }

    /// Whether its blog would show it before the others.
    fn is_pinned(&self) -> bool {
        self.summary.fields.is_pinned
    }

    /// False if it would be kept out of its blog's newsletter.
    fn send_newsletter(&self) -> bool {
        self.summary.fields.sends_newsletter
    }

    /// The fields that are staged, by their names in `UpdatePostInput`. The others are the post's own.
    fn changed_fields(&self) -> Vec<&'static str> {
        names(&self.summary.changed)
    }

    /// The staged fields that an edit of the post itself has changed since. Settle each by giving `saveProgress` the value that you want.
    fn conflicts(&self) -> Vec<&'static str> {
        names(&self.summary.conflicts)
    }

    /// Who saved last. Null if their account is gone.
    async fn editor(&self, ctx: &Context<'_>) -> Option<Result<User>> {
        let editor = operation(ctx).load(ReferencedUser(self.summary.editor?)).await;
        Some(editor.transpose()?.map(User))
    }

    /// When they were last saved.
    fn saved_at(&self) -> DateTime {
        DateTime(self.summary.saved_at)
    }
}
