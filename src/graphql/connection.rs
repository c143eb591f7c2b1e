//! Relay connections. Each field reads only what it needs, so `totalCount` costs nothing unless it
//! is asked for, and a page is not read for `totalCount` alone.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

use async_graphql::{Context, Object, ObjectType, SimpleObject, TypeName};
use domain::Result;
use domain::lists::paging::PageArgs;
use domain::lists::{List, paging};
use domain::policy::BlogAccess;
use entity::BlogId;

use super::budget;
use super::context::{OperationContext, operation};
use super::loading::Key;
use super::loading::keys::{AccessTo, LengthOf, PageOf};
use crate::graphql::directives::{paged, public};

/// A type that comes in pages.
pub trait Item: ObjectType + Sized {
    type Id: Key + From<i64>;

    fn new(row: <Self::Id as Key>::Value) -> Self;

    /// The rows of a list's items, in the order of `ids`.
    fn rows(
        operation: &OperationContext,
        _: &List,
        ids: &[Self::Id],
    ) -> impl Future<Output = Result<Vec<Option<<Self::Id as Key>::Value>>>> + Send {
        operation.load_many(ids)
    }
}

/// One page of a list.
pub struct Connection<T> {
    page: PageOf,
    item: PhantomData<T>,
}

impl<T: Item> Connection<T> {
    pub fn new(list: List, args: PageArgs) -> Result<Self> {
        let window = list.window(&args)?;
        Ok(Self { page: PageOf(list, window), item: PhantomData })
    }

    fn list(&self) -> &List {
        &self.page.0
    }

    /// A list that depends on the viewer's access to `blog`, and is null for those without it.
    pub async fn guarded(
        ctx: &Context<'_>,
        blog: BlogId,
        list: impl FnOnce(BlogAccess) -> Option<List>,
        args: PageArgs,
    ) -> Option<Result<Self>> {
        let list = operation(ctx).require(AccessTo(blog)).await.map(list).transpose()?;
        Some(list.and_then(|list| Self::new(list, args)))
    }

    async fn page(&self, ctx: &Context<'_>) -> Result<Arc<paging::Page>> {
        operation(ctx).require(self.page.clone()).await
    }

    /// The page's items, without any that was deleted after the page's keys were read.
    async fn items(&self, ctx: &Context<'_>) -> Result<impl Iterator<Item = (paging::Key, T)>> {
        let keys = self.page(ctx).await?.keys.clone();
        if self.list().is_replies() {
            operation(ctx).budget.count_replies(keys.len())?;
        }
        budget::objects(ctx, keys.len())?;
        let ids: Vec<T::Id> = keys.iter().map(|key| key.id.into()).collect();
        let rows = T::rows(operation(ctx), self.list(), &ids).await?;
        Ok(keys.into_iter().zip(rows).filter_map(|(key, row)| Some((key, T::new(row?)))))
    }
}

impl<T: Item> TypeName for Connection<T> {
    fn type_name() -> Cow<'static, str> {
        format!("{}Connection", T::type_name()).into()
    }
}

/// One page of a list.
#[Object(name_type)]
impl<T: Item> Connection<T> {
    /// The page's items, each with its cursor.
    #[graphql(directive = public::apply(None), directive = paged::apply())]
    pub async fn edges(&self, ctx: &Context<'_>) -> Result<Vec<Edge<T>>> {
        let edge = |(key, node)| Edge { cursor: self.list().cursor(key), node };
        Ok(self.items(ctx).await?.map(edge).collect())
    }

    /// The page's items.
    #[graphql(directive = public::apply(None), directive = paged::apply())]
    pub async fn nodes(&self, ctx: &Context<'_>) -> Result<Vec<T>> {
        Ok(self.items(ctx).await?.map(|(_, node)| node).collect())
    }

    /// How to get the pages on either side.
    #[graphql(directive = public::apply(None))]
    pub async fn page_info(&self, ctx: &Context<'_>) -> Result<PageInfo> {
        let page = self.page(ctx).await?;
        Ok(PageInfo {
            has_previous_page: page.has_previous,
            has_next_page: page.has_next,
            start_cursor: page.keys.first().map(|&key| self.list().cursor(key)),
            end_cursor: page.keys.last().map(|&key| self.list().cursor(key)),
        })
    }

    /// How many items the whole list has.
    #[graphql(directive = public::apply(None))]
    pub async fn total_count(&self, ctx: &Context<'_>) -> Result<i32> {
        Ok(int(operation(ctx).require(LengthOf(self.list().clone())).await?))
    }
}

/// An item, and its place in a list.
#[derive(SimpleObject)]
#[graphql(name_type)]
pub struct Edge<T: Item> {
    /// Pass it as `after` or `before` to go on from this item.
    #[graphql(directive = public::apply(None))]
    pub cursor: String,
    /// The item.
    #[graphql(directive = public::apply(None))]
    pub node: T,
}

impl<T: Item> TypeName for Edge<T> {
    fn type_name() -> Cow<'static, str> {
        format!("{}Edge", T::type_name()).into()
    }
}

/// Where a page lies in its list.
#[derive(SimpleObject)]
pub struct PageInfo {
    /// Whether any item comes before this page. Paging backwards, only those after `after` count.
    #[graphql(directive = public::apply(None))]
    pub has_previous_page: bool,
    /// Whether any item comes after this page. Paging forwards, only those before `before` count.
    #[graphql(directive = public::apply(None))]
    pub has_next_page: bool,
    /// Pass it as `before` for the previous page. Null if this page is empty.
    #[graphql(directive = public::apply(None))]
    pub start_cursor: Option<String>,
    /// Pass it as `after` for the next page. Null if this page is empty.
    #[graphql(directive = public::apply(None))]
    pub end_cursor: Option<String>,
}

/// A count, as far as GraphQL's 32-bit `Int` can hold it.
pub fn int(count: i64) -> i32 {
    i32::try_from(count).unwrap_or(i32::MAX)
}
