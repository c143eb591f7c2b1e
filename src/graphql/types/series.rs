//! Series.

use std::sync::Arc;

use async_graphql::{Context, ID, Object};
use domain::lists::paging::PageArgs;
use domain::lists::{List, PostOrder};
use domain::{Result, links, series};
use entity::SeriesId;
use infra::ids::PublicId;

use super::{Blog, Post};
use crate::graphql::budget::Text;
use crate::graphql::connection::{Connection, Item};
use crate::graphql::context::operation;
use crate::graphql::directives::public;
use crate::graphql::loading::references::ReferencedBlog;

pub struct Series(pub Arc<series::Series>);

impl Item for Series {
    type Id = SeriesId;

    fn new(row: Arc<series::Series>) -> Self {
        Self(row)
    }
}

/// Posts of one blog that are read in order. It shows only to those who may see one of its posts.
#[Object]
impl Series {
    /// Opaque, and unique among all types.
    #[graphql(directive = public::apply(None))]
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Its name in URLs; unique within its blog. It stays when the title changes.
    #[graphql(directive = public::apply(None))]
    fn slug(&self) -> Text<'_> {
        Text(&self.0.slug)
    }

    /// Plain text; unique within its blog without regard to case.
    #[graphql(directive = public::apply(None))]
    fn title(&self) -> Text<'_> {
        Text(&self.0.title)
    }

    /// Plain text; may be empty.
    #[graphql(directive = public::apply(None))]
    fn description(&self) -> Text<'_> {
        Text(&self.0.description)
    }

    /// Its page, which exists once it has a published post.
    #[graphql(directive = public::apply(None))]
    async fn url(&self, ctx: &Context<'_>) -> Result<String> {
        let operation = operation(ctx);
        let blog = operation.require(ReferencedBlog(self.0.blog_id)).await?;
        let base = links::blog_address(&blog.slug, blog.domain.as_deref());
        operation.url(&(base + &links::series_in_blog(&self.0.slug)))
    }

    /// The blog that it is in.
    #[graphql(directive = public::apply(None))]
    async fn blog(&self, ctx: &Context<'_>) -> Result<Blog> {
        operation(ctx).require(ReferencedBlog(self.0.blog_id)).await.map(Blog)
    }

    /// Its published posts, oldest first.
    #[graphql(directive = public::apply(None))]
    fn posts(
        &self,
        #[graphql(desc = "How many items from the start. Defaults to 20; at most 100.")]
        first: Option<i32>,
        #[graphql(desc = "Only items after this cursor.")] after: Option<String>,
        #[graphql(desc = "How many items from the end, in place of `first`.")] last: Option<i32>,
        #[graphql(desc = "Only items before this cursor.")] before: Option<String>,
    ) -> Result<Connection<Post>> {
        let list = List::posts_in_series(&self.0, PostOrder::Oldest);
        Connection::new(list, PageArgs { first, after, last, before })
    }
}
