//! Turns Markdown into HTML that is yet to be sanitised, in bounded memory and time.

use std::fmt;

use comrak::{Arena, Node, Options};

use super::limits::{RenderError, SizeLimit};
use super::stand_ins;

/// Bounds the memory of the syntax tree. It is enough for the longest body as a list of one-letter
/// items, which have three nodes each.
const MAX_NODES: usize = 755_000;
/// A table cell takes more memory than other nodes, and short rows are filled with empty cells.
const MAX_NODES_WITH_TABLES: usize = 560_000;
/// Only those empty cells can outnumber the source's characters, and each is `<td></td>\n`.
const MIN_BYTES_PER_NODE: usize = 8;
/// The arena doubles as it grows. From this size, it ends just over [`MAX_NODES`].
const FIRST_NODES: usize = 12;

pub fn post(body: &str, limit: SizeLimit) -> Result<String, RenderError> {
    let mut options = Options::default();
    options.extension.table = true;
    options.extension.tasklist = true;
    options.extension.strikethrough = true;
    options.extension.autolink = true;
    options.extension.footnotes = true;
    // Keep raw HTML, because the sanitiser runs next.
    options.render.r#unsafe = true;
    to_html(body, &options, limit)
}

pub fn comment(body: &str, limit: SizeLimit) -> Result<String, RenderError> {
    let mut options = Options::default();
    options.extension.strikethrough = true;
    options.extension.autolink = true;
    options.render.escape = true;
    options.render.hardbreaks = true;
    // Without this, comrak turns a `javascript:` address into an empty one, which links to the
    // current page. With it, the sanitiser removes the address.
    options.render.r#unsafe = true;
    to_html(body, &options, limit)
}

fn to_html(body: &str, options: &Options<'_>, limit: SizeLimit) -> Result<String, RenderError> {
    match parse_and_format(body, options, limit, |_| {}) {
        Err(RenderError::TooMuchMarkdown) => {
            let simpler = stand_ins::hide(body).ok_or(RenderError::TooMuchMarkdown)?;
            parse_and_format(&simpler, options, limit, stand_ins::restore)
        }
        result => result,
    }
}

fn parse_and_format(
    markdown: &str,
    options: &Options<'_>,
    limit: SizeLimit,
    amend: fn(Node<'_>),
) -> Result<String, RenderError> {
    let has_tables = options.extension.table && markdown.contains('|');
    let fit_in_memory = if has_tables { MAX_NODES_WITH_TABLES } else { MAX_NODES };
    let (max_nodes, error) = match limit.bytes / MIN_BYTES_PER_NODE {
        fit_in_html if fit_in_html < fit_in_memory => (fit_in_html, limit.error()),
        _ => (fit_in_memory, RenderError::TooMuchMarkdown),
    };
    let arena = Arena::with_capacity(FIRST_NODES);
    let root = comrak::try_parse_document(&arena, markdown, options, &|| arena.len() > max_nodes)
        .map_err(|_| error)?;
    amend(root);
    let mut output = Output { html: String::new(), max_bytes: limit.unsanitised_bytes() };
    comrak::format_html(root, options, &mut output).map_err(|_| limit.error())?;
    Ok(output.html)
}

/// Fails on the write that would pass `max_bytes`.
struct Output {
    html: String,
    max_bytes: usize,
}

impl fmt::Write for Output {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.html.len() + text.len() > self.max_bytes {
            return Err(fmt::Error);
        }
        self.html.push_str(text);
        Ok(())
    }
}
