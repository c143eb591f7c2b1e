//! Full-text search over published posts.
//!
//! Results come in tiers by where they match, and newest first within a tier. A statistical score
//! would shift with every new post, and so skip and repeat results between pages, and would differ
//! between the two databases.

pub(super) mod index;

use std::sync::Arc;

use entity::blog_post;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, DbBackend};

use self::index::{Need, Part};
use super::lists::paging::Source;
use super::{Actor, App, Error, Result};
use crate::text;
use crate::text::html;
use crate::text::search::Query;

const MAX_CHARACTERS: usize = 500;
/// More microseconds than lie between the years 1 and 9999.
const TIER: i64 = 400_000_000_000_000_000;

pub fn parse(input: &str) -> Result<Query> {
    Ok(Query::parse(&bounded(input)?))
}

pub(super) fn bounded(input: &str) -> Result<String> {
    if input.chars().count() > MAX_CHARACTERS {
        return Err(Error::LimitExceeded(format!(
            "A search has at most {MAX_CHARACTERS} characters."
        )));
    }
    Ok(text::clean_line(input))
}

/// Escaped text from around the first match in a post's HTML, or else in its title. If only a tag
/// matches, it is the start of the post.
pub async fn snippet(
    app: &App,
    actor: &Actor,
    query: Arc<Query>,
    title: String,
    post_html: Arc<str>,
) -> Result<String> {
    app.capacity
        .compute(actor, post_html.len(), move || {
            let [of_body, of_title] =
                [html::plain_text(&post_html), title].map(|text| query.snippet(&text));
            if !of_body.contains("<mark>") && of_title.contains("<mark>") {
                of_title
            } else {
                of_body
            }
        })
        .await
}

/// The posts that match, whatever their status.
pub(super) fn source(backend: DbBackend, query: &Query) -> Source {
    let found = |part: Part, need: Need| index::found(backend, query, part, need);
    let tier = |number: i64| Expr::Constant((number * TIER).into());
    let bonus = Expr::case(found(Part::Title, Need::All), tier(3))
        .case(found(Part::Title, Need::Any), tier(2))
        .case(found(Part::Tags, Need::Any), tier(1))
        .finally(tier(0));
    Source {
        rows: index::matching_posts(backend, query),
        sort: blog_post::Column::ListedAt.into_expr().add(bonus),
        id: blog_post::Column::Id.into_expr(),
        is_descending: true,
    }
}
