//! Turns what a user wrote into HTML that is safe to put in a page.
//!
//! The steps are Markdown, telling markup from text, the sanitiser, and then players, anchors and
//! direction. Only the sanitiser and the steps after it must be right for a post to be safe. Raise
//! [`VERSION`] with any change.

use entity::blog_post::BodyFormat;

use super::limits::SizeLimit;
pub use super::limits::{MAX_HTML_BYTES, RenderError};
use super::markup::{self, Place};
use super::media::{self, Uploads};
use super::warnings::Warnings;
use super::{direction, html, markdown, sanitise};

/// Raise this with any change to the HTML, the excerpt or the search terms of a post. A job then
/// renders the stored posts again.
pub const VERSION: i32 = 3;

#[derive(Debug, Default)]
pub struct Rendered {
    pub html: String,
    /// One sentence for each kind of thing that is not shown as written.
    pub warnings: Vec<String>,
}

/// The HTML is at most [`MAX_HTML_BYTES`], and at most 50 times the size of `body` plus 64 KiB.
pub fn post(body: &str, format: BodyFormat, uploads: &Uploads) -> Result<Rendered, RenderError> {
    let (limit, mut warnings) = (SizeLimit::of(body), Warnings::default());
    let unsafe_html = match format {
        BodyFormat::Markdown => markdown::post(body, limit, &mut warnings)?,
        BodyFormat::Html => markup::amend(&[(Place::HtmlBody, body)], &mut warnings).concat(),
        BodyFormat::Text => {
            let html = limit.check(direction::mark_blocks(plain(body)))?;
            return Ok(Rendered { html, warnings: Vec::new() });
        }
    };
    let html =
        media::complete(&sanitise::post(&unsafe_html, limit)?, uploads, limit, &mut warnings)?;
    let html = limit.check(direction::mark_blocks(html::anchor_headings(&html)))?;
    Ok(Rendered { html, warnings: warnings.into_sentences() })
}

/// Markdown without images, and with any HTML shown as text. It has the same limits as a post.
pub fn comment(body: &str) -> Result<String, RenderError> {
    let limit = SizeLimit::of(body);
    limit.check(direction::mark_blocks(sanitise::comment(&markdown::comment(body, limit)?, limit)?))
}

/// Plain text as paragraphs. A character takes at most six bytes, apart from the first paragraph's
/// tags, so the longest body fits in [`MAX_HTML_BYTES`].
pub fn plain(text: &str) -> String {
    let text = super::normalize_line_ends(&html::escape(text));
    let lines: Vec<&str> = text.lines().collect();
    let paragraphs = lines.split(|line| line.trim().is_empty()).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| format!("<p>{}</p>\n", lines.join("<br>\n"))).collect()
}

/// The HTML of a post that has no uploads.
#[cfg(test)]
pub fn html_of(body: &str, format: BodyFormat) -> Result<String, RenderError> {
    post(body, format, &Uploads::new()).map(|rendered| rendered.html)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::is_storable;

    #[test]
    fn deep_nesting_that_is_cheap_to_parse_does_not_overflow_the_stack() {
        let html = html_of(&format!("{}deep", "<span>".repeat(100_000)), BodyFormat::Html).unwrap();
        assert_eq!(html::plain_text(&html), "deep");
    }

    #[test]
    fn a_large_inline_image_is_kept() {
        let address = format!("data:image/png;base64,{}", "ab/+".repeat(240_000));
        let image = format!("<img src=\"{address}\" alt=\"Cat\">");
        assert!(html_of(&image, BodyFormat::Html) == Ok(image.clone()));
        let markdown = format!("![Cat]({address})");
        assert!(html_of(&markdown, BodyFormat::Markdown) == Ok(format!("<p>{image}</p>\n")));
    }

    #[test]
    fn a_data_address_is_kept_only_for_a_bitmap_in_an_image() {
        for kind in ["png", "jpeg", "gif", "webp", "avif", "PNG"] {
            let image = format!("<img src=\"data:image/{kind};base64,AA\">");
            assert_eq!(html_of(&image, BodyFormat::Html).unwrap(), image);
        }
        for (body, html) in [
            ("<img src='data:image/svg+xml,x'>", "<img>"),
            ("<img src='data:image/pngx,x'>", "<img>"),
            ("<img src=' D&#9;ata:text/html,image/png'>", "<img>"),
            ("<a href='data:image/png,x'>a</a>", "<a>a</a>"),
            ("<q cite='data:image/png,x'>a</q>", "<q>a</q>"),
        ] {
            assert_eq!(html_of(body, BodyFormat::Html).unwrap(), html);
        }
        assert_eq!(
            comment("[a](data:image/png,x)").unwrap(),
            "<p><a rel=\"nofollow ugc\">a</a></p>\n"
        );
    }

    #[test]
    fn a_control_character_cannot_hide_the_scheme_of_an_address() {
        for address in ["java&#1;script:x", "java&lt;&#1;script:x", "da&#xffff;ta:text/html,x"] {
            let body = format!("<a href='{address}'>a</a>");
            assert_eq!(html_of(&body, BodyFormat::Html).unwrap(), "<a>a</a>");
        }
    }

    fn markup() -> impl Strategy<Value = String> {
        let pieces = prop::sample::select(vec![
            "<script>",
            "</script>",
            "<h2>",
            "</h2>",
            "<h3 title='a>\"b'>",
            "<svg>",
            "<math>",
            "<table>",
            "<a href='javascript:x'>",
            "<img src=x onerror=x>",
            "[a](javascript&#58;x)",
            "<!--",
            "-->",
            "<style>",
            "<textarea>",
            "<iframe src='javascript:x'>",
            "<embed src=/a>",
            "</iframe>",
            "<mtext>",
            "<video poster='javascript:x'>",
            "$\\text{<img src=x onerror=x>}$",
            "<a name=notes>",
            "<p id=notes>",
            "\n\n",
            "## Notes",
            "[^1]",
            "\n[^1]: fn 1",
            "&#7;",
            "&lt;",
            "<",
            "\"",
            "é",
            "fn 1",
        ]);
        prop::collection::vec(pieces, 0..20).prop_map(|pieces| pieces.concat())
    }

    proptest! {
        #![proptest_config(testing::seeded(500))]

        #[test]
        fn rendered_html_runs_no_script_and_has_distinct_anchors(body in markup()) {
            for format in [BodyFormat::Markdown, BodyFormat::Html, BodyFormat::Text] {
                let rendered = html_of(&body, format).unwrap();
                prop_assert!(rendered.chars().all(is_storable));
                for piece in html::pieces(&rendered) {
                    prop_assert!(!matches!(piece.tag(), Some("script" | "style" | "svg" | "embed" | "iframe")));
                    prop_assert_eq!(piece.attribute("onerror"), None);
                    for address in ["href", "src", "poster"].map(|name| piece.attribute(name)) { prop_assert!(!address.unwrap_or("").starts_with("javascript")); }
                }
                for heading in html::headings(&rendered) {
                    let id = format!(" id=\"{}\"", heading.anchor);
                    prop_assert_eq!(rendered.matches(&id).count(), 1);
                }
            }
        }
    }
}
