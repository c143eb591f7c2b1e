//! Keyset paging. A page is a run of keys; the rows are then read by their IDs.
//!
//! One statement reads the same page of a list for any number of parents, such as the first three
//! posts of each of twenty blogs, and each is read straight from an index.

use std::hash::Hash;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use foldhash::HashMap;
use infra::events::dependencies;
use infra::live::Extent;
use infra::store::read::template::{Template, each_of, limit_to};
use infra::store::read::{Arg, FromRow, pairs};
use sea_orm::sea_query::{Expr, Query};

use super::audience::Audience;
use super::keyset::{Edges, LIMIT, PARENTS, Side};
use super::kind::Kind;
use super::ranking::Search;
use super::source::{self, Source, parent};
use super::{List, Shape, starts};
use crate::page_args::foreign_cursor;
pub use crate::page_args::{DEFAULT_SIZE, MAX_SIZE, PageArgs, size};
use crate::{Actor, App, Result, post_counts};

/// A row's place in its list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub(super) sort: i64,
    pub id: i64,
}

impl Key {
    pub(super) const MIN: Self = Self { sort: i64::MIN, id: i64::MIN };
    pub(super) const MAX: Self = Self { sort: i64::MAX, id: i64::MAX };

    pub(super) fn plus_sort(self, amount: i64) -> Self {
        Self { sort: self.sort.saturating_add(amount), ..self }
    }

    pub(super) fn plus_id(self, amount: i64) -> Self {
        Self { id: self.id.saturating_add(amount), ..self }
    }
}

/// Which part of a list is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Window {
    pub(super) size: usize,
    pub(super) from_end: bool,
    pub(super) after: Option<Key>,
    pub(super) before: Option<Key>,
}

/// As in Relay's specification, more items in the direction of paging count only up to the other
/// cursor.
#[derive(Clone, Debug, Default)]
pub struct Page {
    pub keys: Vec<Key>,
    pub has_previous: bool,
    pub has_next: bool,
}

impl Page {
    /// `keys` are in the direction of paging, and may be more than are wanted. `has_earlier` says whether any
    /// item lies at or behind the cursor that the page starts from.
    pub(super) fn new(mut keys: Vec<Key>, window: Window, has_earlier: bool) -> Self {
        let has_more = keys.len() > window.size;
        keys.truncate(window.size);
        if window.from_end {
            keys.reverse();
            return Self { keys, has_previous: has_more, has_next: has_earlier };
        }
        Self { keys, has_previous: has_earlier, has_next: has_more }
    }
}

impl List {
    pub fn window(&self, args: &PageArgs) -> Result<Window> {
        let (size, from_end) = args.extent()?;
        let key =
            |cursor: &Option<String>| cursor.as_deref().map(|text| self.key(text)).transpose();
        Ok(Window { size, from_end, after: key(&args.after)?, before: key(&args.before)? })
    }

    pub fn cursor(&self, key: Key) -> String {
        let tag = [self.shape.kind.cursor_tag()];
        URL_SAFE_NO_PAD.encode([&tag[..], &key.sort.to_be_bytes(), &key.id.to_be_bytes()].concat())
    }

    fn key(&self, cursor: &str) -> Result<Key> {
        let decode = || {
            let bytes = URL_SAFE_NO_PAD.decode(cursor).ok()?;
            let (sort, id) =
                bytes.strip_prefix(&[self.shape.kind.cursor_tag()])?.split_first_chunk()?;
            Some(Key {
                sort: i64::from_be_bytes(*sort),
                id: i64::from_be_bytes(id.try_into().ok()?),
            })
        };
        decode().ok_or_else(foreign_cursor)
    }
}

pub async fn page(app: &App, actor: &Actor, list: &List, args: &PageArgs) -> Result<Page> {
    let mut pages = pages(app, actor, &list.shape, &[list.parent], list.window(args)?).await?;
    Ok(pages.remove(&list.parent).unwrap_or_default())
}

pub async fn count(app: &App, actor: &Actor, list: &List) -> Result<i64> {
    if let Some(count) = list.peek_count(app) {
        return Ok(count);
    }
    Ok(counts(app, actor, &list.shape, &[list.parent]).await?.remove(&list.parent).unwrap_or(0))
}

/// Like [`count`], but it stops at `limit`, for a list that is counted row by row.
pub async fn count_up_to(app: &App, actor: &Actor, list: &List, limit: usize) -> Result<i64> {
    static COUNT: Template<(Kind, Audience)> = Template::new(|(kind, audience), backend| {
        let mut rows = Source::of(kind, audience, backend).all_rows();
        limit_to(rows.expr(Expr::Constant(1.into())), LIMIT);
        let count = Query::select().expr(Expr::cust("COUNT(*)")).from_subquery(rows, "some").take();
        each_of(PARENTS).expr(count).take()
    });
    let (shape, parents, mut count) = (&list.shape, [list.parent], 0);
    for kind in shape.parts() {
        // A window reads one row more than its size.
        let window = Window { size: limit.saturating_sub(1), ..Window::default() };
        let (audience, args) = arguments(actor, shape, &parents, window);
        let rows: Vec<i64> =
            read(app, actor, shape, &parents, &COUNT, (kind, audience), args).await?;
        count += rows.iter().sum::<i64>();
    }
    Ok(count.min(limit as i64))
}

/// A parent, its page's keys, a row behind the page's start if there is one, and whether the list
/// descends.
type PageRow = (i64, Option<Vec<u8>>, Option<i64>, bool);

/// The same page of the list of each parent.
pub async fn pages(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
    window: Window,
) -> Result<HashMap<i64, Page>> {
    static PAGES: Template<(Kind, Audience, Edges)> =
        Template::new(|(kind, audience, edges), backend| {
            let source = Source::of(kind, audience, backend);
            let mut query = each_of(PARENTS);
            query.expr(parent()).expr(source.keys(edges, backend));
            query.expr(match edges.from_end {
                true => source.nearest_outside(edges.before, Side::After, backend),
                false => source.nearest_outside(edges.after, Side::Before, backend),
            });
            query.expr(Expr::Constant(source.is_descending.into())).take()
        });
    if let Kind::Search { in_blog } = shape.kind {
        return Box::pin(search_pages(app, actor, shape, parents, in_blog, window)).await;
    }
    let edges = Edges {
        from_end: window.from_end,
        after: window.after.is_some(),
        before: window.before.is_some(),
    };
    let mut pages: HashMap<i64, Page> = HashMap::default();
    pages
        .extend(parents.iter().filter_map(|&it| Some((it, starts::page(app, shape, it, window)?))));
    let parents = &Vec::from_iter(parents.iter().copied().filter(|it| !pages.contains_key(it)));
    if parents.is_empty() {
        return Ok(pages);
    }
    let (position, widened) = (app.database.log.position(), starts::widened(app, shape, window));
    let mut found: HashMap<i64, (Vec<Key>, bool)> =
        parents.iter().map(|&parent| (parent, Default::default())).collect();
    for kind in shape.parts() {
        let (audience, args) = arguments(actor, shape, parents, widened.unwrap_or(window));
        for (parent, packed, earlier, is_descending) in
            read::<_, PageRow>(app, actor, shape, parents, &PAGES, (kind, audience, edges), args)
                .await?
        {
            let (keys, has_earlier) = found.entry(parent).or_default();
            keys.extend(
                pairs::unpack(&packed.unwrap_or_default()).map(|(sort, id)| Key { sort, id }),
            );
            keys.sort_unstable();
            // A parent may be named twice, and a post may change its status between two statements.
            keys.dedup();
            if is_descending != window.from_end {
                keys.reverse();
            }
            *has_earlier |= earlier.is_some();
        }
    }
    for (parent, (keys, has_earlier)) in found {
        if widened.is_some() {
            starts::keep(app, position, shape, parent, &keys);
        }
        pages.insert(parent, Page::new(keys, window, has_earlier));
    }
    Ok(pages)
}

async fn search_pages(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    blogs: &[i64],
    in_blog: bool,
    window: Window,
) -> Result<HashMap<i64, Page>> {
    let _permit = app.capacity.scan(actor).await?;
    let mut pages = HashMap::default();
    for &blog in blogs {
        let search = Search { app, blog: in_blog.then_some(blog), args: &shape.args };
        pages.insert(blog, search.page(window).await?);
    }
    Ok(pages)
}

/// The length of the list of each parent.
pub async fn counts(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
) -> Result<HashMap<i64, i64>> {
    static COUNTS: Template<(Kind, Audience)> = Template::new(|(kind, audience), backend| {
        let counted =
            Source::of(kind, audience, backend).all_rows().expr(Expr::cust("COUNT(*)")).take();
        let count = match (source::stored_count(kind), kind) {
            (Some(stored), _) => post_counts::stored_or(stored, counted),
            (_, Kind::Search { in_blog: false }) => source::count_of_matches(backend, counted),
            _ => counted.into(),
        };
        each_of(PARENTS).expr(parent()).expr(count).take()
    });
    let mut counts: HashMap<i64, i64> = parents.iter().map(|&parent| (parent, 0)).collect();
    for kind in shape.parts() {
        let (audience, args) = arguments(actor, shape, parents, Window::default());
        let rows: Vec<(i64, i64)> =
            read(app, actor, shape, parents, &COUNTS, (kind, audience), args).await?;
        // A parent may be named twice.
        for (parent, count) in HashMap::from_iter(rows) {
            *counts.entry(parent).or_default() += count;
        }
    }
    Ok(counts)
}

fn arguments(
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
    window: Window,
) -> (Audience, Vec<Arg>) {
    let (audience, viewer) = Audience::of(actor);
    let [after, before] = [window.after, window.before].map(Option::unwrap_or_default);
    let numbers = [window.size as i64 + 1, after.sort, after.id, before.sort, before.id];
    let common =
        [viewer, Arg::Integers(parents.to_vec())].into_iter().chain(numbers.map(Arg::Integer));
    (audience, common.chain(shape.args.iter().cloned()).collect())
}

async fn read<V: Copy + Eq + Hash, T: FromRow>(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
    template: &Template<V>,
    variant: V,
    args: Vec<Arg>,
) -> Result<Vec<T>> {
    let extent = match dependencies::is_recording() {
        true => Box::pin(shape.record(app, actor, parents)).await?,
        false => Extent::AllRows,
    };
    let is_scan = shape.kind.is_scan();
    let _permit = if is_scan { Some(Box::pin(app.capacity.scan(actor)).await?) } else { None };
    template.all(&app.database, variant, args, extent, is_scan).await
}
