//! Writes a blog as Markdown files with front matter, which Hugo and our own import can read.

pub mod account;
mod output;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::File;
use std::path::Path;
use std::pin::pin;

use domain::blogs::{Blog, BlogSettings};
use domain::export::{self, Export};
use domain::imports::importer::{PortableChanges, PortableComment, PortablePost};
use domain::newsletter::{self, csv};
use domain::posts::publishing::Publication;
use domain::posts::{FieldChanges, PostFields, redirects};
use domain::{Actor, App, Result, links, redirecting};
use entity::Timestamp;
use entity::blog_post::BodyFormat;
use futures_util::TryStreamExt;
use infra::ids::PublicId;
use infra::time;
use serde_json::{Value, json};

use self::output::Output;
use super::markdown::templates;
use super::urls;

/// Holds the blog's settings and its images' alt text. It is not `_index.md`, so that every
/// Markdown file is a post.
pub const BLOG_FILE: &str = "blog.json";
pub const SUBSCRIBERS_FILE: &str = "subscribers.csv";
const MAX_SLUG_BYTES_IN_A_NAME: usize = 160;

/// Returns how many posts and images it wrote. Calls `progress` with the fraction that is done.
pub async fn to_folder(
    app: &App,
    actor: &Actor,
    blog: &Blog,
    folder: &Path,
    progress: impl Fn(f64),
) -> Result<(usize, usize)> {
    let archive = export::open(app, actor, blog.id).await?;
    write(app, actor, (blog, Part::Whole), archive, &mut Output::folder(folder), progress).await
}

/// Writes the export as a zip to an unnamed temporary file, which is deleted when it is closed.
pub async fn to_zip(app: &App, actor: &Actor, blog: &Blog) -> Result<File> {
    let (archive, mut zip) = (export::open(app, actor, blog.id).await?, Output::zip()?);
    write(app, actor, (blog, Part::Whole), archive, &mut zip, |_| ()).await?;
    zip.into_zip()
}

/// How much of a blog is exported.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Whole,
    /// One writer's posts and images, without the blog's settings and subscribers.
    OneWriter,
}

async fn write(
    app: &App,
    actor: &Actor,
    (blog, part): (&Blog, Part),
    mut archive: Export<'_>,
    output: &mut Output,
    progress: impl Fn(f64),
) -> Result<(usize, usize)> {
    let mut add = |name: &str, bytes: &[u8]| output.add(name, bytes);
    let mut images: HashMap<String, String> = HashMap::new();
    let mut alternative_texts: BTreeMap<String, String> = BTreeMap::new();
    let mut logo: Option<String> = None;
    let mut missing = String::new();
    while let Some((image, file)) = archive.next_image().await? {
        let Some((extension, bytes)) = file else {
            missing += &format!("/media/{}/\n", image.media_key);
            continue;
        };
        let name = format!("images/{}.{extension}", image.media_key);
        add(&name, &bytes)?;
        if blog.logo_id == Some(image.id) {
            logo = Some(name.clone());
        }
        images.insert(image.media_key, format!("/{name}"));
        alternative_texts.extend((!image.alt.is_empty()).then_some((name, image.alt)));
        progress(archive.share_done());
    }
    if !missing.is_empty() {
        add(
            "missing-images.txt",
            format!("The files of these images are gone:\n{missing}").as_bytes(),
        )?;
    }
    let Blog { title, description, language, .. } = blog;
    let mut about = json!({});
    if part == Part::Whole {
        about = json!(BlogSettings::of(blog));
        (about["description"], about["logo"]) = (json!(description), json!(logo));
        about["redirects"] = json!(redirecting::export(app, actor, blog.id).await?);
    }
    for (name, value) in [
        ("slug", json!(blog.slug)),
        ("title", json!(title)),
        ("language", json!(language)),
        ("alt", json!(alternative_texts)),
    ] {
        about[name] = value;
    }
    add(BLOG_FILE, format!("{about:#}\n").as_bytes())?;
    if part == Part::Whole && newsletter::audience(app, actor, blog.id).await? > 0 {
        let mut subscribers = pin!(csv::rows(app, actor, blog.id).await?);
        let mut header = csv::HEADER;
        while let Some(rows) = subscribers.try_next().await? {
            add(SUBSCRIBERS_FILE, [std::mem::take(&mut header), &rows].concat().as_bytes())?;
        }
    }

    let mut names: HashSet<String> = HashSet::new();
    let (own_path, own_url) = (links::blog(&blog.slug), app.links().blog_url(blog));
    let slugs: HashSet<String> =
        archive.slugs.iter().map(|slug| links::encode(slug).to_string()).collect();
    while let Some(posts) = archive.next_posts().await? {
        for (mut post, mut thread) in posts {
            let with_own_urls = |body: &str, format| {
                urls::replace(body, format, |address, used| {
                    let path = address
                        .strip_prefix(app.links().origin())
                        .or_else(|| address.strip_prefix(own_url.trim_end_matches('/')))
                        .unwrap_or(address);
                    let image =
                        || images.get(path.strip_prefix("/media/")?.split('/').next()?).cloned();
                    // Hugo puts each post at its slug.
                    let post = || {
                        address
                            .strip_prefix(&own_path)
                            .filter(|rest| {
                                rest.split('/').next().is_some_and(|slug| slugs.contains(slug))
                            })
                            .map(|rest| format!("/{rest}"))
                    };
                    image().or_else(post).filter(|_| used != urls::Use::Bare)
                })
            };
            let body = with_own_urls(&post.fields.body, post.fields.format);
            let escaped = templates::escape_for_hugo(&body);
            let name = file_name(&post, &mut names);
            add(
                &name,
                format!("---\n{}", front_matter(&post, &images, escaped.is_some())).as_bytes(),
            )?;
            if let Some(mut changes) = post.staged.take() {
                let format = changes.fields.format.unwrap_or(post.fields.format);
                changes.fields.body = changes.fields.body.map(|body| with_own_urls(&body, format));
                add(&name, staged_changes(changes, &images).as_bytes())?;
            }
            let mut heading = "comments:\n";
            while let comments @ [_, ..] = &archive.next_comments(&mut thread).await?[..] {
                let yaml: String = comments.iter().map(comment_item).collect();
                add(&name, format!("{}{yaml}", std::mem::take(&mut heading)).as_bytes())?;
            }
            add(&name, format!("---\n{}", escaped.unwrap_or(body)).as_bytes())?;
        }
        progress(archive.share_done());
    }
    Ok((names.len(), images.len()))
}

/// A post's file name. The date comes first, so that no slug can make it an index file.
fn file_name(post: &PortablePost, taken: &mut HashSet<String>) -> String {
    let slug = post.slug.as_deref().unwrap_or_default();
    let stem = format!("{}-{}", time::to_calendar(date(post)).date_naive(), short(slug));
    // No slug has an underscore.
    let name = if taken.contains(&stem) { format!("{stem}_{}", taken.len()) } else { stem };
    taken.insert(name.clone());
    name + ".md"
}

/// As much of a slug as fits in the name of a file or a folder.
pub(crate) fn short(slug: &str) -> &str {
    &slug[..slug.floor_char_boundary(MAX_SLUG_BYTES_IN_A_NAME)]
}

fn date(post: &PortablePost) -> Timestamp {
    if let Publication::At(time) = post.publication { time } else { post.created_at }
}

fn front_matter(post: &PortablePost, images: &HashMap<String, String>, is_escaped: bool) -> String {
    // Hugo would overwrite the post with an alias for its own slug. It has no aliases with a query,
    // so those are listed separately.
    let old_paths = post.old_paths.iter().filter(|path| Some(*path) != post.slug.as_ref());
    let (queries, aliases): (Vec<String>, Vec<String>) =
        old_paths.map(|path| redirects::address(path)).partition(|path| path.starts_with("/?"));
    let unless_empty = |list: Vec<String>| json!((!list.is_empty()).then_some(list));
    let PostFields {
        title,
        body: _,
        format,
        category,
        tags,
        summary,
        cover: _,
        language,
        canonical_url,
        series,
        co_authors,
        is_page,
        is_pinned,
        sends_newsletter,
    } = &post.fields;

    let first_published =
        post.first_published_at.filter(|&first| post.publication != Publication::At(first));
    let former_id = post.origin.as_ref().and_then(|origin| origin.former_id);
    lines(
        "",
        [
            ("title", json!(title)),
            ("slug", json!(post.slug)),
            ("date", json!(time::rfc3339(date(post)))),
            ("draft", json!(post.publication == Publication::Draft)),
            ("type", json!(is_page.then_some("page"))),
            ("pinned", json!(is_pinned.then_some(true))),
            ("newsletter", json!((!sends_newsletter).then_some(false))),
            ("author", json!(post.byline)),
            ("co_authors", unless_empty(co_authors.clone())),
            ("categories", json!(category.as_slice())),
            ("tags", json!(tags)),
            ("summary", json!(summary)),
            ("cover", json!(post.cover_key.as_ref().and_then(|key| images.get(key)))),
            ("language", json!(language)),
            ("canonical_url", json!(canonical_url)),
            ("series", unless_empty(Vec::from_iter(series.clone()))),
            ("series_slug", json!(post.series.slug)),
            ("series_description", json!(post.series.description)),
            ("aliases", unless_empty(aliases)),
            ("old_queries", unless_empty(queries)),
            ("escaped_shortcodes", json!(is_escaped.then_some(true))),
            ("markup", json!((*format == BodyFormat::Html).then_some("html"))),
            ("plain_text", json!((*format == BodyFormat::Text).then_some(true))),
            ("created", json!(time::rfc3339(post.created_at))),
            ("first_published", json!(first_published.map(time::rfc3339))),
            ("lastmod", json!(time::rfc3339(post.updated_at))),
            ("guid", json!(post.origin.as_ref().and_then(|origin| origin.feed_id.as_ref()))),
            ("blogmaker_id", json!(former_id.map(PublicId::encode))),
        ],
    )
}

/// They are in the front matter, where Hugo does not publish them. A field that they clear is empty.
fn staged_changes(changes: PortableChanges, images: &HashMap<String, String>) -> String {
    let PortableChanges { fields, slug, cover_key } = changes;
    let FieldChanges {
        title,
        body,
        format,
        category,
        tags,
        summary,
        cover,
        language,
        canonical_url,
        series,
        co_authors,
        is_pinned,
        sends_newsletter,
    } = fields;
    let clearable = |text: Option<Option<String>>| json!(text.map(Option::unwrap_or_default));
    let format = format.map(|format| match format {
        BodyFormat::Markdown => "markdown",
        BodyFormat::Html => "html",
        BodyFormat::Text => "text",
    });
    let fields = [
        ("title", json!(title)),
        ("slug", json!(slug)),
        ("pinned", json!(is_pinned)),
        ("newsletter", json!(sends_newsletter)),
        ("category", clearable(category)),
        ("tags", json!(tags)),
        ("summary", clearable(summary)),
        ("cover", clearable(cover.map(|_| images.get(&cover_key?).cloned()))),
        ("language", clearable(language)),
        ("canonical_url", clearable(canonical_url)),
        ("series", clearable(series)),
        ("co_authors", json!(co_authors)),
        ("format", json!(format)),
        ("body", json!(body)),
    ];
    format!("staged_changes:\n{}", lines("  ", fields))
}

fn comment_item((number, comment): &(usize, PortableComment)) -> String {
    format!("  - id: {}\n", number + 1)
        + &lines(
            "    ",
            [
                ("reply_to", json!(comment.reply_to.map(|parent| parent + 1))),
                ("author", json!(comment.author_name)),
                ("date", json!(time::rfc3339(comment.created_at))),
                ("edited", json!(comment.edited_at.map(time::rfc3339))),
                ("url", json!(comment.remote_url)),
                ("approved", json!(comment.is_approved)),
                ("body", json!(comment.body)),
            ],
        )
}

/// Writes YAML lines. JSON values are valid YAML, except for three characters that older parsers
/// take as structure.
fn lines<const N: usize>(indent: &str, fields: [(&str, Value); N]) -> String {
    let given = fields.into_iter().filter(|(_, value)| !value.is_null());
    let yaml: String = given.map(|(key, value)| format!("{indent}{key}: {value}\n")).collect();
    yaml.replace('\u{2028}', "\\u2028")
        .replace('\u{2029}', "\\u2029")
        .replace('\u{feff}', "\\ufeff")
}
