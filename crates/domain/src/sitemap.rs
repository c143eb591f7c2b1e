//! The URLs of blogs, published pages and posts, for crawlers.

use entity::blog_post::Column::{BlogId as Blog, Id, ListedAt, Slug, Status, UpdatedAt};
use entity::{BlogId, PostId, Timestamp, blog, blog_post};
use foldhash::HashSet;
use infra::events::dependencies::{self, Dependency};
use infra::select::Select;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use crate::calendar::Zone;
use crate::lists::{List, PostFilter, paging};
use crate::posts::months;
use crate::tables::Guarded;
use crate::{Actor, App, Result, blogs, links, policy};

pub struct Entry {
    pub url: String,
    pub changed_at: Option<Timestamp>,
}

/// Lists blogs, then pages, and then posts with the oldest first, so that a new post changes only its end.
pub struct Sitemap {
    only: Option<BlogId>,
    blogs: u64,
    pages: u64,
    posts: u64,
}

impl Sitemap {
    /// That of the whole site, or of one blog.
    pub async fn of(app: &App, only: Option<BlogId>) -> Result<Self> {
        dependencies::record([Dependency::AnyPost, Dependency::AnyBlog]);
        let posts = List::posts(PostFilter { blog_id: only, ..PostFilter::default() });
        Ok(Self {
            only,
            blogs: if only.is_some() { 1 } else { count(app, List::blogs()).await? },
            pages: pages(only).depends_on([]).count(app.db()).await?,
            posts: count(app, posts).await?,
        })
    }

    /// How many entries it has.
    pub fn size(&self) -> u64 {
        self.blogs + self.pages + self.posts
    }

    pub async fn entries(&self, app: &App, offset: u64, limit: u64) -> Result<Vec<Entry>> {
        // The offset and the limit within a part that starts at `start`.
        let within = |start: u64, length: u64| {
            let (from, to) = (Ord::max(offset, start), Ord::min(offset + limit, start + length));
            (from < to).then(|| (from - start, to - from))
        };
        let mut entries = Vec::new();
        if let Some((offset, limit)) = within(0, self.blogs) {
            entries = self.of_blogs(app, offset, limit).await?;
        }
        if let Some((offset, limit)) = within(self.blogs, self.pages) {
            entries.extend(of_posts(app, pages(self.only), offset, limit).await?);
        }
        if let Some((offset, limit)) = within(self.blogs + self.pages, self.posts) {
            let (from, offset) = self.month_of_post(app, offset).await?;
            let posts =
                published(self.only).filter(policy::is_page().not().and(ListedAt.gte(from)));
            let posts = posts.order_by_asc(ListedAt).order_by_asc(Id);
            entries.extend(of_posts(app, posts, offset, limit).await?);
        }
        Ok(entries)
    }

    async fn of_blogs(&self, app: &App, offset: u64, limit: u64) -> Result<Vec<Entry>> {
        let blogs = blog::Entity::visible_to(&Actor::PUBLIC)
            .select_only()
            .columns([blog::Column::Slug, blog::Column::Domain])
            .apply_if(self.only, |blogs, id| blogs.filter(blog::Column::Id.eq(id)))
            .order_by_asc(blog::Column::Id);
        let blogs: Vec<(String, Option<String>)> =
            blogs.offset(offset).limit(limit).depends_on([]).into_tuple().all(app.db()).await?;
        let entry = |(slug, domain): &(String, Option<String>)| Entry {
            url: app.links().absolute(&links::blog_address(slug, domain.as_deref())),
            changed_at: None,
        };
        Ok(blogs.iter().map(entry).collect())
    }

    /// The start of the month of the post with this offset, and its offset from there. So the database passes
    /// over the posts of one month at most.
    async fn month_of_post(&self, app: &App, mut offset: u64) -> Result<(i64, u64)> {
        let mut months = months::stored(app, [self.only.map_or(0, i64::from)]).await?;
        months.sort_unstable();
        let blog = blogs::by_ids_including_hidden(app, self.only.as_slice()).await?;
        let zone = blog.values().next().map_or(Zone::UTC, |blog| Zone::of(blog));
        let mut from = i64::MIN;
        for (_, month, posts) in months {
            let Some((rest, (_, end))) =
                offset.checked_sub(posts.unsigned_abs()).zip(month.bounds(zone))
            else {
                break;
            };
            (from, offset) = (end.0, rest);
        }
        Ok((from, offset))
    }
}

async fn of_posts(
    app: &App,
    posts: Select<blog_post::Entity>,
    offset: u64,
    limit: u64,
) -> Result<Vec<Entry>> {
    let posts =
        posts.select_only().columns([Blog, Id, Slug, UpdatedAt]).offset(offset).limit(limit);
    let posts: Vec<(BlogId, PostId, String, Timestamp)> =
        posts.depends_on([]).into_tuple().all(app.db()).await?;
    let ids = HashSet::from_iter(posts.iter().map(|&(blog, ..)| blog));
    let blogs = blogs::by_ids_including_hidden(app, &Vec::from_iter(ids)).await?;
    let entry = |(blog, id, slug, time): &(BlogId, PostId, String, Timestamp)| {
        Some(Entry {
            url: app.links().reader_url(blogs.get(blog)?, *id, slug),
            changed_at: Some(*time),
        })
    };
    Ok(posts.iter().filter_map(entry).collect())
}

fn published(only: Option<BlogId>) -> Select<blog_post::Entity> {
    let all = blog_post::Entity::visible_to(&Actor::PUBLIC);
    all.apply_if(only, |posts, id| posts.filter(Blog.eq(id)))
}

/// In the order of their index.
fn pages(only: Option<BlogId>) -> Select<blog_post::Entity> {
    // No index serves `IS TRUE`. Otherwise SQLite would look for pages among all published posts.
    let is_public = policy::public_posts_and_pages().is(Expr::Constant(true.into()));
    let pages = blog_post::Entity::including_deleted().filter(is_public.and(policy::is_page()));
    let pages = pages.apply_if(only, |pages, id| pages.filter(Blog.eq(id)));
    [Blog, Status, ListedAt, Id].into_iter().fold(pages, QueryOrder::order_by_asc)
}

async fn count(app: &App, list: List) -> Result<u64> {
    Ok(paging::count(app, &Actor::PUBLIC, &list).await?.unsigned_abs())
}
