//! Search results: a connection of posts whose edges have a snippet.

use std::sync::Arc;

use async_graphql::{Context, Object};
use domain::lists::List;
use domain::lists::paging::PageArgs;
use domain::{Result, search};
use entity::BlogId;
use text::search::Query;

use super::Post;
use crate::graphql::connection::{Connection, Edge, PageInfo};
use crate::graphql::context::caller;
use crate::graphql::directives::{paged, public};

pub struct SearchConnection {
    posts: Connection<Post>,
    query: Arc<Query>,
}

impl SearchConnection {
    pub fn new(query: Query, blog: Option<BlogId>, args: PageArgs) -> Result<Self> {
        Ok(Self {
            posts: Connection::new(List::search(query.clone(), blog), args)?,
            query: query.into(),
        })
    }
}

/// One page of search results.
#[Object]
impl SearchConnection {
    /// The page's posts, each with its cursor and snippet.
    #[graphql(directive = public::apply(None), directive = paged::apply())]
    async fn edges(&self, ctx: &Context<'_>) -> Result<Vec<SearchEdge>> {
        let edges = self.posts.edges(ctx).await?.into_iter();
        Ok(edges.map(|edge| SearchEdge { edge, query: self.query.clone() }).collect())
    }

    /// The page's posts.
    #[graphql(directive = public::apply(None), directive = paged::apply())]
    async fn nodes(&self, ctx: &Context<'_>) -> Result<Vec<Post>> {
        self.posts.nodes(ctx).await
    }

    /// How to get the next page.
    #[graphql(directive = public::apply(None))]
    async fn page_info(&self, ctx: &Context<'_>) -> Result<PageInfo> {
        self.posts.page_info(ctx).await
    }

    /// How many posts match.
    #[graphql(directive = public::apply(None))]
    async fn total_count(&self, ctx: &Context<'_>) -> Result<i32> {
        self.posts.total_count(ctx).await
    }
}

struct SearchEdge {
    edge: Edge<Post>,
    query: Arc<Query>,
}

/// One search result.
#[Object]
impl SearchEdge {
    /// Pass it as `after` to go on from this result.
    #[graphql(directive = public::apply(None))]
    fn cursor(&self) -> &str {
        &self.edge.cursor
    }

    /// The post that matches.
    #[graphql(directive = public::apply(None))]
    fn node(&self) -> &Post {
        &self.edge.node
    }

    /// Escaped text around the match, with the matching words in `<mark>`.
    #[graphql(directive = public::apply(None))]
    async fn snippet_html(&self, ctx: &Context<'_>) -> Result<String> {
        let post = &self.edge.node;
        let (app, actor) = caller(ctx);
        search::snippet(
            app,
            &actor,
            self.query.clone(),
            post.0.title.clone(),
            post.rendered(ctx).await?,
        )
        .await
    }
}
