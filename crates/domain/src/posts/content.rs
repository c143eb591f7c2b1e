//! Validates and renders a writer's input, and derives everything that is stored with a post.

use entity::blog_post::BodyFormat;
use entity::{PostId, post_rendering};
use infra::validation::{Field, FieldErrors};
use text::media::Uploads;
use text::render::{self, Rendered};
use text::search::Document;
use text::{excerpt, highlight, html};
use url::Url;

use super::PostFields;
use super::co_authors;
use super::references::References;
use crate::terms::TermNames;
use crate::{FieldErrorCode, quota, series};

pub const TITLE: Field = Field { name: "title", label: "The title", max_characters: 500 };
pub const BODY: Field = Field { name: "body", label: "The body", max_characters: 1_000_000 };

pub const SUMMARY: Field = Field { name: "summary", label: "The summary", max_characters: 1_000 };
pub const CANONICAL_URL: Field =
    Field { name: "canonicalUrl", label: "The canonical address", max_characters: 2_000 };

/// A post's fields, cleaned, and all that is derived from them. Making one may take a while.
pub struct Content {
    pub fields: PostFields,
    pub html: String,
    pub colours: Option<Vec<u8>>,
    pub warnings: Vec<String>,
    pub long_excerpt: String,
    pub reading_minutes: i32,
    pub terms: TermNames,
    pub document: Document,
    /// Empty until `references` has looked them up.
    pub references: References,
}

impl Content {
    /// Validates and renders the fields. The result may be stored only if no error was added.
    pub fn parse(errors: &mut FieldErrors, input: &PostFields, uploads: &Uploads) -> Self {
        let PostFields {
            title,
            body,
            format,
            category,
            tags,
            summary,
            cover,
            language,
            canonical_url,
            series,
            co_authors,
            is_page,
            is_pinned,
            sends_newsletter,
        } = input;
        let title = errors.required_line(&TITLE, title);
        let (body, Rendered { html, warnings }) = parse_body(errors, body, *format, uploads);
        let terms = TermNames::parse(errors, category.as_deref(), tags);
        let plain = html::plain_text(&html);
        let prose = Some(html::prose(&html)).filter(|prose| !prose.is_empty());
        Self {
            long_excerpt: excerpt::first_words(
                prose.as_ref().unwrap_or(&plain),
                excerpt::MAX_WORDS,
            )
            .to_owned(),
            reading_minutes: count(excerpt::reading_minutes(&plain)),
            document: Document::new(&title, terms.tags(), &plain),
            fields: PostFields {
                title,
                body,
                format: *format,
                category: terms.category().map(str::to_owned),
                tags: terms.tags().map(str::to_owned).collect(),
                summary: errors.optional_line(&SUMMARY, summary.as_deref()),
                cover: *cover,
                is_page: *is_page,
                is_pinned: *is_pinned,
                sends_newsletter: *sends_newsletter,
                language: errors.language(language.as_deref()),
                canonical_url: parse_canonical_url(errors, canonical_url.as_deref()),
                series: parse_series(errors, series.as_deref(), *is_page),
                co_authors: co_authors::parse(errors, co_authors),
            },
            references: References::default(),
            colours: highlight::has_blocks(&html).then(|| highlight::colours(&html)),
            html,
            warnings,
            terms,
        }
    }

    /// Takes the HTML out, as a row.
    pub fn take_rendering(&mut self, post_id: PostId) -> post_rendering::Model {
        let (html, long_excerpt) =
            (std::mem::take(&mut self.html), std::mem::take(&mut self.long_excerpt));
        let (warnings, colours) = (self.warnings.join("\n"), self.colours.take());
        post_rendering::Model { post_id, long_excerpt, html, warnings, colours }
    }

    /// The most that storing it adds to an account.
    pub fn charge(&self) -> usize {
        let rows = self.fields.tags.len() + 3;
        self.fields.body.len() + self.html.len() + rows * quota::ROW_BYTES as usize
    }

    pub fn excerpt(&self) -> String {
        excerpt::first_words(&self.long_excerpt, excerpt::DEFAULT_WORDS).to_owned()
    }
}

/// The cleaned body, and its HTML.
pub fn parse_body(
    errors: &mut FieldErrors,
    raw: &str,
    format: BodyFormat,
    uploads: &Uploads,
) -> (String, Rendered) {
    let body = errors.text(&BODY, raw);
    if errors.has(BODY.name) {
        return (body, Rendered::default());
    }
    let rendered = render::post(&body, format, uploads).unwrap_or_else(|cause| {
        errors.add(BODY.name, FieldErrorCode::Invalid, format!("The body {cause}."));
        Rendered::default()
    });
    (body, rendered)
}

fn parse_series(errors: &mut FieldErrors, raw: Option<&str>, is_page: bool) -> Option<String> {
    let title = errors.optional_line(&series::OF_POST, raw)?;
    errors.require(&series::OF_POST, &title);
    if is_page {
        errors.add(series::OF_POST.name, FieldErrorCode::Invalid, "A page cannot be in a series.");
    }
    Some(title)
}

fn parse_canonical_url(errors: &mut FieldErrors, raw: Option<&str>) -> Option<String> {
    let text =
        errors.optional_line(&CANONICAL_URL, raw).filter(|_| !errors.has(CANONICAL_URL.name))?;
    let url = Url::parse(&text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    match &url {
        // Encoding may have made it longer.
        Some(url) => errors.limit(&CANONICAL_URL, url.as_str()),
        None => errors.add(
            CANONICAL_URL.name,
            FieldErrorCode::Invalid,
            "The canonical address must be a whole one, such as https://example.com/post.",
        ),
    }
    url.map(String::from)
}

/// Converts a size for an `i32` column, saturating.
pub fn count(size: usize) -> i32 {
    i32::try_from(size).unwrap_or(i32::MAX)
}
