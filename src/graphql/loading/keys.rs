//! The keys that resolvers can load, and the `domain` function that reads each.

use std::hash::Hash;
use std::sync::Arc;

use domain::accounts::sessions::Session;
use domain::accounts::{User, sessions};
use domain::blogs::members::Member;
use domain::blogs::{Blog, members};
use domain::comments::{Comment, CommentText};
use domain::images::Image;
use domain::jobs::{self, Job};
use domain::lists::paging::{Page, Window};
use domain::lists::{List, Shape, paging};
use domain::policy::{BlogAccess, VisiblePost};
use domain::posts::colours::{self, Body};
use domain::posts::months::{self, Month};
use domain::posts::neighbours::{self, Neighbours};
use domain::posts::revisions::Revision;
use domain::posts::{Post, related, revisions, views};
use domain::series::{self, Series};
use domain::terms::{Term, Terms};
use domain::{Actor, App, Result, accounts, blogs, comments, images, posts, terms};
use entity::{BlogId, CommentId, ImageId, JobId, PostId, RevisionId, SeriesId, TermId, UserId};
use foldhash::HashMap;

use super::Key;

impl Key for UserId {
    type Value = Arc<User>;

    fn bytes(user: &Self::Value) -> usize {
        user.display_name.len() + user.bio.len()
    }

    fn peek(&self, app: &App) -> Option<Self::Value> {
        accounts::peek(app, *self)
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        accounts::by_ids(app, actor, keys).await
    }
}

impl Key for BlogId {
    type Value = Arc<Blog>;

    fn bytes(blog: &Self::Value) -> usize {
        blog.title.len() + blog.description.len() + blog.links.len()
    }

    fn peek(&self, app: &App) -> Option<Self::Value> {
        blogs::peek(app, *self)
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        blogs::by_ids(app, actor, keys).await
    }
}

impl Key for PostId {
    type Value = Arc<Post>;

    fn bytes(post: &Self::Value) -> usize {
        posts::text_bytes(post)
    }

    fn peek(&self, app: &App) -> Option<Self::Value> {
        posts::peek(app, *self)
    }

    fn peek_all(keys: &[Self], app: &App) -> Vec<Option<Self::Value>> {
        posts::peek_all(app, keys)
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        posts::by_ids(app, actor, keys).await
    }
}

impl Key for RevisionId {
    type Value = Arc<Revision>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        revisions::by_ids(app, actor, keys).await
    }
}

impl Key for CommentId {
    type Value = Arc<Comment>;

    fn bytes(comment: &Self::Value) -> usize {
        comment.short_text.as_ref().map_or(0, |text| text.body.len() + text.html.len())
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        comments::by_ids(app, actor, keys).await
    }
}

impl Key for JobId {
    type Value = Arc<Job>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        jobs::by_ids(app, actor, keys).await
    }
}

impl Key for ImageId {
    type Value = Arc<Image>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        images::by_ids(app, actor, keys).await
    }
}

impl Key for SeriesId {
    type Value = Arc<Series>;

    fn bytes(series: &Self::Value) -> usize {
        2 * series.title.len() + series.description.len()
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        series::by_ids(app, actor, keys).await
    }
}

impl Key for TermId {
    type Value = Arc<Term>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        terms::usage::by_ids(app, actor, keys).await
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PostCountOf(pub TermId, pub Option<BlogId>);

impl Key for PostCountOf {
    type Value = i64;

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let mut found = HashMap::default();
        for (blog, terms) in group(keys.iter().map(|&Self(term, blog)| (blog, term))) {
            found.extend(rekey(terms::usage::post_counts(app, &terms, blog).await?, |term| {
                Self(term, blog)
            }));
        }
        Ok(found)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PinnedIn(pub BlogId);

impl Key for PinnedIn {
    type Value = Vec<PostId>;

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let blogs: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(posts::pins::of_blogs(app, &blogs).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MonthsOf(pub BlogId);

impl Key for MonthsOf {
    type Value = Vec<(Month, i64)>;

    fn bytes(months: &Self::Value) -> usize {
        size_of_val(&months[..])
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(months::of_blogs(app, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct NeighboursOf(pub PostId);

impl Key for NeighboursOf {
    type Value = Neighbours;

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(neighbours::of_posts(app, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RelatedTo(pub VisiblePost);

impl Key for RelatedTo {
    type Value = Vec<PostId>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let posts: Vec<VisiblePost> = keys.iter().map(|key| key.0).collect();
        Ok(by_post(&posts, related::of_posts(app, actor, &posts).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PendingEmailOf(pub UserId);

impl Key for PendingEmailOf {
    type Value = String;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<UserId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(accounts::email::pending(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SessionsOf(pub UserId);

impl Key for SessionsOf {
    type Value = Vec<Session>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<UserId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(sessions::of_users(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AccessTo(pub BlogId);

impl Key for AccessTo {
    type Value = BlogAccess;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(blogs::access_to_all(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MembersOf(pub BlogId);

impl Key for MembersOf {
    type Value = Vec<Member>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<BlogId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(members::of_blogs(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct BodyOf(pub PostId);

impl Key for BodyOf {
    type Value = Arc<str>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(posts::bodies(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct HtmlOf(pub PostId);

impl Key for HtmlOf {
    type Value = Arc<str>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(posts::html(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ColouredHtmlOf(pub PostId);

impl Key for ColouredHtmlOf {
    type Value = Body;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(colours::bodies(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LongExcerptOf(pub PostId);

impl Key for LongExcerptOf {
    type Value = Arc<str>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<PostId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(posts::long_excerpts(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ViewsOf(pub VisiblePost);

impl Key for ViewsOf {
    type Value = i64;

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let posts: Vec<VisiblePost> = keys.iter().map(|key| key.0).collect();
        Ok(by_post(&posts, views::of_posts(app, &posts).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TermsOf(pub VisiblePost);

impl Key for TermsOf {
    type Value = Terms;

    fn bytes(terms: &Self::Value) -> usize {
        terms.iter().map(|term| size_of::<Term>() + 3 * term.name.len()).sum()
    }

    fn peek(&self, app: &App) -> Option<Self::Value> {
        terms::peek(app, self.0)
    }

    async fn fetch(app: &App, _: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let posts: Vec<VisiblePost> = keys.iter().map(|key| key.0).collect();
        Ok(by_post(&posts, terms::of_posts(app, &posts).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RevisionBodyOf(pub RevisionId);

impl Key for RevisionBodyOf {
    type Value = Arc<str>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<RevisionId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(revisions::bodies(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TextOf(pub CommentId);

impl Key for TextOf {
    type Value = Arc<CommentText>;

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let ids: Vec<CommentId> = keys.iter().map(|key| key.0).collect();
        Ok(rekey(comments::texts(app, actor, &ids).await?, Self))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PostBySlug(pub BlogId, pub String);

impl Key for PostBySlug {
    type Value = Arc<Post>;

    fn peek(&self, app: &App) -> Option<Self::Value> {
        posts::peek_by_slug(app, self.0, &self.1)
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let mut found = HashMap::default();
        for (slug, blogs) in group(keys.iter().map(|Self(blog, slug)| (slug, *blog))) {
            let posts = posts::by_slug(app, actor, &blogs, slug).await?;
            found.extend(rekey(posts, |blog| Self(blog, slug.clone())));
        }
        Ok(found)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PageOf(pub List, pub Window);

impl Key for PageOf {
    type Value = Arc<Page>;

    fn peek(&self, app: &App) -> Option<Self::Value> {
        self.0.peek_page(app, self.1).map(Arc::new)
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let mut found = HashMap::default();
        let lists = keys.iter().map(|Self(list, window)| ((&list.shape, *window), list.parent));
        for ((shape, window), parents) in group(lists) {
            let pages = paging::pages(app, actor, shape, &parents, window).await?;
            found.extend(
                pages
                    .into_iter()
                    .map(|(parent, page)| (Self(list(shape, parent), window), Arc::new(page))),
            );
        }
        Ok(found)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LengthOf(pub List);

impl Key for LengthOf {
    type Value = i64;

    fn peek(&self, app: &App) -> Option<i64> {
        self.0.peek_count(app)
    }

    async fn fetch(app: &App, actor: &Actor, keys: &[Self]) -> Result<HashMap<Self, Self::Value>> {
        let mut found = HashMap::default();
        for (shape, parents) in group(keys.iter().map(|Self(list)| (&list.shape, list.parent))) {
            let counts = paging::counts(app, actor, shape, &parents).await?;
            found.extend(rekey(counts, |parent| Self(list(shape, parent))));
        }
        Ok(found)
    }
}

fn list(shape: &Shape, parent: i64) -> List {
    List { shape: shape.clone(), parent }
}

pub(super) fn rekey<Id, K: Eq + Hash, V>(
    found: HashMap<Id, V>,
    key: impl Fn(Id) -> K,
) -> HashMap<K, V> {
    found.into_iter().map(|(id, value)| (key(id), value)).collect()
}

pub(super) fn by_post<K: Eq + Hash, V>(
    posts: &[VisiblePost],
    mut found: HashMap<PostId, V>,
    key: fn(VisiblePost) -> K,
) -> HashMap<K, V> {
    posts.iter().filter_map(|&post| Some((key(post), found.remove(&post.id())?))).collect()
}

pub(super) fn group<G: Eq + Hash, T>(pairs: impl Iterator<Item = (G, T)>) -> HashMap<G, Vec<T>> {
    let mut groups: HashMap<G, Vec<T>> = HashMap::default();
    for (group, member) in pairs {
        groups.entry(group).or_default().push(member);
    }
    groups
}
