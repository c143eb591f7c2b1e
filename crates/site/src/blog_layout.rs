//! The layout of a blog's pages: its name, logo, navigation and theme.

use std::sync::Arc;

use domain::blogs::{Blog, settings};
use domain::images::{self, Image};
use domain::{Actor, Result, links, navigation, page_parts, posts};
use text::language;

use super::assets;
use super::cards::{blog_actions, report_href};
use super::context::PageContext;
use super::layout::Link;
use super::pager::in_order;
use super::picture::Picture;

pub struct BlogLayout {
    pub blog: Arc<Blog>,
    /// The prefix of the URLs of its pages.
    pub base: String,
    /// Its front page, which for the site's home blog is `/`.
    pub home: String,
    pub logo: Option<Arc<Image>>,
    pub links: Vec<Link>,
    pub path: String,
    pub report: String,
    /// What the viewer may do here.
    pub actions: Vec<Link>,
    pub may_post: bool,
    /// When a design is being previewed, the links to other previews and back to the settings.
    pub previews: Vec<Link>,
}

impl BlogLayout {
    /// Builds the layout from the blog's row alone, without reading the database.
    pub fn bare(ctx: &PageContext, blog: &Arc<Blog>) -> Self {
        let base = ctx.blog_href(blog);
        let is_home = ctx.profile.home_blog_id == Some(blog.id) && blog.domain.is_none();
        Self {
            blog: blog.clone(),
            home: if is_home { "/".to_owned() } else { base.clone() },
            base,
            logo: None,
            links: navigation::links(&blog.links)
                .into_iter()
                .map(|link| Link::new(link.label, link.url))
                .collect(),
            path: ctx.uri.path().to_owned(),
            report: report_href(ctx, blog.id),
            actions: Vec::new(),
            may_post: false,
            previews: Vec::new(),
        }
    }

    pub async fn load(ctx: &PageContext, blog: &Arc<Blog>) -> Result<Self> {
        let mut layout = Self::bare(ctx, blog);
        layout.logo = images::shown_one(&ctx.app, blog.logo_id).await?;
        let access = ctx.access(blog.id).await?;
        layout.may_post = access.may_post();
        layout.actions = blog_actions(blog, access);
        if layout.links.is_empty() {
            let ids = page_parts::first_pages(&ctx.app, blog.id).await?;
            for page in in_order(&ids, posts::by_ids(&ctx.app, &Actor::PUBLIC, &ids).await?) {
                layout.links.push(Link::new(
                    &page.title,
                    format!("{}{}/", layout.base, links::encode(&page.slug)),
                ));
            }
        }
        Ok(layout)
    }

    pub fn theme(&self) -> &'static str {
        settings::theme_name(self.blog.theme)
    }

    pub fn accent_sheet(&self) -> Option<String> {
        self.blog.accent_color.as_deref().map(assets::accent_url)
    }

    pub fn logo_picture(&self) -> Option<Picture> {
        Picture::new(self.logo.as_ref()?, 320)
    }

    pub fn is_right_to_left(&self) -> bool {
        language::is_right_to_left(&self.blog.language)
    }

    /// A link's `aria-current` attribute, if it leads to the current page.
    pub fn current(&self, href: &str, rest: &str) -> &'static str {
        if self.path.strip_prefix(href) == Some(rest) { r#" aria-current="page""# } else { "" }
    }
}
