//! Reads the two ends of a redirect.

use infra::validation::{Field, FieldErrors};
use url::{Position, Url};

use crate::blogs::Blog;
use crate::links::{self, Links};
use crate::posts::redirects;
use crate::{Error, FieldErrorCode, Result};

const FROM: Field = Field { name: "from", label: "The old path", max_characters: 1000 };
const TO: Field = Field { name: "to", label: "The destination", max_characters: 2000 };
/// The keys of the pages that every blog has.
const BUILT_IN: [&str; 5] = ["feed.atom", "feed.rss", "-/archive", "-/search", "-/subscribe"];

/// The path within the blog, and its key.
pub fn source(links: &Links, blog: &Blog, raw: &str) -> Result<(String, String)> {
    let invalid = |message: &str| Error::invalid(FROM.name, FieldErrorCode::Invalid, message);
    let path = address(links, blog, &FROM, raw)?;
    let url = as_url(&path).filter(|_| path.starts_with('/'));
    let url = url.ok_or_else(|| invalid("Give a path within this blog, such as /old-post/."))?;
    let is_numbered = url.path() == "/" && redirects::key("", url.query()).is_some();
    if url.fragment().is_some() || (url.query().is_some() && !is_numbered) {
        return Err(invalid("Leave out the ? or # and what follows. A redirect keeps the query."));
    }
    match redirects::key(url.path(), url.query()) {
        Some(key) if !BUILT_IN.contains(&&*key) => Ok((path, key)),
        Some(_) => Err(invalid("The blog has a page at this path, which a redirect cannot hide.")),
        None => Err(invalid("Give a path of at most 1,000 bytes that is not the front page.")),
    }
}

pub fn target(links: &Links, blog: &Blog, raw: &str) -> Result<String> {
    address(links, blog, &TO, raw)
}

/// Parses a URL, or a path as if it were on some host.
pub fn as_url(address: &str) -> Option<Url> {
    match address.starts_with('/') {
        true => Url::parse(&format!("http://blog{address}")).ok(),
        false => Url::parse(address).ok().filter(|url| matches!(url.scheme(), "http" | "https")),
    }
}

/// A path or a URL, as a browser would send it. One of the blog's own becomes a path within it, so that it
/// survives a new slug or domain.
fn address(links: &Links, blog: &Blog, field: &Field, raw: &str) -> Result<String> {
    let mut errors = FieldErrors::default();
    let text = errors.required_line(field, raw);
    errors.check()?;
    let invalid = || {
        let message =
            format!("{} must start with one “/”, or with https:// or http://.", field.label);
        Error::invalid(field.name, FieldErrorCode::Invalid, message)
    };
    let url = as_url(&text).ok_or_else(invalid)?;
    let whole = if text.starts_with('/') { &url[Position::BeforePath..] } else { url.as_str() };
    let path = links::blog(&blog.slug);
    let bases = [links.blog_url(blog), links.absolute(&path), path];
    let within = bases.iter().find_map(|base| whole.strip_prefix(base));
    let address = within.map_or_else(|| whole.to_owned(), |rest| format!("/{rest}"));
    // Browsers read a path that starts with two slashes as another host.
    if address.starts_with("//") {
        return Err(invalid());
    }
    // Percent-encoding has made it longer, and what is stored must be accepted again from an export.
    errors.limit(field, &address);
    errors.check().map(|()| address)
}
