//! Webhooks: stored subscriptions, whose results are posted to an address.

pub mod delivery;
mod signature;

use std::sync::{Arc, OnceLock, Weak};

use bytes::Bytes;
pub use entity::webhook::Model as Webhook;
use entity::webhook::{self, Column};
use entity::{BlogId, WebhookId};
use foldhash::HashMap;
use infra::events::Event;
use infra::ids::{self, PublicId};
use infra::validation::{Field, FieldErrors};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};
use url::Url;

use crate::live_feed::Publications;
use crate::live_feed::{self, Topic, changes};
use crate::policy::rights::{ManageBlog, ManageWebhook};
use crate::repeats::KeyArgument;
use crate::tables::Guarded;
use crate::{Actor, App, Error, FieldErrorCode, Result, ordered_delivery, policy, posts};

pub const MAX_WEBHOOKS: u64 = 10;
const URL: Field = Field { name: "url", label: "The address", max_characters: 2000 };
const QUERY: Field = Field { name: "query", label: "The subscription", max_characters: 10_000 };

/// Runs GraphQL subscriptions as an anonymous reader. The API lies above this layer, and so supplies it.
#[async_trait::async_trait]
pub trait Subscriptions: Send + Sync {
    /// The events that `query` wants, and its `after`. Fails with [`Error::BadInput`] if it cannot be run.
    async fn topic(&self, query: &str) -> Result<(Topic, Option<String>)>;

    /// The response to one of those events. None if it is skipped.
    async fn respond(&self, query: &str, event: Arc<Event>) -> Result<Option<Bytes>>;
}

/// Weak, since the API holds the app.
#[derive(Default)]
struct Api(OnceLock<Weak<dyn Subscriptions>>);

pub fn set_subscriptions(app: &App, api: Weak<dyn Subscriptions>) {
    app.state::<Api>().0.get_or_init(|| api);
}

fn subscriptions(app: &App) -> Result<Arc<dyn Subscriptions>> {
    let api = app.state::<Api>().0.get().and_then(Weak::upgrade);
    api.ok_or_else(|| Error::Unavailable {
        message: "The server is stopping.",
        cause: "the API is not running".into(),
    })
}

pub struct NewWebhook<'a> {
    pub blog_id: BlogId,
    pub url: &'a str,
    pub query: &'a str,
    pub idempotency_key: Option<&'a str>,
}

/// The webhooks of each blog that the actor may manage, oldest first.
pub async fn of_blogs(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
) -> Result<HashMap<BlogId, Vec<Webhook>>> {
    let managed = policy::access_to_blogs(app.db(), actor, blogs)
        .await?
        .into_iter()
        .filter(|(_, access)| access.may_manage());
    let mut found: HashMap<BlogId, Vec<Webhook>> =
        managed.map(|(blog, _)| (blog, Vec::new())).collect();
    let rows =
        webhook::Entity::visible_to(actor).filter(Column::BlogId.is_in(found.keys().copied()));
    let rows = rows
        .order_by_asc(Column::CreatedAt)
        .depends_on([])
        .about(found.keys().copied())
        .all(app.db())
        .await?;
    rows.into_iter().for_each(|row| found.entry(row.blog_id).or_default().push(row));
    Ok(found)
}

/// It starts now, or after the cursor in the subscription's own `after`.
pub async fn create(app: &App, actor: &Actor, input: NewWebhook<'_>) -> Result<Webhook> {
    let pending = app.prepare_write(actor, ManageBlog(input.blog_id))?;
    let NewWebhook { blog_id, url, query, idempotency_key } = input;
    let key = KeyArgument::new(actor.signed_in()?.user_id, "webhook", idempotency_key);
    pending.precheck().await?;
    let mut errors = FieldErrors::default();
    let url = parse_url(app, &mut errors, url);
    let query = errors.text(&QUERY, query.trim());
    errors.require(&QUERY, &query);
    let mut start = None;
    if !errors.has(QUERY.name) {
        match check_query(app, actor, blog_id, &query).await {
            Err(error @ (Error::BadInput(_) | Error::CursorExpired)) => {
                errors.add(QUERY.name, FieldErrorCode::Invalid, error.to_string())
            }
            checked => start = checked?,
        }
    }
    errors.check()?;

    let (mut tx, _) = pending.begin().await?;
    if let Some(id) = key.earlier(tx.db()).await? {
        return tx.require(ManageWebhook(id)).await;
    }
    if webhook::Entity::ignoring_visibility()
        .filter(Column::BlogId.eq(blog_id))
        .count(tx.db())
        .await?
        >= MAX_WEBHOOKS
    {
        return Err(Error::invalid(
            "blogId",
            FieldErrorCode::Invalid,
            format!("A blog has at most {MAX_WEBHOOKS} webhooks."),
        ));
    }
    let id: WebhookId = ids::new();
    let mut webhook = Webhook {
        id,
        blog_id,
        url,
        query,
        secret: signature::new_secret(),
        position: start.unwrap_or(tx.last_event()),
        run: None,
        is_paused: false,
        failing_since: None,
        last_delivered_at: None,
        last_error: None,
        created_at: tx.now,
    };
    if start.is_some() {
        ordered_delivery::start(&mut tx, &mut webhook)?;
    }
    let webhook = tx.insert(webhook).await?;
    key.remember(&mut tx, id).await?;
    tx.describe(format!("Created {}", id.encode()));
    tx.commit().await.map(|()| webhook)
}

fn parse_url(app: &App, errors: &mut FieldErrors, raw: &str) -> String {
    let text = errors.required_line(&URL, raw);
    let checked = Url::parse(&text)
        .map_err(|_| "it must be a whole one, such as https://example.com/hook".to_owned());
    if let Err(cause) = checked.and_then(|url| app.outbound().check(&url))
        && !errors.has(URL.name)
    {
        errors.add(
            URL.name,
            FieldErrorCode::Invalid,
            format!("Nothing can be posted there: {cause}."),
        );
    }
    text
}

/// Returns the position that it asks to start after, if any.
async fn check_query(app: &App, actor: &Actor, blog: BlogId, query: &str) -> Result<Option<i64>> {
    let (topic, after) = subscriptions(app)?.topic(query).await?;
    let is_own = match topic {
        Topic::CommentsChangedIn(named) => named == blog,
        Topic::PostPublished(Publications { blog: named, .. })
        | Topic::PostChanged(named)
        | Topic::BlogChanged(named) => named.is_none_or(|named| named == blog),
        Topic::CommentAdded(post) | Topic::CommentChanged(post) => {
            posts::by_ids(app, actor, &[post])
                .await?
                .get(&post)
                .is_some_and(|post| post.blog_id == blog)
        }
        Topic::Notifications(_) | Topic::Import(..) => false,
    };
    if !is_own {
        return Err(Error::BadInput(
            "A webhook gets only the events of its own blog and its posts.".into(),
        ));
    }
    match after {
        Some(cursor) => {
            check_kept(app, blog, live_feed::position_of(app, &cursor).await?).await.map(Some)
        }
        None => Ok(None),
    }
}

async fn check_kept(app: &App, blog: BlogId, position: i64) -> Result<i64> {
    changes::read(app, position, changes::Subject::AllPublic, Some(blog), 0).await.map(|_| position)
}

/// Goes on at once from where it stopped, or from the cursor `after`.
pub async fn resume(
    app: &App,
    actor: &Actor,
    id: WebhookId,
    after: Option<&str>,
) -> Result<Webhook> {
    let pending = app.prepare_write(actor, ManageWebhook(id))?;
    let seen = pending.precheck().await?;
    let start = match after {
        Some(cursor) => {
            Some(check_kept(app, seen.blog_id, live_feed::position_of(app, cursor).await?).await?)
        }
        None if seen.is_paused => {
            check_kept(app, seen.blog_id, seen.position).await.map(|_| None)?
        }
        None => None,
    };
    let (mut tx, old) = pending.begin().await?;
    if start.is_none() && !old.is_paused && old.failing_since.is_none() {
        return Ok(old);
    }
    tx.describe(format!("Resumed {}", id.encode()));
    let position = start.unwrap_or(old.position);
    let mut resumed = Webhook {
        position,
        is_paused: false,
        failing_since: None,
        last_error: None,
        ..old.clone()
    };
    ordered_delivery::start(&mut tx, &mut resumed)?;
    let webhook = tx.update(&old, resumed).await?;
    tx.commit().await.map(|()| webhook)
}

pub async fn delete(app: &App, actor: &Actor, id: WebhookId) -> Result<()> {
    let (mut tx, webhook) = app.write(actor, ManageWebhook(id)).await?;
    tx.delete(&webhook).await?;
    tx.describe(format!("Deleted {}", id.encode()));
    tx.commit().await
}
