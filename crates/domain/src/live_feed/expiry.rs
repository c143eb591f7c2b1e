//! Clears old events from the log, and remembers what they were about. So a cursor expires only if its
//! holder has missed something.

use entity::event::{self, EventKind};
use entity::{Timestamp, expired_event, site};
use infra::events::log;
use infra::time;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, Func, OnConflict, Query};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use crate::tables::{Unguarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{App, Error, Result};

pub(super) const POSTS: [EventKind; 3] =
    [EventKind::PostPublished, EventKind::PostUpdated, EventKind::PostRemoved];
pub(super) const COMMENTS: [EventKind; 4] = [
    EventKind::CommentAdded,
    EventKind::CommentUpdated,
    EventKind::CommentRemoved,
    EventKind::CommentChanged,
];
/// The subject that every event has.
pub(super) const SITE: i64 = 0;

/// Where to go on from `position`, after which events have been cleared. Fails if one of those had any of
/// these kinds and subjects. A subject is a blog, the post of a comment, or the user of a notification.
pub(super) async fn skip_cleared(
    app: &App,
    position: i64,
    kinds: Vec<EventKind>,
    subjects: Vec<i64>,
) -> Result<i64> {
    use expired_event::Column::{Kind, Position, Subject};
    // The range is read first, so that the summary covers at least that much.
    let site = site::Entity::find().announced().one(app.db()).await?;
    let range = site.map(|site| site.expired_after..site.expired_to).unwrap_or_default();
    let missed = expired_event::Entity::find().announced();
    let missed = missed.filter(Kind.is_in(kinds).and(Subject.is_in(subjects)));
    if !range.contains(&position) || missed.filter(Position.gt(position)).exists(app.db()).await? {
        return Err(Error::CursorExpired);
    }
    Ok(range.end)
}

/// Deletes from the start of the log only, so that what stays has no gaps.
///
/// A wrong clock may have dated any event. So this stops at the first one that is still to be kept,
/// whatever dates follow it. Events from the future would stop it for ever, and are passed over as long
/// as they are the minority; if they are not, it is our own clock that is wrong.
///
/// An event that is dated well before an earlier one goes only with a later event that has expired. That
/// earlier one stays with it, or the next run could not tell.
pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    use event::Column::{CreatedAt, Position};
    const EVENTS_PER_STEP: usize = 2000;
    let (mut after, mut expired, mut from_future) = (0, 0, 0);
    let (mut last_to_go, mut last_in_order) = (None, (0, Timestamp(i64::MIN)));
    loop {
        let tx = batches.step().await?;
        let kept = tx.now.minus(log::RETENTION)..tx.now.plus(time::days(1));
        let next = event::Entity::find().filter(Position.gt(after)).order_by_asc(Position);
        let next = next.select_only().columns([Position, CreatedAt]).limit(EVENTS_PER_STEP as u64);
        let mut events: Vec<(i64, Timestamp)> = next.into_tuple().all(tx.db()).await?;
        events.truncate(events.iter().take_while(|(_, date)| !kept.contains(date)).count());
        for &(position, date) in &events {
            after = position;
            if date >= kept.end {
                from_future += 1;
            } else if date.plus(time::days(1)) < last_in_order.1 {
                last_to_go = Ord::min(last_to_go, Some(last_in_order.0 - 1));
            } else {
                expired += 1;
                last_in_order = (position, Ord::max(date, last_in_order.1));
                last_to_go = (expired > from_future).then_some(position).or(last_to_go);
            }
        }
        let has_more = events.len() == EVENTS_PER_STEP;
        // The next step may begin with a misdated event.
        if let Some(last) = last_to_go.map(|last| last - i64::from(has_more)) {
            clear_to(tx, last).await?;
        }
        if !has_more {
            return Ok(());
        }
    }
}

async fn clear_to(tx: &Write<'_>, last: i64) -> Result<()> {
    use event::Column::{BlogId, Kind, Position, PostId, UserId};
    let first = event::Entity::find().select_only().expr(Func::min(Position.into_expr()));
    let first = first.into_tuple::<Option<i64>>().one(tx.db()).await?.flatten();
    let Some(first) = first.filter(|&first| first <= last) else { return Ok(()) };
    for (subject, which) in [
        (None, Position.is_not_null()),
        (Some(BlogId), BlogId.is_not_null()),
        (Some(PostId), PostId.is_not_null().and(Kind.is_in(COMMENTS))),
        (Some(UserId), UserId.is_not_null().and(Kind.eq(EventKind::NotificationAdded))),
    ] {
        sum_up(tx, subject, which.and(Position.lte(last)))?;
    }
    // An earlier release has cleared events without a summary.
    let is_unbroken = site::Column::ExpiredTo.eq(first - 1);
    let start = Expr::case(is_unbroken, site::Column::ExpiredAfter.into_expr()).finally(first - 1);
    site::Entity::update_many()
        .col_expr(site::Column::ExpiredAfter, start.into())
        .col_expr(site::Column::ExpiredTo, last.into())
        .queue(tx.pipeline());
    event::Entity::delete_many().filter(Position.lte(last)).queue(tx.pipeline());
    Ok(())
}

fn sum_up(tx: &Write<'_>, subject: Option<event::Column>, which: Expr) -> Result<()> {
    use expired_event::Column::{Kind, Position, Subject};
    let mut rows = Query::select();
    rows.column(event::Column::Kind)
        .expr(subject.map_or(Expr::Constant(SITE.into()), ColumnTrait::into_expr))
        .expr(Func::max(event::Column::Position.into_expr()))
        .from(event::Entity)
        .and_where(which)
        .group_by_columns([event::Column::Kind].into_iter().chain(subject));
    let mut upsert = Query::insert();
    upsert.into_table(expired_event::Entity).columns([Kind, Subject, Position]);
    upsert.select_from(rows).map_err(Error::internal)?;
    upsert.on_conflict(OnConflict::columns([Kind, Subject]).update_column(Position).to_owned());
    upsert.queue(tx.pipeline());
    Ok(())
}
