//! The content of a feed, within a size limit.

use std::sync::Arc;

use chrono::{DateTime, FixedOffset};
use domain::blogs::Blog;
use domain::lists::List;
use domain::lists::paging::{self, PageArgs};
use domain::policy::VisiblePost;
use domain::{Actor, App, Result, images, links, posts, terms};
use entity::{PostId, Timestamp};
use infra::time;
use text::html;

use crate::assets;
use crate::cards::PostCard;
use crate::context::PageContext;

/// The limit on the HTML of all of a feed's posts. A post that does not fit gets only its summary.
const MAX_HTML_BYTES: usize = 4 << 20;
/// How much making links absolute may add to `MAX_HTML_BYTES`. A post of little but short links
/// would grow a hundredfold.
const MAX_LINK_GROWTH: usize = 1 << 20;

/// What a feed covers.
pub struct Subject {
    pub blog: Option<Arc<Blog>>,
    pub list: List,
    /// The tag or search query that filters it.
    pub topic: Option<String>,
    /// The path of its HTML page, within the blog.
    pub path: String,
    pub query: String,
}

impl Subject {
    pub fn new(blog: Option<Arc<Blog>>, list: List) -> Self {
        Self { blog, list, topic: None, path: String::new(), query: String::new() }
    }
}

#[derive(Debug)]
pub struct Feed {
    /// Its URL on the site's own host, so that the ID stays the same when a blog gets a domain.
    pub id: String,
    pub logo: Option<String>,
    pub title: String,
    pub description: String,
    /// None for the whole site.
    pub language: Option<String>,
    pub page_url: String,
    pub own_url: String,
    pub updated: DateTime<FixedOffset>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub struct Item {
    /// The post's permanent URL, which survives any change of slug.
    pub id: String,
    /// In a blog's own feeds, the ID that an imported post had on its old site.
    pub old_id: Option<String>,
    pub url: String,
    base: Option<links::PostBase>,
    pub title: String,
    pub authors: Vec<String>,
    pub summary: String,
    pub language: String,
    pub image: Option<String>,
    /// The summary, until [`Feed::load_bodies`].
    pub html: String,
    pub terms: Vec<String>,
    pub published: DateTime<FixedOffset>,
    pub updated: DateTime<FixedOffset>,
    /// None if the post's HTML does not fit in the feed.
    body: Option<Body>,
}

/// Identifies one rendering of a post.
#[derive(Debug)]
struct Body {
    post: PostId,
    #[expect(dead_code, reason = "it is a part of the feed's fingerprint")]
    versions: (i32, i32),
    bytes: usize,
}

impl Feed {
    /// Loads the feed without reading any post's body.
    pub async fn outline(ctx: &PageContext, subject: Subject, name: &str) -> Result<Self> {
        let (app, Subject { blog, list, topic, path, query }) = (&ctx.app, subject);
        let blog = blog.as_deref();
        let page = paging::page(app, &Actor::PUBLIC, &list, &PageArgs::default()).await?;
        let ids: Vec<PostId> = page.keys.iter().map(|key| key.id.into()).collect();

        let date = |instant: Timestamp| time::to_calendar(instant).fixed_offset();
        let mut cards = PostCard::load(app, &Actor::PUBLIC, &ids).await?;
        // A search finds pages too.
        cards.retain(|card| !card.post.is_page);
        let posts = Vec::from_iter(cards.iter().map(|card| VisiblePost::of(&card.post)));
        let terms = terms::of_posts(app, &posts).await?;
        let logo = blog.map_or(ctx.profile.logo_id, |blog| blog.logo_id);
        let covers = images::shown(
            app,
            Vec::from_iter(cards.iter().map(|card| card.post.cover_id).chain([logo])),
        )
        .await?;
        let mut old_ids = match blog {
            Some(_) => posts::feed_ids::of_posts(app, &ids).await?,
            None => Default::default(),
        };
        let mut room = MAX_HTML_BYTES;
        let item = |card: PostCard| {
            let (post, bytes) = (&card.post, posts::html_size(&card.post));
            let body = (bytes <= room).then_some(Body {
                post: post.id,
                versions: (post.version, post.renderer),
                bytes,
            });
            room -= body.as_ref().map_or(0, |body| body.bytes);
            Item {
                id: app.links().absolute(&links::permanent_post(post.id)),
                old_id: old_ids.remove(&post.id),
                url: app.links().reader_url(&card.blog, post.id, &post.slug),
                base: app.links().post_base(&card.blog, post.id, &post.slug),
                title: post.title.clone(),
                authors: card.credits().map(|(name, _)| name.to_owned()).collect(),
                summary: card.excerpt(),
                language: card.language().to_owned(),
                image: post
                    .cover_id
                    .and_then(|id| images::path_for_post(covers.get(&id)?).ok())
                    .map(|path| app.links().absolute(&path)),
                html: html::escape(&card.excerpt()),
                terms: terms
                    .get(&post.id)
                    .into_iter()
                    .flat_map(|terms| terms.iter())
                    .map(|term| term.name.clone())
                    .collect(),
                published: date(post.listed_at),
                updated: date(post.updated_at),
                body,
            }
        };
        let items: Vec<Item> = cards.into_iter().map(item).collect();
        let on_site =
            app.links().absolute(&blog.map_or("/".to_owned(), |blog| links::blog(&blog.slug)));
        let base = blog.map_or_else(|| on_site.clone(), |blog| app.links().blog_url(blog));
        let title = blog.map_or(&ctx.profile.name, |blog| &blog.title);
        Ok(Self {
            id: format!("{on_site}{path}{query}"),
            logo: logo
                .and_then(|id| images::path(covers.get(&id)?, Some(320)).ok())
                .map(|path| app.links().absolute(&path)),
            title: topic.map_or_else(|| title.clone(), |topic| format!("{topic} · {title}")),
            description: blog.map_or(&ctx.profile.description, |blog| &blog.description).clone(),
            language: blog.map(|blog| blog.language.clone()),
            own_url: format!("{base}{path}{name}{query}"),
            page_url: format!("{base}{path}{query}"),
            updated: items
                .iter()
                .map(|item| item.updated)
                .max()
                .unwrap_or(date(blog.map_or(Timestamp(0), |blog| blog.created_at))),
            items,
        })
    }

    /// A hash for the ETag, which changes whenever the feed does. Call it before loading the
    /// bodies.
    pub fn fingerprint(&self) -> String {
        assets::fingerprint(&format!("{} {self:?}", env!("CARGO_PKG_VERSION")))
    }

    pub fn body_bytes(&self) -> usize {
        self.items.iter().flat_map(|item| &item.body).map(|body| body.bytes).sum()
    }

    pub async fn load_bodies(&mut self, app: &App) -> Result<()> {
        let ids: Vec<PostId> =
            self.items.iter().flat_map(|item| &item.body).map(|body| body.post).collect();
        let mut bodies = posts::html(app, &Actor::PUBLIC, &ids).await?;
        for item in &mut self.items {
            if let Some(html) = item.body.as_ref().and_then(|body| bodies.remove(&body.post)) {
                item.html = html.to_string();
            }
        }
        Ok(())
    }

    pub fn make_links_absolute(&mut self) {
        let mut room = MAX_LINK_GROWTH;
        for item in &mut self.items {
            let Some(base) = &item.base else { continue };
            let mut growth: usize = 0;
            let absolute = html::rewrite_addresses(&item.html, |address| {
                let whole: String = (growth <= room).then(|| base.resolve(address))??;
                growth += whole.len().saturating_sub(address.len());
                Some(whole)
            });
            item.html = match room.checked_sub(growth) {
                Some(left) => {
                    room = left;
                    absolute
                }
                None => html::escape(&item.summary),
            };
        }
    }
}
