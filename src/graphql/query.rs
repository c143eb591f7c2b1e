//! The root of every query.

use async_graphql::{Context, ID, InputObject, Object};
use entity::term::TermKind;
use entity::{BlogId, PostId};

use super::connection::Connection;
use super::scope::{caller, scope};
use super::types::{
    Blog, Job, JobStatus, Node, Post, PostStatus, SearchConnection, TermCount, User,
};
use crate::domain::lists::List;
use crate::domain::lists::paging::PageArgs;
use crate::domain::{Error, Result, accounts, blogs, lists, live_feed};
use crate::graphql::direct::Direct;
use crate::graphql::directives::{paged, scan};
use crate::infra::ids::PublicId;

pub struct Query;

/// Everything that can be read.
#[Object]
impl Query {
    /// The signed-in user, or null.
    async fn viewer(&self, ctx: &Context<'_>) -> Option<Result<Direct<User>>> {
        let scope = scope(ctx);
        Some(scope.load(scope.actor().user_id()?).await.transpose()?.map(User).map(Direct))
    }

    /// Anything by its ID. Null if there is no such thing, or you may not see it.
    async fn node(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The `id` of a user, blog, post, comment or image.")] id: ID,
    ) -> Option<Result<Node>> {
        Node::load(scope(ctx), &id).await.transpose()
    }

    /// A user by name.
    async fn user(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "In any letter case.")] username: String,
    ) -> Option<Result<Direct<User>>> {
        Some(
            Box::pin(accounts::by_username(&scope(ctx).app, &username))
                .await
                .transpose()?
                .map(User)
                .map(Direct),
        )
    }

    /// One blog. Give exactly one of `id` and `slug`.
    async fn blog(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] id: Option<ID>,
        #[graphql(desc = "Its slug, or an earlier one.")] slug: Option<String>,
    ) -> Option<Result<Direct<Blog>>> {
        let scope = scope(ctx);
        let blog = match (id, slug) {
            (Some(id), None) => scope.load(BlogId::decode(&id)).await,
            (None, Some(slug)) => Box::pin(blogs::by_slug(&scope.app, &slug)).await,
            _ => Err(Error::BadInput("Give exactly one of `id` and `slug`.".into())),
        };
        Some(blog.transpose()?.map(Blog).map(Direct))
    }

    /// All blogs, newest first.
    async fn blogs(
        &self,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Direct<Connection<Blog>>> {
        Connection::new(List::blogs(), PageArgs { first, after, last, before })
    }

    /// One post. Someone else's draft is null, like a post that does not exist.
    async fn post(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The post's ID.")] id: ID,
    ) -> Option<Result<Direct<Post>>> {
        Some(scope(ctx).load(PostId::decode(&id)).await.transpose()?.map(Post).map(Direct))
    }

    /// Posts from every blog, newest first.
    async fn posts(
        &self,
        #[graphql(desc = "Only posts that meet all of these conditions.")] filter: Option<
            PostFilter,
        >,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Direct<Connection<Post>>> {
        Connection::new(
            List::posts(filter.map(Into::into).unwrap_or_default()),
            PageArgs { first, after, last, before },
        )
    }

    /// Published posts, best match first: those that match in the title, then in a tag, then in
    /// the body.
    #[graphql(directive = scan::apply())]
    async fn search(
        &self,
        #[graphql(
            desc = "Words that must all occur; put a phrase in double quotes. Nothing is a syntax error."
        )]
        query: String,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "How many results. Defaults to 20; at most 100.")] first: Option<i32>,
        #[graphql(desc = "Only results after this cursor.")] after: Option<String>,
    ) -> Result<Direct<SearchConnection>> {
        let args = PageArgs { first, after, ..PageArgs::default() };
        SearchConnection::new(&query, blog_id.map(|id| BlogId::decode(&id)), args).map(Direct)
    }

    /// Tags on published posts, most used first.
    #[graphql(directive = paged::apply(), directive = scan::apply())]
    async fn tags(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "How many. Defaults to 20; at most 100.")] first: Option<i32>,
    ) -> Result<Vec<Direct<TermCount>>> {
        Box::pin(TermCount::most_used(ctx, TermKind::Tag, blog_id, first)).await
    }

    /// Categories of published posts, most used first.
    #[graphql(directive = paged::apply(), directive = scan::apply())]
    async fn categories(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "How many. Defaults to 20; at most 100.")] first: Option<i32>,
    ) -> Result<Vec<Direct<TermCount>>> {
        Box::pin(TermCount::most_used(ctx, TermKind::Category, blog_id, first)).await
    }

    /// A place in the live feed that is no later than the data in this same response. Pass it as a
    /// subscription's `after` to miss nothing between loading a page and subscribing.
    async fn live_cursor(&self, ctx: &Context<'_>) -> String {
        let scope = scope(ctx);
        live_feed::cursor(&scope.app, scope.feed_position)
    }

    /// Every account, newest first, for administrators.
    #[graphql(directive = scan::apply())]
    async fn users(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A part of the username, display name or e-mail address.")] search: Option<
            String,
        >,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Option<Result<Direct<Connection<User>>>> {
        let list = List::users(&caller(ctx).1, &search.unwrap_or_default());
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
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
    ) -> Option<Result<Direct<Connection<Job>>>> {
        let list = List::jobs(&caller(ctx).1, status.map(Into::into));
        Some(list.and_then(|list| Connection::new(list, PageArgs { first, after, last, before })))
    }
}

/// Conditions on a list of posts.
#[derive(InputObject)]
struct PostFilter {
    /// Only in this blog.
    blog_id: Option<ID>,
    /// A username.
    author: Option<String>,
    /// A tag's slug.
    tag: Option<String>,
    /// A category's slug.
    category: Option<String>,
    /// Defaults to PUBLISHED. Drafts and scheduled posts list only for those who may edit them.
    status: Option<PostStatus>,
}

impl From<PostFilter> for lists::PostFilter {
    fn from(filter: PostFilter) -> Self {
        Self {
            blog_id: filter.blog_id.map(|id| BlogId::decode(&id)),
            author: filter.author,
            tag: filter.tag,
            category: filter.category,
            status: filter.status.map(Into::into),
        }
    }
}
