//! View counts. They gather in memory and are saved in batches, without an event, so reading
//! neither writes for each request nor empties a cache. A crash loses the last few seconds.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use entity::post_views::{
    Column, {self},
};
use entity::{PostId, blog_post};
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict, Query};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::{Post, by_ids};
use crate::domain::{Actor, App, Error, Result, policy};

#[derive(Default)]
pub struct ViewCounts {
    unsaved: Mutex<HashMap<PostId, i64>>,
    saving: tokio::sync::Mutex<()>,
}

impl ViewCounts {
    fn add(&self, post: PostId) {
        *self.unsaved().entry(post).or_default() += 1;
    }

    fn unsaved(&self) -> MutexGuard<'_, HashMap<PostId, i64>> {
        self.unsaved.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The saved counts of posts that the caller has been given. One that was never read is absent.
pub async fn of_posts(app: &App, posts: &[PostId]) -> Result<HashMap<PostId, i64>> {
    let rows = post_views::Entity::find()
        .filter(Column::PostId.is_in(posts.iter().copied()))
        .all(app.read()?)
        .await?;
    Ok(rows.into_iter().map(|row| (row.post_id, row.views)).collect())
}

/// Counts one reading of a published post.
pub async fn record(app: &App, actor: &Actor, id: PostId) -> Result<()> {
    app.rates.count_write(actor)?;
    if by_ids(app, &Actor::PUBLIC, &[id]).await?.is_empty() {
        return Err(Error::not_found("postId", "post"));
    }
    app.views.add(id);
    Ok(())
}

/// Counts the showing of a post's page. One address is counted only so often, and never refused.
pub fn record_page(app: &App, actor: &Actor, post: &Post) {
    if policy::is_public(post) && app.rates.count_page_view(actor).is_ok() {
        app.views.add(post.id);
    }
}

/// The counts leave memory only once they are committed.
pub(in crate::domain) async fn save(app: &App) -> Result<()> {
    let _saving = app.views.saving.lock().await;
    let batch = app.views.unsaved().clone();
    if batch.is_empty() {
        return Ok(());
    }
    let mut by_count: HashMap<i64, Vec<PostId>> = HashMap::new();
    for (&post, &count) in &batch {
        by_count.entry(count).or_default().push(post);
    }
    let tx = app.write().await?;
    for (count, posts) in by_count {
        for posts in posts.chunks(1000) {
            // From the posts' own table, as one of them may have been deleted since it was read.
            let mut rows = Query::select();
            rows.column(blog_post::Column::Id).expr(Expr::value(count)).from(blog_post::Entity);
            rows.and_where(blog_post::Column::Id.is_in(posts.iter().copied()));
            let mut upsert = Query::insert();
            upsert.into_table(post_views::Entity).columns([Column::PostId, Column::Views]);
            upsert.select_from(rows).map_err(Error::internal)?;
            upsert.on_conflict(
                OnConflict::column(Column::PostId)
                    .value(Column::Views, Column::Views.into_expr().add(count))
                    .to_owned(),
            );
            tx.db().execute(&upsert).await?;
        }
    }
    tx.commit().await?;
    app.views.unsaved().retain(|post, count| {
        *count -= batch.get(post).unwrap_or(&0);
        *count > 0
    });
    Ok(())
}
