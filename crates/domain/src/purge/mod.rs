//! Removes the rows of what has been deleted.
//!
//! A job first unpublishes the posts, which corrects the counts and tells subscribers, and tells those who
//! lose comments. It then removes the rows in batches, children first.

mod commenters;
pub mod preview;

use std::sync::Arc;
use std::time::Duration;

use entity::blog_post::{self, PostStatus};
use entity::{UserId, blog, deletion, post_revision, post_staging, user};
use infra::jobs::{Job, JobError};
use infra::transaction::Statement;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};
use serde::{Deserialize, Serialize};

use crate::change::{Change, Deleted};
use crate::posts::{Post, co_authors, records};
use crate::tables::{Guarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{App, Result, comments, policy, quota, terms};

const POSTS_PER_STEP: u64 = 50;

#[derive(Serialize, Deserialize)]
pub struct Purge {
    #[serde(flatten)]
    target: Deleted,
    /// None if the server did it, and in the jobs of earlier releases.
    deleter: Option<i64>,
}

impl Job for Purge {
    const KIND: &'static str = "purge";
    const CONCURRENCY: usize = 2;
    /// Never give up: what a user has deleted must be removed eventually.
    const RETRY_FOR: Duration = Duration::MAX;
}

/// Unpublishes the first posts within the write that deletes, and leaves the rest to the job.
pub(crate) async fn start(tx: &mut Write<'_>, target: Deleted) -> Result<()> {
    if unpublish_some(tx, target, PostStatus::Draft).await? {
        set_has_published_posts(tx, target, true).await?;
        // The remaining posts have no events yet, but must leave the caches now.
        tx.record(Change::Everything);
    }
    let kind = format!("{:?}", target.key().0).to_lowercase();
    let deleter = tx.actor().user_id().map(|user| user.0);
    tx.enqueue(&Purge { target, deleter }, format!("Remove a deleted {kind}"))
}

/// The job's handler. It resumes from whatever rows are left, so it can be interrupted anywhere.
pub async fn run(app: Arc<App>, Purge { target, deleter }: Purge) -> Result<(), JobError> {
    let mut batches = app.system_batches()?;
    while unpublish_some(batches.step().await?, target, PostStatus::Draft).await? {}
    // This also runs the live queries again that may have counted something of the blog or the user.
    if !matches!(target, Deleted::Post(_)) {
        set_has_published_posts(batches.step().await?, target, false).await?;
    }
    commenters::tell(&app, &mut batches, target, deleter.map(UserId)).await?;
    match target {
        Deleted::User(id) => remove_user(&app, &mut batches, UserId(id)).await,
        Deleted::Blog(id) => batches.delete(blog::Entity, blog::Column::Id.eq(id)).await,
        Deleted::Post(id) => {
            batches.about(id).delete(blog_post::Entity, blog_post::Column::Id.eq(id)).await
        }
    }?;
    let tx = batches.step().await?;
    deletion::Entity::delete_by_id(target.key()).queue_for(tx.pipeline(), [target.key().1]);
    tx.record(Change::Purged(target));
    terms::clear_unused(&app, &mut batches).await?;
    Ok(batches.commit().await?)
}

async fn remove_user(app: &App, batches: &mut Batches<'_>, user: UserId) -> Result<()> {
    while co_authors::remove_from_some(batches.step().await?, user).await? {}
    while comments::withdraw_some(batches.step().await?, user).await? {}
    batches.commit().await?;
    // The user's revisions and staged changes in other people's posts will count for the authors of those.
    let edited = post_revision::Entity::including_deleted()
        .inner_join(blog_post::Entity)
        .filter(post_revision::Column::EditorId.eq(user));
    let mut authors: Vec<UserId> = edited
        .select_only()
        .column(blog_post::Column::AuthorId)
        .distinct()
        .into_tuple()
        .all(app.db())
        .await?;
    let staged = post_staging::Entity::including_deleted()
        .inner_join(blog_post::Entity)
        .filter(post_staging::Column::EditorId.eq(user));
    let staged = staged.select_only().column(blog_post::Column::AuthorId).distinct();
    authors.extend(staged.into_tuple::<UserId>().all(app.db()).await?);
    batches.delete(user::Entity, user::Column::Id.eq(user)).await?;
    quota::forget(batches.step().await?, authors);
    Ok(())
}

async fn set_has_published_posts(tx: &Write<'_>, target: Deleted, has_any: bool) -> Result<()> {
    let (kind, row_id) = target.key();
    let marker = deletion::Entity::update_many()
        .filter(deletion::Column::Kind.eq(kind))
        .filter(deletion::Column::RowId.eq(row_id));
    marker.col_expr(deletion::Column::HasPublishedPosts, has_any.into()).queue(tx.pipeline());
    Ok(())
}

/// Gives some of the target's published posts another status. Returns whether there may be more.
pub(crate) async fn unpublish_some(
    tx: &mut Write<'_>,
    target: Deleted,
    status: PostStatus,
) -> Result<bool> {
    let mut count = 0;
    for owned in target.posts() {
        let published = blog_post::Entity::including_deleted()
            .filter(owned)
            .filter(policy::has_status(PostStatus::Published));
        let posts: Vec<Post> = published.limit(POSTS_PER_STEP - count).all(tx.db()).await?;
        records::set_status_of_all(tx, &posts, status).await?;
        count += posts.len() as u64;
    }
    Ok(count == POSTS_PER_STEP)
}
