//! The screens on which a blog is kept in order: its posts, the trash, tags, redirects and statistics.

mod bulk;
mod chart;
pub mod posts;
pub mod redirects;
pub mod series;
pub mod statistics;
pub mod tags;
pub mod trash;

use url::form_urlencoded::Serializer;

use crate::context::PageContext;

/// A link among several, of which one is the current.
struct Tab {
    label: &'static str,
    href: String,
    is_current: bool,
}

impl Tab {
    /// One for each value of the parameter `name`.
    fn each<T>(ctx: &PageContext, name: &str, options: &[(&str, &'static str, T)]) -> Vec<Self> {
        let tab = |&(value, label, _): &(&str, &'static str, T)| Self {
            label,
            href: with_parameter(ctx, name, value),
            is_current: ctx.query.get(name).eq_ignore_ascii_case(value),
        };
        options.iter().map(tab).collect()
    }
}

/// The first page of this list with the same filters, but with `name` set to `value`.
fn with_parameter(ctx: &PageContext, name: &str, value: &str) -> String {
    let dropped = [name, "notice", "after", "before", "page"];
    let all = ctx.query.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    let kept = all.filter(|(own, _)| !dropped.contains(own)).chain([(name, value)]);
    let query =
        Serializer::new(String::new()).extend_pairs(kept.filter(|it| !it.1.is_empty())).finish();
    format!("{}{}{query}", ctx.uri.path(), if query.is_empty() { "" } else { "?" })
}

/// Such as `12,345`.
fn grouped(number: impl std::fmt::Display) -> String {
    let mut text = number.to_string();
    for at in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}
