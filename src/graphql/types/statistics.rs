//! The statistics of a blog or a post.

use async_graphql::{Context, SimpleObject};
use domain::Result;
use domain::posts::daily_views::Series;
use domain::statistics::{self, TOP_POSTS, TOP_REFERRERS};

use super::dashboard::PostViews;
use super::{DayCount, Post};
use crate::graphql::budget;
use crate::graphql::connection::int;
use crate::graphql::directives::assumed_length;

/// How a blog or a post was read, by the days of the blog's time zone. Views by its staff and by bots are left out.
#[derive(SimpleObject)]
pub struct Statistics {
    /// One entry a day, oldest first.
    #[graphql(directive = assumed_length::apply(30))]
    views: Vec<DayCount>,
    /// How many there were at the end of each day. Null except for the owner and administrators.
    #[graphql(directive = assumed_length::apply(30))]
    subscribers: Option<Vec<DayCount>>,
    /// The 10 most viewed posts that you may see, the most viewed first.
    #[graphql(directive = assumed_length::apply(TOP_POSTS as u64))]
    top_posts: Vec<PostViews>,
    /// At most 50, the most frequent first, and last `other` for the rest. Links within the site are left out.
    #[graphql(directive = assumed_length::apply(TOP_REFERRERS as u64))]
    referrers: Vec<ReferrerViews>,
}

/// How many views came from one host.
#[derive(SimpleObject)]
struct ReferrerViews {
    /// Such as `news.example.com`, or else `other`.
    host: String,
    /// The views on the chosen days.
    count: i32,
}

impl Statistics {
    pub fn new(ctx: &Context<'_>, read: statistics::Statistics) -> Result<Self> {
        let days =
            |series: Series| budget::list(ctx, series.into_iter().map(DayCount::of).collect());
        let posts = read
            .top_posts
            .into_iter()
            .map(|(post, views)| PostViews { post: Post(post), count: int(views) });
        let hosts = read
            .referrers
            .into_iter()
            .map(|(host, views)| ReferrerViews { host, count: int(views) });
        Ok(Self {
            views: days(read.views)?,
            subscribers: read.subscribers.map(days).transpose()?,
            top_posts: budget::list(ctx, posts.collect())?,
            referrers: budget::list(ctx, hosts.collect())?,
        })
    }
}
