//! Keyset paging. A page is a run of keys; the rows are then read by their IDs.
//!
//! One statement reads the same page of a list for any number of parents, such as the first three
//! posts of each of twenty blogs, and each is read straight from an index.

use std::collections::HashMap;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sea_orm::sea_query::{Expr, ExprTrait, Order, Query, SelectStatement};

use super::{List, Shape};
use crate::domain::posts::post_counts;
use crate::domain::{Actor, App, Error, Result};
use crate::infra::fair_semaphore::Permit;
use crate::infra::store;

pub const DEFAULT_SIZE: usize = 20;
pub const MAX_SIZE: usize = 100;

/// A row's place in its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    sort: i64,
    pub id: i64,
}

/// Which part of a list is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    size: usize,
    from_end: bool,
    after: Option<Key>,
    before: Option<Key>,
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
        let tag = [self.shape.cursor_tag()];
        URL_SAFE_NO_PAD.encode([&tag[..], &key.sort.to_be_bytes(), &key.id.to_be_bytes()].concat())
    }

    fn key(&self, cursor: &str) -> Result<Key> {
        let decode = || {
            let bytes = URL_SAFE_NO_PAD.decode(cursor).ok()?;
            let (sort, id) = bytes.strip_prefix(&[self.shape.cursor_tag()])?.split_first_chunk()?;
            Some(Key {
                sort: i64::from_be_bytes(*sort),
                id: i64::from_be_bytes(id.try_into().ok()?),
            })
        };
        decode().ok_or_else(|| Error::BadInput("This is not a cursor of this list.".into()))
    }
}

/// A list in SQL.
pub(in crate::domain) struct Source {
    /// `FROM` and `WHERE`, which may refer to [`parent`].
    pub rows: SelectStatement,
    pub sort: Expr,
    pub id: Expr,
    pub is_descending: bool,
}

/// Stands for the blog, post or user whose list is being read.
pub(in crate::domain) fn parent() -> Expr {
    Expr::col(("parent", "column1"))
}

pub async fn page(app: &App, actor: &Actor, list: &List, args: &PageArgs) -> Result<Page> {
    let mut pages = pages(app, actor, &list.shape, &[list.parent], list.window(args)?).await?;
    Ok(pages.remove(&list.parent).unwrap_or_default())
}

pub async fn count(app: &App, actor: &Actor, list: &List) -> Result<i64> {
    Ok(counts(app, actor, &list.shape, &[list.parent]).await?.remove(&list.parent).unwrap_or(0))
}

/// A parent, its page's keys, and a row before and a row after the window if there is one.
type PageRow = (i64, Option<String>, Option<i64>, Option<i64>);

/// The same page of the list of each parent.
pub async fn pages(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
    window: Window,
) -> Result<HashMap<i64, Page>> {
    let (db, _permit) = (app.read()?, scan_permit(app, actor, shape).await?);
    let source = shape.source(actor, db.get_database_backend());
    let mut query = for_each(parents);
    query.expr(source.keys(window));
    query.expr(source.nearest_outside(window.after, Side::Before));
    query.expr(source.nearest_outside(window.before, Side::After));
    let rows: Vec<PageRow> = if parents.len() == 1 && shape.is_one_index_walk() {
        app.db.store.short_read(&query).await?.into_iter().collect()
    } else {
        store::all_rows(db, &query).await?
    };
    let mut pages = HashMap::with_capacity(parents.len());
    for (parent, keys, earlier, later) in rows {
        let mut keys: Vec<Key> =
            keys.iter().flat_map(|all| all.split(',')).filter_map(parse_key).collect();
        keys.sort_unstable();
        if source.is_descending != window.from_end {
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

/// The length of the list of each parent.
pub async fn counts(
    app: &App,
    actor: &Actor,
    shape: &Shape,
    parents: &[i64],
) -> Result<HashMap<i64, i64>> {
    let (db, _permit) = (app.read()?, scan_permit(app, actor, shape).await?);
    let counted =
        shape.source(actor, db.get_database_backend()).rows.expr(Expr::cust("COUNT(*)")).take();
    let count = match shape.stored_count() {
        Some((scope, key)) => post_counts::stored_or(scope, key, counted),
        None => counted.into(),
    };
    Ok(store::all_rows(db, for_each(parents).expr(count)).await?.into_iter().collect())
}

async fn scan_permit(app: &App, actor: &Actor, shape: &Shape) -> Result<Option<Permit>> {
    Ok(if shape.is_scan() { Some(app.capacity.scan(actor).await?) } else { None })
}

fn for_each(parents: &[i64]) -> SelectStatement {
    Query::select().expr(parent()).from_values(parents.iter().copied(), "parent").take()
}

fn parse_key(text: &str) -> Option<Key> {
    let (sort, id) = text.split_once(' ')?;
    Some(Key { sort: sort.parse().ok()?, id: id.parse().ok()? })
}

/// A direction in the list's own order.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Before,
    After,
}

impl Source {
    /// The window's keys and one more, joined into one string: returning a row for each would cost
    /// more than finding them.
    fn keys(&self, window: Window) -> SelectStatement {
        let mut page = self.towards(if window.from_end { Side::Before } else { Side::After });
        page.expr_as(self.sort.clone(), "sort").expr_as(self.id.clone(), "id");
        page.and_where_option(window.after.map(|key| self.lies(Side::After, key, false)));
        page.and_where_option(window.before.map(|key| self.lies(Side::Before, key, false)));
        page.limit(window.size as u64 + 1);
        let joined = Expr::cust("string_agg(page.sort || ' ' || page.id, ',')");
        Query::select().expr(joined).from_subquery(page, "page").take()
    }

    /// The ID of a row at or beyond the cursor, on the side that the window leaves out.
    fn nearest_outside(&self, cursor: Option<Key>, side: Side) -> Expr {
        let Some(key) = cursor else {
            return Expr::cust("CAST(NULL AS bigint)");
        };
        let mut beyond = self.towards(side);
        beyond.expr(self.id.clone()).and_where(self.lies(side, key, true)).limit(1).take().into()
    }

    fn towards(&self, side: Side) -> SelectStatement {
        let order = if self.falls(side) { Order::Desc } else { Order::Asc };
        let mut rows = self.rows.clone();
        rows.order_by_expr(self.sort.clone(), order.clone()).order_by_expr(self.id.clone(), order);
        rows
    }

    fn lies(&self, side: Side, key: Key, or_at: bool) -> Expr {
        let row = Expr::tuple([self.sort.clone(), self.id.clone()]);
        let key = Expr::tuple([Expr::value(key.sort), Expr::value(key.id)]);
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
