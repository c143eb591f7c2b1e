//! Turns what a user wrote into HTML that is safe to put in a page.

use ammonia::Builder;
use entity::blog_post::BodyFormat;

use super::{html, is_storable, parse_cost, sanitise};

#[derive(Debug, thiserror::Error)]
#[error("has too many HTML tags, or nests them too deeply")]
pub struct TooComplex;

pub fn post(body: &str, format: BodyFormat) -> Result<String, TooComplex> {
    let safe = match format {
        BodyFormat::Markdown => sanitised(&markdown(body), &sanitise::POST)?,
        BodyFormat::Html => sanitised(body, &sanitise::POST)?,
        BodyFormat::Text => return Ok(plain(body)),
    };
    Ok(html::anchor_headings(&safe))
}

/// Markdown without images, and with any HTML shown as text.
pub fn comment(body: &str) -> Result<String, TooComplex> {
    let mut options = comrak::Options::default();
    options.extension.strikethrough = true;
    options.extension.autolink = true;
    options.render.escape = true;
    options.render.hardbreaks = true;
    // Leaves script addresses to the sanitiser, which drops them; comrak would link to the page.
    options.render.r#unsafe = true;
    sanitised(&comrak::markdown_to_html(body, &options), &sanitise::COMMENT)
}

fn markdown(body: &str) -> String {
    let mut options = comrak::Options::default();
    options.extension.table = true;
    options.extension.tasklist = true;
    options.extension.strikethrough = true;
    options.extension.autolink = true;
    options.extension.footnotes = true;
    // Raw HTML passes here, and meets the sanitiser next.
    options.render.r#unsafe = true;
    comrak::markdown_to_html(body, &options)
}

fn sanitised(unsafe_html: &str, rules: &Builder<'_>) -> Result<String, TooComplex> {
    if !parse_cost::is_affordable(unsafe_html) {
        return Err(TooComplex);
    }
    let mut safe = rules.clean(unsafe_html).to_string();
    // An entity such as `&#7;` has just become the control character that input may not hold.
    safe.retain(is_storable);
    Ok(safe)
}

pub const MAX_HTML_BYTES: usize = 8 << 20;
pub fn plain(text: &str) -> String {
    let text = html::escape(text).replace("\r\n", "\n").replace('\r', "\n");
    let lines: Vec<&str> = text.lines().collect();
    let paragraphs = lines.split(|line| line.trim().is_empty()).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| format!("<p>{}</p>\n", lines.join("<br>\n"))).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn html_that_is_ruinous_to_parse_is_refused() {
        let reopened: String = (0..500).map(|n| format!("<b a={n}>")).collect();
        let attributes: String = (0..20_000).map(|n| format!(" a{n}")).collect();
        for body in [
            "<div>".repeat(100_000),
            format!("<p>{reopened}{}", "<p>x".repeat(100_000)),
            format!("<p{attributes}>"),
        ] {
            assert!(post(&body, BodyFormat::Html).is_err());
        }
    }

    #[test]
    fn deep_nesting_that_is_cheap_to_parse_does_not_overflow_the_stack() {
        let html = post(&format!("{}deep", "<span>".repeat(100_000)), BodyFormat::Html).unwrap();
        assert_eq!(html::plain_text(&html), "deep");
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
        #![proptest_config(crate::text::seeded(500))]

        #[test]
        fn rendered_html_runs_no_script_and_has_distinct_anchors(body in markup()) {
            for format in [BodyFormat::Markdown, BodyFormat::Html, BodyFormat::Text] {
                let rendered = post(&body, format).unwrap();
                prop_assert!(rendered.chars().all(is_storable));
                for piece in html::pieces(&rendered) {
                    prop_assert!(!matches!(piece.tag(), Some("script" | "style" | "svg")));
                    prop_assert_eq!(piece.attribute("onerror"), None);
                    prop_assert!(!piece.attribute("href").unwrap_or("").starts_with("javascript"));
                }
                for heading in html::headings(&rendered) {
                    let id = format!(" id=\"{}\"", heading.anchor);
                    prop_assert_eq!(rendered.matches(&id).count(), 1);
                }
            }
        }
    }
}
