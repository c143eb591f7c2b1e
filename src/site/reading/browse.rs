//! The choices on a blog's page: the order of its posts, and a month of its archive.

use askama::Template;
use chrono::{Datelike, NaiveDate};
use entity::BlogId;

use crate::domain::lists::{List, PostFilter, PostOrder};
use crate::domain::posts::months::{self, Month};
use crate::site::PageError;
use crate::site::context::PageContext;

/// Each order's query and label.
const ORDERS: [(PostOrder, &str, &str); 4] = [
    (PostOrder::Newest, "", "Newest"),
    (PostOrder::Oldest, "oldest", "Oldest"),
    (PostOrder::RecentlyUpdated, "updated", "Recently updated"),
    (PostOrder::MostViewed, "read", "Most read"),
];

#[derive(Template)]
#[template(path = "parts/browse.html")]
pub struct Browse {
    pub list: List,
    views: Vec<Choice>,
    /// Shown only in the archive, as counting them reads all of the blog's index.
    months: Vec<Choice>,
}

struct Choice {
    label: String,
    href: String,
    is_current: bool,
}

impl Browse {
    fn rows(&self) -> [&[Choice]; 2] {
        [&self.views, &self.months]
    }

    /// Reads the parameters `order` and `month`. An empty `month` is the newest.
    pub async fn load(ctx: &PageContext, blog: BlogId) -> Result<Self, PageError> {
        let choice = |label: &str, query: String, is_current: bool| Choice {
            label: label.to_owned(),
            href: format!("{}{query}", ctx.uri.path()),
            is_current,
        };
        let (asked, month) = (ctx.query.get("order"), ctx.query.find("month"));
        let order = ORDERS.iter().find(|(_, name, _)| *name == asked).ok_or(PageError::NotFound)?.0;
        let of_order = |(own, name, label): (PostOrder, &str, &str)| {
            let query = if name.is_empty() { String::new() } else { format!("?order={name}") };
            choice(label, query, own == order && month.is_none())
        };
        let archive = choice("Archive", "?month=".into(), month.is_some());
        let views = ORDERS.map(of_order).into_iter().chain([archive]).collect();
        let Some(month) = month else {
            return Ok(Self { list: List::posts_in(blog, None, order), views, months: Vec::new() });
        };

        let all = months::of_blogs(&ctx.app, &[blog]).await?.remove(&blog).unwrap_or_default();
        let current = match month {
            "" => all.first().map(|&(month, _)| month),
            _ => Some(parse_month(month).ok_or(PageError::NotFound)?),
        };
        let of_month = |&(month, posts): &(Month, i64)| {
            let day = NaiveDate::from_ymd_opt(month.year, month.month, 1)?;
            let label = format!("{} ({posts})", day.format("%B %Y"));
            Some(choice(&label, format!("?month={}", day.format("%Y-%m")), Some(month) == current))
        };
        let (published_from, published_before) = current.and_then(Month::bounds).unzip();
        let filter = PostFilter {
            blog_id: Some(blog),
            published_from,
            published_before,
            order,
            ..PostFilter::default()
        };
        Ok(Self {
            list: List::posts(filter),
            views,
            months: all.iter().filter_map(of_month).collect(),
        })
    }
}

fn parse_month(text: &str) -> Option<Month> {
    let day = NaiveDate::parse_from_str(&format!("{text}-01"), "%Y-%m-%d").ok()?;
    (1..=9999).contains(&day.year()).then(|| Month { year: day.year(), month: day.month() })
}
