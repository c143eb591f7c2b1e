//! The statistics of a blog, and of one post.

use askama::Template;
use axum::extract::Path;
use domain::blogs::{self, Blog};
use domain::calendar::Zone;
use domain::posts::daily_views::Series;
use domain::posts::{self, Post};
use domain::statistics::{self, OTHER};
use entity::PostId;
use infra::ids::PublicId;

use super::chart::Chart;
use super::{Tab, grouped};
use crate::cards::{blog_settings_path, post_path};
use crate::context::{PageContext, render};
use crate::layout::Layout;
use crate::{PageError, PageResult};

const RANGES: [(&str, &str, ()); 4] =
    [("7", "7 days", ()), ("", "30 days", ()), ("90", "90 days", ()), ("365", "12 months", ())];

#[derive(Template)]
#[template(path = "desk/statistics.html")]
struct Statistics<'a> {
    layout: Layout,
    post: Option<&'a Post>,
    zone: Zone,
    tabs: Vec<Tab>,
    figures: [(&'static str, String); 3],
    /// None if there are no views.
    views: Option<Chart>,
    subscribers: Option<Chart>,
    rankings: Vec<Ranking>,
}

struct Ranking {
    title: &'static str,
    if_empty: &'static str,
    /// Each name, with its link and its views.
    rows: Vec<(String, Option<String>, i64)>,
}

impl Ranking {
    fn most(&self) -> i64 {
        self.rows.iter().map(|&(.., views)| views).max().unwrap_or(1)
    }
}

pub async fn of_blog(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    show(&ctx, &blogs::for_posting(&ctx.app, &ctx.actor, &slug).await?, None).await
}

pub async fn of_post(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let post = posts::for_editing(&ctx.app, &ctx.actor, PostId::decode(&id)).await?;
    let blog =
        blogs::by_ids_including_hidden(&ctx.app, &[post.blog_id]).await?.remove(&post.blog_id);
    show(&ctx, &*blog.ok_or(PageError::NotFound)?, Some(&post)).await
}

async fn show(ctx: &PageContext, blog: &Blog, post: Option<&Post>) -> PageResult {
    let days =
        ctx.query.find("days").map_or(Ok(30), str::parse).map_err(|_| PageError::NotFound)?;
    let read = statistics::read(&ctx.app, &ctx.actor, blog, post.map(|post| post.id), days).await?;
    let (read, zone) = (read.ok_or(PageError::NotFound)?, Zone::of(blog));
    let access = ctx.access(blog.id).await?;
    let counts = || read.views.iter().map(|&(_, views)| views);
    let last = |series: &Series| grouped(series.last().map_or(0, |&(_, count)| count));
    let total: i64 = counts().sum();
    let subscribers = read.subscribers.as_ref();
    let subscribers = subscribers.filter(|days| post.is_none() && days.iter().any(|day| day.1 > 0));
    let third = match subscribers {
        Some(days) => ("Subscribers", last(days)),
        None => ("Best day", grouped(counts().max().unwrap_or(0))),
    };
    let top_posts = read.top_posts.iter().map(|(post, views)| {
        let href = post_path(post.id, &format!("statistics/?days={days}"));
        (post.title.clone(), access.may_edit_post(post).then_some(href), *views)
    });
    let top_posts = Ranking {
        title: "Top posts",
        if_empty: "No post that you can see was viewed.",
        rows: top_posts.collect(),
    };
    let name = |host: &str| if host == OTHER { "Other sites" } else { host }.to_owned();
    let referrers = Ranking {
        title: "Referrers",
        if_empty: "No reader came by a link on another site.",
        rows: read.referrers.iter().map(|(host, views)| (name(host), None, *views)).collect(),
    };
    let mut layout = Layout::for_blog(ctx, blog, "Statistics").await?;
    layout.sidebar.current = blog_settings_path(blog, "statistics/");
    let mut tabs = Tab::each(ctx, "days", &RANGES);
    tabs[1].is_current = days == 30;
    render(&Statistics {
        layout,
        post,
        zone,
        tabs,
        figures: [("Views", grouped(total)), ("Today", last(&read.views)), third],
        views: (total > 0).then(|| Chart::new("Views", &read.views, zone, false)),
        subscribers: subscribers.map(|days| Chart::new("Subscribers", days, zone, true)),
        rankings: post.is_none().then_some(top_posts).into_iter().chain([referrers]).collect(),
    })
}
