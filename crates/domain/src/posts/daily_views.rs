//! Views by day, in each blog's time zone. Only a count is kept for each post and day, and nothing about any reader.

use std::hash::Hash;

use chrono::NaiveTime;
use entity::post_daily_views::{self, Column};
use entity::{BlogId, PostId, Timestamp, blog_post, blog_referrer, post_referrer};
use foldhash::HashMap;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, Func, OnConflict, Query, ValueType};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use crate::calendar::Zone;
use crate::tables::Guarded;
use crate::write::{Batches, Write};
use crate::{Actor, App, Error, Result};
use crate::{blogs, policy};

/// How many days are kept.
pub const MAX_DAYS: i32 = 366;
const DAY: i64 = 86_400_000_000;

/// Each day's start and count, oldest first.
pub type Series = Vec<(Timestamp, i64)>;

/// The last so many days, up to today.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Days {
    /// As [`day_of`] gives it.
    pub(crate) first: i64,
    pub count: usize,
    zone: Zone,
}

impl Days {
    pub fn last(app: &App, count: i32) -> Result<Self> {
        match count {
            ..=0 => Err(Error::BadInput("The number of days must be at least 1.".into())),
            1..=MAX_DAYS => Ok(Self::up_to(app.now(), count as usize, Zone::UTC)),
            _ => Err(Error::LimitExceeded(format!("Daily views are kept for {MAX_DAYS} days."))),
        }
    }

    pub(crate) fn up_to(now: Timestamp, count: usize, zone: Zone) -> Self {
        Self { first: day_of(now, zone) - (count as i64 - 1) * DAY, count, zone }
    }

    /// The first instant of each day, and then that of tomorrow.
    pub(crate) fn starts(self) -> impl Iterator<Item = Timestamp> {
        let first = Zone::UTC.date(Timestamp(self.first));
        first.iter_days().take(self.count + 1).map(move |date| self.zone.start_of(date))
    }

    fn blank(self) -> Series {
        self.starts().take(self.count).map(|start| (start, 0)).collect()
    }

    pub(super) fn series<Id: Copy + Eq + Hash>(
        self,
        ids: &[Id],
        rows: Vec<(Id, Timestamp, i64)>,
    ) -> HashMap<Id, Series> {
        let mut all: HashMap<Id, Series> = ids.iter().map(|&id| (id, self.blank())).collect();
        for (id, day, views) in rows {
            // Views that were counted in a zone further east may be dated tomorrow.
            let index =
                usize::try_from(Ord::min((day.0 - self.first) / DAY, self.count as i64 - 1)).ok();
            if let Some((_, count)) =
                all.get_mut(&id).zip(index).and_then(|(own, at)| own.get_mut(at))
            {
                *count += views;
            }
        }
        all
    }
}

/// How a day is stored: the date in `zone`, as that date's midnight in UTC.
pub(super) fn day_of(time: Timestamp, zone: Zone) -> i64 {
    zone.date(time).and_time(NaiveTime::MIN).and_utc().timestamp_micros()
}

pub(crate) fn total() -> Expr {
    Func::cast_as(Func::sum(Column::Views.into_expr()), "bigint").into()
}

/// Only the posts that the actor may edit have an entry.
pub async fn of_posts(
    app: &App,
    actor: &Actor,
    posts: &[PostId],
    days: Days,
) -> Result<HashMap<PostId, Series>> {
    let editable = blog_post::Entity::including_deleted().filter(policy::editable_posts(actor));
    let editable =
        editable.filter(blog_post::Column::Id.is_in(posts.iter().copied())).select_only();
    let posts: Vec<(PostId, BlogId)> = editable
        .about(posts.iter().copied())
        .columns([blog_post::Column::Id, blog_post::Column::BlogId])
        .into_tuple()
        .all(app.db())
        .await?;
    by_day(app, Column::PostId, &posts, days).await
}

/// Only the blogs in which the actor may write have an entry. A writer gets the sum of everybody's posts.
pub async fn of_blogs(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
    days: Days,
) -> Result<HashMap<BlogId, Series>> {
    let access = policy::access_to_blogs(app.db(), actor, blogs).await?;
    let blogs = access.into_iter().filter(|(_, access)| access.may_post());
    let blogs = Vec::from_iter(blogs.map(|(blog, _)| (blog, blog)));
    let _permit = app.capacity.scan(actor).await?;
    by_day(app, Column::BlogId, &blogs, days).await
}

/// Each ID comes with the blog in whose time zone its days are.
async fn by_day<Id>(
    app: &App,
    owner: Column,
    ids: &[(Id, BlogId)],
    days: Days,
) -> Result<HashMap<Id, Series>>
where
    Id: Copy + Eq + Hash + Into<i64> + ValueType + Send + Sync + 'static,
{
    let blogs = Vec::from_iter(ids.iter().map(|&(_, blog)| blog));
    let blogs = blogs::by_ids_including_hidden(app, &blogs).await?;
    let mut by_zone: HashMap<Zone, Vec<Id>> = HashMap::default();
    for (id, blog) in ids {
        let zone = blogs.get(blog).map_or(Zone::UTC, |blog| Zone::of(blog));
        by_zone.entry(zone).or_default().push(*id);
    }
    let mut all = HashMap::default();
    for (zone, ids) in by_zone {
        all.extend(read(app, owner, &ids, Days::up_to(app.now(), days.count, zone)).await?);
    }
    Ok(all)
}

pub(crate) async fn read<Id>(
    app: &App,
    owner: Column,
    ids: &[Id],
    days: Days,
) -> Result<HashMap<Id, Series>>
where
    Id: Copy + Eq + Hash + Into<i64> + ValueType + Send + 'static,
{
    let rows = post_daily_views::Entity::ignoring_visibility()
        .about(ids.iter().copied())
        .filter(Column::Day.gte(days.first).and(owner.is_in(ids.iter().map(|&id| id.into()))))
        .select_only()
        .columns([owner, Column::Day])
        .expr(total())
        .group_by(owner)
        .group_by(Column::Day);
    Ok(days.series(ids, rows.into_tuple().all(app.db()).await?))
}

/// Adds `count` to that day's views of each of `posts`.
pub(super) fn add(tx: &Write<'_>, day: i64, count: i64, posts: Expr) -> Result<()> {
    let mut rows = Query::select();
    rows.columns([blog_post::Column::Id, blog_post::Column::BlogId]).from(blog_post::Entity);
    rows.exprs([Expr::value(day), Expr::value(count)]).and_where(posts);
    let mut upsert = Query::insert();
    upsert.into_table(post_daily_views::Entity).columns([
        Column::PostId,
        Column::BlogId,
        Column::Day,
        Column::Views,
    ]);
    upsert.select_from(rows).map_err(Error::internal)?;
    let mut on_conflict = OnConflict::columns([Column::PostId, Column::Day]);
    on_conflict.value(Column::Views, Column::Views.into_expr().add(count));
    upsert.on_conflict(on_conflict).queue(tx.pipeline());
    Ok(())
}

pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    // One day more, for the zones that are behind UTC.
    let last_expired = day_of(batches.now(), Zone::UTC) - i64::from(MAX_DAYS + 1) * DAY;
    batches.delete(blog_referrer::Entity, blog_referrer::Column::Day.lte(last_expired)).await?;
    batches.delete(post_referrer::Entity, post_referrer::Column::Day.lte(last_expired)).await?;
    batches.delete(post_daily_views::Entity, Column::Day.lte(last_expired)).await
}
