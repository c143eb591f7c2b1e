//! Mails a post to its blog's subscribers.
//!
//! Publishing enqueues one job, whatever the size of the list. That job enqueues a mail for each of the
//! next few subscribers, and then itself, at the pace at which mails go out. So the queue stays short,
//! newsletters take turns, and each address is retried by itself.

use std::sync::Arc;
use std::time::Duration;

pub use entity::mailing::Model as Mailing;
use entity::mailing::{self, Column};
use entity::subscriber::{self, SubscriberStatus};
use entity::{BlogId, PostId, SubscriberId, blog};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder,
    QuerySelect,
};
use serde::{Deserialize, Serialize};

use super::{composing, end, is_subscribed, next_subscribers, subscribers};
use crate::domain::blogs::{self, Blog};
use crate::domain::posts::{self, Post};
use crate::domain::{Actor, App, Result};
use crate::infra::ids::PublicId;
use crate::infra::jobs;
use crate::infra::jobs::{Job, JobError};
use crate::infra::mail::{SendError, SendErrorKind};
use crate::infra::store::insert_all;
use crate::infra::write::Write;

const SUBSCRIBERS_PER_STEP: u64 = 200;
const PAUSE: Duration = Duration::from_millis(50);

#[derive(Serialize, Deserialize)]
pub struct QueueMails {
    post: i64,
    /// The mailing's count before this step, by which a job that runs twice knows its own work.
    queued: i64,
    last: Option<(i64, i64)>,
}

impl Job for QueueMails {
    const KIND: &'static str = "queue_newsletter";
    const CONCURRENCY: usize = 2;
}

#[derive(Serialize, Deserialize)]
pub struct SendMail {
    post: i64,
    subscriber: i64,
}

impl Job for SendMail {
    const KIND: &'static str = "send_newsletter";
    const CONCURRENCY: usize = 8;
}

/// Whether the post is still to be mailed when it is published, unless its writer says not to.
pub fn is_mailable(post: Option<&Post>) -> bool {
    post.is_none_or(|post| !post.is_page && post.first_published_at.is_none())
}

/// Call this when a post is published for the first time.
pub(in crate::domain) async fn start(tx: &mut Write<'_>, post: &Post) -> Result<()> {
    if post.is_page || !post.sends_newsletter {
        return Ok(());
    }
    let blog = blog::Entity::find_by_id(post.blog_id).filter(blog::Column::HasNewsletter.eq(true));
    if blog
        .select_only()
        .column(blog::Column::Id)
        .into_tuple::<BlogId>()
        .one(tx.db())
        .await?
        .is_none()
    {
        return Ok(());
    }
    let row = Mailing {
        post_id: post.id,
        blog_id: post.blog_id,
        created_at: tx.now,
        queued: 0,
        refused: 0,
        last_error: None,
    };
    insert_all::<mailing::Entity>(tx.db(), [row]).await?;
    enqueue_step(tx, &QueueMails { post: post.id.0, queued: 0, last: None })
}

fn enqueue_step(tx: &mut Write<'_>, step: &QueueMails) -> Result<()> {
    tx.enqueue(step, format!("Queue the newsletter of {}", PostId(step.post).encode()))
}

/// None once the post is no longer to be sent.
async fn sendable(app: &App, id: PostId) -> Result<Option<(Arc<Blog>, Arc<Post>)>> {
    let Some(post) = posts::by_ids(app, &Actor::PUBLIC, &[id]).await?.remove(&id) else {
        return Ok(None);
    };
    let blog = blogs::by_ids(app, &[post.blog_id]).await?.remove(&post.blog_id);
    Ok(blog.filter(|blog| blog.has_newsletter && post.sends_newsletter).zip(Some(post)))
}

pub async fn queue_mails(app: Arc<App>, step: QueueMails) -> Result<(), JobError> {
    let post = PostId(step.post);
    while jobs::count_due(app.read()?, SendMail::KIND, app.now()).await? > SUBSCRIBERS_PER_STEP / 2
    {
        tokio::time::sleep(PAUSE).await;
    }
    if sendable(&app, post).await?.is_none() {
        return Ok(());
    }
    // While the mail server is away, one job waits for it, and not one for each subscriber.
    if let Err(error) = app.settings.mailer.check().await {
        return record_failure(&app, post, None, error).await;
    }
    let mut tx = app.write(&Actor::OPERATOR).await?;
    let mailing = mailing::Entity::find_by_id(post).one(tx.db()).await?;
    let Some(mailing) = mailing.filter(|mailing| mailing.queued == step.queued) else {
        return Ok(());
    };
    let next = next_subscribers(mailing.blog_id, step.last, SUBSCRIBERS_PER_STEP)
        .filter(subscriber::Column::CreatedAt.lte(mailing.created_at));
    let next = next.all(tx.db()).await?;
    for subscriber in &next {
        tx.enqueue(
            &SendMail { post: post.0, subscriber: subscriber.id.0 },
            format!("Mail {} to a subscriber", post.encode()),
        )?;
    }
    let queued = mailing.queued + next.len() as i64;
    Mailing { queued, ..mailing }.into_active_model().reset_all().update(tx.db()).await?;
    if next.len() as u64 == SUBSCRIBERS_PER_STEP {
        enqueue_step(
            &mut tx,
            &QueueMails {
                post: post.0,
                queued,
                last: next.last().map(|last| (last.created_at.0, last.id.0)),
            },
        )?;
    }
    Ok(tx.commit().await?)
}

pub async fn send_mail(app: Arc<App>, job: SendMail) -> Result<(), JobError> {
    let (post, id) = (PostId(job.post), SubscriberId(job.subscriber));
    let Some((blog, post)) = sendable(&app, post).await? else { return Ok(()) };
    let Some(subscriber) = subscribers(&app, &Actor::OPERATOR, &[id]).await?.remove(&id) else {
        return Ok(());
    };
    match app.settings.mailer.send(composing::of_post(&app, &blog, &post, &subscriber).await?).await
    {
        Ok(()) => Ok(()),
        Err(error) => {
            record_failure(&app, post.id, Some(id), error.hiding(&subscriber.unsubscribe_token))
                .await
        }
    }
}

/// Notes the error for the blog's owner, and returns the job's outcome. A refused sender is tried again, since
/// the operator can put that right.
async fn record_failure(
    app: &App,
    post: PostId,
    subscriber: Option<SubscriberId>,
    error: SendError,
) -> Result<(), JobError> {
    let is_final =
        matches!(error.kind, SendErrorKind::MailRefused | SendErrorKind::UnknownRecipient);
    let tx = app.write(&Actor::OPERATOR).await?;
    mailing::Entity::update_many()
        .col_expr(Column::LastError, jobs::presentable(&error.cause).into())
        .col_expr(Column::Refused, Column::Refused.into_expr().add(i64::from(is_final)))
        .filter(Column::PostId.eq(post))
        .exec(tx.db())
        .await?;
    if error.kind == SendErrorKind::UnknownRecipient {
        end(
            &tx,
            subscriber::Column::Id.is_in(subscriber).and(is_subscribed()),
            SubscriberStatus::Removed,
        )
        .await?;
    }
    tx.commit().await?;
    if is_final { Ok(()) } else { Err(JobError::Temporary(error.cause)) }
}

/// The blog's last few, newest first. For those who may manage it.
pub async fn latest(app: &App, actor: &Actor, blog: BlogId) -> Result<Vec<Mailing>> {
    blogs::managed_by(app.read()?, actor, "id", blog).await?;
    Ok(mailing::Entity::find()
        .filter(Column::BlogId.eq(blog))
        .order_by_desc(Column::CreatedAt)
        .limit(10)
        .all(app.read()?)
        .await?)
}
