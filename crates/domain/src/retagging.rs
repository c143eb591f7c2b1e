//! Renaming, merging and removing a tag or category within one blog.
//!
//! Blogs share their terms, so this moves the blog's posts from one term to another, a few in each step.
//! Work that is cut off leaves each post with either name, and doing it again moves the rest. The posts keep
//! their versions and dates.

use entity::term::{self, TermKind};
use entity::{BlogId, PostId, blog_post, post_rendering, post_staging, post_term};
use infra::slugs;
use infra::store::rows;
use infra::validation::{Field, FieldErrors};
use sea_orm::sea_query::{Expr, ExprTrait, LikeExpr};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};
use text::search::Document;

use crate::blogs::{self, Blog};
use crate::change::{Change, PostChange};
use crate::policy::deleted;
use crate::policy::rights::{OrganiseBlog, WriteInBlog};
use crate::tables::{Guarded, Unguarded};
use crate::terms::{self, Term, TermNames};
use crate::write::Write;
use crate::{Actor, App, Error, Result, page_args, policy, posts};

const POSTS_PER_STEP: usize = 20;
/// Tags are searched for, so each post is indexed again, which takes time in proportion to its length.
const BYTES_PER_STEP: usize = 200_000;
const NAME: Field = Field { name: "name", label: "The name", ..terms::TAG };

/// A term, and how many of a blog's posts and pages have it.
pub struct Used {
    pub name: String,
    pub slug: String,
    pub posts: i64,
}

/// Which of a blog's terms to list.
pub enum Wanted<'a> {
    Slug(&'a str),
    /// The one that a new name would be merged into.
    Name(&'a str),
    Containing {
        words: &'a str,
        offset: u64,
        limit: u64,
    },
}

/// The terms of the posts that the actor may see in a blog that they write in, drafts too, by name.
pub async fn list(
    app: &App,
    actor: &Actor,
    blog: BlogId,
    kind: TermKind,
    wanted: Wanted<'_>,
) -> Result<Vec<Used>> {
    use term::Column::{Id, Kind, Name, NameKey, Slug};
    app.check(actor, WriteInBlog(blog)).await?;
    let rows = post_term::Entity::find()
        .inner_join(term::Entity)
        .inner_join(blog_post::Entity)
        .filter(post_term::Column::BlogId.eq(blog).and(Kind.eq(kind)))
        .filter(policy::visible_posts(actor));
    let rows = match wanted {
        Wanted::Slug(slug) => rows.filter(Slug.eq(slugs::for_lookup(slug))),
        Wanted::Name(name) => rows.filter(NameKey.eq(text::fold_case(&parse_name(kind, name)?))),
        Wanted::Containing { words, offset, limit } => {
            let words = text::fold_case(&page_args::search_words(words)?);
            let literal = words.replace('!', "!!").replace('%', "!%").replace('_', "!_");
            let pattern = LikeExpr::new(format!("%{literal}%")).escape('!');
            rows.filter(NameKey.into_expr().like(pattern)).offset(offset).limit(limit)
        }
    };
    // Another blog's draft may have given a term its name, so the blog's own spelling comes first.
    let name = Expr::cust("min(coalesce(post_term.spelling, term.name))");
    let rows = rows.select_only().exprs([name, Slug.into_expr(), Expr::cust("COUNT(*)")]);
    let rows = [Id, Name, NameKey, Slug].into_iter().fold(rows, QuerySelect::group_by);
    let _permit = app.capacity.scan(actor).await?;
    let rows = rows.order_by_asc(NameKey).slow().into_tuple().all(app.db()).await?;
    Ok(rows.into_iter().map(|(name, slug, posts)| Used { name, slug, posts }).collect())
}

/// The blog with this slug, if the actor may rename its terms.
pub async fn blog_to_organise(app: &App, actor: &Actor, slug: &str) -> Result<Blog> {
    app.check(actor, OrganiseBlog(blogs::for_posting(app, actor, slug).await?.id)).await
}

fn parse_name(kind: TermKind, raw: &str) -> Result<String> {
    let mut errors = FieldErrors::default();
    let raw = if kind == TermKind::Tag { terms::without_hash(raw) } else { raw };
    let name = errors.required_line(&NAME, raw);
    errors.check().map(|()| name)
}

/// Gives the blog's posts `name` in place of the term, or takes the term off them if that is None. It
/// covers drafts, staged changes and the trash.
pub async fn rename(
    app: &App,
    actor: &Actor,
    blog: BlogId,
    kind: TermKind,
    slug: &str,
    name: Option<&str>,
) -> Result<()> {
    let pending = app.prepare_write(actor, OrganiseBlog(blog))?;
    pending.precheck().await?;
    let name = name.map(|name| parse_name(kind, name)).transpose()?;
    let missing = || Error::not_found("slug", "tag or category in this blog");
    let term = term::Entity::find().filter(term::Column::Kind.eq(kind));
    let term = term.filter(term::Column::Slug.eq(slugs::for_lookup(slug))).one(app.db()).await?;
    let renaming = Renaming { term: term.ok_or_else(missing)?, name };
    let (posts, staged) = (renaming.posts(app, blog).await?, renaming.staged(app, blog).await?);
    if posts.is_empty() && staged.is_empty() {
        return Err(missing());
    }
    let mut batches = pending.batches();
    let tx = batches.step().await?;
    tx.describe(format!("Renamed or removed “{}” in all posts", renaming.term.name));
    renaming.respell(tx, blog).await?;
    for post in staged {
        renaming.in_staged_changes(batches.step().await?, post).await?;
    }
    let mut rest = &posts[..];
    while !rest.is_empty() {
        let sizes =
            rest.iter().take(POSTS_PER_STEP).map(|&(_, bytes)| bytes.unsigned_abs() as usize);
        let (some, later) = rest.split_at(rows::count_within(BYTES_PER_STEP, sizes));
        let ids = Vec::from_iter(some.iter().map(|&(id, _)| id));
        renaming.in_posts(batches.step().await?, &ids).await?;
        rest = later;
    }
    batches.commit().await
}

struct Renaming {
    term: Term,
    name: Option<String>,
}

impl Renaming {
    fn is_old(&self, name: &str) -> bool {
        text::fold_case(name) == self.term.name_key
    }

    fn applied_to(&self, kind: TermKind, names: Vec<String>) -> Vec<String> {
        let rename = |name: String| match kind == self.term.kind && self.is_old(&name) {
            true => self.name.clone(),
            false => Some(name),
        };
        let mut seen = foldhash::HashSet::default();
        names.into_iter().filter_map(rename).filter(|it| seen.insert(text::fold_case(it))).collect()
    }

    /// Each with the size of its HTML.
    async fn posts(&self, app: &App, blog: BlogId) -> Result<Vec<(PostId, i32)>> {
        use post_term::Column::{BlogId as Blog, PostId as Post, TermId};
        let links = post_term::Entity::find().filter(TermId.eq(self.term.id).and(Blog.eq(blog)));
        let links = links.inner_join(blog_post::Entity).select_only().column(Post);
        links.column(blog_post::Column::HtmlBytes).slow().into_tuple().all(app.db()).await
    }

    async fn staged(&self, app: &App, blog: BlogId) -> Result<Vec<PostId>> {
        use post_staging::Column::{Category, PostId as Post, Tags};
        let rows = post_staging::Entity::ignoring_visibility().inner_join(blog_post::Entity);
        let rows = rows.filter(blog_post::Column::BlogId.eq(blog)).select_only();
        let names = if self.term.kind == TermKind::Tag { Tags } else { Category };
        let rows: Vec<(PostId, Option<String>)> =
            rows.columns([Post, names]).into_tuple().all(app.db()).await?;
        let has_it = |names: &String| names.lines().any(|name| self.is_old(name));
        Ok(rows.into_iter().filter(|(_, names)| names.iter().any(has_it)).map(|it| it.0).collect())
    }

    /// Where only capitals change and no other blog has the term, the term itself takes the new name.
    async fn respell(&self, tx: &mut Write<'_>, blog: BlogId) -> Result<()> {
        use post_term::Column::{BlogId as Blog, TermId};
        let Some(name) = self.name.clone().filter(|name| self.is_old(name)) else { return Ok(()) };
        let others = post_term::Entity::find().filter(TermId.eq(self.term.id).and(Blog.ne(blog)));
        if name != self.term.name && !others.exists(tx.db()).await? {
            tx.update(&self.term, Term { name, ..self.term.clone() }).await?;
            tx.record(Change::BlogContent(blog));
        }
        Ok(())
    }

    async fn in_staged_changes(&self, tx: &mut Write<'_>, post: PostId) -> Result<()> {
        let row = post_staging::Entity::ignoring_visibility().by_id(post);
        let row = row.replace_column(post_staging::Column::Body, "".into());
        let Some(old) = row.one(tx.db()).await? else { return Ok(()) };
        let tags = self.applied_to(TermKind::Tag, old.tags.lines().map(str::to_owned).collect());
        let category =
            self.applied_to(TermKind::Category, Vec::from_iter(old.category.clone())).pop();
        let new = post_staging::Model { tags: tags.join("\n"), category, ..old.clone() };
        tx.update(&old, new).await.map(drop)
    }

    async fn in_posts(&self, tx: &mut Write<'_>, ids: &[PostId]) -> Result<()> {
        let posts = blog_post::Entity::including_deleted().filter(
            blog_post::Column::Id.is_in(ids.iter().copied()).and(deleted::unpurged_posts()),
        );
        let renderings = post_rendering::Entity::including_deleted().inner_join(blog_post::Entity);
        let (posts, mut attached, bodies) = tokio::try_join!(
            posts.all(tx.db()),
            terms::read_of_posts(tx.db(), ids),
            posts::read_html(tx.db(), renderings, ids)
        )?;
        let mut changed = Vec::new();
        for post in &posts {
            let old = attached.remove(&post.id).unwrap_or_default();
            let kinds = [TermKind::Tag, TermKind::Category];
            let before = kinds.map(|kind| terms::names(&old, kind));
            let after = kinds.map(|kind| self.applied_to(kind, terms::names(&old, kind)));
            if before != after {
                let [tags, mut category] = after;
                tx.record(Change::Post(Box::new(PostChange::new(
                    Some(post.clone()),
                    post.clone(),
                ))));
                terms::detach(tx, post.id, old.iter().map(|term| Term::clone(term)).collect());
                if self.term.kind == TermKind::Tag {
                    let body = text::html::plain_text(bodies.get(&post.id).map_or("", |html| html));
                    let document =
                        Document::new(&post.title, tags.iter().map(String::as_str), &body);
                    tx.record(Change::PostText { post: post.id, document, is_new: false });
                }
                changed.push((post, TermNames::of(tags, category.pop())));
            }
        }
        let existing =
            terms::existing(tx.db(), changed.iter().map(|(_, names)| names).collect()).await?;
        terms::attach(tx, &changed, existing).await
    }
}
