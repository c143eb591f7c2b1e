//! Pages that list posts or blogs.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use axum::response::{IntoResponse, Redirect};
use entity::term::TermKind;

use crate::domain::lists::{List, PostFilter, paging};
use crate::domain::policy::Standing;
use crate::domain::{Result, accounts, blogs, links, live_feed, posts, search, terms};
use crate::site::cards::{BlogCard, PostCard, blog_settings_path, new_post_path, user_link};
use crate::site::context::{Visit, render};
use crate::site::layout::{Frame, Link, PURPOSE, SITE_NAME, counted};
use crate::site::pager::Pager;
use crate::site::{Failure, Page};

#[derive(Template)]
#[template(path = "parts/posts.html")]
pub struct Posts {
    pub cards: Vec<PostCard>,
    pub pager: Pager,
    /// What to say if there are none.
    empty: &'static str,
}

impl Posts {
    async fn load(visit: &Visit, list: &List, empty: &'static str) -> Result<Self> {
        let pager = Pager::new(visit, list).await?;
        Ok(Self {
            cards: PostCard::load(&visit.app, &visit.actor, &pager.ids()).await?,
            pager,
            empty,
        })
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
        visit: &Visit,
        list: &List,
        name: &'static str,
        empty: &'static str,
    ) -> Result<Self> {
        let pager = Pager::named(visit, list, name, 24).await?;
        Ok(Self { cards: BlogCard::load(visit, &pager.ids()).await?, pager, empty })
    }
}

#[derive(Template)]
#[template(path = "home.html")]
struct Home {
    frame: Frame,
    posts: Posts,
    /// On the first page, where new posts are added as they come.
    live_cursor: Option<String>,
}

pub async fn home(visit: Visit) -> Page {
    // Before the posts are read, so that none can fall between the two.
    let cursor = live_feed::cursor(&visit.app, live_feed::position(&visit.app));
    let posts = Posts::load(
        &visit,
        &List::posts(PostFilter::default()),
        "Nothing has been published yet. Yours could be the first post.",
    )
    .await?;
    let live_cursor = posts.pager.previous.is_none().then_some(cursor);
    render(&Home { frame: Frame::public(&visit, SITE_NAME, PURPOSE, "/"), posts, live_cursor })
}

/// A heading, and blogs or posts or both.
#[derive(Template)]
#[template(path = "listing.html")]
struct Listing {
    frame: Frame,
    /// The kind of thing that the title names.
    kicker: &'static str,
    about: String,
    owner: Option<Link>,
    actions: Vec<Link>,
    blogs: Option<Blogs>,
    posts: Option<Posts>,
}

impl Listing {
    fn new(frame: Frame) -> Self {
        Self {
            frame,
            kicker: "",
            about: String::new(),
            owner: None,
            actions: Vec::new(),
            blogs: None,
            posts: None,
        }
    }
}

pub async fn blogs(visit: Visit) -> Page {
    let blogs = Blogs::load(
        &visit,
        &List::blogs(),
        "",
        "There are no blogs yet. Yours could be the first.",
    )
    .await?;
    render(&Listing {
        blogs: Some(blogs),
        ..Listing::new(Frame::public(&visit, "All blogs", "", "/blogs/"))
    })
}

pub async fn blog(visit: Visit, Path(slug): Path<String>) -> Page {
    let blog = blogs::by_slug(&visit.app, &slug).await?.ok_or(Failure::NotFound)?;
    let path = links::blog(&blog.slug);
    if blog.slug != slug {
        return moved(&path);
    }
    let owner = accounts::by_ids(&visit.app, &[blog.owner_id]).await?.remove(&blog.owner_id);
    let mut posts =
        Posts::load(&visit, &List::posts_in(blog.id, None), "Nothing has been published here yet.")
            .await?;
    posts.cards.iter_mut().for_each(|card| card.shows_blog = false);
    let frame = Frame {
        feeds: path.clone(),
        ..Frame::public(&visit, &blog.title, &blog.description, &path)
    };
    render(&Listing {
        about: blog.description.clone(),
        owner: owner.as_deref().map(user_link),
        actions: blog_actions(&blog, visit.standing(blog.id).await?),
        posts: Some(posts),
        ..Listing::new(frame)
    })
}

pub fn blog_actions(blog: &blogs::Blog, standing: Standing) -> Vec<Link> {
    let write = standing.may_post().then(|| Link::new("New post", new_post_path(blog)));
    let manage = standing.may_manage().then(|| Link::new("Settings", blog_settings_path(blog, "")));
    write.into_iter().chain(manage).collect()
}

pub async fn user(visit: Visit, Path(name): Path<String>) -> Page {
    let user = accounts::by_username(&visit.app, &name).await?.ok_or(Failure::NotFound)?;
    let frame = Frame::public(&visit, &user.display_name, &user.bio, &links::user(&user.username));
    render(&Listing {
        kicker: "Writer",
        about: user.bio.clone(),
        blogs: Some(
            Blogs::load(&visit, &List::blogs_owned_by(user.id), "blogs_", "No blogs yet.").await?,
        ),
        posts: Some(Posts::load(&visit, &List::posts_by(user.id, None), "No posts yet.").await?),
        ..Listing::new(frame)
    })
}

pub async fn tag(visit: Visit, Path(slug): Path<String>) -> Page {
    let filter = PostFilter { tag: Some(slug.clone()), ..PostFilter::default() };
    term(&visit, TermKind::Tag, "Tag", &slug, filter).await
}

pub async fn category(visit: Visit, Path(slug): Path<String>) -> Page {
    let filter = PostFilter { category: Some(slug.clone()), ..PostFilter::default() };
    term(&visit, TermKind::Category, "Category", &slug, filter).await
}

async fn term(
    visit: &Visit,
    kind: TermKind,
    kicker: &'static str,
    slug: &str,
    filter: PostFilter,
) -> Page {
    let term = terms::public_by_slug(&visit.app, kind, slug).await?.ok_or(Failure::NotFound)?;
    let posts = Posts::load(visit, &List::posts(filter), "There are no more posts here.").await?;
    render(&Listing {
        kicker,
        posts: Some(posts),
        ..Listing::new(Frame::public(visit, &term.name, "", &links::term(&term)))
    })
}

#[derive(Template)]
#[template(path = "search.html")]
struct Search<'a> {
    frame: Frame,
    typed: &'a str,
    /// How many there are, in words, and one page of them.
    results: Option<(String, Posts)>,
}

pub async fn search(visit: Visit) -> Page {
    let typed = visit.query.get("q").trim();
    let mut results = None;
    if !typed.is_empty() {
        let query = Arc::new(search::parse(typed)?);
        let list = List::search((*query).clone(), None);
        let mut found =
            Posts::load(&visit, &list, "Nothing was found. Try fewer words, or other ones.")
                .await?;
        let mut bodies = posts::html(&visit.app, &visit.actor, &found.pager.ids()).await?;
        for card in &mut found.cards {
            let html = bodies.remove(&card.post.id).unwrap_or_default();
            card.snippet = Some(search::snippet(query.clone(), String::new(), html).await?);
        }
        results =
            Some((counted(paging::count(&visit.app, &visit.actor, &list).await?, "post"), found));
    }
    render(&Search { frame: Frame::private(&visit, "Search"), typed, results })
}

/// From an old slug to the present one. It is not cached for good, as a slug can be changed back.
pub fn moved(path: &str) -> Page {
    Ok(Redirect::permanent(path).into_response())
}
