//! Fingerprints of what the editor's form showed, which tell the fields that its writer has changed.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use domain::posts::{PostField, Values};

use super::fields::text_of;
use crate::assets::fingerprint;

/// New fields go at the end, since a form may stay open over an upgrade.
const ORDER: [PostField; PostField::ALL.len()] = [
    PostField::Category,
    PostField::Tags,
    PostField::Summary,
    PostField::Cover,
    PostField::Language,
    PostField::CanonicalUrl,
    PostField::IsPinned,
    PostField::SendsNewsletter,
    PostField::Title,
    PostField::Body,
    PostField::Format,
    PostField::Slug,
    PostField::Series,
    PostField::CoAuthors,
];

/// For each field, a fingerprint of its text in the form and one of the text that was stored. They differ
/// after an autosave of a text that is stored in a tidier form, such as tags without spaces.
#[derive(Default)]
pub struct Shown(BTreeMap<PostField, (String, String)>);

impl Shown {
    pub const INPUT: &str = "shown";

    pub fn of(values: &Values) -> Self {
        let mut shown = Self::default();
        for field in ORDER {
            let print = fingerprint(&text_of(values, field));
            shown.0.insert(field, (print.clone(), print));
        }
        shown
    }

    /// Takes over those that the hidden input's value `text` has.
    pub fn with(mut self, text: &str) -> Self {
        for (field, prints) in ORDER.into_iter().zip(text.split_whitespace()) {
            let (in_form, stored) = prints.split_once(':').unwrap_or((prints, prints));
            self.0.insert(field, (in_form.to_owned(), stored.to_owned()));
        }
        self
    }

    /// Whether the form showed `text` in this field.
    pub fn is(&self, field: PostField, text: &str) -> bool {
        self.0.get(&field).is_some_and(|(in_form, _)| *in_form == fingerprint(text))
    }

    /// Whether `text` is what was stored of this field when the form last heard of it.
    pub fn was_stored(&self, field: PostField, text: &str) -> bool {
        self.0.get(&field).is_some_and(|(_, stored)| *stored == fingerprint(text))
    }

    pub fn set(&mut self, field: PostField, in_form: &str, stored: &str) {
        self.0.insert(field, (fingerprint(in_form), fingerprint(stored)));
    }
}

impl Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prints = ORDER.map(|field| match self.0.get(&field) {
            Some((in_form, stored)) if in_form != stored => format!("{in_form}:{stored}"),
            Some((both, _)) => both.clone(),
            None => "-".to_owned(),
        });
        f.write_str(&prints.join(" "))
    }
}
