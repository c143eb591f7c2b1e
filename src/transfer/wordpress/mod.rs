//! WordPress's export format, WXR 1.0 to 1.2.

mod body;
mod xml;

use std::collections::HashMap;

use entity::Timestamp;
use entity::blog_post::BodyFormat;
use percent_encoding::percent_decode_str;

use self::xml::{Channel, Element};
use super::entry::{Comment, Date, Entry, Status};
use super::input::Input;
use super::report::Report;
use super::{Source, dates, entry, markup};
use crate::domain::posts::PostFields;
use crate::text;

pub struct Reader {
    channel: Channel,
    /// The first item, at which the header ended.
    ahead: Option<Element>,
    is_finished: bool,
    /// Display names, by login.
    authors: HashMap<String, String>,
}

pub fn open(input: Input) -> anyhow::Result<Source> {
    let mut reader = Reader {
        channel: Channel::new(input),
        ahead: None,
        is_finished: false,
        authors: HashMap::new(),
    };
    let mut header = Element::default();
    reader.ahead = reader.next_item(&mut header)?;
    let has_wordpress_fields = reader
        .ahead
        .iter()
        .flat_map(|item| &item.children)
        .any(|field| field.name.starts_with("wp:"));
    if header.get("wp:wxr_version").is_empty() && !has_wordpress_fields {
        return Err(reader
            .channel
            .input()
            .fault("this XML is not a WordPress export: it has no <wp:wxr_version>"));
    }
    let [title, description] =
        ["title", "description"].map(|name| Some(markup::plain(header.get(name))));
    Ok(Source { title, description, reader: super::Reader::WordPress(Box::new(reader)) })
}

impl Reader {
    pub fn next(&mut self, report: &mut Report) -> anyhow::Result<Option<Entry>> {
        loop {
            let item = match self.ahead.take() {
                Some(item) => Some(item),
                None => self.next_item(&mut Element::default())?,
            };
            let Some(item) = item else { return Ok(None) };
            if let Some(entry) = self.entry(&item, report) {
                return Ok(Some(entry));
            }
        }
    }

    /// The next `<item>`. Collects the authors and the blog's header fields on the way.
    fn next_item(&mut self, header: &mut Element) -> anyhow::Result<Option<Element>> {
        while !self.is_finished {
            let Some(element) = self.channel.next()? else { break };
            match &*element.name {
                "item" => return Ok(Some(element)),
                "wp:author" | "wp:wp_author" => {
                    let name = markup::plain(element.get("wp:author_display_name"));
                    self.authors.extend(
                        (!name.is_empty())
                            .then(|| (element.get("wp:author_login").to_owned(), name)),
                    );
                }
                name @ ("title" | "description" | "wp:wxr_version")
                    if header.all(name).next().is_none() =>
                {
                    header.children.push(element)
                }
                _ => {}
            }
        }
        self.is_finished = true;
        Ok(None)
    }

    fn entry(&self, item: &Element, report: &mut Report) -> Option<Entry> {
        let place = format!("line {}", item.line);
        let status = status(item).map_err(|reason| report.skip(reason, &place)).ok()?;
        let source = item.get("content:encoded");
        if body::has_shortcodes(source) {
            report.change("shortcodes such as [gallery] are kept as text", &place);
        }
        let names = |domains: &[Option<&str>]| {
            let terms =
                item.all("category").filter(|term| domains.contains(&term.domain.as_deref()));
            terms.map(|term| markup::plain(&term.text)).collect()
        };
        let (category, tags) = entry::classify(
            names(&[None, Some("category")]),
            names(&[Some("post_tag"), Some("tag")]),
        );
        let (title, login) = (markup::plain(item.get("title")), item.get("dc:creator"));
        let comments = item.all("wp:comment").filter_map(|found| {
            comment(found)
                .map_err(|reason| report.skip(reason, &format!("line {}", found.line)))
                .ok()
        });
        let published = date(item, &["wp:post_date_gmt", "wp:post_date", "pubdate"]);
        let own_id = [item.get("guid"), item.get("wp:post_id")].join(" ");
        Some(Entry {
            first_published_at: None,
            cover: None,
            identity: format!(
                "wordpress {}",
                if item.get("guid").is_empty() { format!("{own_id} {title}") } else { own_id }
            ),
            former_id: None,
            fields: PostFields {
                title,
                body: body::as_shown(source),
                format: BodyFormat::Html,
                category,
                tags,
                ..PostFields::default()
            },
            slug: Some(
                percent_decode_str(item.get("wp:post_name")).decode_utf8_lossy().into_owned(),
            ),
            byline: Some(self.authors.get(login).map_or(login, String::as_str).to_owned()),
            status,
            date: published.map_or(Date::Missing, Date::Known),
            created_at: None,
            updated_at: date(item, &["wp:post_modified_gmt", "wp:post_modified"]),
            comments: comments.collect(),
            place,
        })
    }
}

/// The item's status. The error is the reason to skip the item.
fn status(item: &Element) -> Result<Status, &'static str> {
    Ok(match (&*item.get("wp:post_type").to_lowercase(), &*item.get("wp:status").to_lowercase()) {
        ("attachment", _) => {
            return Err(
                "attachment: its file is not in the export, so posts still link to the old site",
            );
        }
        ("nav_menu_item", _) => return Err("menu item: a blog here has no menus"),
        (_, "trash" | "auto-draft") => return Err("in the trash, or never saved"),
        ("revision" | "custom_css" | "customize_changeset" | "oembed_cache", _) => {
            return Err("WordPress's own bookkeeping");
        }
        (kind, _) if kind.starts_with("wp_") => return Err("WordPress's own bookkeeping"),
        ("page", _) => entry::PAGE,
        ("post" | "", _) if !item.get("wp:post_password").is_empty() => {
            Status::Withheld("had a password, so it is now a draft")
        }
        ("post" | "", "publish") => Status::Public,
        ("post" | "", "future") => Status::Scheduled,
        ("post" | "", "draft" | "pending") => Status::Draft,
        ("post" | "", _) => Status::Withheld("private, so it is now a draft"),
        _ if item.get("content:encoded").is_empty() => {
            return Err("a plugin's kind of item, with no text");
        }
        _ => Status::Withheld("a plugin's kind of item, so it is now a draft"),
    })
}

fn comment(found: &Element) -> Result<Comment, &'static str> {
    let approval = found.get("wp:comment_approved");
    if !matches!(found.get("wp:comment_type"), "" | "comment") {
        return Err("pingback, trackback or note: not a reader's comment");
    }
    if approval == "spam" || approval.contains("trash") {
        return Err("comment marked as spam, or in the trash");
    }
    let body = markup::markdown(&body::as_shown(found.get("wp:comment_content")));
    if text::clean(&body).trim().is_empty() {
        return Err("comment with no text");
    }
    Ok(Comment {
        edited_at: None,
        id: found.get("wp:comment_id").to_owned(),
        parent: Some(found.get("wp:comment_parent").to_owned())
            .filter(|id| !matches!(&**id, "" | "0")),
        author: markup::plain(found.get("wp:comment_author")),
        body,
        created_at: date(found, &["wp:comment_date_gmt", "wp:comment_date"]),
        is_approved: approval == "1",
    })
}

/// The first of these fields that holds a date. WordPress writes zeros for none.
fn date(element: &Element, names: &[&str]) -> Option<Timestamp> {
    names.iter().find_map(|name| dates::parse(element.get(name)).ok())
}
