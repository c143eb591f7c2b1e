//! Finding terms, and counting their posts. A term that is only on drafts would give them away.

use std::sync::Arc;

use entity::post_tally::TallyKind;
use entity::term::{self, TermKind};
use entity::{BlogId, TermId, blog_post, post_term};
use foldhash::HashMap;
use infra::events::TermKey;
use infra::events::dependencies::{self, Dependency};
use infra::select::Select;
use infra::slugs;
use sea_orm::sea_query::{Expr, ExprTrait, SelectStatement};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::{Term, of_kind};
use crate::tables::Unguarded;
use crate::{Actor, App, Result, page_args, policy, post_counts};

/// The terms on published posts, each with the number of those, most used first.
pub async fn most_used(
    app: &App,
    actor: &Actor,
    kind: TermKind,
    blog: Option<BlogId>,
    first: Option<i32>,
) -> Result<Vec<(Arc<Term>, i64)>> {
    let count = published_posts_in(blog);
    let terms = of_kind(kind).filter(count.clone().gt(0)).apply_if(blog, |terms, blog| {
        terms.filter(term::Column::Id.in_subquery(post_counts::terms_in_blog(blog.into())))
    });
    let terms =
        terms.select_also::<i64>(count.clone()).order_by_desc(count).order_by_asc(term::Column::Id);
    let terms = terms
        .limit(page_args::size(first)? as u64)
        .announced()
        .depends_on([blog.map_or(Dependency::AnyPost, Dependency::TermsInBlog)]);
    let _permit = app.capacity.scan(actor).await?;
    Ok(terms
        .all(app.db())
        .await?
        .into_iter()
        .map(|(term, count)| (Arc::new(term), count))
        .collect())
}

/// The term with this slug, if a published post has it.
pub async fn public_by_slug(app: &App, kind: TermKind, slug: &str) -> Result<Option<Term>> {
    let slug = slugs::for_lookup(slug);
    let term = of_kind(kind).filter(term::Column::Slug.eq(&slug)).filter(published_posts().gt(0));
    term.announced()
        .depends_on([Dependency::PostsWithTerm(TermKey::new(kind, &slug))])
        .one(app.db())
        .await
}

/// The terms that are on a post which the actor may see.
pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[TermId],
) -> Result<HashMap<TermId, Arc<Term>>> {
    let is_seen = Expr::exists(links().filter(policy::visible_posts(actor)).into_query());
    let terms =
        term::Entity::find().filter(term::Column::Id.is_in(ids.iter().copied())).filter(is_seen);
    let terms = terms.depends_on([]).all(app.db()).await?;
    let missing = (terms.len() < ids.len()).then_some(Dependency::AnyPost);
    dependencies::record(terms.iter().map(dependency).chain(missing));
    Ok(terms.into_iter().map(|term| (term.id, Arc::new(term))).collect())
}

/// How many published posts each term is on, in the whole site or in one blog.
pub async fn post_counts(
    app: &App,
    terms: &[TermId],
    blog: Option<BlogId>,
) -> Result<HashMap<TermId, i64>> {
    let rows = term::Entity::find()
        .filter(term::Column::Id.is_in(terms.iter().copied()))
        .select_also::<i64>(published_posts_in(blog));
    let rows = rows.announced().depends_on([]).all(app.db()).await?;
    dependencies::record(rows.iter().map(|(term, _)| dependency(term)));
    Ok(rows.into_iter().map(|(term, count)| (term.id, count)).collect())
}

fn dependency(term: &Term) -> Dependency {
    Dependency::PostsWithTerm(TermKey::new(term.kind, &term.slug))
}

/// How many published posts a row of `term` is on.
pub(super) fn published_posts() -> Expr {
    let stored = post_counts::stored(TallyKind::Term, term::Column::Id.into_expr());
    post_counts::stored_or(stored, count_published(links()))
}

/// The same in one blog, if one is given.
fn published_posts_in(blog: Option<BlogId>) -> Expr {
    let Some(blog) = blog else { return published_posts() };
    post_counts::stored_or(
        post_counts::stored_in_blog(blog.into(), term::Column::Id.into_expr()),
        count_published(links().filter(post_term::Column::BlogId.eq(blog))),
    )
}

fn count_published(links: Select<post_term::Entity>) -> SelectStatement {
    links.filter(policy::public_posts()).select_only().expr(Expr::cust("COUNT(*)")).into_query()
}

/// The links of a row of `term`, each with its post.
pub(super) fn links() -> Select<post_term::Entity> {
    let its_links = post_term::Column::TermId.into_expr().eq(term::Column::Id.into_expr());
    post_term::Entity::find().inner_join(blog_post::Entity).filter(its_links)
}
