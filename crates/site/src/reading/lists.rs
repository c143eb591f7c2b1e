//! The site's pages that list posts or blogs.

use askama::Template;
use axum::extract::Path;
use domain::lists::{List, PostFilter};
use domain::{Actor, Result, accounts, images, links, site, terms};
use entity::term::TermKind;

use crate::cards::{BlogCard, PostCard, report_href};
use crate::context::{PageContext, render_public};
use crate::layout::Layout;
use crate::pager::Pager;
use crate::picture::Picture;
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "parts/posts.html")]
pub struct Posts {
    pub cards: Vec<PostCard>,
    pub pager: Pager,
    /// What to say if there are none.
    empty: &'static str,
}

impl Posts {
    /// For a page of the blog that they are in.
    pub async fn of_blog(ctx: &PageContext, list: &List, empty: &'static str) -> Result<Self> {
        let mut posts = Self::load(ctx, list, empty).await?;
        PostCard::within_blog(ctx, &mut posts.cards).await.map(|()| posts)
    }

    pub async fn load(ctx: &PageContext, list: &List, empty: &'static str) -> Result<Self> {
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
}

pub async fn home(ctx: PageContext) -> PageResult {
    if let Some(blog) = site::home_blog(&ctx.app, &Actor::PUBLIC, &ctx.profile).await? {
        return super::blog::front_page(&ctx, &blog).await;
    }
    let posts = Posts::load(
        &ctx,
        &List::posts(PostFilter::default()),
        "Nothing has been published yet. Yours could be the first post.",
    )
    .await?;
    render_public(&Home { layout: Layout::public(&ctx, &ctx.profile.name, "", "/"), posts })
}

/// A heading, and blogs or posts or both.
#[derive(Template)]
#[template(path = "listing.html")]
struct Listing {
    layout: Layout,
    /// The kind of thing that the title names.
    kicker: &'static str,
    about: String,
    avatar: Option<Picture>,
    /// The page on which to report it.
    report: Option<String>,
    blogs: Option<Blogs>,

    posts: Option<Posts>,
}

impl Listing {
    fn new(layout: Layout) -> Self {
        Self {
            layout,
            kicker: "",
            about: String::new(),
            avatar: None,
            report: None,
            blogs: None,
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

pub async fn user(ctx: PageContext, Path(name): Path<String>) -> PageResult {
    let user =
        accounts::by_username(&ctx.app, &ctx.actor, &name).await?.ok_or(PageError::NotFound)?;
    let layout = Layout::public(&ctx, &user.display_name, &user.bio, &links::user(&user.username));
    render_public(&Listing {
        kicker: "Writer",
        avatar: images::shown_one(&ctx.app, user.avatar_id)
            .await?
            .and_then(|image| Picture::new(&image, 320)),
        about: user.bio.clone(),
        report: Some(report_href(&ctx, user.id)),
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
