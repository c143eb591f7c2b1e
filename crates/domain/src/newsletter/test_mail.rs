//! Sends a writer what the subscribers would get.

use std::sync::Arc;
use std::time::Duration;

use entity::{BlogId, PostId, UserId};
use infra::jobs::{Job, JobError};
use infra::mail::Email;
use infra::{ids, time};
use serde::{Deserialize, Serialize};

use super::composing::{self, Newsletter};
use super::rate;
use crate::policy::rights::MailFromBlog;
use crate::posts::{self, PostFields, co_authors, writing};
use crate::{Actor, App, Error, FieldErrorCode, Result, accounts, images, policy};

/// Holds the whole mail, since the text may not have been saved.
#[derive(Serialize, Deserialize)]
pub struct SendTest {
    id: String,
    to: String,
    subject: String,
    body: String,
    html: Option<String>,
    sender_name: Option<String>,
    #[serde(skip)]
    user: Option<UserId>,
}

impl Job for SendTest {
    const KIND: &'static str = "send_test_newsletter";
    const CONCURRENCY: usize = 2;
    const RETRY_FOR: Duration = time::HOUR;

    fn user(&self) -> Option<UserId> {
        self.user
    }
}

/// The post as it is saved.
pub async fn of_post(app: &App, actor: &Actor, id: PostId) -> Result<()> {
    let post = posts::for_editing(app, actor, id).await?;
    request(app, actor, post.blog_id, Some(&post), writing::fields(app, &post).await?).await
}

/// Goes to the actor's confirmed address. `saved` is None for a post that has not been saved.
pub async fn request(
    app: &App,
    actor: &Actor,
    blog: BlogId,
    saved: Option<&posts::Post>,
    fields: PostFields,
) -> Result<()> {
    let pending = app.prepare_write(actor, MailFromBlog(blog))?;
    let blog = pending.precheck().await?;
    // The email address belongs to the account, which a narrower token cannot see.
    policy::require_whole_account(actor)?;
    let id = actor.signed_in()?.user_id;
    let user = accounts::by_ids(app, actor, &[id]).await?.remove(&id);
    let address =
        |user: &Arc<accounts::User>| Some(user.account(actor)?.confirmed_email()?.to_owned());
    let Some((to, user)) = user.as_ref().and_then(address).zip(user) else {
        return Err(Error::invalid(
            None,
            FieldErrorCode::Invalid,
            "A test goes to your own address. Confirm one in your settings first.",
        ));
    };
    let (content, mut errors) = writing::parse(app, actor, fields).await?;
    errors.check()?;
    app.rates.count_mail(actor)?;

    let (fields, blog_url) = (&content.fields, app.links().blog_url(&blog));
    let url = saved.map_or_else(
        || blog_url.clone(),
        |post| app.links().reader_url(&blog, post.id, &post.slug),
    );
    let base = saved.and_then(|post| app.links().post_base(&blog, post.id, &post.slug));
    let cover = match fields.cover {
        Some(image) if images::blog_of(app.db(), image).await? == Some(blog.id) => {
            composing::cover(app, Some(image)).await?
        }
        _ => None,
    };
    let authors: Vec<UserId> = saved.into_iter().flat_map(co_authors::with_author).collect();
    let authors = accounts::by_ids_including_hidden(app, &authors).await?;
    let byline = match saved.and_then(|post| Some((post, authors.get(&post.author_id)?))) {
        Some((post, author)) => {
            co_authors::byline(post, author, &co_authors::among(post, &authors))
        }
        None => user.display_name.clone(),
    };
    let newsletter = Newsletter {
        blog: &blog,
        title: &fields.title,
        summary: fields.summary.as_deref(),
        byline: &byline,
        language: fields.language.as_ref().unwrap_or(&blog.language),
        cover,
        body: composing::body(app, actor, content.html, &url, base).await?,
        url,
        blog_url,
        unsubscribe_url: None,
    };
    let Email { id, to, subject, body, html, sender_name, list: _ } =
        newsletter.into_email(format!("test.{:x}", ids::new::<i64>()), to)?;
    let job = SendTest {
        id,
        to,
        subject: format!("[Test] {subject}"),
        body,
        html,
        sender_name,
        user: Some(user.id),
    };
    let (mut tx, _) = pending.begin().await?;
    tx.describe("Sent a test of a newsletter");
    tx.enqueue(&job, format!("Mail a test of a newsletter to {}", user.username))?;
    tx.commit().await
}

pub async fn send(app: Arc<App>, job: SendTest) -> Result<(), JobError> {
    let SendTest { id, to, subject, body, html, sender_name, user: _ } = job;
    let email = Email { id, to, subject, body, html, sender_name, list: None };
    rate::wait_for_turn(&app).await?;
    Ok(app.settings.newsletter_mailer.send(email).await?)
}
