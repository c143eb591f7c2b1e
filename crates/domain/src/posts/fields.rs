//! What a writer sets on a post.
//!
//! Code that must handle every field names them all, without `..`. So after adding one here, the
//! compiler lists the places: this file, `values`, `content`, `records`, `staged`, the API, the editor and
//! the export.

use std::sync::Arc;

use entity::blog_post::BodyFormat;
use entity::term::TermKind;
use entity::{ImageId, PostId, post_revision};
use foldhash::HashMap;

use super::{Overruled, Post, PostField};
use crate::terms::{self, Term};
use crate::{App, Result, series};

#[derive(Clone, Debug, PartialEq)]
pub struct PostFields {
    pub title: String,
    pub body: String,
    pub format: BodyFormat,
    pub category: Option<String>,
    pub tags: Vec<String>,
    pub summary: Option<String>,
    pub cover: Option<ImageId>,
    pub language: Option<String>,
    pub canonical_url: Option<String>,
    pub series: Option<String>,
    /// Never changes.
    pub is_page: bool,
    pub is_pinned: bool,
    pub sends_newsletter: bool,
}

/// Changes to a post's fields. A field that is `None` stays as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FieldChanges {
    pub title: Option<String>,
    pub body: Option<String>,
    pub format: Option<BodyFormat>,
    /// `Some(None)` clears it, as it does the four from `summary` on.
    pub category: Option<Option<String>>,
    pub tags: Option<Vec<String>>,
    pub summary: Option<Option<String>>,
    pub cover: Option<Option<ImageId>>,
    pub language: Option<Option<String>>,
    pub canonical_url: Option<Option<String>>,
    pub series: Option<Option<String>>,
    pub is_pinned: Option<bool>,
    pub sends_newsletter: Option<bool>,
}

/// Defaults for a source that knows only some of the fields, such as another blog engine's export.
impl Default for PostFields {
    fn default() -> Self {
        Self {
            title: String::new(),
            body: String::new(),
            format: BodyFormat::Markdown,
            category: None,
            tags: Vec::new(),
            is_page: false,
            is_pinned: false,
            sends_newsletter: true,
            summary: None,
            cover: None,
            language: None,
            canonical_url: None,
            series: None,
        }
    }
}

impl PostFields {
    /// The fields of stored posts, without their bodies. They are not read from memory, which may be behind.
    pub(crate) async fn of_posts(app: &App, posts: &[&Post]) -> Result<HashMap<PostId, Self>> {
        let ids = Vec::from_iter(posts.iter().map(|post| post.id));
        let terms = terms::read_of_posts(app.db(), &ids).await?;
        let series = Vec::from_iter(posts.iter().filter_map(|post| post.series_id));
        let series = series::named_by_posts(app, &series).await?;
        let fields = |post: &&Post| {
            let terms = terms.get(&post.id).map_or(&[][..], Vec::as_slice);
            let series = post.series_id.and_then(|id| Some(series.get(&id)?.title.clone()));
            (post.id, Self::of(post, terms, series))
        };
        Ok(posts.iter().map(fields).collect())
    }

    fn of(post: &Post, terms: &[Arc<Term>], series: Option<String>) -> Self {
        Self {
            title: post.title.clone(),
            body: String::new(),
            format: post.format,
            category: terms::names(terms, TermKind::Category).pop(),
            tags: terms::names(terms, TermKind::Tag),
            summary: post.summary.clone(),
            cover: post.cover_id,
            is_page: post.is_page,
            is_pinned: post.is_pinned,
            sends_newsletter: post.sends_newsletter,
            language: post.language.clone(),
            canonical_url: post.canonical_url.clone(),
            series,
        }
    }

    pub(crate) fn with(self, changes: FieldChanges) -> Self {
        Self {
            title: changes.title.unwrap_or(self.title),
            body: changes.body.unwrap_or(self.body),
            format: changes.format.unwrap_or(self.format),
            category: changes.category.unwrap_or(self.category),
            tags: changes.tags.unwrap_or(self.tags),
            is_page: self.is_page,
            is_pinned: changes.is_pinned.unwrap_or(self.is_pinned),
            sends_newsletter: changes.sends_newsletter.unwrap_or(self.sends_newsletter),
            summary: changes.summary.unwrap_or(self.summary),
            cover: changes.cover.unwrap_or(self.cover),
            language: changes.language.unwrap_or(self.language),
            canonical_url: changes.canonical_url.unwrap_or(self.canonical_url),
            series: changes.series.unwrap_or(self.series),
        }
    }
}

impl FieldChanges {
    pub(crate) fn has(&self, field: PostField) -> bool {
        match field {
            PostField::Title => self.title.is_some(),
            PostField::Body => self.body.is_some(),
            PostField::Format => self.format.is_some(),
            PostField::Slug => false,
            PostField::Category => self.category.is_some(),
            PostField::Tags => self.tags.is_some(),
            PostField::Summary => self.summary.is_some(),
            PostField::Cover => self.cover.is_some(),
            PostField::Language => self.language.is_some(),
            PostField::CanonicalUrl => self.canonical_url.is_some(),
            PostField::Series => self.series.is_some(),
            PostField::IsPinned => self.is_pinned.is_some(),
            PostField::SendsNewsletter => self.sends_newsletter.is_some(),
        }
    }

    /// Brings back all that a revision holds.
    pub(super) fn restoring(revision: post_revision::Model) -> Result<Self> {
        let Overruled { summary, category, tags } = Overruled::in_revision(&revision)?;
        let post_revision::Model {
            title,
            body,
            format,
            overruled: _,
            id: _,
            post_id: _,
            version: _,
            editor_id: _,
            created_at: _,
            body_bytes: _,
            body_version: _,
            delta_base: _,
            delta_number: _,
            delta_bytes: _,
        } = revision;
        Ok(Self {
            title: Some(title),
            body: Some(body),
            format: Some(format),
            category: category.map(Some),
            tags,
            is_pinned: None,
            sends_newsletter: None,
            summary: summary.map(Some),
            cover: None,
            language: None,
            canonical_url: None,
            series: None,
        })
    }
}
