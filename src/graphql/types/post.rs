//! Posts.

use std::sync::Arc;

use crate::graphql::loading::address_keys::{FormerPathsOf, ImageAt};
use async_graphql::{Context, ID, Object};
use domain::lists::List;
use domain::lists::paging::{self, PageArgs};
use domain::policy::VisiblePost;
use domain::posts::co_authors;
use domain::posts::neighbours::Neighbours;
use domain::posts::sharing::SharedPost;
use domain::purge::preview;
use domain::{Error, Result, links, policy, posts};
use entity::PostId;
use entity::term::TermKind;
use infra::ids::PublicId;
use text::excerpt::{DEFAULT_WORDS, first_words};
use text::{html, media};

use super::deletion::DeletionPreview;
use super::mailing::Mailing;
use super::plan::PublishingPlan;
use super::post_parts::Heading;
use super::review::Review;
use super::staged::StagedChanges;
use super::{
    Autosave, Blog, BodyFormat, Comment, DayCount, Image, PostKind, PostStatus, Revision, Series,
    Term, User,
};
use crate::graphql::budget;
use crate::graphql::budget::Text;
use crate::graphql::connection::{Connection, Item, int};
use crate::graphql::context::{OperationContext, caller, operation};
use crate::graphql::directives::{assumed_length, paged, public, scan};
use crate::graphql::loading::keys::{
    AccessTo, BodyOf, ColouredHtmlOf, HtmlOf, LongExcerptOf, NeighboursOf, RelatedTo, TermsOf,
    ViewsOf,
};
use crate::graphql::loading::reader_keys::{Liked, LikesOf, MailingOf};
use crate::graphql::loading::references::{ReferencedBlog, ReferencedSeries, ReferencedUser};
use crate::graphql::loading::writing_keys::{
    AutosaveOf, InTrash, PostDailyViews, ReviewOf, ShareUrlOf, StagedChangesOf, WarningsOf,
};
use crate::graphql::scalars::DateTime;

pub struct Post(pub Arc<posts::Post>);

impl Item for Post {
    type Id = PostId;

    fn new(row: Arc<posts::Post>) -> Self {
        Self(row)
    }

    async fn rows(
        operation: &OperationContext,
        list: &List,
        ids: &[PostId],
    ) -> Result<Vec<Option<Arc<posts::Post>>>> {
        if !list.is_trash() {
            return operation.load_many(ids).await;
        }
        operation.load_many(&Vec::from_iter(ids.iter().copied().map(InTrash))).await
    }
}

impl Post {
    /// The post that a share link opens. Its text can be read for the rest of the operation.
    pub fn shared(operation: &OperationContext, shared: SharedPost) -> Self {
        let post = Self(shared.post().clone());
        operation.note_shared(shared);
        post
    }

    /// The share link that the operation has opened this post with, if the post needs one.
    fn share(&self, operation: &OperationContext) -> Option<SharedPost> {
        if policy::is_public(&self.0) { None } else { operation.shared(self.0.id) }
    }

    pub(super) async fn rendered(&self, ctx: &Context<'_>) -> Result<Arc<str>> {
        let operation = operation(ctx);
        operation.budget.charge(posts::html_size(&self.0))?;
        match self.share(operation) {
            Some(shared) => Ok(Box::pin(shared.body(&operation.app)).await?.html),
            None => operation.require(HtmlOf(self.0.id)).await,
        }
    }

    async fn highlighted(&self, ctx: &Context<'_>) -> Result<Arc<str>> {
        let operation = operation(ctx);
        operation.budget.charge(posts::html_size(&self.0))?;
        let body = match self.share(operation) {
            Some(shared) => shared.body(&operation.app).await?,
            None => operation.require(ColouredHtmlOf(self.0.id)).await?,
        };
        operation.highlight(body).await
    }

    async fn long_excerpt(&self, operation: &OperationContext) -> Result<Arc<str>> {
        match self.share(operation) {
            Some(shared) => Box::pin(shared.long_excerpt(&operation.app)).await,
            None => operation.require(LongExcerptOf(self.0.id)).await,
        }
    }

    async fn neighbour(
        &self,
        ctx: &Context<'_>,
        side: fn(Neighbours) -> Option<PostId>,
    ) -> Result<Option<Post>> {
        let operation = operation(ctx);
        let Some(id) = operation.load(NeighboursOf(self.0.id)).await?.and_then(side) else {
            return Ok(None);
        };
        Ok(operation.load(id).await?.map(Post))
    }

    async fn co_authors(
        &self,
        operation: &OperationContext,
    ) -> Result<Vec<Arc<domain::accounts::User>>> {
        let keys = Vec::from_iter(self.0.co_author_ids().map(ReferencedUser));
        Ok(co_authors::credited(operation.load_many(&keys).await?.into_iter().flatten()))
    }

    async fn terms(&self, ctx: &Context<'_>, kind: TermKind) -> Result<Vec<Term>> {
        let terms =
            operation(ctx).load(TermsOf(VisiblePost::of(&self.0))).await?.unwrap_or_default();
        budget::list(
            ctx,
            terms.iter().filter(|term| term.kind == kind).cloned().map(Term).collect(),
        )
    }
}

/// A piece of writing in a blog.
#[Object]
impl Post {
    /// Opaque, and unique among all types.
    #[graphql(directive = public::apply(None))]
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Its name in addresses; unique within its blog.
    #[graphql(directive = public::apply(None))]
    fn slug(&self) -> Text<'_> {
        Text(&self.0.slug)
    }

    /// Plain text.
    #[graphql(directive = public::apply(None))]
    fn title(&self) -> Text<'_> {
        Text(&self.0.title)
    }

    /// As it was written.
    #[graphql(directive = public::apply(None))]
    async fn body(&self, ctx: &Context<'_>) -> Result<Arc<str>> {
        let operation = operation(ctx);
        operation.budget.charge(self.0.body_bytes)?;
        match self.share(operation) {
            Some(shared) => Box::pin(shared.source(&operation.app)).await,
            None => operation.require(BodyOf(self.0.id)).await,
        }
    }

    /// What `body` is written in.
    #[graphql(directive = public::apply(None))]
    fn format(&self) -> BodyFormat {
        self.0.format.into()
    }

    /// The body, rendered and safe to put in a page. Uploaded images have absolute addresses.
    #[graphql(directive = public::apply(None))]
    async fn html(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            default,
            desc = "Gives code the `hl-` classes that `/assets/content.css` colours."
        )]
        highlighted: bool,
    ) -> Result<Arc<str>> {
        if highlighted {
            return Box::pin(self.highlighted(ctx)).await;
        }
        operation(ctx).finish_html(self.rendered(ctx).await?, false).await
    }

    /// The writer's own, as plain text. Cards, feeds and link previews use it in place of the excerpt.
    #[graphql(directive = public::apply(None))]
    fn summary(&self) -> Option<Text<'_>> {
        self.0.summary.as_deref().map(Text)
    }

    /// The image for its page and for link previews.
    #[graphql(directive = public::apply(None))]
    async fn cover(&self, ctx: &Context<'_>) -> Option<Result<Image>> {
        Image::shown(ctx, self.0.cover_id?).await
    }

    /// A BCP 47 tag; the blog's unless the post has its own.
    #[graphql(directive = public::apply(None))]
    async fn language(&self, ctx: &Context<'_>) -> Result<String> {
        Ok(posts::language(
            &self.0,
            &*operation(ctx).require(ReferencedBlog(self.0.blog_id)).await?,
        )
        .to_owned())
    }

    /// Where it first appeared, if elsewhere.
    #[graphql(directive = public::apply(None))]
    fn canonical_url(&self) -> Option<Text<'_>> {
        self.0.canonical_url.as_deref().map(Text)
    }

    /// The first words of its running text, as plain text.
    #[graphql(directive = public::apply(None))]
    async fn excerpt(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many. Defaults to 40; at most 100.")] words: Option<i32>,
    ) -> Result<String> {
        let operation = operation(ctx);
        match posts::excerpt_words(words)? {
            DEFAULT_WORDS => operation.budget.copy(&self.0.excerpt),
            words @ ..DEFAULT_WORDS => operation.budget.copy(first_words(&self.0.excerpt, words)),
            words => {
                operation.budget.copy(first_words(&self.long_excerpt(operation).await?, words))
            }
        }
    }

    /// The body's headings, in order.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(1))]
    async fn table_of_contents(&self, ctx: &Context<'_>) -> Result<Vec<Heading>> {
        let headings = html::headings(&self.rendered(ctx).await?);
        budget::list(ctx, headings.into_iter().map(Heading).collect())
    }

    /// How long it takes to read; at least 1.
    #[graphql(directive = public::apply(None))]
    fn reading_minutes(&self) -> i32 {
        self.0.reading_minutes
    }

    /// Where readers find it: by its blog's `postUrlTemplate`, or else on the site.
    #[graphql(directive = public::apply(None))]
    async fn url(&self, ctx: &Context<'_>) -> Result<String> {
        let operation = operation(ctx);
        let blog = operation.require(ReferencedBlog(self.0.blog_id)).await?;
        if let Some(url) = links::at_front_end(&blog, self.0.id, &self.0.slug) {
            return operation.budget.copy(&url);
        }
        // A blog's domain shows only what is public.
        let domain = blog.domain.as_deref().filter(|_| policy::is_public(&self.0));
        operation.url(&links::post_address(&blog.slug, domain, &self.0.slug))
    }

    /// The paths of the site that redirect to it: its former slugs, and where it was before an import.
    /// On a blog's domain they also work without `/blogs/<blog>`.
    #[graphql(directive = public::apply(None))]
    async fn former_paths(&self, ctx: &Context<'_>) -> Result<Vec<String>> {
        let operation = operation(ctx);
        let paths = operation.load(FormerPathsOf(VisiblePost::of(&self.0))).await?;
        let base = links::blog(&operation.require(ReferencedBlog(self.0.blog_id)).await?.slug);
        let on_site =
            |path: String| operation.budget.copy(&[base.trim_end_matches('/'), &path].concat());
        paths.into_iter().flatten().map(on_site).collect()
    }

    /// The uploaded images in its body, in order and without repeats.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(1))]
    async fn images(&self, ctx: &Context<'_>) -> Result<Vec<Image>> {
        let html = self.rendered(ctx).await?;
        let keys = media::shown_keys(&html).into_iter().map(|key| ImageAt(key.to_owned()));
        let keys = budget::list(ctx, keys.collect())?;
        Ok(operation(ctx).load_many(&keys).await?.into_iter().flatten().map(Image).collect())
    }

    /// One sentence for each kind of thing in the body that is not shown as written. Empty for those who may not edit it.
    async fn warnings(&self, ctx: &Context<'_>) -> Result<Vec<String>> {
        let operation = operation(ctx);
        let warnings = operation.load(WarningsOf(self.0.id)).await?;
        warnings.iter().flatten().map(|warning| operation.budget.copy(warning)).collect()
    }

    /// What publishing it would do, without its staged changes. Null except for those who may edit it.
    async fn publishing_plan(&self, ctx: &Context<'_>) -> Option<Result<PublishingPlan>> {
        PublishingPlan::load(ctx, &self.0).await.transpose()
    }

    /// The last step of its review. Null if it has none, once it is published or scheduled, and for those who may not edit it.
    async fn review(&self, ctx: &Context<'_>) -> Option<Result<Review>> {
        Some(operation(ctx).load(ReviewOf(self.0.id)).await.transpose()?.map(Review))
    }

    /// The blog that it is in.
    #[graphql(directive = public::apply(None))]
    async fn blog(&self, ctx: &Context<'_>) -> Result<Blog> {
        operation(ctx).require(ReferencedBlog(self.0.blog_id)).await.map(Blog)
    }

    /// Who created it.
    #[graphql(directive = public::apply(None))]
    async fn author(&self, ctx: &Context<'_>) -> Result<User> {
        operation(ctx).require(ReferencedUser(self.0.author_id)).await.map(User)
    }

    /// `author`, then its co-authors, except for any who is hidden.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(1))]
    async fn authors(&self, ctx: &Context<'_>) -> Result<Vec<User>> {
        let operation = operation(ctx);
        let author = operation.require(ReferencedUser(self.0.author_id)).await?;
        let all = [author].into_iter().chain(self.co_authors(operation).await?);
        budget::list(ctx, all.map(User).collect())
    }

    /// The author's display name, or the original author's name on an imported post; then those of its co-authors, after commas.
    #[graphql(directive = public::apply(None))]
    async fn byline(&self, ctx: &Context<'_>) -> Result<String> {
        let operation = operation(ctx);
        let author = operation.require(ReferencedUser(self.0.author_id)).await?;
        if self.0.co_authors.is_empty() {
            return operation.budget.copy(posts::byline(&self.0, &author));
        }
        let others = Box::pin(self.co_authors(operation)).await?;
        operation.budget.copy(&co_authors::byline(&self.0, &author, &others))
    }

    /// The series that it is a part of, if any.
    #[graphql(directive = public::apply(None))]
    async fn series(&self, ctx: &Context<'_>) -> Option<Result<Series>> {
        Some(
            operation(ctx).load(ReferencedSeries(self.0.series_id?)).await.transpose()?.map(Series),
        )
    }

    /// Null if it has none.
    #[graphql(directive = public::apply(None))]
    async fn category(&self, ctx: &Context<'_>) -> Option<Result<Term>> {
        self.terms(ctx, TermKind::Category).await.map(|mut terms| terms.pop()).transpose()
    }

    /// In the order that the writer gave them.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(1))]
    async fn tags(&self, ctx: &Context<'_>) -> Result<Vec<Term>> {
        self.terms(ctx, TermKind::Tag).await
    }

    /// Whether it is a post or a page. That never changes.
    #[graphql(directive = public::apply(None))]
    fn kind(&self) -> PostKind {
        if self.0.is_page { PostKind::Page } else { PostKind::Post }
    }

    /// Whether its blog shows it before the others.
    #[graphql(directive = public::apply(None))]
    fn is_pinned(&self) -> bool {
        self.0.is_pinned
    }

    /// Whether it is public.
    #[graphql(directive = public::apply(None))]
    fn status(&self) -> PostStatus {
        self.0.status.into()
    }

    /// Null for a draft; in the future for a scheduled post.
    #[graphql(directive = public::apply(None))]
    fn published_at(&self) -> Option<DateTime> {
        self.0.published_at().map(DateTime)
    }

    /// Its `publishedAt` when it first became public, which stays through unpublishing and new dates.
    #[graphql(directive = public::apply(None))]
    fn first_published_at(&self) -> Option<DateTime> {
        self.0.first_published_at.map(DateTime)
    }

    /// When it was first saved.
    #[graphql(directive = public::apply(None))]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it was last edited, published or unpublished.
    #[graphql(directive = public::apply(None))]
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }

    /// Starts at 1 and rises with each edit, by more than 1 after staged changes. Publishing does not change it.
    #[graphql(directive = public::apply(None))]
    fn version(&self) -> i32 {
        self.0.version
    }

    /// How often it was read. May lag by a minute.
    #[graphql(directive = public::apply(None))]
    async fn view_count(&self, ctx: &Context<'_>) -> Result<i32> {
        Ok(int(operation(ctx).load(ViewsOf(VisiblePost::of(&self.0))).await?.unwrap_or(0)))
    }

    /// How many like it, here and on other servers.
    #[graphql(directive = public::apply(None))]
    async fn like_count(&self, ctx: &Context<'_>) -> Result<i32> {
        Ok(int(operation(ctx).load(LikesOf(VisiblePost::of(&self.0))).await?.unwrap_or(0)))
    }

    /// Whether you like it.
    async fn viewer_likes(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(operation(ctx).load(Liked(self.0.id)).await?.is_some())
    }

    /// False if it is kept out of its blog's newsletter.
    #[graphql(directive = public::apply(None))]
    fn send_newsletter(&self) -> bool {
        self.0.sends_newsletter
    }

    /// How far it has been mailed. Null if it was not, and except for the blog's owner and administrators.
    async fn mailing(&self, ctx: &Context<'_>) -> Option<Result<Mailing>> {
        Some(operation(ctx).load(MailingOf(self.0.id)).await.transpose()?.map(Mailing))
    }

    /// The published post before it in its blog. Null unless it is published itself.
    #[graphql(directive = public::apply(None))]
    async fn previous(&self, ctx: &Context<'_>) -> Option<Result<Post>> {
        self.neighbour(ctx, |both| both.previous).await.transpose()
    }

    /// The published post after it in its blog. Null unless it is published itself.
    #[graphql(directive = public::apply(None))]
    async fn next(&self, ctx: &Context<'_>) -> Option<Result<Post>> {
        self.neighbour(ctx, |both| both.next).await.transpose()
    }

    /// Published posts of its blog that share tags with it: those that share most first, then the newest.
    #[graphql(directive = public::apply(None), directive = paged::apply())]
    async fn related(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many. Defaults to 20; at most 100.")] first: Option<i32>,
    ) -> Result<Vec<Post>> {
        let (operation, size) = (operation(ctx), paging::size(first)?);
        let mut ids = operation.require(RelatedTo(VisiblePost::of(&self.0))).await?;
        ids.truncate(size);
        budget::objects(ctx, ids.len())?;
        Ok(operation.load_many(&ids).await?.into_iter().flatten().map(Post).collect())
    }

    /// Approved comments, oldest first.
    #[graphql(directive = public::apply(Some("includeOwnPending".into())))]
    async fn comments(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            default,
            desc = "Only those that answer no public comment. Get the rest as their `replies`."
        )]
        top_level: bool,
        #[graphql(default, desc = "Also your own comments that await approval.")]
        include_own_pending: bool,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Comment>> {
        let list =
            if top_level { List::top_level_comments(&self.0) } else { List::comments(&self.0) };
        let list = if include_own_pending { list.with_own_pending(&caller(ctx).1) } else { list };
        Connection::new(list, PageArgs { first, after, last, before })
    }

    /// Its saved texts, newest first. Null except for those who may edit the post.
    async fn revisions(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Revision>>> {
        let list = |access| List::revisions(&self.0, access);
        Connection::guarded(ctx, self.0.blog_id, list, PageArgs { first, after, last, before })
            .await
    }

    /// The changes that wait to be applied. Null if there are none, and for those who may not edit the post.
    async fn staged_changes(&self, ctx: &Context<'_>) -> Option<Result<StagedChanges>> {
        let summary = operation(ctx).load(StagedChangesOf(self.0.id)).await.transpose()?;
        Some(summary.map(|summary| StagedChanges { post: self.0.id, summary }))
    }

    /// What you gave `autosavePost` in this session, or else last in another. Nobody else sees it. It goes when you save a text that holds it.
    async fn autosave(&self, ctx: &Context<'_>) -> Option<Result<Autosave>> {
        Some(operation(ctx).load(AutosaveOf(self.0.id)).await.transpose()?.map(Autosave))
    }

    /// A secret address at which anybody can read it, if it is shared. Null except for those who may edit it.
    async fn share_url(&self, ctx: &Context<'_>) -> Option<Result<String>> {
        let operation = operation(ctx);
        Some(
            operation
                .load(ShareUrlOf(self.0.id))
                .await
                .transpose()?
                .and_then(|url| operation.budget.copy(&url)),
        )
    }

    /// One entry a day, oldest first. Null except for those who may edit it.
    #[graphql(directive = assumed_length::apply(30))]
    async fn daily_views(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 30, desc = "How many, up to today. At most 366.")] days: i32,
    ) -> Option<Result<Vec<DayCount>>> {
        DayCount::load(ctx, days, |days| PostDailyViews(self.0.id, days)).await.transpose()
    }

    /// What `deletePost` would take out of sight with it. Null in the trash, and except for those who may edit it.
    #[graphql(directive = scan::apply())]
    async fn deletion_preview(&self, ctx: &Context<'_>) -> Option<Result<DeletionPreview>> {
        let (app, actor) = caller(ctx);
        match Box::pin(preview::of_post(app, &actor, self.0.id)).await {
            Err(Error::Unauthenticated(_) | Error::Forbidden(_) | Error::Invalid(_)) => None,
            counted => Some(counted.map(DeletionPreview)),
        }
    }

    /// Whether you may edit or delete it. A contributor may only while it is a draft.
    async fn viewer_can_edit(&self, ctx: &Context<'_>) -> Result<bool> {
        let access = operation(ctx).require(AccessTo(self.0.blog_id)).await?;
        Ok(access.may_change_while(self.0.status) && self.viewer_can_save_progress(ctx).await?)
    }

    /// Whether you may publish, schedule or withdraw it, and apply its staged changes.
    async fn viewer_can_publish(&self, ctx: &Context<'_>) -> Result<bool> {
        let access = operation(ctx).require(AccessTo(self.0.blog_id)).await?;
        Ok(access.may_publish() && self.viewer_can_save_progress(ctx).await?)
    }

    /// Whether you may call `saveProgress` for it, as a contributor may for their own published post.
    async fn viewer_can_save_progress(&self, ctx: &Context<'_>) -> Result<bool> {
        let access = operation(ctx).require(AccessTo(self.0.blog_id)).await?;
        Ok(access.may_write() && access.may_edit_post(&self.0))
    }
}
