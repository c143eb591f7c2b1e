//! The months in which a blog has published, in its time zone.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Months, NaiveDate};
use entity::blog_post::PostStatus;
use entity::post_tally::{self, TallyKind};
use entity::{BlogId, Timestamp, blog_post};
use foldhash::HashMap;
use futures_util::future::try_join_all;
use infra::events::dependencies::{self, Dependency};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ActiveEnum, ColumnTrait, QueryFilter, QuerySelect};

use crate::blogs::{self, Blog};
use crate::calendar::{self, Zone};
use crate::change::Diff;
use crate::policy::deleted;
use crate::tables::{Guarded, Unguarded};
use crate::write::Write;
use crate::{Actor, App, Result, policy, post_counts};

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
    pub fn bounds(self, zone: Zone) -> Option<(Timestamp, Timestamp)> {
        let first = NaiveDate::from_ymd_opt(self.year, self.month, 1)?;
        Some((zone.start_of(first), zone.start_of(first.checked_add_months(Months::new(1))?)))
    }
}

/// Each blog's months, newest first, with the number of posts in each.
pub async fn of_blogs(app: &App, blogs: &[BlogId]) -> Result<HashMap<BlogId, Vec<(Month, i64)>>> {
    dependencies::record(
        blogs.iter().flat_map(|&blog| [Dependency::PostsInBlog(blog), Dependency::Blog(blog)]),
    );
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

async fn counted(app: &App, ids: &[BlogId]) -> Result<Vec<(i64, Month, i64)>> {
    let times = blog_post::Entity::visible_to(&Actor::PUBLIC)
        .filter(policy::is_page().not().and(blog_post::Column::BlogId.is_in(ids.iter().copied())))
        .select_only()
        .column(blog_post::Column::BlogId)
        .expr_as(calendar::quarter_hour("listed_at"), "quarter")
        .expr(Expr::cust("COUNT(*)"))
        .group_by(blog_post::Column::BlogId)
        .group_by(Expr::col("quarter"))
        .depends_on([])
        .announced();
    let times: Vec<(BlogId, Timestamp, i64)> = times.into_tuple().all(app.db()).await?;
    let blogs = blogs::by_ids_including_hidden(app, ids).await?;
    let in_month = |(blog, time, posts): (BlogId, Timestamp, i64)| {
        let month = post_counts::month_of(time, Zone::of(blogs.get(&blog)?));
        Some((blog.0, Month::numbered(month), posts))
    };
    Ok(times.into_iter().filter_map(in_month).collect())
}

/// Moves the stored counts to a blog's new time zone. It reads only the posts that lie between a month's
/// old start and its new one.
pub(crate) async fn on_blog_change(tx: &Write<'_>, change: &Diff<Blog>) -> Result<()> {
    use blog_post::Column::{BlogId as InBlog, ListedAt};
    use post_tally::Column::{Key, Part, Scope};
    let Diff::Updated { old, new } = change else { return Ok(()) };
    let (blog, old, new) = (new.id, Zone::of(old), Zone::of(new));
    if old == new {
        return Ok(());
    }
    let months = post_tally::Entity::find().filter(Scope.eq(TallyKind::Month).and(Key.eq(blog)));
    let months: Vec<i64> = months.select_only().column(Part).into_tuple().all(tx.db()).await?;
    let bounds = months.into_iter().map(Month::numbered);
    let gaps: BTreeSet<(Timestamp, Timestamp)> = bounds
        .filter_map(|month| month.bounds(old).zip(month.bounds(new)))
        .flat_map(|(old, new)| [(old.0, new.0), (old.1, new.1)])
        .collect();
    let reads = gaps.into_iter().map(|(one, other)| {
        let posts = blog_post::Entity::including_deleted()
            .filter(InBlog.eq(blog).and(policy::has_status(PostStatus::Published)))
            .filter(ListedAt.gte(Ord::min(one, other)).and(ListedAt.lt(Ord::max(one, other))))
            .filter(policy::is_page().not());
        posts.select_only().column(ListedAt).into_tuple::<Timestamp>().all(tx.db())
    });
    let mut amounts = post_counts::Amounts::new();
    for time in try_join_all(Vec::from_iter(reads)).await?.concat() {
        for (zone, amount) in [(old, -1), (new, 1)] {
            let row = (TallyKind::Month.to_value(), blog.0, post_counts::month_of(time, zone));
            *amounts.entry(row).or_default() += amount;
        }
    }
    post_counts::store(tx, amounts)
}
