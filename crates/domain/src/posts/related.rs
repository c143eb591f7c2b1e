//! The published posts of a blog that share the most tags with one of its posts.
//!
//! The newest posts with each tag of a blog stay in memory, so most posts need no statement.

use std::cmp::Reverse;
use std::sync::Arc;

use entity::post_term::Column::{BlogId as Blog, ListedAt, PostId as Post, TermId as Tag};
use entity::term::TermKind;
use entity::{BlogId, PostId, TermId, blog_post, post_term};
use foldhash::{HashMap, HashSet};
use infra::events::dependencies::Dependency;
use infra::select::Select;
use infra::store::read::pairs;
use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement};
use sea_orm::{ColumnTrait, DbBackend, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use crate::app::derived::{self, Kept, Key, Start};
use crate::policy::{self, VisiblePost};
use crate::tables::{Guarded, Unguarded};
use crate::{Actor, App, Error, Result, page_args, terms};

/// Only this many of the newest posts with each tag are compared.
const POSTS_PER_TAG: u64 = 1000;
/// For all posts together, how many posts may be compared, and how many without leaving the thread.
const MAX_COMPARISONS: usize = 5_000_000;
const INLINE_COMPARISONS: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TagInBlog(BlogId, TermId);

/// The time and the ID of each post, newest first.
type Newest = Box<[(i64, i64)]>;

impl Key for TagInBlog {
    type Value = Newest;

    const NAME: &str = "tags_in_blogs";
    const SHARE: u64 = 8;

    fn dependencies(&self) -> impl Iterator<Item = Dependency> {
        [Dependency::TermsInBlog(self.0)].into_iter()
    }

    fn bytes(&self, posts: &Newest) -> usize {
        size_of_val(&**posts)
    }
}

/// For each post, a page's worth of related ones: those that share most first, and then the newest.
pub async fn of_posts(
    app: &App,
    actor: &Actor,
    posts: &[VisiblePost],
) -> Result<HashMap<PostId, Vec<PostId>>> {
    let terms = terms::of_posts(app, posts).await?;
    let tags_of = |post: &VisiblePost| {
        let all = terms.get(&post.id).into_iter().flat_map(|terms| terms.iter());
        let tags = all.filter(|term| term.kind == TermKind::Tag);
        (post.id, Vec::from_iter(tags.map(|tag| TagInBlog(post.blog_id, tag.id))))
    };
    let tags: Vec<(PostId, Vec<TagInBlog>)> = posts.iter().map(tags_of).collect();
    let newest = newest(app, &tags).await?;

    let lists = tags.iter().flat_map(|(_, tags)| tags).filter_map(|tag| newest.get(tag));
    let comparisons: usize = lists.map(|posts| posts.len()).sum();
    let rank_all = move || {
        let of_post = |(post, tags): (PostId, Vec<TagInBlog>)| {
            let lists = tags.iter().filter_map(|tag| newest.get(tag)).map(|posts| &posts[..]);
            (post, rank(post, &Vec::from_iter(lists)))
        };
        tags.into_iter().map(of_post).collect()
    };
    match comparisons {
        ..INLINE_COMPARISONS => Ok(rank_all()),
        INLINE_COMPARISONS..=MAX_COMPARISONS => {
            app.capacity.compute(actor, comparisons * size_of::<(i64, i64)>(), rank_all).await
        }
        _ => Err(Error::LimitExceeded(
            "These posts have too many related ones. Ask for fewer posts at once.".into(),
        )),
    }
}

/// The newest posts with each of these posts' tags, from memory or else in one statement.
async fn newest(
    app: &App,
    posts: &[(PostId, Vec<TagInBlog>)],
) -> Result<HashMap<TagInBlog, Arc<Kept<Newest>>>> {
    let (mut found, mut missing) = (HashMap::default(), HashSet::default());
    let mut lacking: Vec<PostId> = Vec::new();
    for (post, tags) in posts {
        for &tag in tags {
            if let Some(kept) = derived::get(app, &tag) {
                found.insert(tag, kept);
            } else if missing.insert(tag) {
                lacking.push(*post);
            }
        }
    }
    if missing.is_empty() {
        return Ok(found);
    }
    lacking.dedup();
    let (start, tags) = (Start::now(app), Vec::from_iter(missing.iter().map(|tag| tag.1)));
    // `derived::get` has recorded the dependencies.
    let rows = Select::from_statement(candidates(app.db().backend(), &lacking, &tags))
        .depends_on([])
        .announced()
        .all(app.db());
    let rows: Vec<(BlogId, TermId, Option<Vec<u8>>)> = rows.await?;
    for (blog, tag, packed) in rows {
        let mut posts: Newest = pairs::unpack(&packed.unwrap_or_default()).collect();
        posts.sort_unstable_by_key(|&post| Reverse(post));
        found.insert(TagInBlog(blog, tag), derived::keep(app, TagInBlog(blog, tag), posts, start));
    }
    Ok(found)
}

/// `lists` has the newest posts with each of the tags of `post`.
fn rank(post: PostId, lists: &[&[(i64, i64)]]) -> Vec<PostId> {
    let mut all = lists.concat();
    // This sort merges the lists, which are in order already.
    all.sort_by_key(|&key| Reverse(key));
    let mut by_tags_shared: Vec<Vec<PostId>> = vec![Vec::new(); lists.len()];
    for same in all.chunk_by(PartialEq::eq).filter(|same| same[0].1 != post.0) {
        let posts = by_tags_shared.get_mut(same.len() - 1);
        if let Some(posts) = posts.filter(|posts| posts.len() < page_args::MAX_SIZE) {
            posts.push(same[0].1.into());
        }
    }
    by_tags_shared.into_iter().rev().flatten().take(page_args::MAX_SIZE).collect()
}

/// A row for each blog and tag of `posts`, with the newest posts that have both. `tags` leaves out
/// the categories.
fn candidates(backend: DbBackend, posts: &[PostId], tags: &[TermId]) -> SelectStatement {
    let own = |column: post_term::Column| Expr::col(("own", column));
    let links = post_term::Entity::find().select_only().columns([Blog, Tag]).distinct();
    // The sum keeps the databases from starting with the tags, which many more posts have.
    let is_tag = Tag.into_expr().add(Expr::Constant(0.into())).is_in(tags.iter().copied());
    let links = links.filter(Post.is_in(posts.iter().copied())).filter(is_tag);
    // A scalar subquery, which PostgreSQL cannot turn into a join that reads all posts.
    let is_public = blog_post::Entity::including_deleted()
        .select_only()
        .expr(policy::public_posts())
        .filter(blog_post::Column::Id.into_expr().eq(Post.into_expr()));
    let newest = post_term::Entity::find()
        .select_only()
        .columns([ListedAt, Post])
        .filter(Blog.into_expr().eq(own(Blog)))
        .filter(Tag.into_expr().eq(own(Tag)))
        .filter(Expr::from(is_public.into_query()))
        .order_by_desc(ListedAt)
        .order_by_desc(Post)
        .limit(POSTS_PER_TAG);
    let mut packed = Query::select();
    packed.expr(pairs::pack(backend, "newest.listed_at", "newest.post_id"));
    packed.from_subquery(newest.into_query(), "newest");
    Query::select()
        .exprs([own(Blog), own(Tag), packed.into()])
        .from_subquery(links.into_query(), "own")
        .take()
}
