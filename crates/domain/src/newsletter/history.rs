//! How many subscribers a newsletter had on past days.

use entity::ended_subscription::{self, Column as Ended};
use entity::subscriber::{self, Column};
use entity::{BlogId, Timestamp};
use infra::select::{Db, Select, Table};
use infra::time;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict, Query};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use super::is_subscribed;
use crate::posts::daily_views::{Days, MAX_DAYS, Series};
use crate::tables::{Guarded, Unguarded};
use crate::write::{Batches, Write};
use crate::{App, Error, Result, calendar};

/// Notes that the subscriptions which match `which` end now.
pub(super) fn note_ends(tx: &Write<'_>, which: Expr) -> Result<()> {
    let mut rows = Query::select();
    rows.columns([Column::BlogId, Column::Id, Column::CreatedAt]).expr(Expr::value(tx.now));
    rows.from(subscriber::Entity).and_where(which);
    let key = [Ended::BlogId, Ended::EndedAt, Ended::Subscriber];
    let mut insert = Query::insert();
    insert.into_table(ended_subscription::Entity);
    insert.columns([Ended::BlogId, Ended::Subscriber, Ended::BeganAt, Ended::EndedAt]);
    insert.select_from(rows).map_err(Error::internal)?;
    insert.on_conflict(OnConflict::columns(key).do_nothing().to_owned()).queue(tx.pipeline());
    Ok(())
}

/// The number at the end of each day. It works backwards from today's.
pub async fn by_day(app: &App, blog: BlogId, days: Days) -> Result<Series> {
    let starts = Vec::from_iter(days.starts());
    let (first, db) = (starts[0], app.db());
    let present = subscriber::Entity::ignoring_visibility().about([blog]);
    let present = present.filter(Column::BlogId.eq(blog).and(is_subscribed()));
    let ended = ended_subscription::Entity::find().about([blog]);
    let ended = ended.filter(Ended::BlogId.eq(blog).and(Ended::EndedAt.gte(first)));
    let (today, joined, joined_and_left, left) = tokio::try_join!(
        present.clone().count(db),
        since(db, present, "created_at", first),
        since(db, ended.clone(), "began_at", first),
        since(db, ended, "ended_at", first),
    )?;
    let mut growth = vec![0; days.count];
    let losses = left.into_iter().map(|(time, count)| (time, -count));
    for (time, count) in joined.into_iter().chain(joined_and_left).chain(losses) {
        let day = starts.partition_point(|&start| start <= time).saturating_sub(1);
        growth[Ord::min(day, days.count - 1)] += count;
    }
    let mut count = today.cast_signed() - growth.iter().sum::<i64>();
    let at_end = |(start, growth): (Timestamp, i64)| {
        count += growth;
        (start, count)
    };
    Ok(starts.into_iter().zip(growth).map(at_end).collect())
}

/// How many of `rows` have their `column` in each quarter of an hour from `first` on.
async fn since<E: Table>(
    db: Db<'_>,
    rows: Select<E>,
    column: &'static str,
    first: Timestamp,
) -> Result<Vec<(Timestamp, i64)>> {
    let rows = rows.filter(Expr::col(column).gte(first)).select_only();
    let rows = rows.expr_as(calendar::quarter_hour(column), "quarter").expr(Expr::cust("COUNT(*)"));
    rows.group_by(Expr::col("quarter")).into_tuple().all(db).await
}

pub async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    let oldest = batches.now().minus(time::days(MAX_DAYS as u64 + 1));
    batches.delete(ended_subscription::Entity, Ended::EndedAt.lt(oldest)).await
}
