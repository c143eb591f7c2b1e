//! The addresses that imported posts had on their old sites.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use entity::post_redirect::{self, Column};
use entity::term::TermKind;
use entity::{BlogId, PostId, blog_post, post_slug};
use foldhash::HashMap;
use infra::select::{Db, Select};
use infra::transaction::Statement;
use percent_encoding::percent_decode_str;
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};

use super::Post;
use crate::policy::{VisiblePost, deleted};
use crate::tables::{Unguarded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, Result, links};

const MAX_KEY_BYTES: usize = 1000;

/// What the spellings of one address have in common. None for the front page, and for what no link can be.
pub fn key(path: &str, query: Option<&str>) -> Option<String> {
    let mut pairs = url::form_urlencoded::parse(query.unwrap_or_default().as_bytes());
    let number = pairs.find_map(|(name, value)| {
        value.parse::<u64>().ok().filter(|_| name == "p" || name == "page_id")
    });
    if let Some(number) = number {
        return Some(format!("?p={number}"));
    }
    let path = percent_decode_str(path).decode_utf8_lossy().to_lowercase();
    let mut names: Vec<&str> = path.split('/').filter(|name| !name.is_empty()).collect();
    names.pop_if(|name| matches!(*name, "index.html" | "index.htm" | "index.php"));
    Some(names.join("/"))
        .filter(|key| (1..=MAX_KEY_BYTES).contains(&key.len()) && !key.contains(char::is_control))
}

/// Static hosts serve a page with and without `.html`.
pub fn spellings(key: &str) -> [String; 2] {
    [key.to_owned(), key.strip_suffix(".html").map_or_else(|| format!("{key}.html"), str::to_owned)]
}

/// An address that has this [`key`].
pub fn address(key: &str) -> String {
    if key.starts_with("?p=") {
        return format!("/{key}");
    }
    let path: String = key.split('/').map(|name| format!("/{}", links::encode(name))).collect();
    if key.ends_with(".html") { path } else { path + "/" }
}

/// The public post that was at `key`.
pub async fn find(app: &App, blog: BlogId, key: &str) -> Result<Option<Arc<Post>>> {
    let mut rows = live(blog).filter(Column::Path.is_in(spellings(key))).all(app.db()).await?;
    rows.sort_by_key(|row| row.path != key);
    let ids: Vec<PostId> = rows.iter().map(|row| row.post_id).collect();
    let mut posts = super::by_ids(app, &Actor::PUBLIC, &ids).await?;
    Ok(ids.iter().find_map(|id| posts.remove(id)))
}

/// Stores the rows whose addresses do not lead to a post yet.
pub(crate) async fn add(tx: &mut Write<'_>, rows: &[post_redirect::Model]) -> Result<()> {
    for rows in
        rows.chunk_by(|one, other| one.blog_id == other.blog_id).flat_map(|rows| rows.chunks(500))
    {
        let blog = rows[0].blog_id;
        let held = live(blog)
            .filter(Column::Path.is_in(rows.iter().map(|row| &row.path)))
            .all(tx.db())
            .await?;
        let mut taken: HashSet<&str> = held.iter().map(|row| &*row.path).collect();
        let new: Vec<post_redirect::Model> =
            rows.iter().filter(|row| taken.insert(&row.path)).cloned().collect();
        // A deleted post keeps its addresses until its rows are removed.
        let stale = post_redirect::Entity::delete_many().filter(Column::BlogId.eq(blog));
        stale.filter(Column::Path.is_in(new.iter().map(|row| &row.path))).queue(tx.pipeline());
        tx.insert_all(new).await?;
    }
    Ok(())
}

/// The keys of all that leads to a post besides its slug, its former slugs included.
pub(crate) async fn of_post(db: Db<'_>, post: &Post) -> Result<Vec<String>> {
    let paths = post_redirect::Entity::find()
        .filter(Column::PostId.eq(post.id))
        .order_by_asc(Column::Path)
        .all(db)
        .await?;
    let slugs =
        post_slug::Entity::find().filter(post_slug::Column::PostId.eq(post.id)).all(db).await?;
    Ok(paths
        .into_iter()
        .map(|row| row.path)
        .chain(slugs.into_iter().map(|row| row.slug))
        .filter(|key| *key != post.slug)
        .collect())
}

/// The paths within its blog that lead to each post besides its own: former slugs, and the URLs that
/// an imported post had. Each starts with a slash.
pub async fn former_paths(
    app: &App,
    posts: &[VisiblePost],
) -> Result<HashMap<PostId, Vec<String>>> {
    let ids = VisiblePost::ids(posts);
    let slugs = post_slug::Entity::find()
        .about(posts.iter().flat_map(|post| [post.id.0, post.blog_id.0]))
        .inner_join(blog_post::Entity)
        .filter(post_slug::Column::PostId.is_in(ids.clone()))
        .filter(post_slug::Column::Slug.into_expr().ne(blog_post::Column::Slug.into_expr()));
    let is_own_slug = Column::Path.into_expr().eq(blog_post::Column::Slug.into_expr());
    let imported = post_redirect::Entity::find()
        .about(ids.iter().copied())
        .inner_join(blog_post::Entity)
        .filter(Column::PostId.is_in(ids).and(is_own_slug.not()));
    let slugs = slugs.all(app.db()).await?.into_iter().map(|row| (row.post_id, row.slug));
    let imported = imported.all(app.db()).await?.into_iter().map(|row| (row.post_id, row.path));
    let mut paths: HashMap<PostId, BTreeSet<String>> = HashMap::default();
    for (post, key) in slugs.chain(imported) {
        paths.entry(post).or_default().insert(address(&key));
    }
    Ok(paths.into_iter().map(|(post, paths)| (post, Vec::from_iter(paths))).collect())
}

/// Splits the [`key`] of a term's page on another platform into the term, and the segments after it.
pub fn term_in<'a>(segments: &'a [&'a str]) -> Option<(TermKind, &'a str, &'a [&'a str])> {
    match segments {
        ["tag" | "tags", slug, rest @ ..] | ["search", "label", slug, rest @ ..] => {
            Some((TermKind::Tag, slug, rest))
        }
        ["category" | "categories", slug, rest @ ..] => Some((TermKind::Category, slug, rest)),
        _ => None,
    }
}

pub(crate) fn live(blog: BlogId) -> Select<post_redirect::Entity> {
    post_redirect::Entity::find()
        .inner_join(blog_post::Entity)
        .filter(Column::BlogId.eq(blog))
        .filter(deleted::live_posts())
}

/// Maps other platforms' usual URLs for feeds and lists to ours.
pub fn usual_page(key: &str, feed_parameter: Option<&str>) -> Option<String> {
    let names: Vec<&str> = key.split('/').filter(|name| !name.is_empty()).collect();
    let (list, rest) = match term_in(&names) {
        Some((TermKind::Tag, slug, rest)) => (format!("-/tags/{}/", links::encode(slug)), rest),
        Some((TermKind::Category, slug, rest)) => {
            (format!("-/categories/{}/", links::encode(slug)), rest)
        }
        None => (String::new(), &names[..]),
    };
    let page = match (rest, feed_parameter) {
        (
            ["atom" | "atom.xml" | "feed.xml"]
            | ["feed", "atom"]
            | ["feeds", "posts", "default"]
            | ["feeds", "all.atom.xml"],
            _,
        )
        | ([], Some("atom")) => "feed.atom",
        (
            ["feed" | "rss" | "rss.xml" | "index.xml"] | ["feed", "rss" | "rss2" | "index.xml"],
            _,
        )
        | ([], Some(_)) => "feed.rss",
        (["archive" | "archives"], _) if list.is_empty() => "-/archive/",
        ([], None) if !list.is_empty() => "",
        _ => return None,
    };
    Some(list + page)
}
