//! A page of terms.

use std::sync::Arc;

use async_graphql::{Context, Object, SimpleObject};
use domain::Result;
use domain::lists::paging::PageArgs;
use domain::terms::by_name::{self, Page, TermList};
use tokio::sync::OnceCell;

use super::Term;
use crate::graphql::budget;
use crate::graphql::connection::{PageInfo, int};
use crate::graphql::context::caller;
use crate::graphql::directives::{paged, public};

/// The page and the count are each read once, when a field first needs them.
pub struct TermConnection {
    list: TermList,
    args: PageArgs,
    page: OnceCell<Result<Page>>,
    count: OnceCell<Result<i64>>,
}

impl TermConnection {
    pub fn new(list: TermList, args: PageArgs) -> Result<Self> {
        by_name::check(&args)?;
        Ok(Self { list, args, page: OnceCell::new(), count: OnceCell::new() })
    }

    async fn page(&self, ctx: &Context<'_>) -> Result<&Page> {
        let (app, actor) = caller(ctx);
        let page = self.page.get_or_init(|| self.list.page(app, &actor, &self.args)).await;
        page.as_ref().map_err(Clone::clone)
    }

    async fn terms(&self, ctx: &Context<'_>) -> Result<Vec<Term>> {
        budget::list(
            ctx,
            self.page(ctx).await?.terms.iter().cloned().map(Arc::new).map(Term).collect(),
        )
    }
}

/// One page of a list.
#[Object]
impl TermConnection {
    /// The page's items, each with its cursor.
    #[graphql(directive = public::apply(None), directive = paged::apply())]
    async fn edges(&self, ctx: &Context<'_>) -> Result<Vec<TermEdge>> {
        let edge = |term: Term| TermEdge { cursor: by_name::cursor(&term.0), node: term };
        Ok(self.terms(ctx).await?.into_iter().map(edge).collect())
    }

    /// The page's items.
    #[graphql(directive = public::apply(None), directive = paged::apply())]
    async fn nodes(&self, ctx: &Context<'_>) -> Result<Vec<Term>> {
        Ok(self.terms(ctx).await?.into_iter().collect())
    }

    /// How to get the pages on either side.
    #[graphql(directive = public::apply(None))]
    async fn page_info(&self, ctx: &Context<'_>) -> Result<PageInfo> {
        let page = self.page(ctx).await?;
        Ok(PageInfo {
            has_previous_page: page.has_previous,
            has_next_page: page.has_next,
            start_cursor: page.terms.first().map(by_name::cursor),
            end_cursor: page.terms.last().map(by_name::cursor),
        })
    }

    /// How many items the whole list has.
    #[graphql(directive = public::apply(None))]
    async fn total_count(&self, ctx: &Context<'_>) -> Result<i32> {
        let (app, actor) = caller(ctx);
        self.count.get_or_init(|| self.list.count(app, &actor)).await.clone().map(int)
    }
}

/// An item, and its place in a list.
#[derive(SimpleObject)]
struct TermEdge {
    /// Pass it as `after` or `before` to go on from this item.
    #[graphql(directive = public::apply(None))]
    cursor: String,
    /// The item.
    #[graphql(directive = public::apply(None))]
    node: Term,
}
