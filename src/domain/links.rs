//! URL paths, shared by the API, the site and mail.

use entity::PostId;
use entity::term::{
    TermKind, {self},
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, PercentEncode, utf8_percent_encode};

use crate::infra::ids::PublicId;
use crate::text::html;
use crate::text::media::PATH as MEDIA;

/// Makes paths absolute, by the public URL and never by a request's `Host`.
#[derive(Clone, Debug, Default)]
pub struct Links {
    origin: String,
}

impl Links {
    /// `origin` is like `https://example.com`, with no final slash.
    pub fn new(origin: String) -> Self {
        Self { origin }
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn absolute(&self, path: &str) -> String {
        format!("{}{path}", self.origin)
    }

    /// Makes the addresses of uploaded images absolute, in the images and links of rendered HTML.
    pub fn with_absolute_images(&self, html: &str) -> String {
        html::rewrite_addresses(html, |address| {
            address.starts_with(MEDIA).then(|| self.absolute(address))
        })
    }

    /// The most bytes that [`Self::with_absolute_images`] adds.
    pub fn growth_of_images(&self, html: &str) -> usize {
        // Most posts have none, which `contains` finds out several times sooner.
        if html.contains(MEDIA) { html.matches(MEDIA).count() * self.origin.len() } else { 0 }
    }
}

/// Encodes one segment of a path, or one value of a query.
pub fn encode(text: &str) -> PercentEncode<'_> {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, RESERVED)
}

pub fn user(username: &str) -> String {
    format!("/users/{}/", encode(username))
}

pub fn blog(slug: &str) -> String {
    format!("/blogs/{}/", encode(slug))
}

pub fn post(blog_slug: &str, slug: &str) -> String {
    format!("/blogs/{}/{}/", encode(blog_slug), encode(slug))
}

pub fn shared_post(post: PostId, secret: &str) -> String {
    format!("/posts/{}/shared/?key={secret}", post.encode())
}

pub fn term(term: &term::Model) -> String {
    match term.kind {
        TermKind::Tag => format!("/tags/{}/", encode(&term.slug)),
        TermKind::Category => format!("/categories/{}/", encode(&term.slug)),
    }
}

pub fn confirm_email(token: &str) -> String {
    format!("/accounts/confirm_email/?token={token}")
}

pub fn reset_password(token: &str) -> String {
    format!("/accounts/password_reset/confirm/?token={token}")
}
