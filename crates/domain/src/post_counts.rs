//! Running counts of published posts, without pages, so that `totalCount` does not grow with the site.

use std::collections::BTreeMap;

use chrono::Datelike;
use entity::post_tally::{self, Column, TallyKind};
use entity::{BlogId, Timestamp, blog_post, term};
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait, Func, OnConflict, Query, SelectStatement};
use sea_orm::{ActiveEnum, ColumnTrait};

use crate::calendar::Zone;
use crate::change::{PostChange, Transition};
use crate::policy::deleted;
use crate::write::{Batches, Write};
use crate::{Error, Result};

/// The stored counts of the blog, author or term that has this key.
fn rows(scope: TallyKind, key: Expr) -> SelectStatement {
    let mut rows = Query::select();
    rows.from(post_tally::Entity).and_where(Column::Scope.eq(scope));
    rows.and_where(Column::Key.into_expr().eq(key)).take()
}

/// The stored count of the blog, author or term that has this key, for [`stored_or`].
pub fn stored(scope: TallyKind, key: Expr) -> SelectStatement {
    rows(scope, key).column(Column::Published).take()
}

/// The same for a term within a blog.
pub fn stored_in_blog(blog: Expr, term: Expr) -> SelectStatement {
    stored(TallyKind::TermInBlog, blog).and_where(Column::Part.into_expr().eq(term)).take()
}

/// The IDs of the terms that a blog's published posts have, and perhaps of some that they had.
pub fn terms_in_blog(blog: Expr) -> SelectStatement {
    rows(TallyKind::TermInBlog, blog).column(Column::Part).take()
}

/// A number of published posts. For the few seconds in which a large deletion is being taken off the
/// stored counts, the database runs `count` instead.
pub fn stored_or(stored: SelectStatement, count: SelectStatement) -> Expr {
    let stored = Func::coalesce([stored.into(), Expr::Constant(0.into())]);
    Expr::case(deleted::counts_are_stale(), count).finally(stored).into()
}

/// The part under which a post of this time is counted in [`TallyKind::Month`].
pub fn month_of(instant: Timestamp, zone: Zone) -> i64 {
    let date = zone.date(instant);
    i64::from(date.year()) * 100 + i64::from(date.month())
}

/// Deletes the counts that have fallen to zero, such as those of deleted blogs.
pub async fn clear_empty(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(post_tally::Entity, Column::Published.eq(0)).await
}

/// What to add to each count, in the order of the table's key.
pub type Amounts = BTreeMap<(String, i64, i64), i64>;

/// Takes each post off the counts as it was, and adds it as it is.
pub fn on_post_changes(
    tx: &Write<'_>,
    changes: &[PostChange],
    zone_of: impl Fn(BlogId) -> Option<Zone>,
) -> Result<()> {
    let mut amounts = Amounts::new();
    let mut add = |post: Option<&blog_post::Model>, terms: &[term::Model], amount: i64| {
        let Some(post) = post.filter(|post| !post.is_page) else { return };
        let (blog, zone) = (post.blog_id.0, zone_of(post.blog_id).unwrap_or(Zone::UTC));
        let own = [
            (TallyKind::Site, 0, 0),
            (TallyKind::Blog, blog, 0),
            (TallyKind::Author, post.author_id.0, 0),
            (TallyKind::Month, 0, month_of(post.listed_at, Zone::UTC)),
            (TallyKind::Month, blog, month_of(post.listed_at, zone)),
        ];
        let of_term = |term: &term::Model| {
            [(TallyKind::Term, term.id.0, 0), (TallyKind::TermInBlog, blog, term.id.0)]
        };
        for (scope, key, part) in own.into_iter().chain(terms.iter().flat_map(of_term)) {
            *amounts.entry((scope.to_value(), key, part)).or_default() += amount;
        }
    };
    for change in changes {
        let (old, new) = (change.old.as_ref(), Some(&change.new));
        let (old, new) = match change.transition() {
            Transition::Private => (None, None),
            Transition::Published { .. } => (None, new),
            Transition::Updated => (old, new),
            Transition::Removed => (old, None),
        };
        add(old, &change.old_terms, -1);
        add(new, &change.new_terms, 1);
    }
    store(tx, amounts)
}

pub fn store(tx: &Write<'_>, amounts: Amounts) -> Result<()> {
    let amounts = Vec::from_iter(amounts.into_iter().filter(|&(_, amount)| amount != 0));
    for some in amounts.chunks(1000) {
        let mut upsert = Query::insert();
        upsert.into_table(post_tally::Entity).columns([
            Column::Scope,
            Column::Key,
            Column::Part,
            Column::Published,
        ]);
        for ((scope, key, part), amount) in some {
            upsert
                .values([scope.into(), (*key).into(), (*part).into(), (*amount).into()])
                .map_err(Error::internal)?;
        }
        let sum = Column::Published.into_expr().add(Expr::col(("excluded", Column::Published)));
        upsert.on_conflict(
            OnConflict::columns([Column::Scope, Column::Key, Column::Part])
                .value(Column::Published, sum)
                .to_owned(),
        );
        upsert.queue_for(tx.pipeline(), some.iter().map(|((_, key, _), _)| *key));
    }
    Ok(())
}
