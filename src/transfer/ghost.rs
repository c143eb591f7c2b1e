//! Ghost's JSON exports, from 0.x to the present. Only posts, tags, authors' names and the site's
//! title are looked at, so passwords and keys in the file are never taken in.

use std::collections::HashMap;

use entity::Timestamp;
use entity::blog_post::BodyFormat;
use indicatif::ProgressBar;
use serde_json::Value;

use super::entry::{Date, Entry, Status};
use super::input::{Input, fault};
use super::json::{lower_keys, text_of};
use super::report::Report;
use super::{Source, dates, entry};
use crate::domain::posts::PostFields;

/// The file is read whole, since a post's tags come after all of the posts.
const MAX_MIB: usize = 256;

pub struct Reader {
    posts: std::iter::Enumerate<std::vec::IntoIter<Value>>,
    /// Tag names by post ID. `authors` is keyed in the same way.
    tags: HashMap<String, Vec<String>>,
    authors: HashMap<String, Vec<String>>,
    /// User names by user ID.
    users: HashMap<String, String>,
    progress: ProgressBar,
}

pub fn open(input: Input, progress: &ProgressBar) -> anyhow::Result<Source> {
    let path = input.path.clone();
    let text = input.into_text("a Ghost export", MAX_MIB)?;
    let mut root: Value = serde_json::from_str(&text).map_err(|error| {
        let cause = if error.is_eof() { "the file is cut off" } else { "the JSON is malformed" };
        fault(&path, error.line() as u64, format!("{cause}: {error}"))
    })?;
    drop(text);
    lower_keys(&mut root);
    let places = ["/db/0/data", "/db/data", "/0/data", "/data"];
    let place = places
        .into_iter()
        .find(|place| root.pointer(place).is_some_and(|data| data["posts"].is_array()));
    let data = place.and_then(|place| root.pointer_mut(place));
    let data = data.ok_or_else(|| {
        fault(&path, 1, "this JSON is not a Ghost export: it has no `data.posts`")
    })?;

    let users = by_id(&data["users"]);
    let setting =
        |key: &str| Some(text_of(&rows(&data["settings"]).find(|row| row["key"] == key)?["value"]));
    let (title, description) = (setting("title"), setting("description"));
    let tags = by_post(&data["posts_tags"], "tag_id", &by_id(&data["tags"]));
    let authors = by_post(&data["posts_authors"], "author_id", &users);
    let posts = data["posts"].as_array_mut().map(std::mem::take).unwrap_or_default();
    progress.set_length(posts.len() as u64);
    progress.reset();
    let reader = Reader {
        posts: posts.into_iter().enumerate(),
        tags,
        authors,
        users,
        progress: progress.clone(),
    };
    Ok(Source { title, description, reader: super::Reader::Ghost(Box::new(reader)) })
}

impl Reader {
    pub fn next(&mut self, report: &mut Report) -> Option<Entry> {
        let (index, post) = self.posts.next()?;
        self.progress.inc(1);
        let get = |key: &str| text_of(&post[key]);
        let (id, place) = (get("id"), format!("post {} ({})", index + 1, get("slug")));
        if !get("feature_image").is_empty() || !get("image").is_empty() {
            report.skip("feature image: its file is not in the export", &place);
        }
        let (body, format) = body(&post, &place, report);
        let mut tags = self.tags.remove(&id).unwrap_or_default();
        for _ in tags.extract_if(.., |name| name.starts_with('#')) {
            report.skip("internal tag: readers never saw it", &place);
        }
        let byline = self.authors.remove(&id).map(|names| names.join(", "));
        let date = |key: &str| dates::parse(&get(key)).ok();
        let published: Option<Timestamp> = date("published_at");
        Some(Entry {
            first_published_at: None,
            cover: None,
            identity: format!(
                "ghost {}",
                if get("uuid").is_empty() { format!("{id} {}", get("slug")) } else { get("uuid") }
            ),
            former_id: None,
            fields: PostFields { title: get("title"), body, format, tags, ..PostFields::default() },
            slug: Some(get("slug")),
            byline: byline.or_else(|| self.users.get(&get("author_id")).cloned()),
            status: status(&post),
            date: published
                .or(date("created_at").filter(|_| post["status"] == "published"))
                .map_or(Date::Missing, Date::Known),
            created_at: date("created_at"),
            updated_at: date("updated_at"),
            comments: Vec::new(),
            place,
        })
    }
}

fn status(post: &Value) -> Status {
    let get = |key: &str| text_of(&post[key]).to_lowercase();
    match (&*get("status"), &*get("visibility")) {
        _ if get("type") == "page" || matches!(&*get("page"), "1" | "true") => entry::PAGE,
        ("draft", _) => Status::Draft,
        ("published", "public" | "") => Status::Public,
        ("scheduled", "public" | "") => Status::Scheduled,
        _ => Status::Withheld("for members or by mail only, so it is now a draft"),
    }
}

fn body(post: &Value, place: &str, report: &mut Report) -> (String, BodyFormat) {
    let forms = [
        ("html", BodyFormat::Html),
        ("markdown", BodyFormat::Markdown),
        ("plaintext", BodyFormat::Text),
    ];
    let found = forms
        .into_iter()
        .map(|(key, format)| (text_of(&post[key]), format))
        .find(|(body, _)| !body.is_empty());
    if let Some((body, format)) = found {
        if body.contains("__GHOST_URL__/content/") || body.contains("\"/content/") {
            report.change("links to files under /content/, which are not in the export", place);
        }
        return (body.replace("__GHOST_URL__", ""), format);
    }
    let document = ["lexical", "mobiledoc"]
        .into_iter()
        .find_map(|key| serde_json::from_str::<Value>(post[key].as_str()?).ok());
    let mut words = String::new();
    document.iter().for_each(|document| editor_text(document, &mut words));
    if !words.trim().is_empty() {
        report.change(
            "no HTML, so the text was taken from the editor's document, without its formatting",
            place,
        );
    }
    (words.trim().to_owned(), BodyFormat::Markdown)
}

/// The words of a Lexical or a Mobiledoc document.
fn editor_text(node: &Value, words: &mut String) {
    match node {
        Value::Array(parts) => match &parts[..] {
            // Mobiledoc's run of text, and its section of runs.
            [Value::Number(_), Value::Array(_), Value::Number(_), Value::String(text)] => {
                *words += text
            }
            [Value::Number(_), Value::String(_), runs @ Value::Array(_), ..] => {
                editor_text(runs, words);
                *words += "\n\n";
            }
            _ => parts.iter().for_each(|part| editor_text(part, words)),
        },
        Value::Object(fields) => {
            *words += fields.get("text").and_then(Value::as_str).unwrap_or_default();
            for card in
                ["markdown", "html", "code"].into_iter().filter_map(|key| fields.get(key)?.as_str())
            {
                *words += &format!("{card}\n\n");
            }
            ["root", "children", "sections", "cards"]
                .into_iter()
                .filter_map(|key| fields.get(key))
                .for_each(|inner| editor_text(inner, words));
            if fields.contains_key("children") && node["type"] != "link" {
                *words += "\n\n";
            }
        }
        _ => {}
    }
}

fn rows(table: &Value) -> impl Iterator<Item = &Value> {
    table.as_array().into_iter().flatten()
}

fn by_id(table: &Value) -> HashMap<String, String> {
    rows(table).map(|row| (text_of(&row["id"]), text_of(&row["name"]))).collect()
}

fn by_post(
    links: &Value,
    key: &str,
    names: &HashMap<String, String>,
) -> HashMap<String, Vec<String>> {
    let mut links: Vec<&Value> = rows(links).collect();
    links.sort_by_key(|link| link["sort_order"].as_i64());
    let mut by_post: HashMap<String, Vec<String>> = HashMap::new();
    for link in links {
        by_post
            .entry(text_of(&link["post_id"]))
            .or_default()
            .extend(names.get(&text_of(&link[key])).cloned());
    }
    by_post
}
