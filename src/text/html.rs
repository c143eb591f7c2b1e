//! Reads and amends HTML that the sanitiser wrote.
//!
//! That HTML is regular enough to need no parser: every tag is closed, every attribute value is
//! in double quotes, there are no comments, and only five entities occur.

use std::collections::{HashMap, HashSet};

use super::render::MAX_HTML_BYTES;
use super::slug;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heading {
    pub level: u8,
    pub text: String,
    pub anchor: String,
}

/// A tag with its brackets, or the text between two tags.
#[derive(Clone, Copy)]
pub struct Piece<'a>(pub &'a str);

impl<'a> Piece<'a> {
    /// The tag's name: `p` for `<p>` and `/p` for `</p>`. None for text.
    pub fn tag(self) -> Option<&'a str> {
        self.0.strip_prefix('<')?.split([' ', '>']).next()
    }

    /// The attribute's value, still escaped.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.tag()?;
        let mut parts = self.0.split('"');
        loop {
            let (before, value) = (parts.next()?, parts.next()?);
            if before.rsplit(' ').next()?.strip_suffix('=') == Some(name) {
                return Some(value);
            }
        }
    }

    fn heading_level(self) -> Option<u8> {
        self.tag()?.strip_prefix('h')?.parse().ok()
    }
}

/// Splits `html` into tags and the text between them.
pub fn pieces(html: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut rest = html;
    std::iter::from_fn(move || {
        let end = if rest.starts_with('<') {
            let mut quoted = false;
            let close = rest.bytes().position(|byte| {
                quoted ^= byte == b'"';
                byte == b'>' && !quoted
            });
            close.map(|at| at + 1)
        } else {
            rest.find('<')
        };
        let (piece, after) = rest.split_at(end.unwrap_or(rest.len()));
        rest = after;
        (!piece.is_empty()).then_some(Piece(piece))
    })
}

/// Makes `text` safe between tags and in a quoted attribute.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Decodes the five entities that the sanitiser writes.
pub fn unescape(text: &str) -> String {
    let text = text.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"");
    text.replace("&nbsp;", "\u{a0}").replace("&amp;", "&")
}

/// The words of `html`, separated by single spaces.
pub fn plain_text(html: &str) -> String {
    words_of(pieces(html))
}

fn words_of<'a>(pieces: impl Iterator<Item = Piece<'a>>) -> String {
    const WITHIN_A_WORD: &[&str] = &[
        "a", "abbr", "b", "bdi", "bdo", "cite", "code", "del", "dfn", "em", "i", "ins", "kbd",
        "mark", "q", "s", "samp", "small", "span", "strike", "strong", "sub", "sup", "time", "tt",
        "u", "var", "wbr",
    ];
    let mut text = String::new();
    let mut in_footnote_link = false;
    for piece in pieces {
        match piece.tag() {
            None if in_footnote_link => {}
            None => text.push_str(piece.0),
            Some("a") => {
                let target = piece.attribute("href").unwrap_or_default();
                in_footnote_link = target.starts_with("#fn-") || target.starts_with("#fnref-");
            }
            Some("/a") => in_footnote_link = false,
            Some(tag) if WITHIN_A_WORD.contains(&tag.trim_start_matches('/')) => {}
            Some(_) => text.push(' '),
        }
    }
    unescape(&text).split_whitespace().collect::<Vec<&str>>().join(" ")
}

/// The text of a heading, given the HTML after its opening tag. It stops at the next heading tag,
/// opening or closing, so that nested headings are not read again and again.
fn heading_text(rest: &str) -> String {
    let is_boundary =
        |tag: &str| matches!(tag.trim_start_matches('/'), "h1" | "h2" | "h3" | "h4" | "h5" | "h6");
    words_of(pieces(rest).take_while(|piece| !piece.tag().is_some_and(is_boundary)))
}

/// Each piece, with the HTML that follows it.
fn pieces_with_rest(html: &str) -> impl Iterator<Item = (Piece<'_>, &str)> {
    pieces(html).scan(html, |rest, piece| {
        *rest = &rest[piece.0.len()..];
        Some((piece, *rest))
    })
}

/// Gives every heading an `id` that nothing else in `html` has. It gives no more once the result
/// is over [`MAX_HTML_BYTES`], as that cannot be stored anyway.
pub fn anchor_headings(html: &str) -> String {
    let ids = pieces(html).filter_map(|piece| piece.attribute("id"));
    let mut taken: HashSet<String> = ids.map(str::to_owned).collect();
    let mut last_number: HashMap<String, u64> = HashMap::new();
    let mut anchored = String::with_capacity(html.len());
    for (piece, rest) in pieces_with_rest(html) {
        let Some(level) = piece.heading_level().filter(|_| anchored.len() <= MAX_HTML_BYTES) else {
            anchored.push_str(piece.0);
            continue;
        };
        let base = slug::generate(&heading_text(rest), "section");
        let number = last_number.entry(base.clone()).or_insert(1);
        let mut anchor = base.clone();
        while !taken.insert(anchor.clone()) {
            *number += 1;
            anchor = format!("{base}-{number}");
        }
        let opening = format!("<h{level}");
        anchored.push_str(&piece.0.replacen(&opening, &format!("{opening} id=\"{anchor}\""), 1));
    }
    anchored
}

/// The headings that [`anchor_headings`] marked, in order, except for empty ones.
pub fn headings(html: &str) -> Vec<Heading> {
    let heading = |(piece, rest): (Piece<'_>, &str)| {
        Some(Heading {
            level: piece.heading_level()?,
            anchor: piece.attribute("id")?.to_owned(),
            text: heading_text(rest),
        })
    };
    pieces_with_rest(html).filter_map(heading).filter(|found| !found.text.is_empty()).collect()
}

/// Replaces the address in each link and image for which `change` has another. At the first that
/// would take the result over [`MAX_HTML_BYTES`], it stops, and leaves the rest as they are.
pub fn rewrite_addresses(html: &str, mut change: impl FnMut(&str) -> Option<String>) -> String {
    let mut rewritten = String::with_capacity(html.len());
    for (piece, rest) in pieces_with_rest(html) {
        let found =
            ["href", "src"].into_iter().find_map(|name| Some((name, piece.attribute(name)?)));
        match found.and_then(|(name, old)| Some((name, old, change(&unescape(old))?))) {
            Some((name, old, new)) => {
                let tag = piece.0.replacen(
                    &format!(" {name}=\"{old}\""),
                    &format!(" {name}=\"{}\"", escape(&new)),
                    1,
                );
                if rewritten.len() + tag.len() + rest.len() > MAX_HTML_BYTES {
                    return rewritten + piece.0 + rest;
                }
                rewritten += &tag;
            }
            None => rewritten += piece.0,
        }
    }
    rewritten
}
