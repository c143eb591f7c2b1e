//! Reads the `Accept` header.

use axum::http::HeaderMap;
use axum::http::header::ACCEPT;

/// One of the header's media ranges.
pub struct Range<'a> {
    /// As it is written, such as `text/*`.
    pub name: &'a str,
    parameters: &'a str,
}

impl<'a> Range<'a> {
    /// A parameter's value, without its quotes.
    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        let mut pairs = self.parameters.split(';').filter_map(|pair| pair.split_once('='));
        let (_, value) = pairs.find(|(own, _)| own.trim().eq_ignore_ascii_case(name))?;
        Some(value.trim().trim_matches('"'))
    }

    /// In thousandths.
    pub fn quality(&self) -> u16 {
        let quality = self.parameter("q").and_then(|value| value.parse::<f32>().ok());
        (quality.unwrap_or(1.0).min(1.0) * 1000.0).round() as u16
    }
}

pub fn ranges(headers: &HeaderMap) -> impl Iterator<Item = Range<'_>> {
    let lists = headers.get_all(ACCEPT).iter().filter_map(|value| value.to_str().ok());
    lists.flat_map(|list| list.split(',')).map(|range| {
        let (name, parameters) = range.split_once(';').unwrap_or((range, ""));
        Range { name: name.trim(), parameters }
    })
}
