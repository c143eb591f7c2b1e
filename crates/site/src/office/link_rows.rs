//! A navigation as rows of label and URL.

use askama::Template;
use domain::navigation::{Link, MAX_LINKS};

use crate::form_data::{self, FormData};

/// Holds a fingerprint of the stored links, so that a form whose rows are untouched leaves them alone.
pub const SHOWN: &str = "linksShown";

/// Every row is in the page. The style sheet hides the blank ones after the first.
#[derive(Template)]
#[template(path = "office/link_rows.html")]
pub struct LinkRows {
    rows: Vec<Link>,
    shown: String,
}

impl LinkRows {
    /// Shows the rows of a refused form, if there is one.
    pub fn new(stored: &[Link], sent: Option<&FormData>) -> Self {
        let (mut rows, shown) = match sent.and_then(|data| Some((data, data.owned(SHOWN)?))) {
            Some((data, shown)) => (filled_rows(data), shown),
            None => (stored.to_vec(), fingerprint(stored)),
        };
        rows.resize(MAX_LINKS as usize, Link { label: String::new(), url: String::new() });
        Self { rows, shown }
    }

    /// The links, if the user has changed them. A script may send the field `links` instead, with a
    /// label and a URL on each line.
    pub fn changed(data: &FormData) -> Option<Vec<Link>> {
        if let Some(lines) = data.find("links") {
            return data.changes().find("links").is_some().then(|| from_lines(lines));
        }
        let (shown, links) = (data.find(SHOWN)?, filled_rows(data));
        (fingerprint(&links) != shown).then_some(links)
    }
}

fn filled_rows(data: &FormData) -> Vec<Link> {
    let cell = |name: &str, row: u64| data.get(&format!("{name}{row}")).trim().to_owned();
    let rows = (1..=MAX_LINKS)
        .map(|row| Link { label: cell("linkLabel", row), url: cell("linkUrl", row) });
    rows.filter(|link| !(link.label.is_empty() && link.url.is_empty())).collect()
}

fn from_lines(text: &str) -> Vec<Link> {
    /// Far more than are allowed, so that the limit still refuses them.
    const MAX_READ: usize = 1000;
    let link = |line: &str| {
        let (label, url) = line.rsplit_once(char::is_whitespace).unwrap_or((line, line));
        Link { label: label.to_owned(), url: url.to_owned() }
    };
    text.lines().map(str::trim).filter(|line| !line.is_empty()).take(MAX_READ).map(link).collect()
}

fn fingerprint(links: &[Link]) -> String {
    form_data::fingerprint(&serde_json::json!(links).to_string())
}
