//! Posts, blogs and comments as lists show them, each kind read in a fixed number of statements.

use std::sync::Arc;

use askama::Template;
use domain::accounts::User;
use domain::blogs::Blog;
use domain::calendar::Zone;
use domain::comments::{Comment, CommentText};
use domain::policy::{self, BlogAccess};
use domain::posts::Post;
use domain::posts::co_authors;
use domain::{Actor, App, Result, accounts, blogs, comments, images, links, posts};
use entity::blog::Theme;
use entity::blog_post::PostStatus;
use entity::{BlogId, CommentId, PostId, UserId};
use infra::ids::PublicId;
use text::{direction, excerpt};

use super::context::PageContext;
use super::layout::{Link, TimeTag};
use super::pager::in_order;
use super::picture::Picture;

#[derive(Template)]
#[template(path = "parts/post_card.html")]
pub struct PostCard {
    pub post: Arc<Post>,
    pub blog: Arc<Blog>,
    pub author: Arc<User>,
    pub co_authors: Vec<Arc<User>>,
    /// Shown in place of the excerpt in search results.
    pub snippet: Option<String>,
    pub shows_blog: bool,
    /// The link to its blog.
    pub base: String,
    pub cover: Option<Picture>,
    /// Whether to mark it as pinned.
    pub shows_pin: bool,
}

impl PostCard {
    pub async fn load(app: &App, actor: &Actor, ids: &[PostId]) -> Result<Vec<Self>> {
        Self::of(app, in_order(ids, posts::by_ids(app, actor, ids).await?)).await
    }

    pub async fn of(app: &App, posts: Vec<Arc<Post>>) -> Result<Vec<Self>> {
        let blogs = Vec::from_iter(posts.iter().map(|post| post.blog_id));
        let authors = Vec::from_iter(posts.iter().flat_map(|post| co_authors::with_author(post)));
        let (blogs, authors) = (
            blogs::by_ids_including_hidden(app, &blogs).await?,
            accounts::by_ids_including_hidden(app, &authors).await?,
        );
        let card = |post: Arc<Post>| {
            let (blog, author) =
                (blogs.get(&post.blog_id)?.clone(), authors.get(&post.author_id)?.clone());
            let base = app.links().blog_href(&blog);
            Some(Self {
                co_authors: co_authors::among(&post, &authors),
                post,
                blog,
                author,
                snippet: None,
                shows_blog: true,
                base,
                cover: None,
                shows_pin: false,
            })
        };
        Ok(posts.into_iter().filter_map(card).collect())
    }

    /// Adapts cards for showing on their own blog's pages.
    pub async fn within_blog(ctx: &PageContext, cards: &mut [Self]) -> Result<()> {
        let cover_of =
            |card: &Self| card.post.cover_id.filter(|_| card.blog.theme != Theme::Journal);
        let covers = images::shown(&ctx.app, Vec::from_iter(cards.iter().map(cover_of))).await?;
        for card in cards {
            card.cover = cover_of(card).and_then(|id| Picture::new(covers.get(&id)?, 640));
            (card.base, card.shows_blog) = (ctx.blog_href(&card.blog), false);
        }
        Ok(())
    }

    /// The link to the post. If it is not public, this leads to the site's own host, because a
    /// blog's domain has no sessions.
    pub fn path(&self) -> String {
        match policy::is_public(&self.post) {
            true => format!("{}{}/", self.base, links::encode(&self.post.slug)),
            false => links::post(&self.blog.slug, &self.post.slug),
        }
    }

    /// False for a post that was imported or handed over under another name.
    pub fn is_by_its_author(&self) -> bool {
        posts::byline(&self.post, &self.author) == self.author.display_name
    }

    /// The path of a page about this post, such as `edit/`.
    pub fn path_to(&self, page: &str) -> String {
        post_path(self.post.id, page)
    }

    pub fn blog_link(&self) -> Link {
        Link::new(&self.blog.title, &self.base)
    }

    pub fn byline(&self) -> String {
        co_authors::byline(&self.post, &self.author, &self.co_authors)
    }

    /// Each name in the byline, with the user whose post it counts as.
    pub fn credits(&self) -> impl Iterator<Item = (&str, &User)> {
        let users = [&self.author].into_iter().chain(&self.co_authors).map(|user| &**user);
        co_authors::names(&self.post, &self.author, &self.co_authors).into_iter().zip(users)
    }

    pub fn language(&self) -> &str {
        posts::language(&self.post, &self.blog)
    }

    fn excerpt_direction(&self) -> &'static str {
        direction::of(self.post.summary.as_ref().unwrap_or(&self.post.excerpt))
    }

    /// The writer's summary, or else the first words.
    pub fn excerpt(&self) -> String {
        if let Some(summary) = &self.post.summary {
            return summary.clone();
        }
        excerpt::with_ellipsis(&self.post.excerpt)
    }

    pub fn date(&self) -> TimeTag {
        let zone = Zone::of(&self.blog);
        match self.post.status {
            PostStatus::Draft => TimeTag::day_in(zone, self.post.updated_at),
            PostStatus::Scheduled => TimeTag::minute(self.post.listed_at),
            PostStatus::Published | PostStatus::Hidden => {
                TimeTag::day_in(zone, self.post.listed_at)
            }
        }
    }

    /// None for a published post.
    pub fn status(&self) -> Option<&'static str> {
        match self.post.status {
            PostStatus::Draft => Some("Draft"),
            PostStatus::Scheduled => Some("Scheduled"),
            PostStatus::Hidden => Some("Hidden"),
            PostStatus::Published => None,
        }
    }
}

pub fn post_path(id: PostId, page: &str) -> String {
    format!("/posts/{}/{page}", id.encode())
}

/// The path of a blog's settings, or of a page under them such as `delete/`.
pub fn blog_settings_path(blog: &Blog, page: &str) -> String {
    links::blog_settings(&blog.slug, page)
}

pub fn new_post_path(blog: &Blog) -> String {
    format!("/new_post/{}/", links::encode(&blog.slug))
}

/// What the viewer may do in a blog.
pub fn blog_actions(blog: &Blog, access: BlogAccess) -> Vec<Link> {
    let write = access.may_post().then(|| Link::new("Posts", blog_settings_path(blog, "posts/")));
    let manage = access.may_manage().then(|| Link::new("Settings", blog_settings_path(blog, "")));
    write.into_iter().chain(manage).collect()
}

pub fn report_href(ctx: &PageContext, id: impl PublicId) -> String {
    format!("{}/accounts/report/{}/", ctx.site_prefix(), id.encode())
}

/// A name that tells its user apart from any other, such as `Sam Lee (sam)`.
pub fn full_name(user: &User) -> String {
    match user.display_name == user.username {
        true => user.username.clone(),
        false => format!("{} ({})", user.display_name, user.username),
    }
}

pub fn user_link(user: &User) -> Link {
    Link::new(&user.display_name, links::user(&user.username))
}

#[derive(Template)]
#[template(path = "parts/blog_card.html")]
pub struct BlogCard {
    pub blog: Arc<Blog>,
    pub href: String,
    pub owner: Link,
    pub actions: Vec<Link>,
}

impl BlogCard {
    pub async fn load(ctx: &PageContext, ids: &[BlogId]) -> Result<Vec<Self>> {
        let blogs = in_order(ids, blogs::by_ids(&ctx.app, &ctx.actor, ids).await?);
        let owners: Vec<UserId> = blogs.iter().map(|blog| blog.owner_id).collect();
        let owners = accounts::by_ids_including_hidden(&ctx.app, &owners).await?;
        let card = |blog: Arc<Blog>| {
            Some(Self {
                href: ctx.blog_href(&blog),
                owner: user_link(owners.get(&blog.owner_id)?),
                blog,
                actions: Vec::new(),
            })
        };
        Ok(blogs.into_iter().filter_map(card).collect())
    }

    pub fn path(&self) -> String {
        self.href.clone()
    }
}

#[derive(Template)]
#[template(path = "parts/comment.html")]
pub struct CommentCard {
    pub comment: Arc<Comment>,
    pub text: Arc<CommentText>,
    pub author: Option<Arc<User>>,
    site_prefix: String,
    zone: Zone,
    /// A link to the post, for a comment that is shown on another page.
    pub post: Option<Link>,
    pub depth: usize,
    pub can_approve: bool,
    pub actions: Vec<Link>,
}

impl CommentCard {
    pub async fn load(ctx: &PageContext, ids: &[CommentId]) -> Result<Vec<Self>> {
        Self::load_for(ctx, &ctx.actor, ids).await
    }

    pub async fn load_for(
        ctx: &PageContext,
        actor: &Actor,
        ids: &[CommentId],
    ) -> Result<Vec<Self>> {
        let comments = in_order(ids, comments::by_ids(&ctx.app, actor, ids).await?);
        ctx.reserve(comments.iter().map(|comment| i64::from(comment.text_bytes)).sum::<i64>())
            .await?;
        let long: Vec<CommentId> = comments
            .iter()
            .filter(|comment| comment.short_text.is_none())
            .map(|comment| comment.id)
            .collect();
        let mut texts = comments::texts(&ctx.app, actor, &long).await?;
        let authors: Vec<UserId> =
            comments.iter().filter_map(|comment| comment.author_id).collect();
        let authors = accounts::by_ids_including_hidden(&ctx.app, &authors).await?;
        let blogs = Vec::from_iter(comments.iter().map(|comment| comment.blog_id));
        let blogs = blogs::by_ids_including_hidden(&ctx.app, &blogs).await?;
        let card = |comment: Arc<Comment>| {
            let (text, author) = (
                comment.short_text.clone().or_else(|| texts.remove(&comment.id))?,
                comment.author_id.and_then(|id| authors.get(&id).cloned()),
            );
            Some(Self {
                zone: Zone::of(blogs.get(&comment.blog_id)?),
                comment,
                text,
                author,
                site_prefix: ctx.site_prefix().to_owned(),
                post: None,
                depth: 0,
                can_approve: false,
                actions: Vec::new(),
            })
        };
        Ok(comments.into_iter().filter_map(card).collect())
    }

    /// Like [`Self::load`], each with a link to its post.
    pub async fn load_with_posts(ctx: &PageContext, ids: &[CommentId]) -> Result<Vec<Self>> {
        let mut cards = Self::load(ctx, ids).await?;
        let posts: Vec<PostId> = cards.iter().map(|card| card.comment.post_id).collect();
        let posts = posts::by_ids(&ctx.app, &ctx.actor, &posts).await?;
        for card in &mut cards {
            card.post = posts
                .get(&card.comment.post_id)
                .map(|post| Link::new(&post.title, post_path(post.id, "")));
        }
        Ok(cards)
    }

    pub fn name(&self) -> &str {
        self.comment.name(self.author.as_deref())
    }

    /// The path of a page about this comment, with a `next` that leads back to the current page.
    pub fn path_to(&self, page: &str, ctx: &PageContext) -> String {
        format!(
            "/comments/{}/{page}?next={}",
            self.comment.id.encode(),
            links::encode(ctx.uri.path())
        )
    }
}
