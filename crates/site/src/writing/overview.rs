//! The dashboard's chart of views by day, and the most read posts.

use askama::Template;
use domain::Result;
use domain::posts::daily_views::Days;
use domain::posts::overview;
use entity::{PostId, Timestamp};
use infra::time;

use crate::cards::PostCard;
use crate::context::PageContext;
use crate::layout::counted;

const DAYS: i32 = 30;
/// In the units of the chart, in which each day is 10 wide.
const HEIGHT: i64 = 100;

#[derive(Template)]
#[template(path = "parts/overview.html")]
pub struct Overview {
    bars: Vec<Bar>,
    pub total: i64,
    most: i64,
    most_read: Vec<(PostCard, i64)>,
}

struct Bar {
    day: String,
    views: i64,
    height: i64,
}

impl Overview {
    pub async fn load(ctx: &PageContext) -> Result<Self> {
        let PageContext { app, actor, .. } = ctx;
        let found = overview::of_own_posts(app, actor, Days::last(app, DAYS)?).await?;
        let counts = || found.series.iter().map(|&(_, views)| views);
        let most = counts().max().unwrap_or(0);
        let bar = |&(day, views): &(Timestamp, i64)| Bar {
            day: time::to_calendar(day).format("%-d %B").to_string(),
            views,
            height: (views * HEIGHT / most.max(1)).max(views.min(1)),
        };
        let ids: Vec<PostId> = found.most_read.iter().map(|&(post, _)| post).collect();
        let with_views = |card: PostCard| {
            let &(_, views) = found.most_read.iter().find(|&&(post, _)| post == card.post.id)?;
            Some((card, views))
        };
        Ok(Self {
            bars: found.series.iter().map(bar).collect(),
            total: counts().sum(),
            most,
            most_read: PostCard::load(app, actor, &ids)
                .await?
                .into_iter()
                .filter_map(with_views)
                .collect(),
        })
    }
}
