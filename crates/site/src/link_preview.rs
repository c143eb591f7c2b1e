//! What other sites show for a link to a page: Open Graph's image, and JSON-LD.

use domain::images::{self, Image};
use domain::links;
use infra::time;
use serde_json::{Value, json};
use url::Url;

use super::cards::PostCard;
use super::context::PageContext;
use super::layout::Layout;

const IMAGE_WIDTH: i32 = 1280;

#[derive(Default)]
pub struct LinkPreview {
    pub image: Option<PreviewImage>,
    pub article: Option<ArticleData>,
}

pub struct PreviewImage {
    pub url: String,
    pub alt: String,
    pub size: Option<(i32, i32)>,
}

pub struct ArticleData {
    pub published: String,
    pub modified: String,
    /// Safe inside a `<script>`.
    pub json_ld: String,
}

impl PreviewImage {
    pub fn of(ctx: &PageContext, image: &Image) -> Self {
        let path = images::path(image, Some(IMAGE_WIDTH)).unwrap_or_default();
        let url = match &ctx.host_blog {
            Some(blog) if image.blog_id == Some(blog.id) => {
                ctx.app.links().blog_url(blog) + path.trim_start_matches('/')
            }
            _ => ctx.app.links().absolute(&path),
        };
        let width = image.width.min(IMAGE_WIDTH);
        let height = f64::from(image.height) * f64::from(width) / f64::from(image.width);
        Self { url, alt: image.alt.clone(), size: Some((width, height.round().max(1.0) as i32)) }
    }

    /// An image in the body of the page at `page_url`.
    pub fn in_body(page_url: &str, src: &str) -> Option<Self> {
        Some(Self {
            url: Url::parse(page_url).ok()?.join(src).ok()?.into(),
            alt: String::new(),
            size: None,
        })
    }
}

impl ArticleData {
    /// Call this after `layout` has been given its image.
    pub fn new(ctx: &PageContext, layout: &Layout, card: &PostCard, tags: &[&str]) -> Self {
        let PostCard { post, blog, .. } = card;
        let (published, modified) =
            (time::rfc3339(post.listed_at), time::rfc3339(post.updated_at.max(post.listed_at)));
        let person = |(name, user): (&str, &domain::accounts::User)| {
            let mut person = json!({ "@type": "Person", "name": name });
            if name == user.display_name {
                person["url"] = ctx.app.links().absolute(&links::user(&user.username)).into();
            }
            person
        };
        let mut writers = Vec::from_iter(card.credits().map(person));
        let writer = if writers.len() == 1 { writers.remove(0) } else { writers.into() };
        let url = ctx.app.links().reader_url(blog, post.id, &post.slug);
        let mut data = json!({
            "@context": "https://schema.org",
            "@type": if post.is_page { "WebPage" } else { "BlogPosting" },
            "headline": post.title, "description": layout.description, "inLanguage": layout.language,
            "url": url, "mainEntityOfPage": post.canonical_url.as_ref().unwrap_or(&url),
            "datePublished": published, "dateModified": modified, "author": writer, "keywords": tags,
            "publisher": { "@type": "Organization", "name": blog.title, "url": ctx.app.links().blog_url(blog) },
        });
        if let Some(image) = &layout.preview.image {
            data["image"] = Value::from(&*image.url);
        }
        let json_ld = data
            .to_string()
            .replace('<', "\\u003c")
            .replace('>', "\\u003e")
            .replace('&', "\\u0026");
        Self { published, modified, json_ld }
    }
}
