//! A post's HTML as its page shows it: code in colour, and wide things scrollable by keyboard.

use std::sync::Arc;
use std::time::{Duration, Instant};

use entity::PostId;

use crate::domain::posts::Post;
use crate::domain::{Result, posts};
use crate::infra::cache::{Cache, MIB};
use crate::site::context::PageContext;
use crate::text::html::{Heading, Piece};
use crate::text::{highlight, html};

/// The limit per post. Code past this is not highlighted.
const MAX_HIGHLIGHTED_BYTES: usize = 64 * 1024;

/// Some grammars backtrack badly even on short lines. Ordinary code takes a small part of this.
const MAX_HIGHLIGHT_TIME: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Article {
    pub html: String,
    pub headings: Vec<Heading>,
    pub first_image: Option<String>,
}

/// Keyed by post and version, so no entry is ever stale.
pub struct ArticleCache(Cache<(PostId, i32), Arc<Article>>);

impl Default for ArticleCache {
    fn default() -> Self {
        Self(Cache::new("prose", 8 * MIB, |_, article| 2 * article.html.len()))
    }
}

impl Article {
    /// The caller reserves memory for the HTML.
    pub async fn of_post(ctx: &PageContext, post: &Post) -> Result<Arc<Self>> {
        let (cache, key) = (&ctx.site.article_cache.0, (post.id, post.version));
        if let Some(article) = cache.get(&key) {
            return Ok(article);
        }
        let Some(html) = posts::html(&ctx.app, &ctx.actor, &[post.id]).await?.remove(&post.id)
        else {
            return Ok(Arc::default());
        };
        let article = Arc::new(Self::of_html(ctx, html).await?);
        cache.insert(key, article.clone());
        Ok(article)
    }

    pub async fn of_html(ctx: &PageContext, html: Arc<str>) -> Result<Self> {
        ctx.app
            .capacity
            .compute(&ctx.actor, html.len(), move || Self {
                html: decorate(&html),
                headings: html::headings(&html),
                first_image: html::pieces(&html)
                    .find_map(|piece| {
                        piece.attribute("src").filter(|src| {
                            !src.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("data:"))
                        })
                    })
                    .map(html::unescape),
            })
            .await
    }
}

fn decorate(html: &str) -> String {
    let mut decorated = String::with_capacity(html.len());
    let deadline = Instant::now() + MAX_HIGHLIGHT_TIME;
    let mut allowance = MAX_HIGHLIGHTED_BYTES;
    let mut language: Option<&str> = None;
    for piece in html::pieces(html) {
        let with = |attributes: &str| format!("{} {attributes}>", piece.0.trim_end_matches('>'));
        match (piece.tag(), language.take()) {
            (Some("pre"), _) => decorated += &with(r#"tabindex="0""#),
            (Some("table"), _) => {
                decorated.extend([r#"<div class="scroll" tabindex="0">"#, piece.0])
            }
            (Some("/table"), _) => decorated += "</table></div>",
            (Some("input"), _) => decorated += &with(r#"aria-label="Done""#),
            (Some("img"), _) if piece.attribute("alt").is_none() => {
                decorated += &with(r#"alt="" loading="lazy""#)
            }
            (Some("img"), _) => decorated += &with(r#"loading="lazy""#),
            (None, Some(language)) if piece.0.len() <= allowance => {
                allowance -= piece.0.len();
                decorated += highlight::code(&html::unescape(piece.0), language, deadline)
                    .as_deref()
                    .unwrap_or(piece.0);
            }
            _ => decorated += piece.0,
        }
        language = code_language(piece);
    }
    decorated
}

fn code_language(piece: Piece<'_>) -> Option<&str> {
    piece.attribute("class").filter(|_| piece.tag() == Some("code"))?.strip_prefix("language-")
}
