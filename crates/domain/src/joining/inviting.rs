//! Inviting somebody to a blog by mail.
//!
//! As with an account's links, no secret is stored. The job names a row whose secret nobody knows, and each
//! attempt to send adds a copy with a fresh one.

use std::sync::Arc;
use std::time::Duration;

use entity::blog_member::Role;
pub use entity::member_invitation::Model as Invitation;
use entity::member_invitation::{self, Column};
use entity::{BlogId, user};
use foldhash::HashMap;
use infra::jobs::{Job, JobError};
use infra::mail::Email;
use infra::validation::FieldErrors;
use infra::{ids, secrets, time};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};
use serde::{Deserialize, Serialize};

use super::{end, find, usable};
use crate::accounts::email;
use crate::accounts::mail_limits::{self, Topic};
use crate::blogs::members;
use crate::policy::rights::ManageBlog;
use crate::tables::Guarded;
use crate::write::Batches;
use crate::{Actor, App, Error, Result, policy, site};

/// How many of a blog's invitations may be unused at one time.
pub const MAX_UNUSED: u64 = 100;
const LIFETIME: Duration = time::days(7);

#[derive(Serialize, Deserialize)]
pub struct SendInvitation {
    secret_hash: Vec<u8>,
}

impl Job for SendInvitation {
    const KIND: &'static str = "send_member_invitation";
    const CONCURRENCY: usize = 4;
}

/// The invitations that can be used, by address, of each blog that the actor may manage.
pub async fn of_blogs(
    app: &App,
    actor: &Actor,
    blogs: &[BlogId],
) -> Result<HashMap<BlogId, Vec<Invitation>>> {
    let access = policy::access_to_blogs(app.db(), actor, blogs).await?;
    let managed = access.into_iter().filter(|(_, access)| access.may_manage());
    let mut found: HashMap<BlogId, Vec<Invitation>> =
        managed.map(|(id, _)| (id, Vec::new())).collect();
    let rows = usable(member_invitation::Entity::visible_to(actor), app.now())
        .filter(Column::BlogId.is_in(blogs.iter().copied()))
        .order_by_asc(Column::EmailKey)
        .about(blogs.iter().copied());
    for row in rows.all(app.db()).await? {
        let own = found.entry(row.blog_id).or_default();
        if own.last().is_none_or(|last| last.email_key != row.email_key) {
            own.push(row);
        }
    }
    Ok(found)
}

/// Mails a link, in place of any earlier one from this blog to this address.
pub async fn invite(
    app: &App,
    actor: &Actor,
    blog_id: BlogId,
    address: &str,
    role: Role,
) -> Result<()> {
    let (mut tx, blog) = app.write(actor, ManageBlog(blog_id)).await?;
    policy::require(!blog.is_hidden, "A hidden blog cannot send invitations.")?;
    let mut errors = FieldErrors::default();
    let email = email::parse(&mut errors, address);
    errors.check()?;
    members::require_room(tx.db(), blog_id, "email").await?;
    let email_key = email::comparable(&email);
    end(&tx, blog_id, &email_key);
    let unused = usable(member_invitation::Entity::ignoring_visibility(), tx.now)
        .filter(Column::BlogId.eq(blog_id));
    let unused = unused.select_only().column(Column::EmailKey).distinct().into_tuple::<String>();
    if unused.all(tx.db()).await?.len() as u64 >= MAX_UNUSED {
        return Err(Error::LimitExceeded(format!(
            "At most {MAX_UNUSED} invitations to a blog can be unused. Withdraw one first."
        )));
    }
    app.rates.count_mail(actor)?;
    if !mail_limits::admit(&mut tx, ids::new(), &email, Topic::Invitation).await? {
        let message = "This address has had five invitations within a day. Try again tomorrow.";
        return Err(Error::LimitExceeded(message.into()));
    }
    let (secret_hash, sender) = (secrets::hash(&secrets::new()), tx.actor());
    let row = Invitation {
        secret_hash: secret_hash.clone(),
        blog_id,
        sender_id: sender.signed_in()?.user_id,
        email,
        email_key,
        role,
        is_from_admin: sender.is_admin(),
        expires_at: tx.now.plus(LIFETIME),
    };
    tx.insert(row).await?;
    tx.enqueue(&SendInvitation { secret_hash }, "Mail an invitation to a blog".into())?;
    tx.describe(format!("Invited somebody as {}", role.with_article()));
    tx.commit().await
}

/// Ends the blog's invitation to this address, if it has one.
pub async fn withdraw(app: &App, actor: &Actor, blog: BlogId, address: &str) -> Result<()> {
    let (mut tx, _) = app.write(actor, ManageBlog(blog)).await?;
    end(&tx, blog, &email::comparable(&text::clean_line(address)));
    tx.describe("Withdrew an invitation");
    tx.commit().await
}

/// Sends nothing if the invitation can no longer be used.
pub async fn send(app: Arc<App>, job: SendInvitation) -> Result<(), JobError> {
    let secret = secrets::new();
    let Some(email) = write_email(&app, job.secret_hash, &secret).await? else { return Ok(()) };
    let sent = app.settings.mailer.send(email).await;
    Ok(sent.map_err(|error| error.hiding(&secret))?)
}

/// Makes `secret` valid, and composes the email with its link.
async fn write_email(app: &App, key: Vec<u8>, secret: &str) -> Result<Option<Email>> {
    let site = site::profile(app).await?;
    let mut tx = app.system_write().await?;
    let row = member_invitation::Entity::ignoring_visibility().by_id(key.clone());
    let row = row.one(tx.db()).await?;
    let Some((row, offer)) = row.zip(find(app, tx.db(), key.clone()).await?) else {
        return Ok(None);
    };
    let sender = user::Entity::ignoring_visibility().by_id(row.sender_id).one(tx.db()).await?;
    let Some(sender) = sender else { return Ok(None) };
    tx.insert(Invitation { secret_hash: secrets::hash(secret), ..row }).await?;
    tx.commit().await?;

    let account = match offer.allows_registration {
        true => "You can create an account there, or log in to one that you have.",
        false => "You need an account on the site. If you have none, ask its administrator.",
    };
    let body = format!(
        "To join “{}” as {}, open this link within a week:\n\n{}\n\n{account}\n\
         The invitation comes from the user {}, and works once. If you do not want it, ignore this mail.\n\n\
         -- \n{}\n{}\n",
        offer.blog.title,
        offer.role.with_article(),
        app.links().join_blog_url(secret),
        sender.username,
        site.name,
        app.links().mailed_home(),
    );
    Ok(Some(Email {
        id: key.iter().take(16).map(|byte| format!("{byte:02x}")).collect(),
        to: offer.email,
        subject: format!("An invitation to write in “{}”", offer.blog.title),
        body,
        ..Email::default()
    }))
}

pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(member_invitation::Entity, Column::ExpiresAt.lt(batches.now())).await
}
