//! Writing and publishing posts.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};
use domain::posts::publishing::Publication;
use domain::posts::writing::{NewPost, PostChanges};
use domain::posts::{FieldChanges, PostFields, progress, publishing, trash, views, writing};
use entity::{BlogId, ImageId, PostId};
use infra::ids::PublicId;

use super::payloads::{ActionPayload, DeletePayload, Outcome, PostPayload};
use crate::graphql::context::{caller, operation};
use crate::graphql::scalars::DateTime;
use crate::graphql::types::{BodyFormat, Post, PostKind};

#[derive(Default)]
pub struct PostMutations;

#[Object]
impl PostMutations {
    /// Adds a post to a blog that you may write in.
    async fn create_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The new post.")] input: CreatePostInput,
        #[graphql(
            desc = "Any text that is unique among your posts. For 30 days, a retry with the same key returns the first call's post and creates nothing."
        )]
        idempotency_key: Option<String>,
    ) -> Outcome<PostPayload> {
        let (app, actor) = caller(ctx);
        let CreatePostInput {
            blog_id,
            title,
            body,
            format,
            slug,
            category,
            tags,
            draft,
            publish_at,
            kind,
            summary,
            cover_id,
            language,
            canonical_url,
            series,
            co_authors,
            send_newsletter,
        } = input;
        let cover = cover_id.map(|id| ImageId::decode(&id));
        let post = NewPost {
            blog_id: BlogId::decode(&blog_id),
            fields: PostFields {
                title,
                body,
                format: format.into(),
                category,
                tags,
                summary,
                cover,
                language,
                canonical_url,
                series,
                co_authors,
                is_page: kind == PostKind::Page,
                is_pinned: false,
                sends_newsletter: send_newsletter,
            },
            slug,
            is_draft: draft,
            publish_at: publish_at.map(|time| time.0),
            idempotency_key,
        };
        PostPayload::of(writing::create(app, &actor, post).await.map(Post))
    }

    /// Saves a new version of a post.
    async fn update_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
        #[graphql(desc = "What to change.")] input: UpdatePostInput,
        #[graphql(
            desc = "The `version` that you edited. A stale one gives CONFLICT with the current post, and saves nothing."
        )]
        expected_version: Option<i32>,
    ) -> Outcome<PostPayload> {
        let ((app, actor), id) = (caller(ctx), PostId::decode(&id));
        let (fields, slug) = input.into_changes();
        let changes = PostChanges { fields, slug, expected_version, ..PostChanges::default() };
        PostPayload::of_edit(ctx, id, writing::update(app, &actor, id, changes).await).await
    }

    /// Makes a post public. Its staged changes go on waiting.
    async fn publish_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
        #[graphql(desc = "A future time schedules the post; a past one backdates it.")] at: Option<
            DateTime,
        >,
        #[graphql(
            desc = "The `version` to publish. CONFLICT with the current post if it has another, or if an edit of it earlier in this operation was refused."
        )]
        expected_version: Option<i32>,
    ) -> Outcome<PostPayload> {
        let ((app, actor), id) = (caller(ctx), PostId::decode(&id));
        let publication = at.map_or(Publication::Now, |time| Publication::At(time.0));
        let published = match operation(ctx).check_earlier_edits(id, expected_version) {
            Ok(()) => publishing::set(app, &actor, id, publication, expected_version).await,
            Err(error) => Err(error),
        };
        PostPayload::with_conflict(ctx, id, published).await
    }

    /// Turns a published or scheduled post back into a draft.
    async fn unpublish_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
    ) -> Outcome<PostPayload> {
        let ((app, actor), id) = (caller(ctx), PostId::decode(&id));
        PostPayload::of(publishing::set(app, &actor, id, Publication::Draft, None).await.map(Post))
    }

    /// Saves an earlier revision's title and body as the newest one. If its summary, category or tags lost
    /// in a conflict, they come back too.
    async fn restore_revision(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] post_id: ID,
        #[graphql(desc = "From `Post.revisions`.")] version: i32,
        #[graphql(
            default,
            desc = "Saves it as `saveProgress` does, so that a published or scheduled post only stages it."
        )]
        as_progress: bool,
    ) -> Outcome<PostPayload> {
        let ((app, actor), id) = (caller(ctx), PostId::decode(&post_id));
        let restored = match as_progress {
            true => progress::restore(app, &actor, id, version).await.map(|saved| saved.post),
            false => writing::restore(app, &actor, id, version).await,
        };
        PostPayload::of(restored.map(Post))
    }

    /// Moves a post to the trash, with its revisions and comments. Its slug is free at once.
    async fn delete_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
    ) -> Outcome<DeletePayload> {
        let ((app, actor), id) = (caller(ctx), PostId::decode(&id));
        DeletePayload::of(trash::add(app, &actor, id).await.map(|()| id))
    }

    /// Brings a post back from the trash as a draft, with its revisions and comments.
    async fn restore_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
    ) -> Outcome<PostPayload> {
        let (app, actor) = caller(ctx);
        PostPayload::of(trash::restore(app, &actor, PostId::decode(&id)).await.map(Post))
    }

    /// Deletes a post in the trash for good.
    async fn purge_post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
    ) -> Outcome<DeletePayload> {
        let ((app, actor), id) = (caller(ctx), PostId::decode(&id));
        DeletePayload::of(trash::purge(app, &actor, id).await.map(|()| id))
    }

    /// Counts one reading of a published post. Needs no session. One by the blog's staff or a bot counts only in `viewCount`.
    async fn record_view(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] post_id: ID,
        #[graphql(
            desc = "The URL that the reader came from, as in `document.referrer`. Only its host is kept."
        )]
        referrer: Option<String>,
    ) -> Outcome<ActionPayload> {
        let ((app, actor), referrer) = (caller(ctx), referrer.unwrap_or_default());
        ActionPayload::of(views::record(app, &actor, PostId::decode(&post_id), &referrer).await)
    }
}

/// A new post. It is published at once unless `draft` or a future `publishAt` is given.
#[derive(InputObject)]
struct CreatePostInput {
    /// The blog to post in.
    blog_id: ID,
    /// At most 500 characters.
    title: String,
    /// At most 1,000,000 characters; may be empty.
    body: String,
    /// What `body` is written in.
    #[graphql(default_with = "BodyFormat::Markdown")]
    format: BodyFormat,
    /// Made from the title unless given.
    slug: Option<String>,
    /// A category's name.
    category: Option<String>,
    /// Tag names: at most 200, of at most 100 characters.
    #[graphql(default)]
    tags: Vec<String>,
    /// Saves it without publishing.
    #[graphql(default)]
    draft: bool,
    /// A future time schedules the post; a past one backdates it.
    publish_at: Option<DateTime>,
    /// Plain text, at most 1,000 characters.
    summary: Option<String>,
    /// One of the blog's images.
    cover_id: Option<ID>,
    /// A BCP 47 tag, if it is not the blog's.
    language: Option<String>,
    /// Where it first appeared, if elsewhere.
    canonical_url: Option<String>,
    /// A series' title, of at most 200 characters. The first post with it makes the series.
    series: Option<String>,
    /// At most 20 usernames of the blog's owner or members. They are credited, and may edit it as their role allows.
    #[graphql(default)]
    co_authors: Vec<String>,
    /// A post, or a page such as About.
    #[graphql(default_with = "PostKind::Post")]
    kind: PostKind,
    /// False keeps this post out of the newsletter.
    #[graphql(default = true)]
    send_newsletter: bool,
}

/// Changes to a post. An omitted field stays as it is.
#[derive(InputObject)]
pub(super) struct UpdatePostInput {
    /// In `updatePost`, a new title does not change the slug.
    title: Option<String>,
    /// At most 1,000,000 characters; may be empty.
    body: Option<String>,
    /// What `body` is written in.
    format: Option<BodyFormat>,
    /// The old slug goes on leading to the post.
    slug: Option<String>,
    /// A category's name. Null clears it.
    category: MaybeUndefined<String>,
    /// Tag names, in place of all that the post had.
    tags: Option<Vec<String>>,
    /// Plain text, at most 1,000 characters. Null clears it.
    summary: MaybeUndefined<String>,
    /// One of the blog's images. Null clears it.
    cover_id: MaybeUndefined<ID>,
    /// A BCP 47 tag. Null leaves it to the blog.
    language: MaybeUndefined<String>,
    /// Where it first appeared. Null clears it.
    canonical_url: MaybeUndefined<String>,
    /// A series' title. Null takes the post out of its series.
    series: MaybeUndefined<String>,
    /// Usernames, in place of all that the post had. One who has left the blog may stay, but cannot be added.
    co_authors: Option<Vec<String>>,
    /// A blog has at most 10 pinned posts. A page cannot be pinned.
    is_pinned: Option<bool>,
    /// False keeps it out of the newsletter, or stops its sending. Only a first publication is mailed.
    send_newsletter: Option<bool>,
}

impl UpdatePostInput {
    /// The changes to the fields, and the new slug.
    pub(super) fn into_changes(self) -> (FieldChanges, Option<String>) {
        let Self {
            title,
            body,
            format,
            slug,
            category,
            tags,
            summary,
            cover_id,
            language,
            canonical_url,
            series,
            co_authors,
            is_pinned,
            send_newsletter,
        } = self;
        let fields = FieldChanges {
            title,
            body,
            format: format.map(Into::into),
            category: category.into(),
            tags,
            summary: summary.into(),
            cover: cover_id.map_value(|id| ImageId::decode(&id)).into(),
            language: language.into(),
            canonical_url: canonical_url.into(),
            series: series.into(),
            co_authors,
            is_pinned,
            sends_newsletter: send_newsletter,
        };
        (fields, slug)
    }
}
