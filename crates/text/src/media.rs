//! Adds what images, players and anchors need after sanitising, such as `srcset` and iframes.

use std::collections::{HashMap, HashSet};

use super::embed::{self, Player};
use super::html::{self, Piece};
use super::limits::{RenderError, SizeLimit};
use super::warnings::{Warning, Warnings};

pub const PATH: &str = "/media/";
const KEY_BYTES: usize = 32;
/// The width of the site's column.
const SIZES: &str = "(max-width: 43rem) 100vw, 41rem";
/// A relative link that ends in one of these names a file, and not a host.
const FILE_ENDINGS: &str = "asp aspx atom avif css csv doc docx epub gif gpx gz htm html ics jpeg jpg js json \
    markdown md mov odt ogg pdf php png ppt pptx py rss rst svg tar txt wav webm webp xls xlsx xml zip";
const PLAYER_ATTRIBUTES: &str = "width=\"560\" height=\"315\" loading=\"lazy\" allowfullscreen=\"\" \
    referrerpolicy=\"strict-origin-when-cross-origin\" \
    sandbox=\"allow-scripts allow-same-origin allow-presentation allow-popups allow-popups-to-escape-sandbox\"";

/// Uploaded images by their keys.
pub type Uploads = HashMap<String, Upload>;

#[derive(Clone)]
pub struct Upload {
    pub width: i32,
    pub height: i32,
    /// The width and the name of each of its files.
    pub files: Vec<(i32, String)>,
    /// If so, its smaller copies are not animated.
    pub is_animated: bool,
}

impl Upload {
    /// The path to put in a post: a copy twice as wide as the column, for high-density screens. An animation
    /// keeps its original, since its copies are still.
    pub fn path(&self, key: &str) -> String {
        let fitting =
            self.files.iter().filter(|(width, _)| *width <= 1280 && !self.is_animated).max();
        format!("{PATH}{key}/{}", fitting.or(self.files.iter().max()).map_or("", |(_, name)| name))
    }
}

/// The keys of the uploads that a body may show.
pub fn keys(body: &str) -> HashSet<&str> {
    let is_key = |key: &&str| key.bytes().all(|byte| byte.is_ascii_hexdigit());
    body.split(PATH).skip(1).filter_map(|rest| rest.get(..KEY_BYTES).filter(is_key)).collect()
}

/// The keys of the uploads that rendered HTML shows as images, in order and without repeats.
pub fn shown_keys(html: &str) -> Vec<&str> {
    let images = html::pieces(html).filter(|piece| piece.tag() == Some("img"));
    let mut seen = HashSet::new();
    images
        .filter_map(|image| image.attribute("src"))
        .flat_map(keys)
        .filter(|key| seen.insert(*key))
        .collect()
}

/// Replaces every `<embed>`, which the sanitiser allows only as the placeholder for an iframe.
pub(super) fn complete(
    html: &str,
    uploads: &Uploads,
    limit: SizeLimit,
    warnings: &mut Warnings,
) -> Result<String, RenderError> {
    let mut completed = String::with_capacity(html.len());
    let mut pieces = html::pieces_with_rest(html);
    while let Some((piece, rest)) = pieces.next() {
        if let Some((player, length)) = player_on_its_own_line(&completed, piece, rest) {
            completed += &frame(&player, None);
            pieces.by_ref().take(length - 1).for_each(drop);
            continue;
        }
        match piece.tag() {
            Some("embed") => completed += &frame_or_link(piece, warnings),
            Some("img") => completed += &image(piece, uploads, warnings),
            Some("a") => completed += &link(piece, warnings),
            _ => completed += piece.0,
        }
        if completed.len() > limit.bytes {
            return Err(limit.error());
        }
    }
    Ok(completed)
}

/// The player for a URL on a line of its own, and how many pieces the URL takes up: one as text, or
/// three as a link.
fn player_on_its_own_line(before: &str, piece: Piece<'_>, rest: &str) -> Option<(Player, usize)> {
    let is_in_paragraph = before.ends_with("<p>");
    match piece.tag() {
        None if is_in_paragraph && rest.starts_with("</p>") => {
            let address =
                Some(piece.0.trim()).filter(|text| !text.contains(char::is_whitespace))?;
            Some((embed::player(&html::unescape(address))?, 1))
        }
        Some("a") if is_in_paragraph || before.ends_with('\n') => {
            let href = piece.attribute("href")?;
            let (text, after) = rest.split_at(rest.find('<')?);
            let after = after.strip_prefix("</a>")?;
            let ends_line = ["</p>", "\n", "<br>"].iter().any(|end| after.starts_with(end));
            let is_bare = text == href || href.strip_prefix("http://") == Some(text);
            (ends_line && is_bare).then(|| embed::player(&html::unescape(href)))?.zip(Some(3))
        }
        _ => None,
    }
}

fn frame(player: &Player, title: Option<&str>) -> String {
    let (src, title) = (html::escape(player.url.as_str()), title.unwrap_or(player.title));
    format!("<iframe src=\"{src}\" title=\"{title}\" {PLAYER_ATTRIBUTES}></iframe>")
}

fn frame_or_link(piece: Piece<'_>, warnings: &mut Warnings) -> String {
    let Some(src) = piece.attribute("src").filter(|src| !src.trim().is_empty()) else {
        warnings.add(Warning::RemovedAddress, "a frame");
        return String::new();
    };
    let title = piece.attribute("title").filter(|title| !title.trim().is_empty());
    match embed::player(&html::unescape(src)) {
        Some(player) => frame(&player, title),
        None => {
            warnings.add(Warning::Frame, &html::unescape(src));
            format!("<a href=\"{src}\">{}</a>", html::escape(&html::unescape(title.unwrap_or(src))))
        }
    }
}

fn image(piece: Piece<'_>, uploads: &Uploads, warnings: &mut Warnings) -> String {
    match piece.attribute("src").map(|src| upload_attributes(piece, src, uploads)) {
        Some(Some(attributes)) => return piece.with(&attributes),
        Some(None) => {}
        None => warnings.add(Warning::RemovedAddress, "an image"),
    }
    piece.0.to_owned()
}

fn upload_attributes(piece: Piece<'_>, src: &str, uploads: &Uploads) -> Option<String> {
    let (folder, name) = src.rsplit_once('/')?;
    let upload = uploads.get(folder.rsplit_once(PATH)?.1)?;
    let &(width, _) = upload.files.iter().find(|(_, own)| own == name)?;
    let mut attributes = String::new();
    if piece.attribute("width").or(piece.attribute("height")).is_none() {
        let height = f64::from(upload.height) * f64::from(width) / f64::from(upload.width);
        attributes += &format!("width=\"{width}\" height=\"{}\" ", height.round().max(1.0));
    }
    // A space or a comma in the URL would start another candidate.
    if !upload.is_animated && !folder.contains(|c: char| c.is_whitespace() || c == ',') {
        let is_offered = |own: i32| own == width || (320..=1920).contains(&own);
        let files = upload.files.iter().filter(|(own, _)| is_offered(*own));
        let set: Vec<String> = files.map(|(own, name)| format!("{folder}/{name} {own}w")).collect();
        let sizes = if width < 640 { format!("{width}px") } else { SIZES.to_owned() };
        attributes += &format!("srcset=\"{}\" sizes=\"{sizes}\" ", set.join(", "));
    }
    Some(attributes + "loading=\"lazy\"")
}

/// Turns an old-style `<a name>` anchor into an `id`.
fn link(piece: Piece<'_>, warnings: &mut Warnings) -> String {
    if let Some(href) = piece.attribute("href").map(html::unescape)
        && let Some(warning) = missing_scheme(&href)
    {
        warnings.add(warning, &href);
    }
    match (piece.attribute("name"), piece.attribute("id")) {
        (Some(name), None) => Piece(&piece.without("name")).with(&format!("id=\"{name}\"")),
        (Some(_), Some(_)) => piece.without("name"),
        (None, id) => {
            if id.or(piece.attribute("href")).is_none() {
                warnings.add(Warning::RemovedAddress, "a link");
            }
            piece.0.to_owned()
        }
    }
}

/// The warning for a relative URL that starts with what looks like a host or an email address.
fn missing_scheme(href: &str) -> Option<Warning> {
    let first = href.trim().split(['/', '?', '#']).next()?.to_lowercase();
    let is_port = |text: &str| text.parse::<u16>().is_ok();
    let host = first.rsplit_once(':').filter(|(_, port)| is_port(port)).map_or(&*first, |it| it.0);
    let (name, ending) = host.rsplit_once('.')?;
    let is_host = !name.is_empty()
        && !host.contains(':')
        && ending.chars().count() > 1
        && ending.chars().all(char::is_alphabetic)
        && (name.starts_with("www.") || !super::markup::is_among(FILE_ENDINGS, ending));
    is_host.then(|| if name.contains('@') { Warning::NoMailto } else { Warning::NoScheme })
}

#[cfg(test)]
mod tests {
    use entity::blog_post::BodyFormat;

    use super::*;

    fn warnings(href: &str) -> String {
        let body = format!("[tables]({href})");
        crate::render::post(&body, BodyFormat::Markdown, &Uploads::new()).unwrap().warnings.concat()
    }

    #[test]
    fn a_link_to_a_host_without_a_scheme_gets_a_warning() {
        for href in ["www.tides.example", "tides.example/a.html?b", "Tides.Example#a", "www.a.md"] {
            assert!(warnings(href).contains(&format!("“{href}” leads to a page")), "{href}");
        }
        assert!(warnings("ada@tides.example").contains("mailto:"));
        let sound = "https://a.example //a.example /a.b ../a/ ./a #a.b a/b.c notes.pdf v1.2 mailto:a@b.example";
        for href in sound.split(' ') {
            assert_eq!(warnings(href), "", "{href}");
        }
    }
}
