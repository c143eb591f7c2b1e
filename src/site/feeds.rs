//! Atom, RSS and JSON feeds of the newest posts, of the whole site or of one blog.

use atom_syndication as atom;
use axum::Router;
use axum::extract::Path;
use axum::http::header::{
    ACCESS_CONTROL_ALLOW_ORIGIN, CACHE_CONTROL, CONTENT_TYPE, ETAG, IF_NONE_MATCH,
};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect};
use axum::routing::get;
use chrono::{DateTime, FixedOffset};
use entity::{PostId, Timestamp};
use serde_json::json;
use url::Url;

use super::cards::PostCard;
use super::context::PageContext;
use super::layout::{PURPOSE, SITE_NAME};
use super::{PageError, PageResult, assets};
use crate::domain::blogs::Blog;
use crate::domain::lists::paging::PageArgs;
use crate::domain::lists::{List, PostFilter, paging};
use crate::domain::{Actor, App, Result, blogs, links, posts, spawn_blocking, terms};
use crate::infra::time;
use crate::text::html;

#[derive(Clone, Copy)]
struct Format {
    name: &'static str,
    content_type: &'static str,
    write: fn(Feed) -> String,
}

const FORMATS: [Format; 3] = [
    Format {
        name: "feed.atom",
        content_type: "application/atom+xml; charset=utf-8",
        write: write_atom,
    },
    Format {
        name: "feed.rss",
        content_type: "application/rss+xml; charset=utf-8",
        write: write_rss,
    },
    Format {
        name: "feed.json",
        content_type: "application/feed+json; charset=utf-8",
        write: write_json,
    },
];

pub fn routes() -> Router {
    FORMATS.into_iter().fold(Router::new(), |router, format| {
        let of_site = async move |ctx: PageContext, headers: HeaderMap| {
            serve(&ctx, &headers, format, None).await
        };
        let of_blog =
            async move |ctx: PageContext, headers: HeaderMap, Path(slug): Path<String>| {
                let blog = blogs::by_slug(&ctx.app, &slug).await?.ok_or(PageError::NotFound)?;
                if blog.slug != slug {
                    return Ok(Redirect::permanent(&(links::blog(&blog.slug) + format.name))
                        .into_response());
                }
                serve(&ctx, &headers, format, Some(&blog)).await
            };
        router
            .route(&format!("/{}", format.name), get(of_site))
            .route(&format!("/blogs/{{blog}}/{}", format.name), get(of_blog))
    })
}

/// There is no `Last-Modified`: deleting the newest post changes a feed and makes it look older.
async fn serve(
    ctx: &PageContext,
    request: &HeaderMap,
    format: Format,
    blog: Option<&Blog>,
) -> PageResult {
    let mut feed = Feed::load(&ctx.app, blog, format.name).await?;
    let (tag, body) = spawn_blocking(move || {
        feed.items.iter_mut().for_each(Item::make_links_absolute);
        let body = (format.write)(feed);
        (format!("\"{}\"", assets::fingerprint(&body)), body)
    })
    .await?;
    let known =
        request.get(IF_NONE_MATCH).and_then(|value| value.to_str().ok()).unwrap_or_default();
    // Weak, because it is the same whether or not the body is compressed.
    let headers = [
        (ETAG, format!("W/{tag}")),
        (CACHE_CONTROL, "public, no-cache".into()),
        (ACCESS_CONTROL_ALLOW_ORIGIN, "*".into()),
    ];
    Ok(match known.contains(&tag) {
        true => (StatusCode::NOT_MODIFIED, headers).into_response(),
        false => (headers, [(CONTENT_TYPE, format.content_type)], body).into_response(),
    })
}

struct Feed {
    title: String,
    description: String,
    page_url: String,
    own_url: String,
    updated: DateTime<FixedOffset>,
    items: Vec<Item>,
}

struct Item {
    /// The address that outlasts any change of slug.
    id: String,
    url: String,
    title: String,
    author: String,
    summary: String,
    html: String,
    terms: Vec<String>,
    published: DateTime<FixedOffset>,
    updated: DateTime<FixedOffset>,
}

impl Item {
    /// A post of little but short links would grow a hundredfold. Its summary stands in for it.
    fn make_links_absolute(&mut self) {
        const MAX_GROWTH: usize = 1 << 20;
        let Ok(base) = Url::parse(&self.url) else { return };
        let mut growth: usize = 0;
        let absolute = html::rewrite_addresses(&self.html, |address| {
            let whole: String = (growth <= MAX_GROWTH).then(|| base.join(address))?.ok()?.into();
            growth += whole.len().saturating_sub(address.len());
            Some(whole)
        });
        self.html = if growth <= MAX_GROWTH { absolute } else { html::escape(&self.summary) };
    }
}

impl Feed {
    async fn load(app: &App, blog: Option<&Blog>, name: &str) -> Result<Self> {
        let list =
            List::posts(PostFilter { blog_id: blog.map(|blog| blog.id), ..PostFilter::default() });
        let page = paging::page(app, &Actor::PUBLIC, &list, &PageArgs::default()).await?;
        let ids: Vec<PostId> = page.keys.iter().map(|key| key.id.into()).collect();
        let (bodies, terms) =
            (posts::html(app, &Actor::PUBLIC, &ids).await?, terms::of_posts(app, &ids).await?);
        let date = |instant: Timestamp| time::to_calendar(instant).fixed_offset();
        let item = |card: PostCard| {
            let url = app.links().absolute(&card.path());
            Some(Item {
                id: app.links().absolute(&card.path_to("")),
                title: card.post.title.clone(),
                author: card.byline().to_owned(),
                summary: card.excerpt(),
                html: bodies.get(&card.post.id)?.to_string(),
                terms: terms
                    .get(&card.post.id)
                    .into_iter()
                    .flatten()
                    .map(|term| term.name.clone())
                    .collect(),
                published: date(card.post.listed_at),
                updated: date(card.post.updated_at),
                url,
            })
        };
        let items: Vec<Item> =
            PostCard::load(app, &Actor::PUBLIC, &ids).await?.into_iter().filter_map(item).collect();
        let page_url =
            app.links().absolute(&blog.map_or("/".to_owned(), |blog| links::blog(&blog.slug)));
        Ok(Self {
            title: blog.map_or(SITE_NAME, |blog| &blog.title).to_owned(),
            description: blog.map_or(PURPOSE, |blog| &blog.description).to_owned(),
            own_url: format!("{page_url}{name}"),
            page_url,
            updated: items
                .iter()
                .map(|item| item.updated)
                .max()
                .unwrap_or(date(blog.map_or(Timestamp(0), |blog| blog.created_at))),
            items,
        })
    }
}

fn link(rel: &str, href: &str) -> atom::Link {
    atom::Link { rel: rel.into(), href: href.into(), ..Default::default() }
}

fn write_atom(feed: Feed) -> String {
    let entry = |item: Item| atom::Entry {
        id: item.id,
        title: item.title.into(),
        links: vec![link("alternate", &item.url)],
        authors: vec![atom::Person { name: item.author, ..Default::default() }],
        categories: item
            .terms
            .into_iter()
            .map(|term| atom::Category { term, ..Default::default() })
            .collect(),
        published: Some(item.published),
        updated: item.updated,
        summary: Some(item.summary.into()),
        content: Some(atom::Content {
            value: Some(item.html),
            content_type: Some("html".into()),
            ..Default::default()
        }),
        ..Default::default()
    };
    let feed = atom::Feed {
        links: vec![link("alternate", &feed.page_url), link("self", &feed.own_url)],
        id: feed.page_url,
        title: feed.title.into(),
        subtitle: Some(feed.description).filter(|text| !text.is_empty()).map(Into::into),
        updated: feed.updated,
        entries: feed.items.into_iter().map(entry).collect(),
        ..Default::default()
    };
    feed.to_string()
}

fn write_rss(feed: Feed) -> String {
    let item = |item: Item| rss::Item {
        guid: Some(rss::Guid { value: item.id, permalink: true }),
        title: Some(item.title),
        link: Some(item.url),
        // Readers take a description as HTML.
        description: Some(html::escape(&item.summary)),
        content: Some(item.html),
        categories: item
            .terms
            .into_iter()
            .map(|name| rss::Category { name, domain: None })
            .collect(),
        pub_date: Some(item.published.to_rfc2822()),
        dublin_core_ext: Some(rss::extension::dublincore::DublinCoreExtension {
            creators: vec![item.author],
            ..Default::default()
        }),
        ..Default::default()
    };
    let channel = rss::Channel {
        description: html::escape(if feed.description.is_empty() {
            &feed.title
        } else {
            &feed.description
        }),
        title: feed.title,
        link: feed.page_url,
        last_build_date: Some(feed.updated.to_rfc2822()),
        atom_ext: Some(rss::extension::atom::AtomExtension {
            links: vec![link("self", &feed.own_url)],
        }),
        items: feed.items.into_iter().map(item).collect(),
        ..Default::default()
    };
    channel.to_string()
}

fn write_json(feed: Feed) -> String {
    let item = |item: Item| {
        json!({
            "id": item.id, "url": item.url, "title": item.title, "summary": item.summary,
            "content_html": item.html, "authors": [{ "name": item.author }], "tags": item.terms,
            "date_published": item.published.to_rfc3339(), "date_modified": item.updated.to_rfc3339(),
        })
    };
    let feed = json!({
        "version": "https://jsonfeed.org/version/1.1", "title": feed.title, "description": feed.description,
        "home_page_url": feed.page_url, "feed_url": feed.own_url,
        "items": feed.items.into_iter().map(item).collect::<Vec<serde_json::Value>>(),
    });
    feed.to_string()
}
