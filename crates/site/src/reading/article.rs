//! Prepares a post's HTML for its page: highlights code, and makes wide content scrollable by
//! keyboard.

use std::sync::Arc;

use domain::posts::Post;
use domain::posts::colours::{self, Body};
use domain::{Actor, Result, policy};
use entity::PostId;
use infra::cache::{Cache, MIB};
use text::html::Heading;
use text::{highlight, html};

use crate::context::PageContext;

/// The `hl-` classes that the style sheet knows. The others would make a page with code several times as long.
const STYLED: [&str; 10] = [
    "comment", "constant", "deleted", "entity", "inserted", "keyword", "operator", "storage",
    "string", "support",
];

#[derive(Default)]
pub struct Article {
    pub html: String,
    pub headings: Vec<Heading>,
    pub first_image: Option<String>,
}

/// Keyed by the post, its version and its renderer's, so no entry is ever stale.
pub struct ArticleCache(Cache<(PostId, i32, i32), Arc<Article>>);

impl Default for ArticleCache {
    fn default() -> Self {
        Self(Cache::new("prose", 8 * MIB, |_, article| 2 * article.html.len()))
    }
}

impl Article {
    /// The caller reserves memory for the HTML.
    pub async fn of_post(ctx: &PageContext, post: &Post) -> Result<Arc<Self>> {
        let (cache, key) = (&ctx.site.article_cache.0, (post.id, post.version, post.renderer));
        if let Some(article) = cache.get(&key) {
            return Ok(article);
        }
        // The statement for an anonymous reader is the cheaper one.
        let actor = if policy::is_public(post) { &Actor::PUBLIC } else { &ctx.actor };
        let Some(body) = colours::bodies(&ctx.app, actor, &[post.id]).await?.remove(&post.id)
        else {
            return Ok(Arc::default());
        };
        let article = Arc::new(Self::of_body(ctx, body).await?);
        cache.insert(key, article.clone());
        Ok(article)
    }

    pub async fn of_body(ctx: &PageContext, body: Body) -> Result<Self> {
        body.process(&ctx.app, &ctx.actor, Self::new).await
    }

    fn new(html: &str, colours: Option<&[u8]>) -> Self {
        let mut decorated = decorate(html);
        if let Some(colours) = colours {
            decorated = highlight::apply(&decorated, colours, is_styled);
        }
        let is_inline =
            |src: &str| src.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("data:"));
        let images = html::pieces(html).filter(|piece| piece.tag() == Some("img"));
        let first_image = images.filter_map(|it| it.attribute("src")).find(|src| !is_inline(src));
        Self {
            html: decorated,
            headings: html::headings(html),
            first_image: first_image.map(html::unescape),
        }
    }
}

/// The style sheet names operators only to leave them plain, and they are a large part of most code.
fn is_styled(class: &str, scope: &str) -> bool {
    match class {
        "operator" => false,
        "keyword" => !scope.split('.').any(|part| part == "operator"),
        _ => STYLED.contains(&class),
    }
}

fn decorate(html: &str) -> String {
    let mut decorated = String::with_capacity(html.len());
    for piece in html::pieces(html) {
        let lacks = |attribute: &str| piece.attribute(attribute).is_none();
        match piece.tag() {
            Some("pre") => decorated += &piece.with(r#"tabindex="0""#),
            Some("math") if !lacks("display") => decorated += &piece.with(r#"tabindex="0""#),
            // The Content-Security-Policy forbids `style`, so rename it. The style sheet aligns
            // formulas by `data-style`.
            Some(_) if !lacks("style") => {
                decorated += &piece.0.replacen(" style=\"", " data-style=\"", 1)
            }
            Some("table") => decorated.extend([r#"<div class="scroll" tabindex="0">"#, piece.0]),
            Some("/table") => decorated += "</table></div>",
            Some("input") => decorated += &piece.with(r#"aria-label="Done""#),
            Some("img") if lacks("alt") || lacks("loading") => {
                let missing = [("alt", r#"alt="""#), ("loading", r#"loading="lazy""#)];
                let missing =
                    missing.into_iter().filter(|(name, _)| lacks(name)).map(|(_, whole)| whole);
                decorated += &piece.with(&missing.collect::<Vec<&str>>().join(" "));
            }
            _ => decorated += piece.0,
        }
    }
    decorated
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn the_classes_that_are_kept_are_those_of_the_style_sheets() {
        let sheets =
            [include_str!("../../assets/content.css"), include_str!("../../assets/themes.css")];
        let rests = sheets.into_iter().flat_map(|sheet| sheet.split(".hl-").skip(1));
        let names = rests.filter_map(|rest| rest.split(|c: char| !c.is_alphabetic()).next());

        assert_eq!(BTreeSet::from_iter(names), BTreeSet::from(super::STYLED));
    }
}
