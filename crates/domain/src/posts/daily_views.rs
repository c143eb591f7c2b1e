//! Views by day, in UTC. Only a count is kept for each post and day, and nothing about any reader.

use std::hash::Hash;

use entity::post_daily_views::{self, Column};
use entity::{BlogId, PostId, Timestamp, blog_post};
use foldhash::HashMap;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, Func, OnConflict, Query, ValueType};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use crate::policy;
use crate::tables::Guarded;
use crate::write::{Batches, Write};
use crate::{Actor, App, Error, Result};

/// How many days are kept.
pub const MAX_DAYS: i32 = 366;
const DAY: i64 = 86_400_000_000;

/// Each day's start and count, oldest first.
pub type Series = Vec<(Timestamp, i64)>;

/// The last so many days, up to today.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Days {
    pub(super) first: i64,
    pub count: usize,
}

impl Days {
    pub fn last(app: &App, count: i32) -> Result<Self> {
        match count {
            ..=0 => Err(Error::BadInput("The number of days must be at least 1.".into())),
            1..=MAX_DAYS => Ok(Self {
                first: day_of(app.now()) - i64::from(count - 1) * DAY,
                count: count as usize,
            }),
            _ => Err(Error::LimitExceeded(format!("Daily views are kept for {MAX_DAYS} days."))),
        }
    }

    fn blank(self) -> Series {
        (0..self.count as i64).map(|day| (Timestamp(self.first + day * DAY), 0)).collect()
    }

    pub(super) fn series<Id: Copy + Eq + Hash>(
        self,
        ids: &[Id],
        rows: Vec<(Id, Timestamp, i64)>,
    ) -> HashMap<Id, Series> {
        let mut all: HashMap<Id, Series> = ids.iter().map(|&id| (id, self.blank())).collect();
        for (id, day, views) in rows {
            let index = usize::try_from((day.0 - self.first) / DAY).ok();
            if let Some((_, count)) =
                all.get_mut(&id).zip(index).and_then(|(own, at)| own.get_mut(at))
            {
                *count += views;
            }
        }
        all
    }
}

fn day_of(time: Timestamp) -> i64 {
    time.0.div_euclid(DAY) * DAY
}

pub(super) fn total() -> Expr {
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
    let posts: Vec<PostId> = editable
        .about(posts.iter().copied())
        .column(blog_post::Column::Id)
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
    let blogs: Vec<BlogId> =
        access.into_iter().filter(|(_, access)| access.may_post()).map(|(blog, _)| blog).collect();
    let _permit = app.capacity.scan(actor).await?;
    by_day(app, Column::BlogId, &blogs, days).await
}

async fn by_day<Id>(app: &App, owner: Column, ids: &[Id], days: Days) -> Result<HashMap<Id, Series>>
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

/// Adds `count` to today's views of each of `posts`.
pub(super) async fn add(tx: &Write<'_>, count: i64, posts: Expr) -> Result<()> {
    let mut rows = Query::select();
    rows.columns([blog_post::Column::Id, blog_post::Column::BlogId]).from(blog_post::Entity);
    rows.exprs([Expr::value(day_of(tx.now)), Expr::value(count)]).and_where(posts);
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
    let last_expired = day_of(batches.now()) - i64::from(MAX_DAYS) * DAY;
    batches.delete(post_daily_views::Entity, Column::Day.lte(last_expired)).await
}
