//! A writer's lists and figures across all the blogs that they write in.

use async_graphql::{Context, ID, Object, SimpleObject};
use domain::Result;
use domain::lists::List;
use domain::lists::paging::PageArgs;
use domain::posts::daily_views::Days;
use domain::posts::overview::{self, Overview};
use entity::BlogId;
use infra::ids::PublicId;

use super::{Comment, DayCount, Post, PostStatus};
use crate::graphql::connection::{Connection, int};
use crate::graphql::context::{caller, operation};
use crate::graphql::directives::{assumed_length, scan};

const DAYS: i32 = 30;

pub struct Dashboard;

async fn overview(ctx: &Context<'_>) -> Result<Overview> {
    let (app, actor) = caller(ctx);
    overview::of_own_posts(app, &actor, Days::last(app, DAYS)?).await
}

/// Your work in all the blogs that you own or are a member of.
#[Object]
impl Dashboard {
    /// The posts and pages that you may edit, the last changed first.
    async fn posts(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Defaults to any.")] status: Option<PostStatus>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
        #[graphql(desc = "Words that must all occur. The last may be unfinished.")] search: Option<
            String,
        >,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        let (blog, words) = (blog_id.map(|id| BlogId::decode(&id)), search.unwrap_or_default());
        let list = List::own_posts(&caller(ctx).1, status.map(Into::into), blog, &words)?;
        Connection::new(list, PageArgs { first, after, last, before })
    }

    /// The drafts and scheduled posts among `posts`.
    async fn unpublished(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(
            List::own_unpublished(&caller(ctx).1)?,
            PageArgs { first, after, last, before },
        )
    }

    /// The scheduled posts among `posts`, soonest first.
    async fn upcoming(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(
            List::own_upcoming(&caller(ctx).1)?,
            PageArgs { first, after, last, before },
        )
    }

    /// The drafts among `posts` that were submitted for review, the oldest first.
    async fn waiting_for_review(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(
            List::own_submitted(&caller(ctx).1)?,
            PageArgs { first, after, last, before },
        )
    }

    /// The deleted posts that you may restore, the last deleted first.
    async fn trash(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        Connection::new(List::own_trash(&caller(ctx).1)?, PageArgs { first, after, last, before })
    }

    /// The comments that you may approve, oldest first.
    async fn pending_comments(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Comment>> {
        Connection::new(
            List::own_pending_comments(&caller(ctx).1)?,
            PageArgs { first, after, last, before },
        )
    }

    /// The views of `posts` on each of the last 30 days, oldest first.
    #[graphql(directive = scan::apply(), directive = assumed_length::apply(30))]
    async fn daily_views(&self, ctx: &Context<'_>) -> Result<Vec<DayCount>> {
        Ok(overview(ctx).await?.series.into_iter().map(DayCount::of).collect())
    }

    /// The five of `posts` with the most views in the last 30 days.
    #[graphql(directive = scan::apply(), directive = assumed_length::apply(5))]
    async fn most_read(&self, ctx: &Context<'_>) -> Result<Vec<PostViews>> {
        let (ids, counts): (Vec<_>, Vec<i64>) = overview(ctx).await?.most_read.into_iter().unzip();
        let posts = operation(ctx).load_many(&ids).await?.into_iter().zip(counts);
        Ok(posts
            .filter_map(|(post, views)| Some(PostViews { post: Post(post?), count: int(views) }))
            .collect())
    }
}

/// A post, and how often it was read.
#[derive(SimpleObject)]
pub struct PostViews {
    /// The post.
    pub post: Post,
    /// May lag by a minute.
    pub count: i32,
}
