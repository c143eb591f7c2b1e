//! Tells the editors that a draft waits for them, and its writers what became of it.

use entity::blog_post::PostStatus;
use entity::notification::{self, Column, NotificationKind as Kind};
use entity::post_review::ReviewState;
use foldhash::HashSet;
use infra::transaction::Statement;
use sea_orm::ColumnTrait;
use sea_orm::sea_query::ExprTrait;

use super::adding::{add_all, blank};
use super::set_read;
use crate::change::ReviewStep;
use crate::posts::co_authors;
use crate::write::Write;
use crate::{Result, policy};

pub async fn on_review(tx: &mut Write<'_>, step: &ReviewStep) -> Result<()> {
    let (post, actor_id) = (&step.post, tx.actor().user_id());
    // This step answers the earlier ones.
    let earlier = Column::PostId.eq(post.id).and(Column::IsRead.eq(false));
    set_read(earlier).queue(tx.pipeline());
    let (kind, verb) = match step.state {
        Some(ReviewState::Submitted) => (Kind::PostSubmitted, "submitted"),
        Some(ReviewState::Returned) => (Kind::PostReturned, "returned"),
        None if post.status == PostStatus::Scheduled => (Kind::PostAccepted, "scheduled"),
        None => (Kind::PostAccepted, "published"),
    };
    let mut users = match kind {
        Kind::PostSubmitted => policy::moderators(tx.db(), post.blog_id).await?,
        _ => step.submitter.into_iter().chain(co_authors::with_author(post)).collect(),
    };
    let mut seen = HashSet::default();
    users.retain(|&user| Some(user) != actor_id && seen.insert(user));
    let rows = Vec::from_iter(users.into_iter().map(|user| notification::Model {
        post_id: Some(post.id),
        actor_id,
        detail: verb.into(),
        ..blank(tx, user, kind, post.blog_id)
    }));
    add_all(tx, rows).await
}
