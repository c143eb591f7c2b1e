//! Validates and renders a writer's input, and derives everything that is stored with a post.

use entity::blog_post::BodyFormat;

use super::PostFields;
use crate::domain::FieldErrorCode;
use crate::domain::search::index::Document;
use crate::domain::terms::TermNames;
use crate::infra::validation::{Field, FieldErrors};
use crate::text::{excerpt, html, render};

pub const TITLE: Field = Field { name: "title", label: "The title", max_characters: 500 };
pub const BODY: Field = Field { name: "body", label: "The body", max_characters: 1_000_000 };

/// A post's fields, cleaned, and all that is derived from them. Making one may take a while.
pub struct Content {
    pub fields: PostFields,
    pub html: String,
    pub long_excerpt: String,
    pub reading_minutes: i32,
    pub terms: TermNames,
    pub document: Document,
}

impl Content {
    /// Validates and renders the fields. The result may be stored only if no error was added.
    pub fn parse(errors: &mut FieldErrors, input: &PostFields) -> Self {
        let PostFields { title, body, format, category, tags } = input;
        let title = errors.required_line(&TITLE, title);
        let (body, html) = parse_body(errors, body, *format);
        let terms = TermNames::parse(errors, category.as_deref(), tags);
        let plain = html::plain_text(&html);
        Self {
            long_excerpt: excerpt::first_words(&plain, excerpt::MAX_WORDS).to_owned(),
            reading_minutes: count(excerpt::reading_minutes(&plain)),
            document: Document::new(&title, terms.tags(), &plain),
            fields: PostFields {
                title,
                body,
                format: *format,
                category: category.clone(),
                tags: tags.clone(),
            },
            html,
            terms,
        }
    }

    pub fn excerpt(&self) -> String {
        excerpt::first_words(&self.long_excerpt, excerpt::DEFAULT_WORDS).to_owned()
    }
}

/// The cleaned body, and its HTML.
pub fn parse_body(errors: &mut FieldErrors, raw: &str, format: BodyFormat) -> (String, String) {
    let body = errors.text(&BODY, raw);
    if errors.has(BODY.name) {
        return (body, String::new());
    }
    let html = render::post(&body, format).unwrap_or_else(|cause| {
        errors.add(BODY.name, FieldErrorCode::Invalid, format!("The body {cause}."));
        String::new()
    });
    (body, html)
}

/// Converts a size for an `i32` column, saturating.
pub fn count(size: usize) -> i32 {
    i32::try_from(size).unwrap_or(i32::MAX)
}
