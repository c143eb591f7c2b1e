//! A blog, and the input that changes it.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object, SimpleObject};
use domain::blogs::{BlogChanges, BlogSettings, domains, members};
use domain::federation::followers;
use domain::joining::inviting;
use domain::lists::List;
use domain::lists::paging::PageArgs;
use domain::newsletter::progress;
use domain::policy::BlogAccess;
use domain::posts::months::Month;
use domain::posts::pins;
use domain::purge::preview;
use domain::{Result, blogs, federation, imports, links, navigation, statistics, webhooks};
use entity::{BlogId, PostId};
use infra::ids::PublicId;

use super::deletion::DeletionPreview;
use super::fediverse::Fediverse;
use super::mailing::Mailing;
use super::member::{Member, MemberInvitation};
use super::redirect::Redirect;
use super::statistics::Statistics;
use super::{
    Comment, DayCount, Image, Import, Link, LinkInput, Post, PostOrder, PostStatus, Series,
    Subscriber, User, Webhook, logo,
};
use crate::graphql::budget::{self, Text};
use crate::graphql::connection::{Connection, Item, int};
use crate::graphql::context::{caller, operation};
use crate::graphql::directives::{assumed_length, public, public_if_found, scan};
use crate::graphql::loading::keys::{AccessTo, MembersOf, MonthsOf, PinnedIn, PostBySlug};
use crate::graphql::loading::reader_keys::{
    AudienceOf, Followed, FollowersOf, RemoteFollowersOf, WebhooksOf,
};
use crate::graphql::loading::references::ReferencedUser;
use crate::graphql::loading::writing_keys::BlogDailyViews;
use crate::graphql::loading::writing_keys::InvitationsTo;
use crate::graphql::scalars::DateTime;

pub struct Blog(pub Arc<blogs::Blog>);

impl Item for Blog {
    type Id = BlogId;

    fn new(row: Arc<blogs::Blog>) -> Self {
        Self(row)
    }
}

impl Blog {
    /// The result of `read`, or null for a viewer whose access is not enough.
    async fn only_if<T>(
        &self,
        ctx: &Context<'_>,
        is_enough: fn(BlogAccess) -> bool,
        read: impl Future<Output = Result<T>>,
    ) -> Option<Result<T>> {
        match operation(ctx).require(AccessTo(self.0.id)).await {
            Ok(access) if is_enough(access) => Some(Box::pin(read).await),
            Ok(_) => None,
            Err(error) => Some(Err(error)),
        }
    }

    async fn for_managers<T>(
        &self,
        ctx: &Context<'_>,
        read: impl Future<Output = Result<T>>,
    ) -> Option<Result<T>> {
        self.only_if(ctx, |access| access.may_manage(), read).await
    }

    async fn download_url(&self, ctx: &Context<'_>, page: &str) -> Option<Result<String>> {
        let path = links::blog_settings(&self.0.slug, page);
        self.for_managers(ctx, async { operation(ctx).url(&path) }).await
    }
}

/// A collection of posts, with one owner and perhaps co-writers.
#[Object]
impl Blog {
    /// Opaque, and unique among all types.
    #[graphql(directive = public::apply(None))]
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Its name in addresses; unique among blogs.
    #[graphql(directive = public::apply(None))]
    fn slug(&self) -> Text<'_> {
        Text(&self.0.slug)
    }

    /// Plain text.
    #[graphql(directive = public::apply(None))]
    fn title(&self) -> Text<'_> {
        Text(&self.0.title)
    }

    /// Plain text; may be empty.
    #[graphql(directive = public::apply(None))]
    fn description(&self) -> Text<'_> {
        Text(&self.0.description)
    }

    /// The blog's page, on its own domain if it has one.
    #[graphql(directive = public::apply(None))]
    fn url(&self, ctx: &Context<'_>) -> Result<String> {
        let operation = operation(ctx);
        operation.budget.copy(&operation.app.links().blog_url(&self.0))
    }

    /// Where another front end shows its posts, such as `https://example.com/posts/{slug}`.
    #[graphql(directive = public::apply(None))]
    fn post_url_template(&self) -> Option<Text<'_>> {
        self.0.post_url_template.as_deref().map(Text)
    }

    /// Who may change or delete it.
    #[graphql(directive = public::apply(None))]
    async fn owner(&self, ctx: &Context<'_>) -> Result<User> {
        operation(ctx).require(ReferencedUser(self.0.owner_id)).await.map(User)
    }

    /// When it was created.
    #[graphql(directive = public::apply(None))]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// What happens to a new comment.
    #[graphql(directive = public::apply(None))]
    fn comment_policy(&self) -> CommentPolicy {
        self.0.comment_policy.into()
    }

    /// A BCP 47 tag.
    #[graphql(directive = public::apply(None))]
    fn language(&self) -> Text<'_> {
        Text(&self.0.language)
    }

    /// An IANA name. Defaults to UTC. Its archive, its statistics and the dates on its pages go by it.
    #[graphql(directive = public::apply(None))]
    fn time_zone(&self) -> Text<'_> {
        Text(&self.0.time_zone)
    }

    /// Null if it has none.
    #[graphql(directive = public::apply(None))]
    async fn logo(&self, ctx: &Context<'_>) -> Option<Result<Image>> {
        Image::shown(ctx, self.0.logo_id?).await
    }

    /// The layout and type of its pages.
    #[graphql(directive = public::apply(None))]
    fn theme(&self) -> Theme {
        self.0.theme.into()
    }

    /// Such as `#0b6e4f`. Null leaves it to the theme.
    #[graphql(directive = public::apply(None))]
    fn accent_color(&self) -> Option<&str> {
        self.0.accent_color.as_deref()
    }

    /// Its navigation.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(navigation::MAX_LINKS))]
    fn links(&self, ctx: &Context<'_>) -> Result<Vec<Link>> {
        operation(ctx).budget.hold(self.0.links.len())?;
        Ok(navigation::links(&self.0.links).into_iter().map(Link).collect())
    }

    /// Its own host name, once approved. An international name is in its ASCII form.
    #[graphql(directive = public::apply(None))]
    fn domain(&self) -> Option<&str> {
        self.0.domain.as_deref()
    }

    /// One that awaits approval. Null except for the owner and administrators.
    async fn requested_domain(&self, ctx: &Context<'_>) -> Option<Result<&str>> {
        self.0.requested_domain.as_ref()?;
        operation(ctx)
            .require(AccessTo(self.0.id))
            .await
            .map(|access| domains::requested(&self.0, access))
            .transpose()
    }

    /// Its pages, such as About, oldest first.
    #[graphql(directive = public::apply(Some("status".into())))]
    async fn pages(
        &self,
        #[graphql(desc = "Defaults to PUBLISHED. Others list only for those who may edit them.")]
        status: Option<PostStatus>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(
            List::pages(self.0.id, status.map(Into::into)),
            PageArgs { first, after, last, before },
        )
    }

    /// Its published posts that are pinned, newest first. They are in `posts` too.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(pins::MAX_PINNED))]
    async fn pinned_posts(&self, ctx: &Context<'_>) -> Result<Vec<Post>> {
        let operation = operation(ctx);
        let ids = operation.load(PinnedIn(self.0.id)).await?.unwrap_or_default();
        budget::objects(ctx, ids.len())?;
        Ok(operation.load_many(&ids).await?.into_iter().flatten().map(Post).collect())
    }

    /// One of its posts or pages.
    #[graphql(directive = public_if_found::apply(None))]
    async fn post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's slug, or an earlier one.")] slug: String,
    ) -> Option<Result<Post>> {
        Some(operation(ctx).load(PostBySlug(self.0.id, slug)).await.transpose()?.map(Post))
    }

    /// Its posts.
    #[graphql(directive = public::apply(Some("status".into())))]
    async fn posts(
        &self,
        #[graphql(desc = "Defaults to PUBLISHED. Others list only for those who may edit them.")]
        status: Option<PostStatus>,
        #[graphql(default, desc = "A cursor belongs to the order that it came from.")]
        order_by: PostOrder,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(
            List::posts_in(self.0.id, status.map(Into::into), order_by.into()),
            PageArgs { first, after, last, before },
        )
    }

    /// The months that have published posts, newest first, in its time zone.
    #[graphql(directive = public::apply(None), directive = assumed_length::apply(12))]
    async fn archive(&self, ctx: &Context<'_>) -> Result<Vec<MonthCount>> {
        let months = operation(ctx).require(MonthsOf(self.0.id)).await?;
        let counted = |&(Month { year, month }, posts): &(Month, i64)| MonthCount {
            year,
            month: int(month.into()),
            post_count: int(posts),
        };
        budget::list(ctx, months.iter().map(counted).collect())
    }

    /// Its co-writers, without the owner. Null except for those who may write here.
    #[graphql(directive = assumed_length::apply(members::MAX_MEMBERS))]
    async fn members(&self, ctx: &Context<'_>) -> Option<Result<Vec<Member>>> {
        let members = operation(ctx).load(MembersOf(self.0.id)).await.transpose()?;
        Some(members.map(|members| members.into_iter().map(Member).collect()))
    }

    /// Its invitations that can still be used, by address. Null except for those who may manage it.
    #[graphql(directive = assumed_length::apply(inviting::MAX_UNUSED))]
    async fn member_invitations(&self, ctx: &Context<'_>) -> Option<Result<Vec<MemberInvitation>>> {
        let unused = operation(ctx).load(InvitationsTo(self.0.id)).await.transpose()?;
        Some(unused.map(|unused| unused.into_iter().map(Into::into).collect()))
    }

    /// Whether you may publish your posts here. A contributor has `viewerCanPost`, but only for drafts.
    async fn viewer_can_publish(&self, ctx: &Context<'_>) -> Result<bool> {
        let access = operation(ctx).require(AccessTo(self.0.id)).await?;
        Ok(access.may_write() && access.may_publish())
    }

    /// Its images, newest first. Null except for those who may write here.
    async fn images(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Image>>> {
        let list = |access| List::images(self.0.id, access);
        Connection::guarded(ctx, self.0.id, list, PageArgs { first, after, last, before }).await
    }

    /// Comments that await approval, oldest first. Null except for those who may moderate here.
    async fn pending_comments(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Comment>>> {
        let list = |access| List::pending_comments(self.0.id, access);
        Connection::guarded(ctx, self.0.id, list, PageArgs { first, after, last, before }).await
    }

    /// The approved comments on all its posts, newest first. Null except for those who may moderate here.
    async fn approved_comments(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Comment>>> {
        let list = |access| List::approved_comments(self.0.id, access);
        Connection::guarded(ctx, self.0.id, list, PageArgs { first, after, last, before }).await
    }

    /// The posts deleted in the last 30 days that you may restore, the last deleted first. They show
    /// nowhere else. Null except for those who may write here.
    async fn trash(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Post>>> {
        let list = |access| List::trash(self.0.id, access);
        Connection::guarded(ctx, self.0.id, list, PageArgs { first, after, last, before }).await
    }

    /// The views of all its posts: one entry a day, oldest first. Null except for those who may write here.
    #[graphql(directive = assumed_length::apply(30))]
    async fn daily_views(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 30, desc = "How many, up to today. At most 366.")] days: i32,
    ) -> Option<Result<Vec<DayCount>>> {
        DayCount::load(ctx, days, |days| BlogDailyViews(self.0.id, days)).await.transpose()
    }

    /// Null except for those who may write here.
    #[graphql(directive = scan::apply())]
    async fn statistics(
        &self,
        ctx: &Context<'_>,
        #[graphql(default = 30, desc = "How many, up to today. At most 366.")] days: i32,
        #[graphql(desc = "Only this post's views. The result is null unless you may edit it.")]
        post_id: Option<ID>,
    ) -> Option<Result<Statistics>> {
        let ((app, actor), post) = (caller(ctx), post_id.map(|id| PostId::decode(&id)));
        let read =
            Box::pin(statistics::read(app, &actor, &self.0, post, days)).await.transpose()?;
        Some(read.and_then(|read| Statistics::new(ctx, read)))
    }

    /// Those from `setRedirect`, newest first. Null except for those who may write here.
    async fn redirects(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Redirect>>> {
        let list = |access| List::redirects(self.0.id, access);
        Connection::guarded(ctx, self.0.id, list, PageArgs { first, after, last, before }).await
    }

    /// Its series that have a post which you may see, the first made first.
    fn series(
        &self,
        #[graphql(desc = "Only the one with this slug.")] slug: Option<String>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Series>> {
        Connection::new(
            List::series_in(self.0.id, slug.as_deref()),
            PageArgs { first, after, last, before },
        )
    }

    /// How many users follow it.
    #[graphql(directive = public::apply(None))]
    async fn follower_count(&self, ctx: &Context<'_>) -> Result<i32> {
        Ok(int(operation(ctx).load(FollowersOf(self.0.id)).await?.unwrap_or(0)))
    }

    /// Whether it can be followed from Mastodon and the like.
    #[graphql(directive = public::apply(None))]
    fn federates(&self, ctx: &Context<'_>) -> bool {
        federation::handle(&operation(ctx).app, &self.0).is_some()
    }

    /// Its newest followers on other servers, and the deliveries that fail. Null except for the owner and administrators.
    #[graphql(directive = scan::apply())]
    async fn fediverse(&self, ctx: &Context<'_>) -> Option<Result<Fediverse>> {
        let (app, actor) = caller(ctx);
        let overview = self.for_managers(ctx, followers::overview(app, &actor, self.0.id)).await?;
        Some(overview.map(Fediverse::from))
    }

    /// Such as `@notes@blogs.example.com`. Null unless the blog federates.
    #[graphql(directive = public::apply(None))]
    fn fediverse_handle(&self, ctx: &Context<'_>) -> Option<String> {
        federation::handle(&operation(ctx).app, &self.0)
    }

    /// How many accounts on other servers follow it. They are not in `followerCount`.
    #[graphql(directive = public::apply(None))]
    async fn remote_follower_count(&self, ctx: &Context<'_>) -> Result<i32> {
        Ok(int(operation(ctx).load(RemoteFollowersOf(self.0.id)).await?.unwrap_or(0)))
    }

    /// Whether you follow it.
    async fn viewer_follows(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(operation(ctx).load(Followed(self.0.id)).await?.is_some())
    }

    /// Whether readers can get its new posts by mail.
    #[graphql(directive = public::apply(None))]
    fn has_newsletter(&self) -> bool {
        self.0.has_newsletter
    }

    /// Whether people without an account may comment. Theirs always await approval.
    #[graphql(directive = public::apply(None))]
    fn allows_guest_comments(&self) -> bool {
        self.0.allows_guest_comments
    }

    /// Confirmed addresses, newest first. Null except for the owner and administrators.
    async fn subscribers(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Subscriber>>> {
        let list = |access| List::subscribers(self.0.id, access);
        Connection::guarded(ctx, self.0.id, list, PageArgs { first, after, last, before }).await
    }

    /// How many addresses a new post would be mailed to. Null except for those who may write here.
    async fn subscriber_count(&self, ctx: &Context<'_>) -> Option<Result<i32>> {
        let count = operation(ctx).load(AudienceOf(self.0.id));
        let count = self.only_if(ctx, |access| access.may_post(), count).await?;
        Some(count.map(|count| int(count.unwrap_or(0))))
    }

    /// A GET of this URL, with the same cookie or token, gives `subscribers` as CSV. Null except for the owner and administrators.
    async fn subscribers_export_url(&self, ctx: &Context<'_>) -> Option<Result<String>> {
        self.download_url(ctx, "newsletter/subscribers/").await
    }

    /// Its last 10 newsletters, newest first. Null except for the owner and administrators.
    #[graphql(directive = scan::apply(), directive = assumed_length::apply(10))]
    async fn mailings(&self, ctx: &Context<'_>) -> Option<Result<Vec<Mailing>>> {
        let (app, actor) = caller(ctx);
        let latest = self.for_managers(ctx, progress::latest(app, &actor, self.0.id)).await?;
        Some(latest.map(|all| all.into_iter().map(Mailing).collect()))
    }

    /// A GET of this URL, with the same cookie or token, gives a zip of the blog. Null except for the owner and administrators.
    async fn export_url(&self, ctx: &Context<'_>) -> Option<Result<String>> {
        self.download_url(ctx, "export/").await
    }

    /// The import that was started last. Null if there is none, and except for the owner and administrators.
    #[graphql(directive = scan::apply())]
    async fn latest_import(&self, ctx: &Context<'_>) -> Option<Result<Import>> {
        let (app, actor) = caller(ctx);
        let latest = self.for_managers(ctx, imports::latest(app, &actor, self.0.id)).await?;
        Some(latest.transpose()?.map(|import| Import(import.into())))
    }

    /// What `deleteBlog` would remove. Null except for the owner and administrators.
    #[graphql(directive = scan::apply())]
    async fn deletion_preview(&self, ctx: &Context<'_>) -> Option<Result<DeletionPreview>> {
        let (app, actor) = caller(ctx);
        Some(
            self.for_managers(ctx, preview::of_blog(app, &actor, self.0.id))
                .await?
                .map(DeletionPreview),
        )
    }

    /// Oldest first. Null except for the owner and administrators.
    #[graphql(directive = assumed_length::apply(webhooks::MAX_WEBHOOKS))]
    async fn webhooks(&self, ctx: &Context<'_>) -> Option<Result<Vec<Webhook>>> {
        let webhooks = operation(ctx).load(WebhooksOf(self.0.id)).await.transpose()?;
        Some(webhooks.map(|all| all.into_iter().map(Webhook).collect()))
    }

    /// Whether you may post and upload here.
    async fn viewer_can_post(&self, ctx: &Context<'_>) -> Result<bool> {
        operation(ctx)
            .require(AccessTo(self.0.id))
            .await
            .map(|access| access.may_write() && access.may_post())
    }

    /// Whether you may change or delete the blog, and set its members.
    async fn viewer_can_manage(&self, ctx: &Context<'_>) -> Result<bool> {
        Ok(operation(ctx).require(AccessTo(self.0.id)).await?.may_manage())
    }
}

/// A month of a blog's archive.
#[derive(SimpleObject)]
struct MonthCount {
    /// Such as 2031.
    #[graphql(directive = public::apply(None))]
    year: i32,
    /// From 1 to 12.
    #[graphql(directive = public::apply(None))]
    month: i32,
    /// How many published posts it has.
    #[graphql(directive = public::apply(None))]
    post_count: i32,
}

/// Changes to a blog. An omitted field stays as it is.
#[derive(InputObject)]
pub struct UpdateBlogInput {
    /// A new title does not change the slug.
    title: Option<String>,
    /// Plain text, at most 5,000 characters.
    description: Option<String>,
    /// The old slug goes on leading to the blog.
    slug: Option<String>,
    /// What happens to a new comment.
    comment_policy: Option<CommentPolicy>,
    /// A BCP 47 tag.
    language: Option<String>,
    /// One of the blog's images. Null clears it.
    logo_id: MaybeUndefined<ID>,
    /// The layout and type of its pages.
    theme: Option<Theme>,
    /// Such as `#0b6e4f`. Pages use a lighter or darker shade where it would be hard to read. Null clears it.
    accent_color: MaybeUndefined<String>,
    /// At most 20, in place of all that the blog had.
    links: Option<Vec<LinkInput>>,
    /// Turning it off keeps the subscribers.
    has_newsletter: Option<bool>,
    /// Whether people without an account may comment.
    allows_guest_comments: Option<bool>,
    /// Whether it can be followed from Mastodon and the like. Turning it off loses those followers for good.
    federates: Option<bool>,
    /// Where another front end shows its posts: a URL with `{slug}` or `{id}`, and perhaps `{blog}`, of at most 500 characters. Null clears it.
    post_url_template: MaybeUndefined<String>,
    /// An IANA name, such as `Australia/Adelaide`. Views that are already counted keep their dates.
    time_zone: Option<String>,
}

impl From<UpdateBlogInput> for BlogChanges {
    fn from(input: UpdateBlogInput) -> Self {
        let accent_color: Option<Option<String>> = input.accent_color.into();
        let post_url_template: Option<Option<String>> = input.post_url_template.into();
        Self {
            settings: BlogSettings {
                theme: input.theme.map(Into::into),
                accent_color: accent_color.map(Option::unwrap_or_default),
                links: input.links.map(LinkInput::into_links),
                comment_policy: input.comment_policy.map(Into::into),
                allows_guest_comments: input.allows_guest_comments,
                post_url_template: post_url_template.map(Option::unwrap_or_default),
                time_zone: input.time_zone,
            },
            logo: logo(input.logo_id),
            title: input.title,
            description: input.description,
            slug: input.slug,
            language: input.language,
            has_newsletter: input.has_newsletter,
            federates: input.federates,
        }
    }
}

/// What happens to a new comment.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::blog::CommentPolicy")]
pub enum CommentPolicy {
    /// It shows at once.
    Open,
    /// It shows once a moderator approves it. A moderator's own shows at once.
    Moderated,
    /// It is refused.
    Closed,
}

/// The layout and type of a blog's pages.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::blog::Theme")]
pub enum Theme {
    /// One column in a book's type, with excerpts and small covers.
    Classic,
    /// Text first: a plain list of dates and titles.
    Journal,
    /// Covers in a grid.
    Magazine,
}
