//! Deleted posts, which can be restored for a while.
//!
//! Such a post is a draft with a row in `trashed_post`, so reads of published posts need not know of the trash.
//! It keeps its slugs, the former ones too, until another post takes them.

use std::sync::Arc;
use std::time::Duration;

use entity::{PostId, blog_post, post_share, trashed_post};
use foldhash::HashMap;
use infra::time;
use infra::transaction::Statement;
use sea_orm::{ColumnTrait, QueryFilter};

use super::{Post, records};
use crate::change::Deleted;
use crate::deletion::{self, slugs};
use crate::policy::rights::{EditPost, EditTrashedPost};
use crate::tables::{Guarded, Unguarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{Actor, App, Result, audit, policy};

const KEPT_FOR: Duration = time::days(30);

/// The posts in the trash that the actor may restore.
pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[PostId],
) -> Result<HashMap<PostId, Arc<Post>>> {
    let posts = blog_post::Entity::including_deleted().filter(policy::trash(actor));
    let posts = posts
        .filter(blog_post::Column::Id.is_in(ids.iter().copied()))
        .about(ids.iter().copied())
        .all(app.db())
        .await?;
    let shown = |post: Post| {
        (post.id, Arc::new(Post { slug: slugs::former(&post.slug).to_owned(), ..post }))
    };
    Ok(posts.into_iter().map(shown).collect())
}

/// Hides a post with its revisions and comments, and frees its slugs.
pub async fn add(app: &App, actor: &Actor, id: PostId) -> Result<()> {
    let (mut tx, post) = app.write(actor, EditPost(id)).await?;
    tx.describe(audit::post("Deleted", &post));
    let post = records::make_draft(&mut tx, &post).await?;
    tx.update(&post, Post { slug: slugs::released(&post.slug, id.0), ..post.clone() }).await?;
    post_share::Entity::delete_by_id(id).queue_for(tx.pipeline(), [id]);
    let row = trashed_post::Model { post_id: id, blog_id: post.blog_id, trashed_at: tx.now };
    tx.insert(row).await?;
    tx.commit().await
}

/// Brings a post back as a draft. Its slug gets a number if another post has taken it.
pub async fn restore(app: &App, actor: &Actor, id: PostId) -> Result<Arc<Post>> {
    let (mut tx, old) = app.write(actor, EditTrashedPost(id)).await?;
    // While it is still in the trash, its own slug counts as free.
    let post = records::with_free_slug(&mut tx, &old, slugs::former(&old.slug)).await?;
    trashed_post::Entity::delete_by_id(id).queue_for(tx.pipeline(), [id]);
    // Other posts may have taken its place among the pinned ones.
    let post = tx.update(&old, Post { is_pinned: false, ..post }).await?;
    tx.describe(audit::post("Restored", &post));
    tx.commit().await?;
    Ok(Arc::new(post))
}

/// Deletes a post in the trash for good.
pub async fn purge(app: &App, actor: &Actor, id: PostId) -> Result<()> {
    let (mut tx, post) = app.write(actor, EditTrashedPost(id)).await?;
    tx.describe(audit::post("Purged", &post));
    delete_for_good(&mut tx, id).await?;
    tx.commit().await
}

async fn delete_for_good(tx: &mut Write<'_>, id: PostId) -> Result<()> {
    if let Some(row) = trashed_post::Entity::find_by_id(id).one(tx.db()).await? {
        tx.delete(&row).await?;
    }
    deletion::delete(tx, Deleted::Post(id.0)).await
}

pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    let expired = trashed_post::Column::TrashedAt.lt(batches.now().minus(KEPT_FOR));
    loop {
        let tx = batches.step().await?;
        let Some(row) = trashed_post::Entity::find().filter(expired.clone()).one(tx.db()).await?
        else {
            return Ok(());
        };
        delete_for_good(tx, row.post_id).await?;
    }
}
