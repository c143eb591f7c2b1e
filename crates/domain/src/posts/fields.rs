//! What a writer sets on a post.
//!
//! Each field is declared once, in the table below. Code that treats them differently names them all, without
//! `..`, so after adding one the compiler lists those places.

use std::sync::Arc;

use entity::blog_post::BodyFormat;
use entity::term::TermKind;
use entity::{ImageId, PostId, post_revision};
use foldhash::HashMap;

use super::field_table::post_fields;
use super::{Overruled, Post, co_authors};
use crate::terms::{self, Term};
use crate::{App, Result, series};

post_fields! {
    Title(title: String = String::new()), "title", "the title";
    Body(body: String = String::new()), "body", "the body";
    Format(format: BodyFormat = BodyFormat::Markdown), "format", "the format";
    Slug, "slug", "the URL";
    Category(category: Option<String> = None), "category", "the category";
    Tags(tags: Vec<String> = Vec::new()), "tags", "the tags";
    Summary(summary: Option<String> = None), "summary", "the summary";
    Cover(cover: Option<ImageId> = None), "coverId", "the cover";
    Language(language: Option<String> = None), "language", "the language";
    CanonicalUrl(canonical_url: Option<String> = None), "canonicalUrl", "the canonical URL";
    Series(series: Option<String> = None), "series", "the series";
    CoAuthors(co_authors: Vec<String> = Vec::new()), "coAuthors", "the co-authors";
    IsPinned(is_pinned: bool = false), "isPinned", "the pin";
    SendsNewsletter(sends_newsletter: bool = true), "sendNewsletter", "the newsletter setting";
}

impl PostField {
    /// Two writers who both change a switch agree, so a switch never conflicts.
    pub(super) fn is_switch(self) -> bool {
        matches!(self, Self::IsPinned | Self::SendsNewsletter)
    }
}

impl PostFields {
    /// The fields of stored posts, without their bodies. They are not read from memory, which may be behind.
    pub(crate) async fn of_posts(app: &App, posts: &[&Post]) -> Result<HashMap<PostId, Self>> {
        let ids = Vec::from_iter(posts.iter().map(|post| post.id));
        let terms = terms::read_of_posts(app.db(), &ids).await?;
        let series = Vec::from_iter(posts.iter().filter_map(|post| post.series_id));
        let series = series::named_by_posts(app, &series).await?;
        let usernames = co_authors::usernames(app.db(), posts).await?;
        let fields = |post: &&Post| {
            let terms = terms.get(&post.id).map_or(&[][..], Vec::as_slice);
            let series = post.series_id.and_then(|id| Some(series.get(&id)?.title.clone()));
            let co_authors = post.co_author_ids().filter_map(|id| usernames.get(&id).cloned());
            (post.id, Self::of(post, terms, series, co_authors.collect()))
        };
        Ok(posts.iter().map(fields).collect())
    }

    fn of(
        post: &Post,
        terms: &[Arc<Term>],
        series: Option<String>,
        co_authors: Vec<String>,
    ) -> Self {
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
            co_authors,
        }
    }
}

impl FieldChanges {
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
            summary: summary.map(Some),
            ..Self::default()
        })
    }
}
