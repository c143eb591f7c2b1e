//! How a reader joins a newsletter, and leaves it.

use std::sync::Arc;
use std::time::Duration;

use entity::subscriber::{self, Column, SubscriberStatus as Status};
use entity::{BlogId, Timestamp, subscriber_token};
use infra::jobs::{Job, JobError};
use infra::mail::Email;
use infra::select::Db;
use infra::transaction::Statement;
use infra::{ids, secrets, time};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter};
use serde::{Deserialize, Serialize};

use super::{Subscriber, end, hash, new_subscriber, parse_address};
use crate::accounts::mail_limits::{self, Topic};
use crate::blogs::{self, Blog};
use crate::policy::rights::{Anybody, AnybodyWithoutRateLimit};
use crate::tables::{Guarded, Unguarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{Actor, App, Error, FieldErrorCode, Result};

const LINK_LIFETIME: Duration = time::days(2);

#[derive(Serialize, Deserialize)]
pub struct SendConfirmation {
    /// The same in each attempt.
    key: i64,
    blog: i64,
    email: String,
}

impl Job for SendConfirmation {
    const KIND: &'static str = "send_subscription_link";
    const CONCURRENCY: usize = 4;
    const RETRY_FOR: Duration = time::days(1);
}

/// Asks for a link to confirm. A job looks the address up, so that neither the result nor the time taken
/// reveals who subscribes.
pub async fn request(app: &App, actor: &Actor, blog: BlogId, email: &str) -> Result<()> {
    let blog = shown_blog(app, blog).await?.ok_or_else(|| Error::not_found("blogId", "blog"))?;
    if !blog.has_newsletter {
        return Err(Error::invalid(
            "blogId",
            FieldErrorCode::Invalid,
            "This blog has no newsletter.",
        ));
    }
    let email = parse_address(email)?;
    app.rates.count_mail(actor)?;
    let (mut tx, ()) = app.write(actor, AnybodyWithoutRateLimit).await?;
    tx.enqueue(
        &SendConfirmation { key: ids::new(), blog: blog.id.0, email },
        "Mail a link to confirm a subscription".into(),
    )?;
    tx.commit().await
}

/// Each attempt has a secret of its own, and the link in any that got through works.
pub async fn send_confirmation(app: Arc<App>, job: SendConfirmation) -> Result<(), JobError> {
    let blog_id = BlogId(job.blog);
    let Some(blog) = shown_blog(&app, blog_id).await? else { return Ok(()) };
    let mut tx = app.system_write().await?;
    let is_subscribed =
        find(&tx, blog_id, &job.email).await?.is_some_and(|row| row.status == Status::Subscribed);
    if is_subscribed
        || !mail_limits::admit(&mut tx, job.key, &job.email, Topic::Subscription(blog_id)).await?
    {
        return Ok(());
    }
    let secret = secrets::new();
    let token = subscriber_token::Model {
        secret_hash: secrets::hash(&secret),
        blog_id,
        email: job.email.clone(),
        expires_at: tx.now.plus(LINK_LIFETIME),
    };
    tx.insert(token).await?;
    tx.commit().await?;

    let (title, link) = (&blog.title, app.links().confirm_subscription_url(&secret));
    let email = Email {
        id: format!("subscribe.{:x}", job.key),
        to: job.email,
        subject: format!("Confirm your subscription to {title}"),
        body: format!(
            "To get the new posts of “{title}” by mail, open this link within two days:\n\n{link}\n\nIf you did not ask for this, ignore this mail, and you will not be subscribed.\n"
        ),
        ..Email::default()
    };
    Ok(app.settings.mailer.send(email).await.map_err(|error| error.hiding(&secret))?)
}

/// The blog that [`confirm`] would subscribe to.
pub async fn blog_to_confirm(app: &App, token: &str) -> Result<Arc<Blog>> {
    let blog = shown_blog(app, find_token(app.db(), token, app.now()).await?.blog_id).await?;
    blog.ok_or_else(|| bad_link("The blog of this link is gone."))
}

/// The blog, if this link has confirmed a subscription that still stands.
pub async fn blog_confirmed_by(app: &App, token: &str) -> Result<Option<Arc<Blog>>> {
    let row = subscriber::Entity::ignoring_visibility()
        .filter(Column::ConfirmedWith.eq(secrets::hash(token.trim())))
        .filter(Column::Status.eq(Status::Subscribed));
    let Some(row) = row.one(app.db()).await? else { return Ok(None) };
    shown_blog(app, row.blog_id).await
}

pub async fn confirm(app: &App, actor: &Actor, token: &str) -> Result<()> {
    use subscriber_token::Column::{BlogId as Blog, Email as Address};
    let pending = app.prepare_write(actor, Anybody)?;
    blog_to_confirm(app, token).await?;
    let (mut tx, ()) = pending.begin().await?;
    let subscriber_token::Model { blog_id, email, secret_hash, .. } =
        find_token(tx.db(), token, tx.now).await?;
    let confirmed_with = Some(secret_hash);
    subscriber_token::Entity::delete_many()
        .filter(Blog.eq(blog_id).and(Address.eq(&email)))
        .queue(tx.pipeline());
    match find(&tx, blog_id, &email).await? {
        Some(row) => {
            let created_at = if row.status == Status::Subscribed { row.created_at } else { tx.now };
            let status = Status::Subscribed;
            tx.update(
                &row,
                Subscriber {
                    email,
                    status,
                    is_confirmed: true,
                    confirmed_with,
                    created_at,
                    ..row.clone()
                },
            )
            .await?;
        }
        None => {
            let row = Subscriber {
                is_confirmed: true,
                confirmed_with,
                ..new_subscriber(blog_id, email, tx.now)
            };
            tx.insert(row).await?;
        }
    }
    tx.commit().await
}

/// The blog that [`unsubscribe`] would leave. None if that is hidden or deleted.
pub async fn blog_to_leave(app: &App, token: &str) -> Result<Option<Arc<Blog>>> {
    shown_blog(app, holder(app, token).await?.blog_id).await
}

/// The link works for as long as the blog exists. It has no rate limit, since a mail provider sends
/// many readers' requests from one address.
pub async fn unsubscribe(app: &App, actor: &Actor, token: &str) -> Result<()> {
    let row = holder(app, token).await?;
    if row.status == Status::Unsubscribed {
        return Ok(());
    }
    let (tx, ()) = app.write(actor, AnybodyWithoutRateLimit).await?;
    end(&tx, Column::Id.eq(row.id), Status::Unsubscribed).await?;
    tx.commit().await
}

async fn holder(app: &App, token: &str) -> Result<Subscriber> {
    let row = subscriber::Entity::ignoring_visibility()
        .filter(Column::UnsubscribeToken.eq(text::clean_line(token)))
        .one(app.db())
        .await?;
    row.ok_or_else(|| {
        bad_link("This link is not complete, or its blog has been deleted and sends no more mail.")
    })
}

async fn find(tx: &Write<'_>, blog: BlogId, email: &str) -> Result<Option<Subscriber>> {
    subscriber::Entity::ignoring_visibility()
        .filter(Column::BlogId.eq(blog).and(Column::EmailHash.eq(hash(email))))
        .one(tx.db())
        .await
}

async fn find_token(db: Db<'_>, secret: &str, now: Timestamp) -> Result<subscriber_token::Model> {
    let token = subscriber_token::Entity::find_by_id(secrets::hash(secret.trim())).one(db).await?;
    token
        .filter(|token| token.expires_at > now)
        .ok_or_else(|| bad_link("This link has expired or has already been used."))
}

async fn shown_blog(app: &App, id: BlogId) -> Result<Option<Arc<Blog>>> {
    Ok(blogs::by_ids(app, &Actor::PUBLIC, &[id]).await?.remove(&id))
}

fn bad_link(message: &str) -> Error {
    Error::invalid("token", FieldErrorCode::Invalid, message)
}

pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches
        .delete(subscriber_token::Entity, subscriber_token::Column::ExpiresAt.lt(batches.now()))
        .await
}
