//! Blogs, posts and activities in the ActivityStreams vocabulary.

use bytes::Bytes;
use domain::federation::actors::{BlogActor, Edition, FederatedBlog};
use domain::links::{self, Links};
use domain::policy::VisiblePost;
use domain::posts::{self, Post, co_authors};
use domain::{Actor, App, Result, accounts, images, terms};
use entity::Timestamp;
use entity::term::TermKind;
use infra::time;
use serde_json::{Value, json};
use text::{excerpt, html, render, slug};

use super::addresses;

pub const PUBLIC: &str = "https://www.w3.org/ns/activitystreams#Public";
/// A longer post is sent as its summary and a link. Mastodon rejects activities over 1 MiB, and an
/// activity contains the content twice.
pub const MAX_CONTENT_BYTES: usize = 192 * 1024;
/// Some servers drop an article whose title or summary is longer.
const MAX_NAME_CHARACTERS: usize = 256;
const MAX_SUMMARY_CHARACTERS: usize = 512;
const ICON_WIDTH: i32 = 640;

pub fn serialise(mut document: Value) -> Bytes {
    document["@context"] = json!([
        "https://www.w3.org/ns/activitystreams",
        "https://w3id.org/security/v1",
        {
            "Hashtag": "as:Hashtag",
            "manuallyApprovesFollowers": "as:manuallyApprovesFollowers",
            "toot": "http://joinmastodon.org/ns#",
            "discoverable": "toot:discoverable",
        },
    ]);
    document.to_string().into()
}

/// A minimal actor, with only what is needed to verify its signatures.
pub fn bare_actor(links: &Links, actor: &BlogActor) -> Value {
    let id = addresses::actor(links, actor.id);
    json!({
        "id": id,
        // Mastodon would mark a Service as a bot.
        "type": "Person",
        "preferredUsername": actor.name,
        "inbox": format!("{id}/inbox"),
        "outbox": format!("{id}/outbox"),
        "publicKey": { "id": addresses::key(links, actor.id), "owner": id, "publicKeyPem": actor.public_key },
    })
}

pub async fn actor(app: &App, FederatedBlog { actor, blog }: &FederatedBlog) -> Result<Value> {
    let (links, mut document) = (app.links(), bare_actor(app.links(), actor));
    let id = addresses::actor(links, actor.id);
    document["name"] = json!(blog.title);
    document["summary"] = json!(render::plain(&blog.description));
    // Some servers refuse an actor whose page is on another host, so give the URL on the site's own
    // host, which redirects to the blog's domain.
    document["url"] = json!(links.absolute(&links::blog(&blog.slug)));
    document["published"] = json!(time::rfc3339(blog.created_at));
    document["followers"] = json!(format!("{id}/followers"));
    document["following"] = json!(format!("{id}/following"));
    document["endpoints"] = json!({ "sharedInbox": links.absolute(addresses::SHARED_INBOX) });
    document["manuallyApprovesFollowers"] = json!(false);
    document["discoverable"] = json!(true);
    if let Some(logo) = images::shown_one(app, blog.logo_id).await? {
        document["icon"] = image(links, &images::path(&logo, Some(ICON_WIDTH))?, &logo.alt);
    }
    Ok(document)
}

fn image(links: &Links, path: &str, alt: &str) -> Value {
    let subtype = path.rsplit('.').next().unwrap_or_default().replace("jpg", "jpeg");
    json!({ "type": "Image", "mediaType": format!("image/{subtype}"), "url": links.absolute(path), "name": alt })
}

pub async fn article(
    app: &App,
    blog: &FederatedBlog,
    post: &Post,
    edition: Edition,
) -> Result<Value> {
    let (links, blog) = (app.links(), &blog.blog);
    let (actor, url) =
        (addresses::actor(links, edition.actor), links.reader_url(blog, post.id, &post.slug));
    let summary = post.summary.clone().unwrap_or_else(|| excerpt::with_ellipsis(&post.excerpt));
    let summary = fit(&summary, MAX_SUMMARY_CHARACTERS, html::escape);
    let content = content(app, post, links.post_base(blog, post.id, &post.slug))
        .await?
        .unwrap_or_else(|| teaser(&summary, &url));
    let content = credit(app, post).await? + &content;
    let terms =
        terms::of_posts(app, &[VisiblePost::of(post)]).await?.remove(&post.id).unwrap_or_default();
    let tags = terms.iter().filter(|term| term.kind == TermKind::Tag).filter_map(|tag| {
        let href = links.blog_url(blog) + &links::term_in_blog(tag);
        Some(json!({ "type": "Hashtag", "name": slug::hashtag(&tag.name)?, "href": href }))
    });
    let mut document = json!({
        "id": addresses::post(links, edition),
        "type": "Article",
        "attributedTo": actor,
        "to": [PUBLIC],
        "cc": [format!("{actor}/followers")],
        "url": url,
        "name": fit(&post.title, MAX_NAME_CHARACTERS, str::to_owned),
        "summary": summary,
        "mediaType": "text/html",
        "content": content,
        "contentMap": { posts::language(post, blog): content },
        "published": time::rfc3339(post.listed_at),
        "tag": tags.collect::<Vec<Value>>(),
    });
    if post.version > 1 && post.updated_at > post.listed_at {
        document["updated"] = json!(time::rfc3339(post.updated_at));
    }
    if let Some(cover) = images::shown_one(app, post.cover_id).await? {
        document["image"] = image(links, &images::path_for_post(&cover)?, &cover.alt);
        document["attachment"] = json!([document["image"]]);
    }
    Ok(document)
}

/// Encodes `text`, and shortens it with an ellipsis if the result is over `max` UTF-16 code units,
/// which is how other servers count.
fn fit(text: &str, max: usize, encode: fn(&str) -> String) -> String {
    let length = |text: &str| encode(text).encode_utf16().count();
    if length(text) <= max {
        return encode(text);
    }
    let mut used: usize = 0;
    let beginning = text.chars().take_while(|c| {
        used += length(c.encode_utf8(&mut [0; 4]));
        used < max
    });
    encode(&String::from_iter(beginning)) + "…"
}

/// An article is attributed to its blog, so one with co-authors names them all in its first paragraph.
async fn credit(app: &App, post: &Post) -> Result<String> {
    if post.co_authors.is_empty() {
        return Ok(String::new());
    }
    let users = Vec::from_iter(co_authors::with_author(post));
    let users = accounts::by_ids_including_hidden(app, &users).await?;
    let others = co_authors::among(post, &users);
    let author = users.get(&post.author_id).filter(|_| !others.is_empty());
    let byline = author.map(|author| html::escape(&co_authors::byline(post, author, &others)));
    Ok(byline.map(|byline| format!("<p>By {byline}</p>")).unwrap_or_default())
}

fn teaser(summary: &str, url: &str) -> String {
    format!(r#"<p>{summary}</p><p><a href="{0}">{0}</a></p>"#, html::escape(url))
}

/// Replaces the text of an [`article`] with its summary and a link.
pub fn shorten(article: &mut Value) {
    let text = |name: &str| article[name].as_str().unwrap_or_default();
    let content = json!(teaser(text("summary"), text("url")));
    let translations = article["contentMap"].as_object_mut().into_iter().flatten();
    translations.for_each(|(_, translation)| *translation = content.clone());
    article["content"] = content;
}

/// The post's HTML with absolute URLs. None if that is too long.
async fn content(app: &App, post: &Post, base: Option<links::PostBase>) -> Result<Option<String>> {
    let Some(base) = base.filter(|_| posts::html_size(post) <= MAX_CONTENT_BYTES) else {
        return Ok(None);
    };
    let html = posts::html(app, &Actor::PUBLIC, &[post.id]).await?.remove(&post.id);
    let mut growth: usize = 0;
    let absolute = html.map(|html| {
        html::rewrite_addresses(&html, |address| {
            let whole: String = (growth <= MAX_CONTENT_BYTES).then(|| base.resolve(address))??;
            growth += whole.len();
            Some(whole)
        })
    });
    Ok(absolute.filter(|html| html.len() <= MAX_CONTENT_BYTES))
}

/// A public activity of `actor`.
pub fn activity(id: String, kind: &str, actor: &str, published: Timestamp, object: Value) -> Value {
    json!({
        "id": id,
        "type": kind,
        "actor": actor,
        "to": [PUBLIC],
        "cc": [format!("{actor}/followers")],
        "published": time::rfc3339(published),
        "object": object,
    })
}

pub async fn creation(
    app: &App,
    blog: &FederatedBlog,
    post: &Post,
    edition: Edition,
) -> Result<Value> {
    let (id, actor) =
        (addresses::post(app.links(), edition), addresses::actor(app.links(), edition.actor));
    Ok(activity(
        id + "/activity",
        "Create",
        &actor,
        post.listed_at,
        article(app, blog, post, edition).await?,
    ))
}
