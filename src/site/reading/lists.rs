//! Pages that list posts or blogs.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use axum::response::{IntoResponse, Redirect};
use entity::PostId;
use entity::term::TermKind;

use super::browse::Browse;
use crate::domain::lists::{List, PostFilter, paging};
use crate::domain::policy::BlogAccess;
use crate::domain::{Result, accounts, blogs, links, live_feed, posts, search, terms};
use crate::site::cards::{BlogCard, PostCard, blog_settings_path, new_post_path, user_link};
use crate::site::context::{PageContext, render_public};
use crate::site::layout::{Layout, Link, PURPOSE, SITE_NAME, counted};
use crate::site::pager::Pager;
use crate::site::{PageError, PageResult};
use crate::text::render::MAX_HTML_BYTES;

#[derive(Template)]
#[template(path = "parts/posts.html")]
pub struct Posts {
    pub cards: Vec<PostCard>,
    pub pager: Pager,
    /// What to say if there are none.
    empty: &'static str,
}

impl Posts {
    async fn load(ctx: &PageContext, list: &List, empty: &'static str) -> Result<Self> {
        let pager = Pager::new(ctx, list).await?;
        Ok(Self { cards: PostCard::load(&ctx.app, &ctx.actor, &pager.ids()).await?, pager, empty })
    }
}

#[derive(Template)]
#[template(path = "parts/blogs.html")]
pub struct Blogs {
    pub cards: Vec<BlogCard>,
    pager: Pager,
    empty: &'static str,
}

impl Blogs {
    pub async fn load(
        ctx: &PageContext,
        list: &List,
        name: &'static str,
        empty: &'static str,
    ) -> Result<Self> {
        let pager = Pager::named(ctx, list, name, 24).await?;
        Ok(Self { cards: BlogCard::load(ctx, &pager.ids()).await?, pager, empty })
    }
}

#[derive(Template)]
#[template(path = "home.html")]
struct Home {
    layout: Layout,
    posts: Posts,
    /// Set only on the first page, where new posts are added live.
    live_cursor: Option<String>,
}

pub async fn home(ctx: PageContext) -> PageResult {
    // Take the cursor before reading the posts, so that no post can fall between the two.
    let cursor = live_feed::cursor(&ctx.app, live_feed::position(&ctx.app));
    let posts = Posts::load(
        &ctx,
        &List::posts(PostFilter::default()),
        "Nothing has been published yet. Yours could be the first post.",
    )
    .await?;
    let live_cursor = posts.pager.previous.is_none().then_some(cursor);
    render_public(&Home {
        layout: Layout::public(&ctx, SITE_NAME, PURPOSE, "/"),
        posts,
        live_cursor,
    })
}

/// A heading, and blogs or posts or both.
#[derive(Template)]
#[template(path = "listing.html")]
struct Listing {
    layout: Layout,
    /// The kind of thing that the title names.
    kicker: &'static str,
    about: String,
    owner: Option<Link>,
    actions: Vec<Link>,
    blogs: Option<Blogs>,
    browse: Option<Browse>,
    posts: Option<Posts>,
}

impl Listing {
    fn new(layout: Layout) -> Self {
        Self {
            layout,
            kicker: "",
            about: String::new(),
            owner: None,
            actions: Vec::new(),
            blogs: None,
            browse: None,
            posts: None,
        }
    }
}

pub async fn blogs(ctx: PageContext) -> PageResult {
    let blogs =
        Blogs::load(&ctx, &List::blogs(), "", "There are no blogs yet. Yours could be the first.")
            .await?;
    render_public(&Listing {
        blogs: Some(blogs),
        ..Listing::new(Layout::public(&ctx, "All blogs", "", "/blogs/"))
    })
}

pub async fn blog(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let blog = blogs::by_slug(&ctx.app, &slug).await?.ok_or(PageError::NotFound)?;
    let path = links::blog(&blog.slug);
    if blog.slug != slug {
        return moved(&path);
    }
    let owner = accounts::by_ids(&ctx.app, &[blog.owner_id]).await?.remove(&blog.owner_id);
    let browse = Browse::load(&ctx, blog.id).await?;
    let mut posts = Posts::load(&ctx, &browse.list, "Nothing has been published here yet.").await?;
    posts.cards.iter_mut().for_each(|card| card.shows_blog = false);
    let layout = Layout {
        feeds: path.clone(),
        language: blog.language.clone(),
        ..Layout::public(&ctx, &blog.title, &blog.description, &path)
    };
    render_public(&Listing {
        about: blog.description.clone(),
        owner: owner.as_deref().map(user_link),
        browse: Some(browse),
        actions: blog_actions(&blog, ctx.access(blog.id).await?),
        posts: Some(posts),
        ..Listing::new(layout)
    })
}

pub fn blog_actions(blog: &blogs::Blog, access: BlogAccess) -> Vec<Link> {
    let write = access.may_post().then(|| Link::new("New post", new_post_path(blog)));
    let manage = access.may_manage().then(|| Link::new("Settings", blog_settings_path(blog, "")));
    write.into_iter().chain(manage).collect()
}

pub async fn user(ctx: PageContext, Path(name): Path<String>) -> PageResult {
    let user = accounts::by_username(&ctx.app, &name).await?.ok_or(PageError::NotFound)?;
    let layout = Layout::public(&ctx, &user.display_name, &user.bio, &links::user(&user.username));
    render_public(&Listing {
        kicker: "Writer",
        about: user.bio.clone(),
        blogs: Some(
            Blogs::load(&ctx, &List::blogs_owned_by(user.id), "blogs_", "No blogs yet.").await?,
        ),
        posts: Some(Posts::load(&ctx, &List::posts_by(user.id, None), "No posts yet.").await?),
        ..Listing::new(layout)
    })
}

pub async fn tag(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let filter = PostFilter { tag: Some(slug.clone()), ..PostFilter::default() };
    term(&ctx, TermKind::Tag, "Tag", &slug, filter).await
}

pub async fn category(ctx: PageContext, Path(slug): Path<String>) -> PageResult {
    let filter = PostFilter { category: Some(slug.clone()), ..PostFilter::default() };
    term(&ctx, TermKind::Category, "Category", &slug, filter).await
}

async fn term(
    ctx: &PageContext,
    kind: TermKind,
    kicker: &'static str,
    slug: &str,
    filter: PostFilter,
) -> PageResult {
    let term =
        terms::usage::public_by_slug(&ctx.app, kind, slug).await?.ok_or(PageError::NotFound)?;
    let posts = Posts::load(ctx, &List::posts(filter), "There are no more posts here.").await?;
    render_public(&Listing {
        kicker,
        posts: Some(posts),
        ..Listing::new(Layout::public(ctx, &term.name, "", &links::term(&term)))
    })
}

#[derive(Template)]
#[template(path = "search.html")]
struct Search<'a> {
    layout: Layout,
    query: &'a str,
    /// The number of results, such as `2 posts`, and one page of them.
    results: Option<(String, Posts)>,
}

pub async fn search(ctx: PageContext) -> PageResult {
    let input = ctx.query.get("q").trim();
    let mut results = None;
    if !input.is_empty() {
        let query = Arc::new(search::parse(input)?);
        let list = List::search((*query).clone(), None);
        let mut found =
            Posts::load(&ctx, &list, "Nothing was found. Try fewer words, or other ones.").await?;
        let sizes: Vec<usize> =
            found.cards.iter().map(|card| posts::html_size(&card.post)).collect();
        ctx.reserve(sizes.iter().sum::<usize>().min(MAX_HTML_BYTES)).await?;
        // Twenty ordinary posts are one read, and the longest are read one at a time.
        let at_once = MAX_HTML_BYTES / sizes.into_iter().max().unwrap_or(0).max(1);
        for cards in found.cards.chunks_mut(at_once.max(1)) {
            let ids: Vec<PostId> = cards.iter().map(|card| card.post.id).collect();
            let mut bodies = posts::html(&ctx.app, &ctx.actor, &ids).await?;
            for card in cards {
                let html = bodies.remove(&card.post.id).unwrap_or_default();
                card.snippet = Some(
                    search::snippet(&ctx.app, &ctx.actor, query.clone(), String::new(), html)
                        .await?,
                );
            }
        }
        results = Some((counted(paging::count(&ctx.app, &ctx.actor, &list).await?, "post"), found));
    }
    render_public(&Search { layout: Layout::private(&ctx, "Search"), query: input, results })
}

/// Redirects from an old slug. The redirect is not cached for ever, as a slug can be changed back.
pub fn moved(path: &str) -> PageResult {
    Ok(Redirect::permanent(path).into_response())
}
