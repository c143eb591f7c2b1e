//! Keeping a blog's tags, series and redirects in order.

use async_graphql::{Context, ID, Object};
use domain::{redirecting, retagging, series};
use entity::{BlogId, SeriesId};
use infra::ids::PublicId;

use super::payloads::{ActionPayload, Outcome, SeriesPayload};
use crate::graphql::context::caller;
use crate::graphql::types::{Series, TermKind};

#[derive(Default)]
pub struct OrganisingMutations;

#[Object]
impl OrganisingMutations {
    /// Adds, changes or removes a redirect. It cannot loop, and never hides a post. For the blog's owner and editors.
    async fn set_redirect(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "A blog has at most 10,000.")] blog_id: ID,
        #[graphql(
            desc = "A path within the blog, such as `/old-post/`, of at most 1,000 characters."
        )]
        from: String,
        #[graphql(
            desc = "A path within the blog or a URL, of at most 2,000 characters. Null removes the redirect."
        )]
        to: Option<String>,
    ) -> Outcome<ActionPayload> {
        let ((app, actor), blog) = (caller(ctx), BlogId::decode(&blog_id));
        ActionPayload::of(redirecting::set(app, &actor, blog, &from, to.as_deref()).await)
    }

    /// Changes a series. An omitted argument stays as it is, and so does its URL. For the blog's owner and editors.
    async fn update_series(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The series' ID.")] id: ID,
        #[graphql(desc = "At most 200 characters.")] title: Option<String>,
        #[graphql(desc = "Plain text, at most 1,000 characters.")] description: Option<String>,
    ) -> Outcome<SeriesPayload> {
        let ((app, actor), id) = (caller(ctx), SeriesId::decode(&id));
        let series = series::update(app, &actor, id, title.as_deref(), description.as_deref());
        SeriesPayload::of(series.await.map(Series))
    }

    /// Renames a tag or category in this blog's posts only. If it is cut off, call it again. For the blog's owner and editors.
    async fn rename_term(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The blog's ID.")] blog_id: ID,
        #[graphql(desc = "Whether it is a tag or a category.")] kind: TermKind,
        #[graphql(desc = "The term's slug.")] slug: String,
        #[graphql(
            desc = "At most 100 characters. An existing name merges the two, and null removes the term."
        )]
        name: Option<String>,
    ) -> Outcome<ActionPayload> {
        let ((app, actor), blog) = (caller(ctx), BlogId::decode(&blog_id));
        ActionPayload::of(
            retagging::rename(app, &actor, blog, kind.into(), &slug, name.as_deref()).await,
        )
    }
}
