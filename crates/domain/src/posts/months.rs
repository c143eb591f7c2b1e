//! The months in which a blog has published, in UTC.

use std::collections::BTreeMap;

use chrono::{Months, NaiveDate, NaiveTime};
use entity::post_tally::{self, TallyKind};
use entity::{BlogId, Timestamp, blog_post};
use foldhash::HashMap;
use infra::events::dependencies::{self, Dependency};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use crate::policy::deleted;
use crate::tables::{Guarded, Unguarded};
use crate::{Actor, App, Result, policy, post_counts};

const MICROS_PER_DAY: i64 = 86_400_000_000;
/// More days than lie between the years 1 and 1970. SQL's division rounds down only above zero.
const DAYS_ADDED: i64 = 720_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Month {
    pub year: i32,
    /// From 1 to 12.
    pub month: u32,
}

impl Month {
    /// The reverse of [`post_counts::month_of`].
    fn numbered(number: i64) -> Self {
        Self { year: number.div_euclid(100) as i32, month: number.rem_euclid(100) as u32 }
    }

    /// Its first instant, and that of the next month. None if there is no such month.
    pub fn bounds(self) -> Option<(Timestamp, Timestamp)> {
        let first = NaiveDate::from_ymd_opt(self.year, self.month, 1)?;
        let start =
            |day: NaiveDate| Timestamp(day.and_time(NaiveTime::MIN).and_utc().timestamp_micros());
        Some((start(first), start(first.checked_add_months(Months::new(1))?)))
    }
}

/// Each blog's months, newest first, with the number of posts in each.
pub async fn of_blogs(app: &App, blogs: &[BlogId]) -> Result<HashMap<BlogId, Vec<(Month, i64)>>> {
    dependencies::record(blogs.iter().copied().map(Dependency::PostsInBlog));
    let mut rows = stored(app, blogs.iter().map(|blog| blog.0)).await?;
    if rows.is_empty() {
        rows = counted(app, blogs).await?;
    }
    let mut months: HashMap<BlogId, BTreeMap<Month, i64>> =
        blogs.iter().map(|&blog| (blog, BTreeMap::new())).collect();
    for (blog, month, posts) in rows {
        *months.entry(blog.into()).or_default().entry(month).or_default() += posts;
    }
    Ok(months
        .into_iter()
        .map(|(blog, months)| (blog, months.into_iter().rev().collect()))
        .collect())
}

/// The stored counts of these blogs, or of the site for the key 0, in no set order. There are none while
/// a large deletion is being taken off them. The caller records the dependencies.
pub(crate) async fn stored(
    app: &App,
    keys: impl IntoIterator<Item = i64>,
) -> Result<Vec<(i64, Month, i64)>> {
    use post_tally::Column::{Key, Part, Published, Scope};
    let rows = post_tally::Entity::find()
        .filter(Scope.eq(TallyKind::Month).and(Key.is_in(keys)).and(Published.gt(0_i64)))
        .filter(deleted::counts_are_stale().not());
    let rows = rows.select_only().columns([Key, Part, Published]).depends_on([]).announced();
    let rows: Vec<(i64, i64, i64)> = rows.into_tuple().all(app.db()).await?;
    Ok(rows.into_iter().map(|(key, month, posts)| (key, Month::numbered(month), posts)).collect())
}

/// The two databases have no calendar function in common, so this has a row for each day.
async fn counted(app: &App, blogs: &[BlogId]) -> Result<Vec<(i64, Month, i64)>> {
    let day = format!("(listed_at + {}) / {MICROS_PER_DAY}", DAYS_ADDED * MICROS_PER_DAY);
    let days = blog_post::Entity::visible_to(&Actor::PUBLIC)
        .filter(policy::is_page().not().and(blog_post::Column::BlogId.is_in(blogs.iter().copied())))
        .select_only()
        .column(blog_post::Column::BlogId)
        .expr_as(Expr::cust(day), "day")
        .expr(Expr::cust("COUNT(*)"))
        .group_by(blog_post::Column::BlogId)
        .group_by(Expr::col("day"))
        .depends_on([])
        .announced();
    let days: Vec<(i64, i64, i64)> = days.into_tuple().all(app.db()).await?;
    let month = |day: i64| post_counts::month_of(Timestamp((day - DAYS_ADDED) * MICROS_PER_DAY));
    Ok(days
        .into_iter()
        .map(|(blog, day, posts)| (blog, Month::numbered(month(day)), posts))
        .collect())
}
