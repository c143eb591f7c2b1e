//! What a newsletter's mail looks like.

use std::sync::Arc;

use askama::Template;
use entity::{ImageId, PostId};
use infra::cache::{Cache, MIB};
use infra::ids::PublicId;
use infra::mail::{Email, MailingList};
use text::{self, direction};
use url::Url;

use super::Subscriber;
use crate::blogs::Blog;
use crate::posts::co_authors;
use crate::posts::{self, Post};
use crate::{Actor, App, Error, Result, accounts, images, links};

/// A longer post is sent as its beginning and a link. Mail programs cut off far shorter ones.
const MAX_HTML_BYTES: usize = 512 << 10;

pub struct Body {
    html: String,
    text: String,
}

/// The bodies of the posts that are being sent, each by its address, version and renderer.
pub struct Bodies(Cache<(PostId, String, i32, i32), Arc<Body>>);

impl Default for Bodies {
    fn default() -> Self {
        Self(Cache::new("newsletters", 12 * MIB, |_, body| body.html.len() + body.text.len()))
    }
}

#[derive(Template)]
#[template(path = "newsletter.html")]
pub(super) struct Newsletter<'a> {
    pub blog: &'a Blog,
    pub title: &'a str,
    pub summary: Option<&'a str>,
    pub byline: &'a str,
    pub language: &'a str,
    /// An `img` element.
    pub cover: Option<String>,
    pub body: Arc<Body>,
    pub url: String,
    pub blog_url: String,
    /// None in a test.
    pub unsubscribe_url: Option<String>,
}

pub(super) async fn of_post(
    app: &App,
    blog: &Blog,
    post: &Post,
    subscriber: &Subscriber,
) -> Result<Email> {
    let gone = || Error::internal("a post went while it was being mailed");
    let url = app.links().reader_url(blog, post.id, &post.slug);
    let base = app.links().post_base(blog, post.id, &post.slug);
    let make_body = async {
        let html = if posts::html_size(post) > MAX_HTML_BYTES {
            beginning(&post.excerpt, &url)
        } else {
            posts::html(app, &Actor::PUBLIC, &[post.id])
                .await?
                .remove(&post.id)
                .ok_or_else(gone)?
                .to_string()
        };
        body(app, &Actor::OPERATOR, html, &url, base).await
    };
    let bodies = app.state::<Bodies>();
    let body = bodies
        .0
        .get_or_make(&(post.id, url.clone(), post.version, post.renderer), make_body)
        .await?;
    let authors = Vec::from_iter(co_authors::with_author(post));
    let authors = accounts::by_ids_including_hidden(app, &authors).await?;
    let author = authors.get(&post.author_id).ok_or_else(gone)?;
    let byline = co_authors::byline(post, author, &co_authors::among(post, &authors));
    let newsletter = Newsletter {
        blog,
        title: &post.title,
        summary: post.summary.as_deref(),
        byline: &byline,
        language: posts::language(post, blog),
        cover: cover(app, post.cover_id).await?,
        body,
        url,
        blog_url: app.links().blog_url(blog),
        unsubscribe_url: Some(
            app.links().absolute(&links::unsubscribe(&subscriber.unsubscribe_token)),
        ),
    };
    newsletter
        .into_email(format!("{:x}.{:x}", post.id.0, subscriber.id.0), subscriber.email.clone())
}

fn beginning(words: &str, url: &str) -> String {
    format!(
        r#"<p>{}…</p><p><a href="{}">Read the whole post</a></p>"#,
        text::html::escape(words),
        text::html::escape(url)
    )
}

/// Without `base`, the relative URLs in `html` are relative to `url`.
pub(super) async fn body(
    app: &App,
    actor: &Actor,
    html: String,
    url: &str,
    base: Option<links::PostBase>,
) -> Result<Arc<Body>> {
    let page = Url::parse(url).map_err(Error::internal)?;
    let convert = move |html: String| {
        let html = text::html::rewrite_addresses(&html, |address| base.as_ref()?.resolve(address));
        let mut html = text::mail::html(&html, &page);
        if html.len() > MAX_HTML_BYTES {
            html = beginning(
                text::excerpt::first_words(&text::html::prose(&html), text::excerpt::DEFAULT_WORDS),
                page.as_str(),
            );
        }
        Arc::new(Body { text: text::mail::text(&html), html })
    };
    app.capacity.compute(actor, html.len(), move || convert(html)).await
}

pub(super) async fn cover(app: &App, id: Option<ImageId>) -> Result<Option<String>> {
    let Some(image) = images::shown_one(app, id).await? else { return Ok(None) };
    let src = app.links().absolute(&images::path_for_post(&image)?);
    Ok(Some(text::mail::image(&src, &image.alt, Some(image.width))))
}

impl Newsletter<'_> {
    pub fn into_email(self, id: String, to: String) -> Result<Email> {
        let Self { blog, title, byline, url, .. } = &self;
        let summary = self.summary.map(|summary| format!("{summary}\n")).unwrap_or_default();
        let leave = self
            .unsubscribe_url
            .as_ref()
            .map_or("This is a test. Nobody else got it.".into(), |url| {
                format!("Unsubscribe: {url}")
            });
        Ok(Email {
            id,
            to,
            subject: (*title).to_owned(),
            body: format!(
                "{title}\n{summary}By {byline}\n{url}\n\n{}\n-- \nYou get this because you subscribed to {}.\n{leave}\n",
                self.body.text, blog.title
            ),
            html: Some(self.render().map_err(Error::internal)?),
            sender_name: Some(blog.title.clone()),
            list: self
                .unsubscribe_url
                .clone()
                .map(|unsubscribe_url| MailingList { id: blog.id.encode(), unsubscribe_url }),
        })
    }
}
