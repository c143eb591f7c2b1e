//! View counts. They accumulate in memory and are saved in batches, without an event, so reading
//! neither writes for each request nor empties a cache. A crash loses the last few seconds.

use entity::post_views::{self, Column};
use entity::{PostId, blog_post};
use foldhash::HashMap;
use infra::transaction::Statement;
use parking_lot::{Mutex, MutexGuard};
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict, Query};
use sea_orm::{ColumnTrait, QueryFilter};

use super::{by_ids, daily_views};
use crate::policy::VisiblePost;
use crate::tables::{Recorded, Unguarded};
use crate::write::Write;
use crate::{Actor, App, Error, Result};

#[derive(Default)]
struct ViewCounts {
    unsaved: Mutex<HashMap<PostId, i64>>,
    saving: tokio::sync::Mutex<()>,
}

impl ViewCounts {
    fn add(&self, post: PostId) {
        *self.unsaved().entry(post).or_default() += 1;
    }

    fn unsaved(&self) -> MutexGuard<'_, HashMap<PostId, i64>> {
        self.unsaved.lock()
    }
}

/// The saved view counts. A post that has no views is absent.
pub async fn of_posts(app: &App, posts: &[VisiblePost]) -> Result<HashMap<PostId, i64>> {
    // No event tells of views, so cached responses expire instead.
    let views = post_views::Entity::find()
        .filter(Column::PostId.is_in(VisiblePost::ids(posts)))
        .depends_on([])
        .announced();
    Ok(views.into_tuple::<(PostId, i64)>().all(app.db()).await?.into_iter().collect())
}

/// Counts one view of a published post.
pub async fn record(app: &App, actor: &Actor, id: PostId) -> Result<()> {
    app.rates.count_write(actor)?;
    if by_ids(app, &Actor::PUBLIC, &[id]).await?.is_empty() {
        return Err(Error::not_found("postId", "post"));
    }
    app.state::<ViewCounts>().add(id);
    Ok(())
}

/// Counts a view of a published post's page. Past its rate limit an address is not counted, but gets
/// no error.
pub fn record_page(app: &App, actor: &Actor, post: PostId) {
    if app.rates.count_page_view(actor).is_ok() {
        app.state::<ViewCounts>().add(post);
    }
}

/// Writes the pending counts to the database. They leave memory only once they are committed.
pub(crate) async fn save(app: &App) -> Result<()> {
    const POSTS_PER_TRANSACTION: usize = 500;
    let views = app.state::<ViewCounts>();
    let _saving = views.saving.lock().await;
    let mut unsaved: Vec<(i64, PostId)> =
        views.unsaved().iter().map(|(&post, &count)| (count, post)).collect();
    // Posts with nearby IDs share pages of the tables, so each transaction writes fewer.
    unsaved.sort_unstable_by_key(|&(count, post)| (count, post.0));
    for batch in unsaved.chunks(POSTS_PER_TRANSACTION) {
        let tx = app.system_write().await?;
        for alike in batch.chunk_by(|a, b| a.0 == b.0) {
            add_views(&tx, alike[0].0, alike.iter().map(|&(_, post)| post)).await?;
        }
        tx.hide_from_live_queries();
        tx.commit().await?;
        let mut counts = views.unsaved();
        for (saved, post) in batch {
            let since = counts.remove(post).unwrap_or(0) - saved;
            counts.extend((since > 0).then_some((*post, since)));
        }
    }
    Ok(())
}

async fn add_views(tx: &Write<'_>, count: i64, posts: impl Iterator<Item = PostId>) -> Result<()> {
    let these = blog_post::Column::Id.is_in(posts);
    daily_views::add(tx, count, these.clone()).await?;
    let views = blog_post::Column::Views;
    let copies =
        blog_post::Entity::update_many_unrecorded().col_expr(views, views.into_expr().add(count));
    copies.filter(these.clone()).queue(tx.pipeline());
    // Select from `blog_post`, as a post may have been deleted since it was viewed.
    let mut rows = Query::select();
    rows.column(blog_post::Column::Id).expr(Expr::value(count)).from(blog_post::Entity);
    rows.and_where(these);
    let mut upsert = Query::insert();
    upsert.into_table(post_views::Entity).columns([Column::PostId, Column::Views]);
    upsert.select_from(rows).map_err(Error::internal)?;
    upsert.on_conflict(
        OnConflict::column(Column::PostId)
            .value(Column::Views, Column::Views.into_expr().add(count))
            .to_owned(),
    );
    upsert.queue(tx.pipeline());
    Ok(())
}
