//! Reads one Markdown file into an [`Entry`].

use std::path::Path;

use domain::imports::importer::PortableChanges;
use domain::posts::{FieldChanges, PostFields};
use domain::series::Details;
use entity::blog_post::BodyFormat;
use entity::{PostId, Timestamp};
use infra::ids::PublicId;
use infra::time;
use serde_json::Value;
use text::from_html;

use super::front_matter::{FrontMatter, LineError, Syntax};
use super::selection::Selected;
use super::site::{Generator, Site};
use super::{front_matter, leftovers, pelican, permalinks, take_heading, templates, visibility};
use crate::dates::DateError;
use crate::entry::{Comment, Date, Entry};
use crate::files::{has_extension, segments, stem};
use crate::json::{items, text_of};
use crate::report::Report;
use crate::shortcodes::inline_markdown;
use crate::{dates, entry};

const DATE_KEYS: [&str; 5] = ["publishdate", "date", "pubdate", "published_at", "published"];

const COVERS: [&str; 22] = [
    "/cover",
    "/cover/image",
    "/cover/src",
    "/cover_image",
    "/coverimage",
    "/cover-img",
    "/image",
    "/image/path",
    "/image/feature",
    "/image/src",
    "/featured_image",
    "/feature_image",
    "/featuredimage",
    "/heroimage",
    "/header/image",
    "/header/overlay_image",
    "/header-img",
    "/banner",
    "/thumbnail",
    "/images/0",
    "/extra/image",
    "/extra/cover",
];

pub fn read(
    site: &Site,
    file: &Selected,
    text: &str,
    now: Timestamp,
    report: &mut Report,
) -> Result<Entry, LineError> {
    let (path, place) = (&file.path, file.path.display().to_string());
    let mut warn = |reason: &str| report.change(reason, &place);
    let (mut front, source) = front_matter::split(text)?;
    let (named_day, name) = file_name(path);
    // Earlier releases read neither the rarer kinds of front matter nor Pelican's dates from paths. The
    // identity must ignore their dates too, or importing again would duplicate those posts.
    let own_date = front.text(&DATE_KEYS).filter(|_| front.syntax == Syntax::Usual);
    let day = named_day.or(own_date.and_then(|text| dates::parse(&text).ok())).map(|day| day.0);
    if site.generator == Generator::Pelican {
        pelican::fill(&site.config, path, &mut front.fields);
    }
    // Hugo lets a site name other keys for these, and one may hold a post back.
    for key in ["date", "publishdate"] {
        let sources = items(&site.config["frontmatter"][key]).map(|it| text_of(it).to_lowercase());
        if let Some(date) =
            sources.take_while(|it| it != ":default").find_map(|it| front.text(&[&it]))
        {
            front.fields[key] = date.into();
        }
    }
    site.defaults.fill(path, file.is_page, &mut front.fields);
    let former_id = front.text(&["blogmaker_id"]);
    let format = match front.text(&["markup"]).as_deref() {
        _ if front.fields["plain_text"] == true => BodyFormat::Text,
        Some("html") => BodyFormat::Html,
        _ if has_extension(path, &["html", "htm"]) => BodyFormat::Html,
        _ => BodyFormat::Markdown,
    };
    let mut problems = Vec::new();
    // Our own export holds the body unchanged, apart from the escaping of Hugo shortcodes.
    let mut body = match former_id {
        Some(_) if front.fields["escaped_shortcodes"] == true => {
            templates::unescape_for_hugo(source)
        }
        Some(_) => source.to_owned(),
        None => templates::expand(
            source.trim_start_matches('\n'),
            format,
            site,
            &front.fields,
            &mut problems,
        ),
    };
    let title = front.text(&["title"]).unwrap_or_else(|| {
        warn("no title, so it has its first heading or its file's name");
        take_heading(&mut body).unwrap_or_else(|| name.replace(['-', '_'], " "))
    });
    let one_or_many = |one: &str, many: &str| {
        let one = front.text(&[one]).map_or_else(|| front.list(one), |name| vec![name]);
        [one, front.list(many)].concat()
    };
    let (category, tags) =
        entry::classify(one_or_many("category", "categories"), one_or_many("tag", "tags"));
    // Our own export has exact times. Other generators write the year 1 for a missing date.
    let exact = |keys: &[&str]| former_id.as_ref().and(time::parse_rfc3339(&front.text(keys)?));
    let date = |keys: &[&str]| exact(keys).or(dates::parse(&front.text(keys)?).ok());
    let published = match exact(&["date"]) {
        Some(date) => Date::Known(date),
        None => publication_date(&front, named_day, &mut warn)?,
    };
    let address = front.text(&["path", "permalink", "url"]).and_then(|address| day_in(&address));
    let published = match (published, address.or(date(&["created"])).or(day_in(&place))) {
        (Date::Missing, Some(day)) => Date::Known(day),
        _ => published,
    };
    let known = if let Date::Known(date) = published { Some(date) } else { None };
    let written_day = front.text(&DATE_KEYS).and_then(|text| dates::parse(text.get(..10)?).ok());
    let urls: Vec<String> = match former_id {
        Some(_) => front
            .text(&["slug"])
            .map(|slug| format!("/{slug}/"))
            .into_iter()
            .chain(front.list("aliases"))
            .chain(front.list("old_queries"))
            .collect(),
        None => {
            let days = Vec::from_iter([written_day, named_day, known].into_iter().flatten());
            let mut urls = permalinks::all(site, file, &front, &days);
            if urls.extract_if(.., |url| permalinks::has_placeholder(url)).count() > 0 {
                warn(
                    "an old address follows a pattern that is not understood, and will not redirect",
                );
            }
            urls
        }
    };
    let is = |keys: &[&str], word: &str| {
        keys.iter()
            .any(|key| front.text(&[key]).is_some_and(|text| text.eq_ignore_ascii_case(word)))
    };
    let is_page =
        is(&["layout", "type"], "page") && !segments(path).iter().any(|name| name == "_posts");
    let summary = front
        .text(&["summary", "description", "excerpt", "subtitle"])
        .filter(|text| text != "true" && text != "false");
    let cover = front.nested(&COVERS).map(|address| {
        templates::expand(&address, BodyFormat::Html, site, &front.fields, &mut Vec::new())
    });
    let status = visibility::status(site, file, (&front, source), now, &mut problems)?;
    let cover_alt = front.nested(&["/cover/alt", "/image/alt", "/image_alt"]).unwrap_or_default();
    let canonical_url = front.text(&["canonical_url", "canonicalurl", "canonical"]);
    let authors = authors(&front);
    let byline = entry::given(authors.join(", "));
    let co_authors = match former_id {
        Some(_) => front.list("co_authors"),
        None => authors.into_iter().skip(1).collect(),
    };
    // A post has one series. Any others are reported as left out.
    let series = front.fields["series"].get("name").or(front.fields["series"].get("title"));
    let series = series.map(text_of).or_else(|| one_or_many("series", "series").into_iter().next());
    let series = series.filter(|title| title != "false").and_then(entry::given);
    let description = front.text(&["series_description"]);
    let feed_id = match former_id {
        Some(_) => front.text(&["guid"]),
        None => {
            let cover = front.nested(&COVERS);
            let kept = [&summary, &cover, &canonical_url, &byline, &series, &description]
                .map(Option::as_deref);
            let kept = kept.into_iter().flatten().chain([&*title, &*cover_alt, &*body]);
            problems.extend(leftovers::of(&front, &Vec::from_iter(kept)));
            urls.first().and_then(|path| permalinks::feed_id(site, path, written_day.or(known)))
        }
    };
    let staged = former_id.as_ref().and(front.fields.get("staged_changes"));
    Ok(Entry {
        staged: staged.map(staged_changes),
        staged_cover: staged.and_then(|fields| entry::given(text_of(&fields["cover"]))),
        identity: format!(
            "markdown {}",
            former_id.clone().unwrap_or_else(|| format!("{day:?} {name}"))
        ),
        former_id: former_id.as_deref().map(PostId::decode),
        feed_id,
        fields: PostFields {
            title,
            body,
            format,
            category,
            tags,
            summary: if former_id.is_some() {
                summary
            } else {
                summary.map(|text| from_html::plain(&inline_markdown(text.trim())))
            },
            cover: None,
            language: front
                .text(&["language", "lang"])
                .or(language_suffix(path).map(|(_, language)| language)),
            canonical_url,
            series,
            co_authors,
            is_page: is_page || (file.is_page && former_id.is_none()),
            sends_newsletter: !is(&["newsletter"], "false"),
            is_pinned: is(&["pinned", "pin", "sticky", "featured", "top"], "true")
                || front.fields["sticky"].as_u64() > Some(0),
        },
        cover: cover.filter(|address| address.contains(['.', '/'])),
        cover_alt,
        urls,
        file: Some(path.clone()),
        slug: front.text(&["slug"]).or(Some(file.name.clone())),
        byline,
        series: Details { slug: front.text(&["series_slug"]), description },
        status,
        date: published,
        first_published_at: date(&["first_published"]),
        created_at: date(&["created"]),
        updated_at: date(&["lastmod", "updated", "last_modified_at", "modified"]),
        comments: items(&front.fields["comments"]).filter_map(comment).collect(),
        problems,
        place,
    })
}

/// The day in a path such as `2014/12/12/core`.
pub fn day_in(path: &str) -> Option<Timestamp> {
    let parts: Vec<&str> = path.split(['/', '-']).collect();
    parts
        .windows(3)
        .find_map(|parts| dates::parse(&parts.join("-")).ok().filter(|_| parts[0].len() == 4))
}

/// `hello.fr.md`, or `hello/index.fr.md`, gives `hello` and `fr`.
pub fn language_suffix(path: &Path) -> Option<(String, String)> {
    let name = stem(path);
    let (base, language) = name.rsplit_once('.')?;
    let code = language.split('-').next()?;
    let is_language = code.len() == 2
        && code.bytes().all(|byte| byte.is_ascii_lowercase())
        && !matches!(code, "js" | "io" | "rs" | "py" | "sh" | "rb" | "ts");
    is_language
        .then(|| (file_name(&path.with_file_name(format!("{base}.md"))).1, language.to_owned()))
}

/// `2020-01-31-hello.md`, or `2020-01-31-hello/index.md`, gives a day and `hello`.
pub fn file_name(path: &Path) -> (Option<Timestamp>, String) {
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

fn publication_date(
    front: &FrontMatter<'_>,
    named_day: Option<Timestamp>,
    warn: &mut impl FnMut(&str),
) -> Result<Date, LineError> {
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

fn authors(front: &FrontMatter<'_>) -> Vec<String> {
    let (fields, mut names) = (&front.fields, Vec::new());
    for given in [&fields["author"], &fields["authors"], &fields["extra"]["author"]] {
        let authors = given.as_array().map_or(std::slice::from_ref(given), Vec::as_slice);
        names.extend(authors.iter().map(|author| text_of(author.get("name").unwrap_or(author))));
    }
    let mut seen = std::collections::HashSet::new();
    names.retain(|name| !name.trim().is_empty() && seen.insert(name.clone()));
    names
}

/// Reads staged changes as our own export writes them. An empty field is one that they clear.
fn staged_changes(fields: &Value) -> PortableChanges {
    let text = |key: &str| fields.get(key).map(text_of);
    let clearable = |key: &str| text(key).map(entry::given);
    let format = text("format").map(|name| match &*name {
        "html" => BodyFormat::Html,
        "text" => BodyFormat::Text,
        _ => BodyFormat::Markdown,
    });
    PortableChanges {
        fields: FieldChanges {
            title: text("title"),
            body: text("body"),
            format,
            category: clearable("category"),
            tags: fields.get("tags").map(|tags| items(tags).map(text_of).collect()),
            summary: clearable("summary"),
            cover: fields.get("cover").map(|_| None),
            language: clearable("language"),
            canonical_url: clearable("canonical_url"),
            series: clearable("series"),
            co_authors: fields.get("co_authors").map(|names| items(names).map(text_of).collect()),
            is_pinned: fields["pinned"].as_bool(),
            sends_newsletter: fields["newsletter"].as_bool(),
        },
        slug: text("slug"),
        cover_key: None,
    }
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
        remote_url: fields["url"].as_str().map(str::to_owned),
        is_approved: fields["approved"] == true,
    })
}
