//! From HTML to the plain text of a title, or the Markdown of a comment.

use entity::blog_post::BodyFormat;

use crate::text::media::Uploads;
use crate::text::{embed, html, render};

pub fn plain(markup: &str) -> String {
    match markup.contains(['<', '&']) {
        true => render::post(markup, BodyFormat::Html, &Uploads::new())
            .map_or_else(|_| markup.to_owned(), |safe| html::plain_text(&safe.html)),
        false => markup.trim().to_owned(),
    }
}

/// Keeps what a comment can show: paragraphs, emphasis, links, code, quotations and lists.
pub fn markdown(markup: &str) -> String {
    let Ok(safe) = render::post(markup, BodyFormat::Html, &Uploads::new()) else {
        return markup.to_owned();
    };
    let mut writer = Writer::default();
    let (mut link, mut in_code, mut in_block) = (None, false, false);
    // The marker of the next item of each open list.
    let mut lists: Vec<&str> = Vec::new();
    for piece in html::pieces(&safe.html) {
        match piece.tag() {
            None if in_block => html::unescape(piece.0).lines().for_each(|line| writer.line(line)),
            None if in_code => {
                writer.write(&html::unescape(piece.0).replace('`', "'").replace('\n', " "))
            }
            None => writer.words(&html::unescape(piece.0)),
            Some(fence @ ("pre" | "/pre")) => {
                in_block = fence == "pre";
                writer.line("````");
            }
            Some(_) if in_block => {}
            Some(code @ ("code" | "/code")) => {
                in_code = code == "code";
                writer.write("`");
            }
            Some("em" | "/em" | "i" | "/i") => writer.write("*"),
            Some("strong" | "/strong" | "b" | "/b") => writer.write("**"),
            Some("del" | "/del" | "s" | "/s" | "strike" | "/strike") => writer.write("~~"),
            Some("a") => {
                link = piece.attribute("href");
                writer.write(if link.is_some() { "[" } else { "" });
            }
            Some("/a") => writer.write(
                &link
                    .take()
                    .map(|href| format!("](<{}>)", href.replace('\n', "")))
                    .unwrap_or_default(),
            ),
            Some("img") => writer.words(&html::unescape(
                piece.attribute("alt").or(piece.attribute("src")).unwrap_or_default(),
            )),
            Some("iframe") => {
                let src = html::unescape(piece.attribute("src").unwrap_or_default());
                writer.write(&format!("<{}>", embed::page_of(&src).unwrap_or(src)));
                writer.end(2);
            }
            Some("br" | "/tr" | "/dt" | "/dd") => writer.end(1),
            Some("/td" | "/th") => writer.words(" "),
            Some(list @ ("ul" | "ol")) => lists.push(if list == "ol" { "1. " } else { "- " }),
            Some("/ul" | "/ol") => {
                lists.pop();
                writer.end(if lists.is_empty() { 2 } else { 1 });
            }
            Some("li") => {
                writer.end(1);
                writer.write(
                    &("   ".repeat(lists.len().clamp(1, 4) - 1) + lists.last().unwrap_or(&"- ")),
                );
            }
            Some(quote @ ("blockquote" | "/blockquote")) => {
                writer.end(2);
                writer.quotes = if quote == "blockquote" {
                    writer.quotes + 1
                } else {
                    writer.quotes.saturating_sub(1)
                };
            }
            Some(
                "/p" | "/div" | "/table" | "/dl" | "/address" | "/h1" | "/h2" | "/h3" | "/h4"
                | "/h5" | "/h6",
            ) => writer.end(2),
            Some(_) => {}
        }
    }
    writer.text
}

#[derive(Default)]
struct Writer {
    text: String,
    /// Line ends that are owed before the next text.
    line_ends: usize,
    quotes: usize,
}

impl Writer {
    fn end(&mut self, line_ends: usize) {
        self.line_ends = self.line_ends.max(line_ends);
    }

    fn line(&mut self, line: &str) {
        self.end(1);
        self.write(if line.is_empty() { " " } else { line });
        self.end(1);
    }

    fn words(&mut self, text: &str) {
        let text = text.replace('\n', " ");
        let text =
            if self.line_ends > 0 || self.text.is_empty() { text.trim_start() } else { &text };
        self.write(&comrak::escape_commonmark_inline(text));
    }

    fn write(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        let line_ends = std::mem::take(&mut self.line_ends);
        if !self.text.is_empty() {
            self.text += &"\n".repeat(line_ends);
        }
        if line_ends > 0 {
            self.text += &"> ".repeat(self.quotes.min(8));
        }
        self.text += text;
    }
}
