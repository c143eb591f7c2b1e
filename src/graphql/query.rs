//! The root of every query.

use async_graphql::{Context, ID, Object};
use domain::accounts::{invitations, registration, sessions};
use domain::federation::blocks;
use domain::lists::List;
use domain::lists::paging::PageArgs;
use domain::live_feed::changes;
use domain::newsletter::subscribing;
use domain::posts::{rendering, sharing};
use domain::terms::by_name::TermList;
use domain::{Error, Result, accounts, blogs, joining, live_feed, policy, search, site, terms};
use entity::{BlogId, PostId};
use futures_util::future::try_join_all;
use infra::ids::PublicId;

use super::connection::Connection;
use super::context::{caller, operation};
use super::types::{
    AuditEntry, Blog, BodyFormat, Comment, Dashboard, Invitation, InvitationOffer, Job, JobStatus,
    Node, Post, PostChangePage, PostFilter, PostOrder, PostStatus, Preview, Report,
    SearchConnection, Session, Site, Term, TermConnection, TermCount, TermKind, User, UserStatus,
};
use crate::graphql::budget;
use crate::graphql::directives::{assumed_length, paged, public, public_if_found, scan};

pub struct Query;

/// Everything that can be read.
#[Object]
impl Query {
    /// The signed-in user, or null.
    async fn viewer(&self, ctx: &Context<'_>) -> Option<Result<User>> {
        let operation = operation(ctx);
        Some(operation.load(operation.actor().user_id()?).await.transpose()?.map(User))
    }

    /// The session that made this request, or null.
    async fn session(&self, ctx: &Context<'_>) -> Option<Result<Session>> {
        let (app, actor) = caller(ctx);
        Some(sessions::current(app, &actor).await.transpose()?.map(Session))
    }

    /// Your work in all of your blogs. Null when signed out, and for a token with a scope or a blog.
    async fn dashboard(&self, ctx: &Context<'_>) -> Option<Dashboard> {
        policy::require_whole_account(&caller(ctx).1).ok().map(|()| Dashboard)
    }

    /// The user, blog, post or term at a URL of this site or of a blog's domain, former and imported
    /// ones included. Null if there is none, or you may not see it.
    #[graphql(directive = public_if_found::apply(None))]
    async fn node_at(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A URL, or a path of this site. At most 4,000 bytes.")] url: String,
    ) -> Option<Result<Node>> {
        Box::pin(Node::at(operation(ctx), &url)).await.transpose()
    }

    /// Anything by its ID. Null if there is no such thing, or you may not see it.
    #[graphql(directive = public_if_found::apply(None))]
    async fn node(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "The `id` of a user, blog, post, comment, image, term, import or notification."
        )]
        id: ID,
    ) -> Option<Result<Node>> {
        Node::load(operation(ctx), &id).await.transpose()
    }

    /// Several things by their IDs, in the order asked, with null for each that is missing or hidden.
    #[graphql(directive = paged::apply())]
    async fn nodes(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "At most 100.")] ids: Vec<ID>,
    ) -> Result<Vec<Option<Node>>> {
        budget::objects(ctx, ids.len())?;
        try_join_all(ids.iter().map(|id| Node::load(operation(ctx), id))).await
    }

    /// Renders a body without saving it. Needs a session, and counts as a write.
    #[graphql(directive = scan::apply())]
    async fn preview(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "At most 1,000,000 characters.")] body: String,
        #[graphql(default_with = "BodyFormat::Markdown", desc = "What `body` is written in.")]
        format: BodyFormat,
    ) -> Option<Result<Preview>> {
        let (app, actor) = caller(ctx);
        let rendered = rendering::preview(app, &actor, body, format.into()).await;
        Some(rendered.and_then(|rendered| {
            operation(ctx).budget.charge(rendered.html.len()).map(|()| rendered.into())
        }))
    }

    /// The site's name, logo and links.
    #[graphql(directive = public::apply(None))]
    async fn site(&self, ctx: &Context<'_>) -> Result<Site> {
        site::profile(&operation(ctx).app).await.map(Site)
    }

    /// A user by name.
    #[graphql(directive = public_if_found::apply(None))]
    async fn user(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "In any letter case.")] username: String,
    ) -> Option<Result<User>> {
        let (app, actor) = caller(ctx);
        let user = accounts::by_username(app, &actor, &username).await;
        Some(user.transpose()?.map(User))
    }

    /// One blog. Give exactly one of `id`, `slug` and `domain`.
    #[graphql(directive = public_if_found::apply(None))]
    async fn blog(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] id: Option<ID>,
        #[graphql(desc = "Its slug, or an earlier one.")] slug: Option<String>,
        #[graphql(desc = "Its own host name.")] domain: Option<String>,
    ) -> Option<Result<Blog>> {
        let operation = operation(ctx);
        let blog = match (id, slug, domain) {
            (None, None, Some(name)) => {
                blogs::domains::blog_at(&operation.app, &operation.actor(), &name).await
            }
            (Some(id), None, None) => operation.load(BlogId::decode(&id)).await,
            (None, Some(slug), None) => {
                blogs::by_slug(&operation.app, &operation.actor(), &slug).await
            }
            _ => Err(Error::BadInput("Give exactly one of `id`, `slug` and `domain`.".into())),
        };

        Some(blog.transpose()?.map(Blog))
    }

    /// All blogs, newest first.
    #[graphql(directive = public::apply(None))]
    async fn blogs(
        &self,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Blog>> {
        Connection::new(List::blogs(), PageArgs { first, after, last, before })
    }

    /// One post. Someone else's draft is null, like a post that does not exist.
    #[graphql(directive = public_if_found::apply(Some("key".into())))]
    async fn post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
        #[graphql(desc = "The `key` of its share link, with which anybody may read it.")]
        key: Option<String>,
    ) -> Option<Result<Post>> {
        let (operation, id) = (operation(ctx), PostId::decode(&id));
        if let Some(post) = operation.load(id).await.transpose() {
            return Some(post.map(Post));
        }
        let shared = Box::pin(sharing::open(&operation.app, id, &key?)).await.transpose()?;
        Some(shared.map(|shared| Post::shared(operation, shared)))
    }

    /// The blog that `confirmSubscription` would subscribe to, or has subscribed to. Null if the link does not work.
    async fn blog_to_subscribe_to(
        &self,
        ctx: &Context<'_>,
        #[graphql(secret, desc = "From the mailed link.")] token: String,
    ) -> Option<Result<Blog>> {
        operation(ctx).note_secret();
        let app = &operation(ctx).app;
        let blog = match subscribing::blog_to_confirm(app, &token).await {
            Err(Error::Invalid(_)) => {
                subscribing::blog_confirmed_by(app, &token).await.transpose()?
            }
            blog => blog,
        };
        Some(blog.map(Blog))
    }

    /// The blog that `unsubscribe` would leave. Null if the link does not work, or the blog is hidden.
    async fn blog_to_unsubscribe_from(
        &self,
        ctx: &Context<'_>,
        #[graphql(secret, desc = "From the mailed link.")] token: String,
    ) -> Option<Result<Blog>> {
        operation(ctx).note_secret();
        match subscribing::blog_to_leave(&operation(ctx).app, &token).await {
            Err(Error::Invalid(_)) => None,
            blog => Some(blog.transpose()?.map(Blog)),
        }
    }

    /// Whether `register` would accept this invitation. True wherever registration is open.
    async fn invitation_works(
        &self,
        ctx: &Context<'_>,
        #[graphql(secret, desc = "Its code, or its whole link.")] invitation: String,
    ) -> Result<bool> {
        operation(ctx).note_secret();
        let app = &operation(ctx).app;
        match registration::check_invitation(app, &invitation).await {
            Err(Error::Invalid(_)) => Ok(false),
            checked => checked.map(|()| registration::require_possible(app).is_ok()),
        }
    }

    /// Posts from every blog.
    #[graphql(directive = public::apply(Some("filter.status filter.statuses filter.search".into())))]
    async fn posts(
        &self,
        #[graphql(desc = "Only posts that meet all of these conditions.")] filter: Option<
            PostFilter,
        >,
        #[graphql(default, desc = "A cursor belongs to the order that it came from.")]
        order_by: PostOrder,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(
            List::posts(filter.unwrap_or_default().in_order(order_by)?),
            PageArgs { first, after, last, before },
        )
    }

    /// Posts of the blogs that you follow, newest first. Null when signed out.
    async fn timeline(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Post>>> {
        Some(Connection::new(
            List::timeline(&caller(ctx).1)?,
            PageArgs { first, after, last, before },
        ))
    }

    /// Published posts, best match first: those that match in the title, then in a tag, then in
    /// the body.
    #[graphql(directive = public::apply(None), directive = scan::apply())]
    async fn search(
        &self,
        #[graphql(
            desc = "Words that must all occur; put a phrase in double quotes. Nothing is a syntax error."
        )]
        query: String,
        #[graphql(
            default,
            desc = "The last word may be unfinished, for searching as the user types."
        )]
        prefix: bool,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "How many results. Defaults to 20; at most 100.")] first: Option<i32>,
        #[graphql(desc = "Only results after this cursor.")] after: Option<String>,
    ) -> Result<SearchConnection> {
        let args = PageArgs { first, after, ..PageArgs::default() };
        let query = if prefix { search::parse_unfinished(&query) } else { search::parse(&query) };
        SearchConnection::new(query?, blog_id.map(|id| BlogId::decode(&id)), args)
    }

    /// One tag or category, if a published post has it.
    #[graphql(directive = public::apply(None))]
    async fn term(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Which of the two.")] kind: TermKind,
        #[graphql(desc = "Its slug.")] slug: String,
    ) -> Option<Result<Term>> {
        let term = terms::usage::public_by_slug(&operation(ctx).app, kind.into(), &slug).await;
        Some(term.transpose()?.map(|term| Term(term.into())))
    }

    /// The tags or categories on published posts, by name.
    #[graphql(directive = public::apply(None), directive = scan::apply())]
    async fn terms(
        &self,
        #[graphql(desc = "Which of the two.")] kind: TermKind,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "Only names that start with this, in any letter case.")] prefix: Option<
            String,
        >,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<TermConnection> {
        let list = TermList::new(
            kind.into(),
            blog_id.map(|id| BlogId::decode(&id)),
            &prefix.unwrap_or_default(),
        )?;
        TermConnection::new(list, PageArgs { first, after, last, before })
    }

    /// Tags on published posts, most used first.
    #[graphql(directive = public::apply(None), directive = paged::apply(), directive = scan::apply())]
    async fn tags(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "How many. Defaults to 20; at most 100.")] first: Option<i32>,
    ) -> Result<Vec<TermCount>> {
        TermCount::most_used(ctx, TermKind::Tag, blog_id, first).await
    }

    /// Categories of published posts, most used first.
    #[graphql(directive = public::apply(None), directive = paged::apply(), directive = scan::apply())]
    async fn categories(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "How many. Defaults to 20; at most 100.")] first: Option<i32>,
    ) -> Result<Vec<TermCount>> {
        TermCount::most_used(ctx, TermKind::Category, blog_id, first).await
    }

    /// A place in the live feed that is no later than the data in this same response. Pass it as a
    /// subscription's `after` to miss nothing between loading a page and subscribing.
    #[graphql(directive = public::apply(None))]
    async fn live_cursor(&self, ctx: &Context<'_>) -> String {
        let operation = operation(ctx);
        live_feed::cursor(&operation.app, operation.feed_position)
    }

    /// The events of `postChanged` in pages, for apps that sync and for site builders.
    async fn post_changes(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The last page's `cursor`, an event's, or a `liveCursor`.")] after: String,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "How many events. Defaults to 20; at most 100.")] first: Option<i32>,
        #[graphql(
            default,
            desc = "Also each change to a post that you may edit, such as a draft or staged changes."
        )]
        include_unpublished: bool,
    ) -> Result<PostChangePage> {
        let blog = blog_id.map(|id| BlogId::decode(&id));
        let (app, actor) = caller(ctx);
        let writer = include_unpublished.then_some(actor);
        Ok(PostChangePage(changes::of_posts(app, &after, blog, first, writer).await?))
    }

    /// Every account, newest first, for administrators.
    #[graphql(directive = scan::apply())]
    async fn users(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A part of the username, display name or e-mail address.")] search: Option<
            String,
        >,
        #[graphql(desc = "Defaults to any.")] status: Option<UserStatus>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<User>>> {
        let list =
            List::users_with(&caller(ctx).1, &search.unwrap_or_default(), status.map(Into::into));
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }

    /// Every blog, hidden ones too, newest first. For administrators.
    #[graphql(directive = scan::apply())]
    async fn all_blogs(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A part of the title or slug.")] search: Option<String>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Blog>>> {
        let list = List::all_blogs(&caller(ctx).1, &search.unwrap_or_default());
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }

    /// Every post and page of any status, newest first. For administrators.
    #[graphql(directive = scan::apply())]
    async fn all_posts(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A part of the title.")] search: Option<String>,
        #[graphql(desc = "Defaults to any.")] status: Option<PostStatus>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Post>>> {
        let list = List::all_posts_with(
            &caller(ctx).1,
            &search.unwrap_or_default(),
            status.map(Into::into),
        );
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }

    /// Every comment, approved or not, newest first. For administrators.
    #[graphql(directive = scan::apply())]
    async fn all_comments(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A part of the body.")] search: Option<String>,
        #[graphql(desc = "Defaults to any.")] is_approved: Option<bool>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Comment>>> {
        let list =
            List::all_comments_with(&caller(ctx).1, &search.unwrap_or_default(), is_approved);
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }

    /// The blogs with a `requestedDomain`, newest first. Answer with `setBlogDomain`. For administrators.
    async fn domain_requests(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Blog>>> {
        let list = List::domain_requests(&caller(ctx).1);
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }

    /// The blogs that have a `domain`, newest first. For administrators.
    async fn blogs_with_domains(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Blog>>> {
        let list = List::blogs_with_domains(&caller(ctx).1);
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }

    /// The reports that await an administrator, oldest first. For administrators.
    async fn reports(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Report>>> {
        Some(
            List::reports(&caller(ctx).1)
                .and_then(|list| Connection::new(list, PageArgs { first, after, last, before })),
        )
    }

    /// What administrators did in the last year, newest first. For administrators.
    async fn audit_log(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<AuditEntry>>> {
        Some(
            List::audit_log(&caller(ctx).1)
                .and_then(|list| Connection::new(list, PageArgs { first, after, last, before })),
        )
    }

    /// The invitations that can still be used, newest first. For administrators.
    #[graphql(directive = assumed_length::apply(invitations::MAX_INVITATIONS))]
    async fn invitations(&self, ctx: &Context<'_>) -> Option<Result<Vec<Invitation>>> {
        let (app, actor) = caller(ctx);
        let unused = invitations::list(app, &actor).await;
        Some(unused.map(|all| all.into_iter().map(Invitation).collect()))
    }

    /// What the link from `inviteMember` offers. Null if it cannot be used.
    #[graphql(directive = scan::apply())]
    async fn invitation_offer(
        &self,
        ctx: &Context<'_>,
        #[graphql(secret, desc = "The link's `token`.")] token: String,
    ) -> Option<Result<InvitationOffer>> {
        Some(joining::offer(caller(ctx).0, &token).await.transpose()?.map(Into::into))
    }

    /// The hosts with which nothing is exchanged, in alphabetical order. For administrators.
    #[graphql(directive = scan::apply())]
    async fn blocked_servers(&self, ctx: &Context<'_>) -> Option<Result<Vec<String>>> {
        let (app, actor) = caller(ctx);
        Some(blocks::list(app, &actor).await)
    }

    /// The background jobs that have not succeeded yet, oldest first, for administrators.
    async fn jobs(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only those with this status.")] status: Option<JobStatus>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Connection<Job>>> {
        let list = List::jobs(&caller(ctx).1, status.map(Into::into));
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }
}
