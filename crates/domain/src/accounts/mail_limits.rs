//! Limits the mails that strangers can have sent to one address. They are counted in the database, so
//! that the limits hold for all nodes together, and whether or not rate limits are on.

use std::time::Duration;

use entity::BlogId;
use entity::mail_request::{self, Column};
use infra::time;
use infra::transaction::Statement;
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter};
use sha2::{Digest, Sha256};

use crate::Result;
use crate::accounts::email;
use crate::tables::{Unguarded, Unrecorded};
use crate::write::{Batches, Write};

const MAX_MAILS: usize = 5;

/// Each kind is counted apart, so that a flood of one cannot keep another from its reader.
#[derive(Clone, Copy, Debug)]
pub enum Topic {
    /// Five a day, and one an hour for each blog.
    Subscription(BlogId),
    /// Five a day.
    Confirmation,
    /// Five an hour, by when the first has expired.
    PasswordReset,
    /// Five a day, from all blogs together.
    Invitation,
}

/// Counts a mail, unless the address has had too many. Returns whether to send it. `key` names the request, so
/// that a job may ask again.
pub async fn admit(tx: &mut Write<'_>, key: i64, address: &str, topic: Topic) -> Result<bool> {
    let (kind, blog, period, least_interval) = match topic {
        Topic::Subscription(blog) => ("subscription", blog.0, time::days(1), time::HOUR),
        Topic::Confirmation => ("confirmation", 0, time::days(1), Duration::ZERO),
        Topic::Invitation => ("invitation", 0, time::days(1), Duration::ZERO),
        Topic::PasswordReset => ("reset", 0, time::HOUR, Duration::ZERO),
    };
    let address = email::comparable(address);
    let mailbox_hash = Sha256::digest(format!("{} {kind}", mailbox(&address))).to_vec();
    let topic_hash = Sha256::digest(format!("{address} {kind} {blog}")).to_vec();
    let recent = Column::MailboxHash
        .eq(mailbox_hash.clone())
        .and(Column::CreatedAt.gt(tx.now.minus(period)));
    let earlier = mail_request::Entity::find().filter(recent).all(tx.db()).await?;
    if earlier.iter().any(|request| request.id == key) {
        return Ok(true);
    }
    let is_repeat = |request: &mail_request::Model| {
        request.topic_hash == topic_hash && tx.now.since(request.created_at) < least_interval
    };
    if earlier.len() >= MAX_MAILS || earlier.iter().any(is_repeat) {
        return Ok(false);
    }
    mail_request::Entity::delete_by_id(key).queue(tx.pipeline());
    let request = mail_request::Model { id: key, mailbox_hash, topic_hash, created_at: tx.now };
    tx.insert_all([request]).await.map(|()| true)
}

/// Leaves out what can be changed in an address without changing where it leads.
fn mailbox(address: &str) -> String {
    let address = address.replace('"', "");
    let (user, domain) = address.rsplit_once('@').unwrap_or((&address, ""));
    let user = user.split('+').next().unwrap_or(user);
    match domain {
        "gmail.com" | "googlemail.com" => format!("{}@gmail.com", user.replace('.', "")),
        domain => format!("{user}@{domain}"),
    }
}

pub async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches
        .delete(mail_request::Entity, Column::CreatedAt.lt(batches.now().minus(time::days(1))))
        .await
}
