//! What one Markdown file says about its post.

use std::path::Path;

use entity::blog_post::BodyFormat;
use entity::{PostId, Timestamp};
use serde_json::Value;

use super::front_matter::{Fault, FrontMatter};
use super::{body, front_matter, stem};
use crate::domain::posts::PostFields;
use crate::infra::ids::PublicId;
use crate::infra::time;
use crate::transfer::dates::DateError;
use crate::transfer::entry::{Comment, Date, Entry, Status};
use crate::transfer::json::text_of;
use crate::transfer::report::Report;
use crate::transfer::{dates, entry};

const DATE_KEYS: [&str; 5] = ["publishdate", "date", "pubdate", "published_at", "published"];

pub fn read(path: &Path, text: &str, now: Timestamp, report: &mut Report) -> Result<Entry, Fault> {
    let place = path.display().to_string();
    let mut warn = |reason: &str| report.change(reason, &place);
    let (front, source) = front_matter::split(text)?;
    let (named_day, name) = file_name(path);
    let former_id = front.text(&["blogmaker_id"]);

    // Our own export's body is exactly the post's.
    let mut body = if former_id.is_some() {
        source.to_owned()
    } else {
        body::without_templates(source, &mut warn)
    };
    let title = front.text(&["title"]).unwrap_or_else(|| {
        warn("no title, so it has its first heading or its file's name");
        body::take_heading(&mut body).unwrap_or_else(|| name.replace(['-', '_'], " "))
    });
    let format = match front.text(&["markup"]).as_deref() {
        _ if front.fields["plain_text"] == true => BodyFormat::Text,
        Some("html") => BodyFormat::Html,
        _ => BodyFormat::Markdown,
    };
    let one_or_many = |one: &str, many: &str| {
        let one = front.text(&[one]).map_or_else(|| front.list(one), |name| vec![name]);
        [one, front.list(many)].concat()
    };
    let (category, tags) =
        entry::classify(one_or_many("category", "categories"), one_or_many("tag", "tags"));
    // Our own export has exact times. Elsewhere the year 1 stands for a missing date.
    let exact = |keys: &[&str]| former_id.as_ref().and(time::parse_rfc3339(&front.text(keys)?));
    let date = |keys: &[&str]| exact(keys).or(dates::parse(&front.text(keys)?).ok());
    let own = |key: &str| former_id.as_ref().and(front.text(&[key]));
    Ok(Entry {
        identity: format!(
            "markdown {}",
            former_id.clone().unwrap_or_else(|| format!(
                "{:?} {name}",
                named_day.or(date(&DATE_KEYS)).map(|day| day.0)
            ))
        ),
        former_id: former_id.as_deref().map(PostId::decode),
        fields: PostFields {
            title,
            body,
            format,
            category,
            tags,
            summary: own("summary"),
            cover: None,
            is_page: former_id.is_some() && front.fields["type"] == "page",
            is_pinned: own("pinned").is_some(),
            language: own("language"),
            canonical_url: own("canonical_url"),
        },
        cover: own("cover"),
        slug: front.text(&["slug"]).or(Some(name)),
        byline: byline(&front),
        status: status(&front, source, now)?,
        date: match exact(&["date"]) {
            Some(date) => Date::Known(date),
            None => publication_date(&front, named_day, &mut warn)?,
        },
        first_published_at: date(&["first_published"]),
        created_at: date(&["created"]),
        updated_at: date(&["lastmod", "updated", "last_modified_at", "modified"]),
        comments: front.fields["comments"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(comment)
            .collect(),
        place,
    })
}

/// `2020-01-31-hello.md`, or `2020-01-31-hello/index.md`, gives a day and `hello`.
fn file_name(path: &Path) -> (Option<Timestamp>, String) {
    let folder = path
        .parent()
        .and_then(Path::file_name)
        .filter(|_| stem(path).eq_ignore_ascii_case("index"));
    let name = folder.map_or_else(|| stem(path), |folder| folder.to_string_lossy().into_owned());
    let Ok((day, rest)) = chrono::NaiveDate::parse_and_remainder(&name, "%Y-%m-%d") else {
        return (None, name);
    };
    match (dates::parse(&day.to_string()), rest.trim_start_matches(['-', '_', ' '])) {
        (Ok(day), rest) if !rest.is_empty() => (Some(day), rest.to_owned()),
        (day, _) => (day.ok(), name),
    }
}

fn status(front: &FrontMatter<'_>, body: &str, now: Timestamp) -> Result<Status, Fault> {
    // Some generators put the date under `published`.
    let is_date = front
        .text(&["published"])
        .is_some_and(|text| dates::parse(&text) != Err(DateError::Unreadable));
    let is_unpublished = !is_date && front.flag("published")? == Some(false);
    let is = |key: &str, words: &[&str]| {
        front.text(&[key]).is_some_and(|text| words.contains(&&*text.to_lowercase()))
    };
    let has_expired = front
        .text(&["expirydate"])
        .is_some_and(|text| dates::parse(&text).is_ok_and(|end| end < now));
    Ok(if is_unpublished || front.flag("draft")? == Some(true) || is("status", &["draft"]) {
        Status::Draft
    } else if front.flag("private")? == Some(true)
        || front.text(&["password"]).is_some()
        || is("status", &["private", "hidden"])
        || is("visibility", &["private", "members", "paid"])
        || has_expired
    {
        Status::Withheld("private, protected or expired, so it is now a draft")
    } else if front.fields.is_null() && speaks_of_drafts(body) {
        Status::Withheld(
            "front matter of an unknown kind, which may mark a draft, so it is now a draft",
        )
    } else if (is("layout", &["page"]) || is("type", &["page"]))
        && front.text(&["blogmaker_id"]).is_none()
    {
        entry::PAGE
    } else {
        Status::Public
    })
}

/// Whether a line near the top sets a key that could keep the post from the public.
fn speaks_of_drafts(body: &str) -> bool {
    body.lines().take(30).any(|line| {
        let key = line
            .split_once([':', '='])
            .map(|(key, _)| key.trim_matches([' ', '"', '\'', '{']).to_lowercase());
        matches!(key.as_deref(), Some("draft" | "published" | "private" | "status" | "visibility"))
    })
}

fn publication_date(
    front: &FrontMatter<'_>,
    named_day: Option<Timestamp>,
    warn: &mut impl FnMut(&str),
) -> Result<Date, Fault> {
    let given = DATE_KEYS.into_iter().filter(|&key| key != "published" || front.flag(key).is_err());
    let Some((key, text)) = given.into_iter().find_map(|key| Some((key, front.text(&[key])?)))
    else {
        return Ok(named_day.map_or(Date::Missing, Date::Known));
    };
    Ok(match (dates::parse(&text), named_day) {
        (Ok(date), _) => Date::Known(date),
        (Err(DateError::Ambiguous(one, other)), Some(day)) => {
            Date::Known(std::cmp::min_by_key(one, other, |date| date.0.abs_diff(day.0)))
        }
        (Err(DateError::Ambiguous(..)), None) => {
            return Err((
                front.line(key),
                format!(
                    "the date “{text}” is ambiguous: day and month could be either way round; write it as YYYY-MM-DD"
                ),
            ));
        }
        (Err(DateError::Unreadable), Some(day)) => {
            warn("the date cannot be read, so it has the day in its file's name");
            Date::Known(day)
        }
        (Err(DateError::Unreadable), None) => Date::Unreadable,
    })
}

fn byline(front: &FrontMatter<'_>) -> Option<String> {
    let name = |author: &Value| text_of(author.get("name").unwrap_or(author));
    let given =
        [&front.fields["author"], &front.fields["authors"], &front.fields["extra"]["author"]];
    Some(match given.into_iter().find(|author| !author.is_null())? {
        Value::Array(authors) => authors.iter().map(name).collect::<Vec<String>>().join(", "),
        author => name(author),
    })
}

/// Reads a comment as our own export writes it.
fn comment(fields: &Value) -> Option<Comment> {
    Some(Comment {
        id: text_of(&fields["id"]),
        parent: fields.get("reply_to").map(text_of),
        author: text_of(&fields["author"]),
        body: Some(text_of(&fields["body"])).filter(|body| !body.trim().is_empty())?,
        created_at: dates::parse(&text_of(&fields["date"])).ok(),
        edited_at: dates::parse(&text_of(&fields["edited"])).ok(),
        is_approved: fields["approved"] == true,
    })
}
