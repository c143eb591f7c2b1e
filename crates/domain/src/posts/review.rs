//! The review of a draft: a writer submits it, and an editor publishes it or returns it.
//!
//! Only the last step is kept, and only while the post is a draft.

use std::sync::Arc;

use entity::PostId;
use entity::blog_post::PostStatus;
pub use entity::post_review::Model as Review;
use entity::post_review::{self, Column, ReviewState};
use foldhash::HashMap;
use infra::validation::{Field, FieldErrors};
use sea_orm::{ColumnTrait, QueryFilter};

use super::{Post, writing};
use crate::change::{Change, ReviewStep};
use crate::policy::rights::{ReviewPost, WorkOnPost};
use crate::tables::Guarded;
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result, audit};

const NOTE: Field = Field { name: "note", label: "The note", max_characters: 5_000 };

/// The reviews of those among `posts` that the actor may edit.
pub async fn of_posts(
    app: &App,
    actor: &Actor,
    posts: &[PostId],
) -> Result<HashMap<PostId, Arc<Review>>> {
    let rows = post_review::Entity::visible_to(actor)
        .filter(Column::PostId.is_in(posts.iter().copied()))
        .about(posts.iter().copied());
    Ok(rows.all(app.db()).await?.into_iter().map(|row| (row.post_id, Arc::new(row))).collect())
}

/// Asks the blog's editors to look at a draft. While it waits, this only replaces the note.
pub async fn submit(
    app: &App,
    actor: &Actor,
    id: PostId,
    note: &str,
    expected_version: Option<i32>,
) -> Result<Arc<Post>> {
    let mut errors = FieldErrors::default();
    let note = errors.text(&NOTE, note.trim());
    let (tx, (post, _)) = app.write(actor, WorkOnPost(id)).await?;
    errors.check()?;
    if post.status != PostStatus::Draft {
        return Err(refusal("Only a draft can be submitted, and this is published or scheduled."));
    }
    if expected_version.is_some_and(|expected| expected != post.version) {
        return Err(writing::conflict(post.version, &[]));
    }
    take_step(tx, post, ReviewState::Submitted, note).await
}

/// Gives a submitted draft back to its writer. After that, this only replaces the note.
pub async fn give_back(app: &App, actor: &Actor, id: PostId, note: &str) -> Result<Arc<Post>> {
    let mut errors = FieldErrors::default();
    let note = errors.text(&NOTE, note.trim());
    errors.require(&NOTE, &note);
    let (tx, post) = app.write(actor, ReviewPost(id)).await?;
    errors.check()?;
    take_step(tx, post, ReviewState::Returned, note).await
}

async fn take_step(
    mut tx: Write<'_>,
    post: Post,
    state: ReviewState,
    note: String,
) -> Result<Arc<Post>> {
    let old = post_review::Entity::ignoring_visibility().by_id(post.id).one(tx.db()).await?;
    let (user_id, post_id, blog_id) = (tx.actor().user_id(), post.id, post.blog_id);
    let (verb, submitter_id) = match (state, &old) {
        (ReviewState::Submitted, _) => ("Submitted", user_id),
        (ReviewState::Returned, Some(old)) => ("Returned", old.submitter_id),
        (ReviewState::Returned, None) => return Err(refusal("This is not waiting for review.")),
    };
    let new = Review { post_id, blog_id, state, note, user_id, submitter_id, created_at: tx.now };
    match &old {
        Some(old) if (old.state, &old.note) == (state, &new.note) => return Ok(Arc::new(post)),
        Some(old) => tx.update(old, new).await?,
        None => tx.insert(new).await?,
    };
    if old.is_none_or(|old| old.state != state) {
        let step = ReviewStep { post: post.clone(), state: Some(state), submitter: submitter_id };
        tx.record(Change::Review(Box::new(step)));
    }
    tx.note_subject(post_id);
    tx.describe(audit::post(verb, &post));
    tx.commit().await.map(|()| Arc::new(post))
}

fn refusal(message: &str) -> Error {
    Error::invalid("id", FieldErrorCode::Invalid, message)
}

/// The reviews of the drafts that these changes publish or schedule, each with its post.
pub(crate) async fn ended_by(tx: &Write<'_>, changes: &[Change]) -> Result<Vec<(Review, Post)>> {
    let is_draft = |post: &Post| post.status == PostStatus::Draft;
    let posts = Vec::from_iter(changes.iter().filter_map(|change| match change {
        Change::Post(it) if it.old.as_ref().is_some_and(is_draft) && !is_draft(&it.new) => {
            Some(&it.new)
        }
        _ => None,
    }));
    if posts.is_empty() {
        return Ok(Vec::new());
    }
    let ids = Vec::from_iter(posts.iter().map(|post| post.id));
    let reviews = post_review::Entity::ignoring_visibility().filter(Column::PostId.is_in(ids));
    let reviews = reviews.all(tx.db()).await?;
    let with_post = |review: Review| {
        let post = posts.iter().find(|post| post.id == review.post_id)?;
        Some((review, Post::clone(post)))
    };
    Ok(reviews.into_iter().filter_map(with_post).collect())
}

pub(crate) async fn end(tx: &mut Write<'_>, reviews: Vec<(Review, Post)>) -> Result<()> {
    for (review, post) in reviews {
        tx.delete(&review).await?;
        let step = ReviewStep { post, state: None, submitter: review.submitter_id };
        tx.record(Change::Review(Box::new(step)));
    }
    Ok(())
}
