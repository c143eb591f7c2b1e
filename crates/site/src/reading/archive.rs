//! A blog's archive: all its posts by month, those of one month, or all in another order.

use std::sync::Arc;

use askama::Template;
use chrono::{Datelike, NaiveDate};
use domain::blogs::Blog;
use domain::calendar::Zone;
use domain::lists::{List, PostFilter, PostOrder};
use domain::posts::months::{self, Month};

use crate::cards::PostCard;
use crate::context::{PageContext, render_public};
use crate::layout::Layout;
use crate::pager::Pager;
use crate::{PageError, PageResult};

const PATH: &str = "-/archive/";
const POSTS_PER_PAGE: usize = 50;
/// Each order's parameter and label.
const ORDERS: [(&str, &str, PostOrder); 4] = [
    ("", "Newest", PostOrder::Newest),
    ("oldest", "Oldest", PostOrder::Oldest),
    ("updated", "Recently updated", PostOrder::RecentlyUpdated),
    ("read", "Most read", PostOrder::MostViewed),
];

#[derive(Template)]
#[template(path = "archive.html")]
struct Archive {
    layout: Layout,
    orders: Vec<Choice>,
    months: Vec<Choice>,
    /// Each heading, with its posts.
    groups: Vec<(String, Vec<PostCard>)>,
    pager: Pager,
}

struct Choice {
    label: String,
    href: String,
    is_current: bool,
}

/// Reads the parameter `order`.
pub fn order(ctx: &PageContext) -> Result<PostOrder, PageError> {
    ctx.query.choice("order", &ORDERS).ok_or(PageError::NotFound)
}

pub async fn show(ctx: PageContext) -> PageResult {
    of_blog(&ctx, &ctx.blog().await?).await
}

/// Reads the parameter `month` too. An empty one is the newest.
pub async fn of_blog(ctx: &PageContext, blog: &Arc<Blog>) -> PageResult {
    let (order, here) = (order(ctx)?, ctx.blog_href(blog) + PATH);
    let all = months::of_blogs(&ctx.app, &[blog.id]).await?.remove(&blog.id).unwrap_or_default();
    let current = match ctx.query.find("month") {
        None => None,
        Some("") => all.first().map(|&(month, _)| month),
        Some(text) => Some(parse_month(text).ok_or(PageError::NotFound)?),
    };
    let zone = Zone::of(blog);
    let (published_from, published_before) = current.and_then(|it| it.bounds(zone)).unzip();
    let filter = PostFilter {
        blog_id: Some(blog.id),
        published_from,
        published_before,
        order,
        ..PostFilter::default()
    };
    let pager = Pager::named(ctx, &List::posts(filter), "", POSTS_PER_PAGE).await?;
    let mut groups: Vec<(String, Vec<PostCard>)> = Vec::new();
    for mut card in PostCard::load(&ctx.app, &ctx.actor, &pager.ids()).await? {
        card.base = ctx.blog_href(blog);
        let heading = match order {
            PostOrder::Newest | PostOrder::Oldest => {
                zone.date(card.post.listed_at).format("%B %Y").to_string()
            }
            _ => "Posts".to_owned(),
        };
        match groups.last_mut() {
            Some((last, cards)) if *last == heading => cards.push(card),
            _ => groups.push((heading, vec![card])),
        }
    }

    let of_order = |(name, label, own): (&str, &str, PostOrder)| Choice {
        label: label.to_owned(),
        href: if name.is_empty() { here.clone() } else { format!("{here}?order={name}") },
        is_current: own == order && current.is_none(),
    };
    let of_month = |&(month, posts): &(Month, i64)| {
        let day = NaiveDate::from_ymd_opt(month.year, month.month, 1)?;
        Some(Choice {
            label: format!("{} ({posts})", day.format("%B %Y")),
            href: format!("{here}?month={}", day.format("%Y-%m")),
            is_current: Some(month) == current,
        })
    };
    let (orders, months) = (ORDERS.map(of_order).into(), all.iter().filter_map(of_month).collect());
    render_public(&Archive {
        layout: Layout::of_blog(ctx, blog, "Archive", "", PATH).await?,
        orders,
        months,
        groups,
        pager,
    })
}

fn parse_month(text: &str) -> Option<Month> {
    let day = NaiveDate::parse_from_str(&format!("{text}-01"), "%Y-%m-%d").ok()?;
    (1..=9999).contains(&day.year()).then(|| Month { year: day.year(), month: day.month() })
}
