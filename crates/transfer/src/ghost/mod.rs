//! Ghost's JSON exports, from 0.x to the present. Only posts, tags, authors' names and a few settings are
//! looked at, so passwords and keys in the file are never taken in.

mod cards;
mod documents;

use std::collections::HashMap;
use std::path::Path;

use domain::posts::PostFields;
use entity::blog_post::BodyFormat;
use serde_json::Value;
use serde_json::value::RawValue;
use url::Url;

use super::entry::{Date, Entry, Status, given};
use super::input::error_at;
use super::json::{self, Object, is_true, text_of};
use super::report::Report;
use super::{Source, dates, html};

const SITE: &str = "__GHOST_URL__";

struct Reader {
    posts: std::iter::Enumerate<std::vec::IntoIter<Box<RawValue>>>,
    /// Tag names by post ID. `authors` and `more` are keyed in the same way.
    tags: HashMap<String, Vec<String>>,
    authors: HashMap<String, Vec<String>>,
    /// The cover's alternative text, and whether the post was only mailed.
    more: HashMap<String, (String, bool)>,
    /// User names by user ID.
    users: HashMap<String, String>,
    /// A post's path, with `:slug` and the like in it.
    permalinks: String,
    /// Whether the whole site was behind a password.
    is_private: bool,
}

pub fn open(path: &Path, root: &Object<'_>) -> anyhow::Result<Source> {
    let data = if root.has("db") { root.object("db").object("data") } else { root.object("data") };
    if !data.has("posts") {
        return Err(error_at(
            path,
            1,
            "this JSON is not a Ghost export, which has `data.posts`, nor one of WriteFreely",
        ));
    }
    let setting =
        |key: &str| given(text_of(&data.rows("settings").find(|row| row["key"] == key)?["value"]));
    let names = |table: &str| {
        data.rows(table).map(|row| (text_of(&row["id"]), text_of(&row["name"]))).collect()
    };
    let more = |row: Value| {
        (
            text_of(&row["post_id"]),
            (text_of(&row["feature_image_alt"]), is_true(&text_of(&row["email_only"]))),
        )
    };
    let (users, posts) = (names("users"), data.items("posts"));
    let site = posts.iter().find_map(|post| site_in(&Object::of(post).text("feature_image")));
    let reader = Reader {
        posts: posts
            .into_iter()
            .map(RawValue::to_owned)
            .collect::<Vec<_>>()
            .into_iter()
            .enumerate(),
        tags: by_post(data.rows("posts_tags"), "tag_id", &names("tags")),
        authors: by_post(data.rows("posts_authors"), "author_id", &users),
        more: data.rows("posts_meta").map(more).collect(),
        users,
        permalinks: setting("permalinks").unwrap_or_else(|| "/:slug/".into()),
        is_private: ["is_private", "isPrivate"]
            .into_iter()
            .filter_map(setting)
            .any(|flag| is_true(&flag)),
    };
    let language =
        ["locale", "lang", "default_locale", "defaultLang"].into_iter().find_map(setting);
    Ok(Source {
        title: setting("title"),
        description: setting("description"),
        language,
        site,
        ..Source::new(reader)
    })
}

/// An export does not name its site, but older ones have absolute image URLs, which reveal it.
fn site_in(image: &str) -> Option<Url> {
    Url::parse(&format!("{}/", image.split_once("/content/images/")?.0)).ok()
}

impl super::Reader for Reader {
    fn next(&mut self, report: &mut Report) -> anyhow::Result<Option<Entry>> {
        let Some((index, raw)) = self.posts.next() else { return Ok(None) };
        let post =
            json::parse(&raw).map_err(|error| error.context(format!("post {}", index + 1)))?;
        let get = |key: &str| text_of(&post[key]);
        let (id, place) = (get("id"), format!("post {} ({})", index + 1, get("slug")));
        let mut problems = Vec::new();
        let (body, format) = body(&post, &mut problems);
        let (cover_alt, is_only_mailed) = self.more.remove(&id).unwrap_or_default();
        let is_restricted = is_only_mailed || has_part_for_members(&body);
        let body = body.replace(SITE, "");
        let body =
            if format == BodyFormat::Html { html::clean(&body, &mut problems) } else { body };
        let mut tags = self.tags.remove(&id).unwrap_or_default();
        for _ in tags.extract_if(.., |name| name.starts_with('#')) {
            report.skip("internal tag: readers never saw it", &place);
        }
        let authors = self.authors.remove(&id).unwrap_or_default();
        let byline = given(authors.join(", "));
        let date = |key: &str| dates::parse(&get(key)).ok();
        let published =
            date("published_at").or(date("created_at").filter(|_| post["status"] == "published"));
        let dated = published
            .map(|date| dates::fill(&self.permalinks, date).replace(":slug", &get("slug")));
        Ok(Some(Entry {
            identity: format!(
                "ghost {}",
                if get("uuid").is_empty() { format!("{id} {}", get("slug")) } else { get("uuid") }
            ),
            // Before version 1, IDs were small numbers, and feeds had the UUID.
            feed_id: given(if id.len() == 24 { id.clone() } else { get("uuid") }),
            fields: PostFields {
                title: get("title"),
                body,
                format,
                tags,
                co_authors: authors.into_iter().skip(1).collect(),
                summary: given(get("custom_excerpt")),
                language: given(get("locale")),
                canonical_url: given(get("canonical_url")).filter(|url| !url.starts_with(SITE)),
                is_page: get("type").eq_ignore_ascii_case("page") || is_true(&get("page")),
                is_pinned: is_true(&get("featured")),
                ..PostFields::default()
            },
            cover: given(get("feature_image"))
                .or(given(get("image")))
                .map(|url| url.replace(SITE, "")),
            cover_alt,
            urls: given(get("slug"))
                .map(|slug| format!("/{slug}/"))
                .into_iter()
                .chain(dated)
                .collect(),
            slug: Some(get("slug")),
            byline: byline.or_else(|| self.users.get(&get("author_id")).cloned()),
            status: status(&post, is_restricted).in_blog(self.is_private),
            date: published.map_or(Date::Missing, Date::Known),
            created_at: date("created_at"),
            updated_at: date("updated_at"),
            problems,
            place,
            ..Entry::default()
        }))
    }
}

/// Ghost shows a gated block to visitors only if it says so.
fn has_part_for_members(html: &str) -> bool {
    let is_open = |block: &str| {
        let (options, _) = block.split_once("-->").unwrap_or_default();
        options.replace(['"', '\''], "").contains("nonMember:true")
    };
    html.contains(cards::PAYWALL) || !html.split("kg-gated-block:begin").skip(1).all(is_open)
}

fn status(post: &Value, is_restricted: bool) -> Status {
    let get = |key: &str| text_of(&post[key]).to_lowercase();
    match (&*get("status"), &*get("visibility")) {
        ("draft", _) => Status::Draft,
        ("published", "public" | "") if !is_restricted => Status::Public,
        ("scheduled", "public" | "") if !is_restricted => Status::Scheduled,
        _ => {
            Status::Withheld("wholly or partly for members, or by mail only, so it is now a draft")
        }
    }
}

fn body(post: &Value, problems: &mut Vec<String>) -> (String, BodyFormat) {
    let text =
        |key: &str, format: BodyFormat| given(text_of(&post[key])).map(|body| (body, format));
    let document = |key: &str| serde_json::from_str::<Value>(post[key].as_str()?).ok();
    let found = text("html", BodyFormat::Html).or_else(|| text("markdown", BodyFormat::Markdown));
    let found = found.or_else(|| {
        Some((documents::lexical(&document("lexical")?["root"], problems), BodyFormat::Html))
    });
    let found = found.or_else(|| {
        Some((documents::mobiledoc(&document("mobiledoc")?, problems), BodyFormat::Html))
    });
    found
        .or_else(|| text("plaintext", BodyFormat::Text))
        .unwrap_or((String::new(), BodyFormat::Markdown))
}

fn by_post(
    links: impl Iterator<Item = Value>,
    key: &str,
    names: &HashMap<String, String>,
) -> HashMap<String, Vec<String>> {
    let named = |link: Value| {
        Some((
            link["sort_order"].as_i64(),
            text_of(&link["post_id"]),
            names.get(&text_of(&link[key]))?,
        ))
    };
    let mut links: Vec<(Option<i64>, String, &String)> = links.filter_map(named).collect();
    links.sort_by_key(|(order, ..)| *order);
    let mut by_post: HashMap<String, Vec<String>> = HashMap::new();
    links
        .into_iter()
        .for_each(|(_, post, name)| by_post.entry(post).or_default().push(name.clone()));
    by_post
}
