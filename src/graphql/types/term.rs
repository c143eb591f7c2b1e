//! Tags and categories.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use domain::{Result, links, terms};
use entity::BlogId;
use infra::ids::PublicId;

use crate::graphql::budget::Text;
use crate::graphql::connection::int;
use crate::graphql::context::operation;
use crate::graphql::directives::public;
use crate::graphql::loading::keys::PostCountOf;

pub struct Term(pub Arc<terms::Term>);

/// A tag or a category.
#[Object]
impl Term {
    /// Opaque, and unique among all types.
    #[graphql(directive = public::apply(None))]
    pub async fn id(&self) -> ID {
        ID(self.0.id.encode())
    }

    /// Unique without regard to case, and spelled as it was first typed.
    #[graphql(directive = public::apply(None))]
    fn name(&self) -> Text<'_> {
        Text(&self.0.name)
    }

    /// Its name in addresses and filters.
    #[graphql(directive = public::apply(None))]
    fn slug(&self) -> Text<'_> {
        Text(&self.0.slug)
    }

    /// Its page on the site.
    #[graphql(directive = public::apply(None))]
    fn url(&self, ctx: &Context<'_>) -> Result<String> {
        operation(ctx).url(&links::term(&self.0))
    }

    /// How many published posts have it.
    #[graphql(directive = public::apply(None))]
    async fn post_count(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only in this blog.")] blog_id: Option<ID>,
    ) -> Result<i32> {
        Ok(int(operation(ctx)
            .require(PostCountOf(self.0.id, blog_id.map(|id| BlogId::decode(&id))))
            .await?))
    }
}

/// The two kinds of term.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "entity::term::TermKind")]
pub enum TermKind {
    /// A post may have many.
    Tag,
    /// A post has at most one.
    Category,
}

/// A tag or a category, and how much it is used.
#[derive(SimpleObject)]
pub struct TermCount {
    /// The tag or category.
    #[graphql(directive = public::apply(None))]
    term: Term,
    /// How many published posts have it.
    #[graphql(directive = public::apply(None))]
    post_count: i32,
}

impl TermCount {
    pub async fn most_used(
        ctx: &Context<'_>,
        kind: TermKind,
        blog: Option<ID>,
        first: Option<i32>,
    ) -> Result<Vec<Self>> {
        let counts = terms::usage::most_used(
            &operation(ctx).app,
            &operation(ctx).actor(),
            kind.into(),
            blog.map(|id| BlogId::decode(&id)),
            first,
        )
        .await?;
        Ok(counts
            .into_iter()
            .map(|(term, count)| Self { term: Term(term), post_count: int(count) })
            .collect())
    }
}
