//! A post's editable fields taken one at a time, so that two sets of them can be compared and merged.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{FieldChanges, PostFields};
use crate::{Error, Result};

/// A field that an edit can change. The variants' names are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PostField {
    Title,
    Body,
    Format,
    Slug,
    Category,
    Tags,
    Summary,
    Cover,
    Language,
    CanonicalUrl,
    Series,
    IsPinned,
    SendsNewsletter,
}

impl PostField {
    pub const ALL: [Self; 13] = [
        Self::Title,
        Self::Body,
        Self::Format,
        Self::Slug,
        Self::Category,
        Self::Tags,
        Self::Summary,
        Self::Cover,
        Self::Language,
        Self::CanonicalUrl,
        Self::Series,
        Self::IsPinned,
        Self::SendsNewsletter,
    ];

    /// Its name in the API and in forms.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    /// Its name within a sentence.
    pub fn label(self) -> &'static str {
        self.names().1
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Title => ("title", "the title"),
            Self::Body => ("body", "the body"),
            Self::Format => ("format", "the format"),
            Self::Slug => ("slug", "the URL"),
            Self::Category => ("category", "the category"),
            Self::Tags => ("tags", "the tags"),
            Self::Summary => ("summary", "the summary"),
            Self::Cover => ("coverId", "the cover"),
            Self::Language => ("language", "the language"),
            Self::CanonicalUrl => ("canonicalUrl", "the canonical URL"),
            Self::Series => ("series", "the series"),
            Self::IsPinned => ("isPinned", "the pin"),
            Self::SendsNewsletter => ("sendNewsletter", "the newsletter setting"),
        }
    }

    /// Two writers who both change a switch agree, so a switch never conflicts.
    pub(super) fn is_switch(self) -> bool {
        matches!(self, Self::IsPinned | Self::SendsNewsletter)
    }

    /// Whether it has different values in the two. Neither holds a slug.
    pub(super) fn differs(self, a: &PostFields, b: &PostFields) -> bool {
        match self {
            Self::Title => a.title != b.title,
            Self::Body => a.body != b.body,
            Self::Format => a.format != b.format,
            Self::Slug => false,
            Self::Category => a.category != b.category,
            Self::Tags => a.tags != b.tags,
            Self::Summary => a.summary != b.summary,
            Self::Cover => a.cover != b.cover,
            Self::Language => a.language != b.language,
            Self::CanonicalUrl => a.canonical_url != b.canonical_url,
            Self::Series => a.series != b.series,
            Self::IsPinned => a.is_pinned != b.is_pinned,
            Self::SendsNewsletter => a.sends_newsletter != b.sends_newsletter,
        }
    }
}

/// Every field that an edit can change.
#[derive(Clone, Default)]
pub struct Values {
    pub fields: PostFields,
    /// Empty while it follows the title.
    pub slug: String,
}

impl Values {
    pub(super) fn differs(&self, other: &Self, field: PostField) -> bool {
        match field {
            PostField::Slug => self.slug != other.slug,
            _ => field.differs(&self.fields, &other.fields),
        }
    }

    /// Copies these fields from `other`.
    pub(super) fn take(&mut self, other: &Self, fields: &[PostField]) {
        if fields.contains(&PostField::Slug) {
            self.slug.clone_from(&other.slug);
        }
        self.fields = std::mem::take(&mut self.fields).with(other.changes(fields));
    }

    /// The changes that set these fields, except the slug, to the values that they have here.
    pub fn changes(&self, fields: &[PostField]) -> FieldChanges {
        let (own, has) = (&self.fields, |field| fields.contains(&field));
        FieldChanges {
            title: has(PostField::Title).then(|| own.title.clone()),
            body: has(PostField::Body).then(|| own.body.clone()),
            format: has(PostField::Format).then_some(own.format),
            category: has(PostField::Category).then(|| own.category.clone()),
            tags: has(PostField::Tags).then(|| own.tags.clone()),
            summary: has(PostField::Summary).then(|| own.summary.clone()),
            cover: has(PostField::Cover).then_some(own.cover),
            language: has(PostField::Language).then(|| own.language.clone()),
            canonical_url: has(PostField::CanonicalUrl).then(|| own.canonical_url.clone()),
            series: has(PostField::Series).then(|| own.series.clone()),
            is_pinned: has(PostField::IsPinned).then_some(own.is_pinned),
            sends_newsletter: has(PostField::SendsNewsletter).then_some(own.sends_newsletter),
        }
    }
}

/// The version in which each field last changed.
#[derive(Clone, Default, PartialEq)]
pub(super) struct FieldVersions(BTreeMap<PostField, i32>);

impl FieldVersions {
    pub fn parse(json: &str) -> Result<Self> {
        serde_json::from_str(json).map(Self).map_err(Error::internal)
    }

    pub fn to_json(&self) -> Result<String> {
        serde_json::to_string(&self.0).map_err(Error::internal)
    }

    pub fn of(&self, field: PostField) -> Option<i32> {
        self.0.get(&field).copied()
    }

    pub fn fields(&self) -> Vec<PostField> {
        self.0.keys().copied().collect()
    }

    pub fn set(&mut self, fields: &[PostField], version: i32) {
        self.0.extend(fields.iter().map(|&field| (field, version)));
    }

    pub fn retain(&mut self, keeps: impl Fn(PostField) -> bool) {
        self.0.retain(|&field, _| keeps(field));
    }
}
