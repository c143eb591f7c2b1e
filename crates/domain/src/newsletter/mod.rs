//! A blog's newsletter, and its subscribers.

mod composing;
mod consent;
pub mod csv;
pub(crate) mod history;
mod list_file;
pub mod mailings;
pub mod progress;
mod rate;
pub mod restoring;
pub mod sending;
pub mod subscribing;
pub mod test_mail;

use std::sync::Arc;

pub use entity::subscriber::Model as Subscriber;
use entity::subscriber::{self, Column, SubscriberStatus as Status};
use entity::{BlogId, SubscriberId, Timestamp};
use foldhash::HashMap;
use infra::select::Select;
use infra::transaction::Statement;
use infra::validation::FieldErrors;
use infra::{ids, secrets};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};
use sha2::{Digest, Sha256};

pub(super) use self::composing::Bodies;
use crate::accounts::email;
use crate::policy::rights::{ManageSubscriber, WriteInBlog};
use crate::tables::{Guarded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, FieldErrorCode, Result};

pub fn has_mail_server(app: &App) -> bool {
    app.settings.mailer.has_server()
}

pub fn has_newsletter_server(app: &App) -> bool {
    app.settings.newsletter_mailer.has_server()
}

/// Those of the blogs that the actor may manage.
pub async fn subscribers(
    app: &App,
    actor: &Actor,
    ids: &[SubscriberId],
) -> Result<HashMap<SubscriberId, Arc<Subscriber>>> {
    let rows = subscriber::Entity::visible_to(actor)
        .filter(Column::Id.is_in(ids.iter().copied()).and(is_subscribed()))
        .about(ids.iter().copied());
    Ok(rows.all(app.db()).await?.into_iter().map(|row| (row.id, Arc::new(row))).collect())
}

/// How many would get a post. For those who may write in the blog.
pub async fn audience(app: &App, actor: &Actor, blog: BlogId) -> Result<u64> {
    app.check(actor, WriteInBlog(blog)).await?;
    subscriber::Entity::ignoring_visibility()
        .filter(Column::BlogId.eq(blog).and(is_subscribed()))
        .count(app.db())
        .await
}

/// [`audience`] for those of the blogs that the actor may write in. One without subscribers is absent.
pub async fn audiences(app: &App, actor: &Actor, blogs: &[BlogId]) -> Result<HashMap<BlogId, i64>> {
    let counts = subscriber::Entity::ignoring_visibility()
        .filter(Column::BlogId.is_in(blogs.iter().copied()).and(is_subscribed()))
        .filter(crate::policy::in_writable_blogs(actor, Column::BlogId))
        .select_only()
        .column(Column::BlogId)
        .expr(Expr::cust("COUNT(*)"))
        .group_by(Column::BlogId);
    Ok(counts.into_tuple::<(BlogId, i64)>().all(app.db()).await?.into_iter().collect())
}

pub async fn remove(app: &App, actor: &Actor, id: SubscriberId) -> Result<()> {
    let (mut tx, _) = app.write(actor, ManageSubscriber(id)).await?;
    tx.describe("Removed a subscriber");
    end(&tx, Column::Id.eq(id), Status::Removed).await?;
    tx.commit().await
}

fn is_subscribed() -> Expr {
    Column::Status.eq(Status::Subscribed)
}

/// Ends subscriptions, and forgets their addresses.
async fn end(tx: &Write<'_>, which: Expr, status: Status) -> Result<()> {
    history::note_ends(tx, which.clone().and(is_subscribed()))?;
    let ended = subscriber::Entity::update_many()
        .col_expr(Column::Status, Expr::value(status))
        .col_expr(Column::Email, "".into());
    ended.filter(which).queue(tx.pipeline());
    Ok(())
}

/// The next subscribers after `last`, oldest first. `last` is a time and an ID.
fn next_subscribers(
    blog: BlogId,
    last: Option<(i64, i64)>,
    count: u64,
) -> Select<subscriber::Entity> {
    let (time, id) = last.unwrap_or((i64::MIN, i64::MIN));
    let key = Expr::tuple([Column::CreatedAt.into_expr(), Column::Id.into_expr()]);
    subscriber::Entity::ignoring_visibility()
        .filter(Column::BlogId.eq(blog).and(is_subscribed()))
        .filter(key.gt(Expr::tuple([Expr::value(time), Expr::value(id)])))
        .order_by_asc(Column::CreatedAt)
        .order_by_asc(Column::Id)
        .limit(count)
}

fn parse_address(raw: &str) -> Result<String> {
    let mut errors = FieldErrors::default();
    let address = email::parse(&mut errors, &raw.replace(text::is_invisible, ""));
    // The standard allows anything between quotation marks, and a host without a dot. No reader has such an address.
    let is_usual = !address.contains(['"', '['])
        && address.rsplit('@').next().is_some_and(|host| host.contains('.'));
    if !is_usual && !errors.has("email") {
        errors.add("email", FieldErrorCode::Invalid, "This is not an e-mail address.");
    }
    errors.check().map(|()| address)
}

fn hash(address: &str) -> Vec<u8> {
    Sha256::digest(email::comparable(address)).to_vec()
}

fn new_subscriber(blog_id: BlogId, email: String, created_at: Timestamp) -> Subscriber {
    Subscriber {
        id: ids::new(),
        blog_id,
        email_hash: hash(&email),
        email,
        status: Status::Subscribed,
        is_confirmed: false,
        confirmed_with: None,
        unsubscribe_token: secrets::new(),
        created_at,
    }
}
