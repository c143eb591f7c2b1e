//! A post's editable fields taken one at a time, so that two sets of them can be compared and merged.

use std::collections::BTreeMap;

use super::{FieldChanges, PostField, PostFields};
use crate::{Error, Result};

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
        self.fields.changes(fields)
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
