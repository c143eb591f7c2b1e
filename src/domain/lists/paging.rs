//! Keyset paging. A page is a run of keys; the rows are then read by their IDs.
//!
//! One statement reads the same page of a list for any number of parents, such as the first three
//! posts of each of twenty blogs, and each is read straight from an index.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use foldhash::{HashMap, HashMapExt};
use sea_orm::DbBackend;
use sea_orm::sea_query::{Expr, ExprTrait, Order, Query, SelectStatement};

use super::kind::Kind;
use super::ranking::Search;
use super::source::{self, Source, parent};
use super::{List, Shape};
use crate::domain::policy::Audience;
use crate::domain::posts::post_counts;
use crate::domain::{Actor, App, Error, Result};
use crate::infra::events::dependencies;
use crate::infra::store::read::{self, Arg, FromRow, Statement, arg, each_of, limit_to, pairs};

pub const DEFAULT_SIZE: usize = 20;
pub const MAX_SIZE: usize = 100;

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

/// A connection's arguments, as the client gave them.
#[derive(Clone, Debug, Default)]
pub struct PageArgs {
    pub first: Option<i32>,
    pub after: Option<String>,
    pub last: Option<i32>,
    pub before: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub keys: Vec<Key>,
    pub has_previous: bool,
    pub has_next: bool,
}

/// Checks a `first` or a `last`.
pub fn size(asked: Option<i32>) -> Result<usize> {
    match asked.map(usize::try_from) {
        None => Ok(DEFAULT_SIZE),
        Some(Ok(size @ ..=MAX_SIZE)) => Ok(size),
        Some(Ok(_)) => Err(Error::LimitExceeded(format!("A page holds at most {MAX_SIZE} items."))),
        Some(Err(_)) => Err(Error::BadInput("A page's size cannot be negative.".into())),
    }
}

impl List {
    pub fn window(&self, args: &PageArgs) -> Result<Window> {
        if args.first.is_some() && args.last.is_some() {
            return Err(Error::BadInput("Give `first` or `last`, not both.".into()));
        }
        let key =
            |cursor: &Option<String>| cursor.as_deref().map(|text| self.key(text)).transpose();
        let (after, before) = (key(&args.after)?, key(&args.before)?);
        let only_before = args.first.is_none() && after.is_none() && before.is_some();
        let from_end = args.last.is_some() || only_before;
        Ok(Window { size: size(args.first.or(args.last))?, from_end, after, before })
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
        decode().ok_or_else(|| Error::BadInput("This is not a cursor of this list.".into()))
    }
}

pub async fn page(app: &App, actor: &Actor, list: &List, args: &PageArgs) -> Result<Page> {
    let mut pages = pages(app, actor, &list.shape, &[list.parent], list.window(args)?).await?;
    Ok(pages.remove(&list.parent).unwrap_or_default())
}

pub async fn count(app: &App, actor: &Actor, list: &List) -> Result<i64> {
    Ok(counts(app, actor, &list.shape, &[list.parent]).await?.remove(&list.parent).unwrap_or(0))
}

/// A parent, its page's keys, and a row before and a row after the window if there is one, and
/// whether the list descends.
type PageRow = (i64, Option<Vec<u8>>, Option<i64>, Option<i64>, bool);

/// The numbers of the arguments that every list's statement has, after the viewer. A cursor is two.
const PARENTS: u8 = 2;
const LIMIT: u8 = 3;
const AFTER: u8 = 4;
const BEFORE: u8 = 6;

/// What a [`Window`] changes in a statement's text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Edges {
    from_end: bool,
    after: bool,
    before: bool,
}

/// The same page of the list of each parent.
pub async fn pages(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
    window: Window,
) -> Result<HashMap<i64, Page>> {
    static PAGES: Statement<(Kind, Audience, Edges)> =
        Statement::new(|(kind, audience, edges), backend| {
            let source = Source::of(kind, audience, backend);
            let mut query = each_of(PARENTS);
            query.expr(parent()).expr(source.keys(edges, backend));
            query.expr(source.nearest_outside(edges.after, Side::Before));
            query.expr(source.nearest_outside(edges.before, Side::After));
            query.expr(Expr::Constant(source.is_descending.into())).take()
        });
    if let Kind::Search { in_blog } = shape.kind {
        return Box::pin(search_pages(app, actor, shape, parents, in_blog, window)).await;
    }
    let (audience, args) = arguments(actor, shape, parents, window);
    let edges = Edges {
        from_end: window.from_end,
        after: window.after.is_some(),
        before: window.before.is_some(),
    };
    let query = PAGES.variant((shape.kind, audience, edges), args);
    let rows: Vec<PageRow> = read(app, actor, shape, parents, query).await?;
    let mut pages = HashMap::with_capacity(parents.len());
    for (parent, keys, earlier, later, is_descending) in rows {
        let mut keys: Vec<Key> =
            pairs::unpack(&keys.unwrap_or_default()).map(|(sort, id)| Key { sort, id }).collect();
        keys.sort_unstable();
        if is_descending != window.from_end {
            keys.reverse();
        }
        let has_more = keys.len() > window.size;
        keys.truncate(window.size);
        if window.from_end {
            keys.reverse();
        }
        let has_previous = earlier.is_some() || (has_more && window.from_end);
        let has_next = later.is_some() || (has_more && !window.from_end);
        pages.insert(parent, Page { keys, has_previous, has_next });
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
    static COUNTS: Statement<(Kind, Audience)> = Statement::new(|(kind, audience), backend| {
        let counted = Source::of(kind, audience, backend).rows.expr(Expr::cust("COUNT(*)")).take();
        let count = match source::stored_count(kind) {
            Some((scope, key)) => post_counts::stored_or(scope, key, counted),
            None if kind == (Kind::Search { in_blog: false }) => {
                source::count_of_matches(backend, counted)
            }
            None => counted.into(),
        };
        each_of(PARENTS).expr(parent()).expr(count).take()
    });
    let (audience, args) = arguments(actor, shape, parents, Window::default());
    let query = COUNTS.variant((shape.kind, audience), args);
    Ok(read(app, actor, shape, parents, query).await?.into_iter().collect())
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
    let common = [viewer, Arg::ids(parents)].into_iter().chain(numbers.map(Arg::Integer));
    (audience, common.chain(shape.args.iter().cloned()).collect())
}

async fn read<T: FromRow>(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
    query: read::Query,
) -> Result<Vec<T>> {
    let mut depends_on = Vec::new();
    for &parent in parents.iter().filter(|_| dependencies::is_recording()) {
        depends_on.extend(Box::pin(shape.dependencies(app, parent)).await?);
    }
    let is_scan = shape.kind.is_scan();
    let _permit = if is_scan { Some(Box::pin(app.capacity.scan(actor)).await?) } else { None };
    app.db.all(query.slow_if(is_scan), |_| depends_on).await
}

/// A direction in the list's own order.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Before,
    After,
}

impl Source {
    /// The window's keys and one more, packed into one value: returning a row for each would cost
    /// more than finding them.
    fn keys(&self, edges: Edges, backend: DbBackend) -> SelectStatement {
        let mut page = self.towards(if edges.from_end { Side::Before } else { Side::After });
        page.expr_as(self.sort.clone(), "sort").expr_as(self.id.clone(), "id");
        page.and_where_option(edges.after.then(|| self.lies(Side::After, AFTER, false)));
        page.and_where_option(edges.before.then(|| self.lies(Side::Before, BEFORE, false)));
        limit_to(&mut page, LIMIT);
        Query::select()
            .expr(pairs::pack(backend, "page.sort", "page.id"))
            .from_subquery(page, "page")
            .take()
    }

    /// The ID of a row at or beyond the cursor, on the side that the window leaves out.
    fn nearest_outside(&self, has_cursor: bool, side: Side) -> Expr {
        if !has_cursor {
            return Expr::cust("CAST(NULL AS bigint)");
        }
        let key = if side == Side::Before { AFTER } else { BEFORE };
        let mut beyond = self.towards(side);
        beyond.expr(self.id.clone()).and_where(self.lies(side, key, true)).limit(1).take().into()
    }

    fn towards(&self, side: Side) -> SelectStatement {
        let order = if self.falls(side) { Order::Desc } else { Order::Asc };
        let mut rows = self.rows.clone();
        rows.order_by_expr(self.sort.clone(), order.clone()).order_by_expr(self.id.clone(), order);
        rows
    }

    fn lies(&self, side: Side, key: u8, or_at: bool) -> Expr {
        let row = Expr::tuple([self.sort.clone(), self.id.clone()]);
        let key = Expr::tuple([arg(key), arg(key + 1)]);
        match (self.falls(side), or_at) {
            (true, false) => row.lt(key),
            (true, true) => row.lte(key),
            (false, false) => row.gt(key),
            (false, true) => row.gte(key),
        }
    }

    /// Whether keys get smaller towards `side`.
    fn falls(&self, side: Side) -> bool {
        self.is_descending == (side == Side::After)
    }
}
