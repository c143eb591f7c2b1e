//! Tags and categories. A term shows only through the posts that carry it.

pub mod by_name;
mod spelling;
pub mod usage;

use std::sync::Arc;

use entity::blog_post::Model as Post;
pub use entity::term::Model as Term;
use entity::term::{self, TermKind};
use entity::{PostId, TermId, post_term};
use foldhash::{HashMap, HashSet};
use futures_util::future::try_join_all;
use infra::events::dependencies::Dependency;
use infra::select::{Db, Select};
use infra::transaction::Statement;
use infra::validation::{Field, FieldErrors};
use infra::{ids, slugs};
use sea_orm::sea_query::{Expr, ExprTrait, SelectStatement};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use text::slug;

pub(super) use self::spelling::{clear_unused, respell, to_respell};
use crate::app::row_cache;
pub use crate::app::row_cache::Terms;
use crate::policy::VisiblePost;
use crate::tables::{Unguarded, Unrecorded};
use crate::write::Write;
use crate::{App, Error, FieldErrorCode, Result};

pub(super) const MAX_TAGS: usize = 200;
pub(super) const TAG: Field = Field { name: "tags", label: "A tag", max_characters: 100 };
/// The most terms that one read may return, over all of its posts.
const MAX_AT_ONCE: u64 = 50_000;
const CATEGORY: Field = Field { name: "category", label: "The category", max_characters: 100 };

/// The names of a post's terms, cleaned and without repeats.
pub struct TermNames(Vec<(TermKind, String)>);

impl TermNames {
    /// Blank names are dropped. The tags are one field, and so have at most one problem.
    pub(super) fn parse(errors: &mut FieldErrors, category: Option<&str>, tags: &[String]) -> Self {
        let mut seen: HashSet<String> = HashSet::default();
        let mut names: Vec<(TermKind, String)> = Vec::new();
        for tag in tags {
            let name = errors.line(&TAG, without_hash(tag));
            if !name.is_empty() && seen.insert(text::fold_case(&name)) {
                names.push((TermKind::Tag, name));
            }
            if names.len() > MAX_TAGS {
                errors.add(
                    TAG.name,
                    FieldErrorCode::TooLong,
                    format!("A post has at most {MAX_TAGS} tags."),
                );
            }
            if errors.has(TAG.name) {
                break;
            }
        }
        let category = category.map(|name| errors.line(&CATEGORY, name));
        names.extend(
            category.filter(|name| !name.is_empty()).map(|name| (TermKind::Category, name)),
        );
        Self(names)
    }

    /// From names that are stored already, and so need no cleaning.
    pub(super) fn of(tags: Vec<String>, category: Option<String>) -> Self {
        let tags = tags.into_iter().map(|name| (TermKind::Tag, name));
        Self(tags.chain(category.map(|name| (TermKind::Category, name))).collect())
    }

    pub(super) fn category(&self) -> Option<&str> {
        self.0.iter().find(|(kind, _)| *kind == TermKind::Category).map(|(_, name)| name.as_str())
    }

    pub(super) fn tags(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|(kind, _)| *kind == TermKind::Tag).map(|(_, name)| name.as_str())
    }
}

/// `#redis` is the tag `redis`. But `#1` is not `1`.
pub(super) fn without_hash(tag: &str) -> &str {
    let starts_name = |c: char| c.is_alphabetic();
    Some(tag.trim_start().trim_start_matches(['#', '＃']).trim_start())
        .filter(|name| name.starts_with(starts_name))
        .unwrap_or(tag)
}

pub(super) fn names<'a>(
    terms: impl IntoIterator<Item = &'a Arc<Term>>,
    kind: TermKind,
) -> Vec<String> {
    terms.into_iter().filter(|term| term.kind == kind).map(|term| term.name.clone()).collect()
}

/// A public post's terms, if they are in memory.
pub fn peek(app: &App, post: VisiblePost) -> Option<Terms> {
    row_cache::peek_terms(app, post.id)
}

/// The terms of each post.
pub async fn of_posts(app: &App, posts: &[VisiblePost]) -> Result<HashMap<PostId, Terms>> {
    use post_term::Column::{Position, PostId as Post, TermId as Linked};
    let posts = &VisiblePost::ids(posts)[..];
    if let &[post] = posts
        && let Some(terms) = row_cache::peek_terms(app, post)
    {
        return Ok(HashMap::from_iter([(post, terms)]));
    }
    let position = app.database.log.position();
    let links = post_term::Entity::find().filter(Post.is_in(posts.iter().copied())).select_only();
    let links = links
        .columns([Post, Position, Linked])
        .limit(MAX_AT_ONCE + 1)
        .depends_on(posts.iter().copied().map(Dependency::Post));
    let mut links: Vec<(PostId, i32, TermId)> = links.into_tuple().all(app.db()).await?;
    check_count(links.len())?;
    links.sort_unstable_by_key(|&(post, position, _)| (post.0, position));
    let ids: Vec<TermId> = links.iter().map(|&(.., term)| term).collect();
    let known = row_cache::load(
        app,
        &ids,
        |ids| term::Entity::find().filter(term::Column::Id.is_in(ids)),
        |term: Term| (term.id, Arc::new(term)),
    )
    .await?;
    let of_post = |post: PostId| -> Terms {
        let own = links[links.partition_point(|link| link.0.0 < post.0)..]
            .iter()
            .take_while(|link| link.0 == post);
        own.filter_map(|(.., term)| known.get(term).cloned()).collect()
    };
    let terms = posts.iter().map(|&post| (post, of_post(post))).collect();
    row_cache::keep_terms(app, position, &terms);
    Ok(terms)
}

fn check_count(links: usize) -> Result<()> {
    match links as u64 {
        ..=MAX_AT_ONCE => Ok(()),
        _ => Err(Error::LimitExceeded(format!(
            "These posts have over {MAX_AT_ONCE} tags together. Ask for fewer posts at once."
        ))),
    }
}

/// [`of_posts`], within a transaction, and spelt as by each writer. A post that has none is absent.
pub(super) async fn read_of_posts(
    db: Db<'_>,
    posts: &[PostId],
) -> Result<HashMap<PostId, Vec<Arc<Term>>>> {
    let links = post_term::Entity::find()
        .with_related(term::Entity)
        .filter(post_term::Column::PostId.is_in(posts.iter().copied()))
        .about(posts.iter().copied())
        .order_by_asc(post_term::Column::Position)
        .limit(MAX_AT_ONCE + 1)
        .all(db)
        .await?;
    check_count(links.len())?;
    let mut terms: HashMap<PostId, Vec<Arc<Term>>> = HashMap::default();
    for (link, term) in links {
        terms
            .entry(link.post_id)
            .or_default()
            .push(Arc::new(Term { name: link.spelling.unwrap_or(term.name), ..term }));
    }
    Ok(terms)
}

pub(super) async fn has_tag(app: &App, post: VisiblePost, slug: &str) -> Result<bool> {
    let (slug, terms) = (slugs::for_lookup(slug), of_posts(app, &[post]).await?);
    Ok(terms
        .values()
        .flat_map(|terms| terms.iter())
        .any(|term| term.kind == TermKind::Tag && term.slug == slug))
}

pub(super) fn id_of_slug(kind: TermKind, slug: Expr) -> SelectStatement {
    let term = of_kind(kind).filter(term::Column::Slug.into_expr().eq(slug));
    term.select_only().column(term::Column::Id).into_query()
}

fn of_kind(kind: TermKind) -> Select<term::Entity> {
    term::Entity::find().filter(term::Column::Kind.eq(kind))
}

/// The terms that a post has.
pub(super) async fn attached(db: Db<'_>, post: PostId) -> Result<Vec<Term>> {
    let terms = term::Entity::find().reverse_join(post_term::Entity);
    terms.filter(post_term::Column::PostId.eq(post)).all(db).await
}

/// Takes the [`attached`] terms off a post whose row this write has saved.
pub(super) fn detach(tx: &mut Write<'_>, post: PostId, old: Vec<Term>) {
    if !old.is_empty() {
        let links = post_term::Entity::delete_many().filter(post_term::Column::PostId.eq(post));
        links.queue_for(tx.pipeline(), [post]);
    }
    tx.record_terms(post, old, Vec::new(), false);
}

/// The stored terms that have one of some names, or the slug that one of them would get.
pub(super) struct Existing(Vec<Term>);

/// Reads what [`attach`] needs to know for these names, in one round trip.
pub(super) async fn existing(db: Db<'_>, names: Vec<&TermNames>) -> Result<Existing> {
    let mut reads = Vec::new();
    for kind in [TermKind::Tag, TermKind::Category] {
        let all = names.iter().flat_map(|names| &names.0);
        let names: Vec<&str> =
            all.filter(|(own, _)| *own == kind).map(|(_, name)| name.as_str()).collect();
        for names in names.chunks(1000) {
            let keys = names.iter().map(|name| text::fold_case(name));
            let slugs = names.iter().map(|name| slug_of(kind, name));
            reads.push(of_kind(kind).filter(term::Column::NameKey.is_in(keys)).all(db));
            reads.push(of_kind(kind).filter(term::Column::Slug.is_in(slugs)).all(db));
        }
    }
    Ok(Existing(try_join_all(reads).await?.concat()))
}

fn slug_of(kind: TermKind, name: &str) -> String {
    slug::for_term(name, if kind == TermKind::Tag { "tag" } else { "category" })
}

/// Puts terms on posts that have none, and creates those that are new.
pub(super) async fn attach(
    tx: &mut Write<'_>,
    posts: &[(&Post, TermNames)],
    Existing(mut terms): Existing,
) -> Result<()> {
    let names = posts.iter().flat_map(|(_, names)| &names.0).collect();
    terms.extend(create_missing(tx, &terms, names).await?);
    let known: HashMap<(TermKind, &str), &Term> =
        terms.iter().map(|term| ((term.kind, &*term.name_key), term)).collect();
    let mut links: Vec<post_term::Model> = Vec::new();
    for (post, names) in posts {
        let (mut terms, mut has_own_spelling) = (Vec::new(), false);
        for (position, (kind, name)) in (0..).zip(&names.0) {
            let term = *known
                .get(&(*kind, &*text::fold_case(name)))
                .ok_or_else(|| Error::internal("a term was not stored"))?;
            has_own_spelling |= *name != term.name;
            links.push(post_term::Model {
                post_id: post.id,
                term_id: term.id,
                spelling: (*name != term.name).then(|| name.clone()),
                position,
                listed_at: post.listed_at,
                blog_id: post.blog_id,
            });
            terms.push(term.clone());
        }
        tx.record_terms(post.id, Vec::new(), terms, has_own_spelling);
    }
    tx.insert_all(links).await
}

/// Stores a term for each of `names` that has none. It reads only for a name whose slug is taken.
async fn create_missing(
    tx: &mut Write<'_>,
    existing: &[Term],
    names: Vec<&(TermKind, String)>,
) -> Result<Vec<Term>> {
    type Keys = HashSet<(TermKind, String)>;
    let mut seen: Keys = existing.iter().map(|term| (term.kind, term.name_key.clone())).collect();
    let mut taken: Keys = existing.iter().map(|term| (term.kind, term.slug.clone())).collect();
    let mut new: Vec<Term> = Vec::new();
    for &(kind, ref name) in names {
        let name_key = text::fold_case(name);
        if seen.insert((kind, name_key.clone())) {
            let slug = slug_of(kind, name);
            new.push(Term { id: ids::new(), kind, name: name.clone(), name_key, slug });
        }
    }
    let colliding: Vec<&mut Term> =
        new.iter_mut().filter(|term| !taken.insert((term.kind, term.slug.clone()))).collect();
    for term in colliding {
        let kind = term.kind;
        let is_taken = |slug: &str| taken.contains(&(kind, slug.to_owned()));
        term.slug =
            slugs::first_free(tx.db(), of_kind(kind), term::Column::Slug, &term.slug, is_taken)
                .await?;
        taken.insert((kind, term.slug.clone()));
    }
    tx.insert_all(new.iter().cloned()).await.map(|()| new)
}
