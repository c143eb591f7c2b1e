//! Who decides how a term is spelt: the oldest published post that has it, unless a published one has the
//! present spelling. A draft decides nothing.

use entity::post_term::{self, Column};
use entity::{PostId, TermId, blog_post, term};
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::usage;
use crate::change::{Change, PostChange, Transition};
use crate::tables::{Recorded, Unguarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{App, Result, policy};

/// The terms to which a post that is public now may give its spelling.
pub async fn to_respell(tx: &Write<'_>, changes: &[&PostChange]) -> Result<Vec<TermId>> {
    let has_a_say = |change: &&&PostChange| match change.transition() {
        Transition::Published { .. } | Transition::Updated => change.has_own_spelling,
        Transition::Private | Transition::Removed => false,
    };
    let posts: Vec<PostId> = changes.iter().filter(has_a_say).map(|change| change.new.id).collect();
    if posts.is_empty() {
        return Ok(Vec::new());
    }
    let differing = post_term::Entity::find()
        .filter(Column::PostId.is_in(posts).and(Column::Spelling.is_not_null()));
    let differing = differing.select_only().column(Column::TermId).into_query();
    let agreeing = usage::links().filter(policy::public_posts_and_pages());
    let agreeing = agreeing.filter(Column::Spelling.is_null()).into_query();
    let terms = term::Entity::find().filter(term::Column::Id.in_subquery(differing));
    let terms = terms.filter(Expr::exists(agreeing).not()).select_only().column(term::Column::Id);
    terms.into_tuple().all(tx.db()).await
}

pub async fn respell(tx: &mut Write<'_>, terms: Vec<TermId>) -> Result<()> {
    for id in terms {
        let published = post_term::Entity::find()
            .inner_join(blog_post::Entity)
            .filter(Column::TermId.eq(id).and(policy::public_posts_and_pages()))
            .order_by_asc(Column::ListedAt);
        let term = term::Entity::find_by_id(id).one(tx.db());
        let (oldest, term) = tokio::try_join!(published.one(tx.db()), term)?;
        if let Some((name, term)) = oldest.and_then(|link| link.spelling).zip(term) {
            let respell = |to: Option<&str>, which: Expr| {
                post_term::Entity::update_many()
                    .col_expr(Column::Spelling, to.into())
                    .filter(Column::TermId.eq(id).and(which))
            };
            respell(Some(&term.name), Column::Spelling.is_null()).queue(tx.pipeline());
            respell(None, Column::Spelling.eq(&name)).queue(tx.pipeline());
            tx.update(&term, term::Model { name, ..term.clone() }).await?;
            let blogs = post_term::Entity::find().filter(Column::TermId.eq(id)).select_only();
            for blog in blogs.column(Column::BlogId).distinct().into_tuple().all(tx.db()).await? {
                tx.record(Change::BlogContent(blog));
            }
        }
    }
    Ok(())
}

/// Deletes the terms that no post has. They are looked for without the write lock.
pub async fn clear_unused(app: &App, batches: &mut Batches<'_>) -> Result<()> {
    let is_unused =
        Expr::cust("NOT EXISTS (SELECT 1 FROM post_term WHERE post_term.term_id = term.id)");
    batches.commit().await?;
    let unused =
        term::Entity::find().filter(is_unused.clone()).select_only().column(term::Column::Id);
    for ids in unused.into_tuple::<TermId>().all(app.db()).await?.chunks(200) {
        let these = term::Entity::delete_many_unrecorded()
            .filter(term::Column::Id.is_in(ids.iter().copied()).and(is_unused.clone()));
        these.queue(batches.step().await?.pipeline());
    }
    Ok(())
}
