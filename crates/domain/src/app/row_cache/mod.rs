//! Keeps public posts, blogs, users, terms, images, the site's profile and the starts of lists in memory.
//!
//! A row stays until an event in the log says that it has changed. The cache is used only if this node has read
//! the log to its end within the last second, so it cannot lag further behind another node's write.
//!
//! A cached user includes private fields, which `policy` guards on each read. A signed-in request
//! learns the log's end together with its session and has the node catch up first, so users see
//! their own writes on any node.

pub mod lists;

use std::hash::Hash;
use std::sync::Arc;

use entity::blog::Model as Blog;
use entity::blog_post::Model as Post;
use entity::event::EventKind;
use entity::image::Model as Image;
use entity::term::Model as Term;
use entity::{BlogId, ImageId, PostId, TermId, UserId};
use foldhash::HashMap;
use infra::cache::{Names, Table};
use infra::events::Event;
use infra::events::dependencies::{self, Dependency};
use infra::select::Select;

use self::lists::Lists;
use crate::site_profile::Profile;
use crate::user::User;
use crate::{App, Result, policy};

pub struct RowCache {
    posts: Table<PostId, Post>,
    blogs: Table<BlogId, Blog>,
    users: Table<UserId, User>,
    /// A term changes only when it is respelt, and that empties the whole cache.
    terms: Table<TermId, Term>,
    terms_of_posts: Table<PostId, [Arc<Term>]>,
    /// Images have no events of their own. A change to one is announced for its blog or its uploader, and
    /// drops all images.
    images: Table<ImageId, Image>,
    /// Each host name that was asked for, and the blog that has it as its domain.
    domains: Table<String, Option<BlogId>>,
    profile: Table<ProfileId, Profile>,
    lists: Lists,
    names: Names,
}

impl RowCache {
    pub fn new(bytes: u64) -> Self {
        // An allowance for the allocator's rounding, on a row and its few strings.
        const SLACK: usize = 64;
        Self {
            posts: Table::new("posts", bytes / 45 * 29, |_, post| {
                size_of::<Post>() + SLACK + post_text_bytes(post)
            }),
            blogs: Table::new("blogs", bytes / 45, |_, blog| {
                size_of::<Blog>()
                    + SLACK
                    + blog.slug.len()
                    + blog.title.len()
                    + blog.description.len()
                    + blog.links.len()
                    + blog.post_url_template.as_ref().map_or(0, String::len)
            }),
            users: Table::new("users", bytes / 45, |_, user| {
                size_of::<User>() + 2 * SLACK + user.display_name.len() + user.bio.len()
            }),
            terms: Table::new("terms", bytes / 45, |_, term| term_bytes(term)),
            // A term that many posts share is counted for each, since it may have left `terms`.
            terms_of_posts: Table::new("post_terms", bytes / 45 * 6, |_, terms| {
                terms.iter().map(|term| term_bytes(term)).sum()
            }),
            images: Table::new("images", bytes / 56, |_, image| {
                size_of::<Image>() + 2 * SLACK + image.alt.len()
            }),
            domains: Table::new("domains", bytes / 450, |name, _| SLACK + name.len()),
            // The one profile is given a small fixed weight, so that it always fits.
            profile: Table::new("site_profile", bytes / 450, |_, _| SLACK),
            lists: Lists::new(bytes / 45 * 5),
            names: Names::new(bytes / 45),
        }
    }

    /// Drops the rows that `event` has made stale.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn invalidate(&self, event: &Event) {
        self.lists.invalidate(event);
        match event.kind {
            EventKind::PostUpdated | EventKind::PostRemoved => {
                event.post_id.iter().for_each(|post| self.posts.remove(post));
                event.post_id.iter().for_each(|post| self.terms_of_posts.remove(post));
            }
            EventKind::BlogChanged => {
                event.blog_id.iter().for_each(|blog| self.blogs.remove(blog));
                self.images.clear();
                self.domains.clear();
            }
            EventKind::UserChanged => {
                event.user_id.iter().for_each(|user| self.users.remove(user));
                self.images.clear();
            }
            EventKind::BulkChange => {
                self.posts.clear();
                self.blogs.clear();
                self.users.clear();
                self.terms.clear();
                self.images.clear();
                self.domains.clear();
                self.profile.clear();
                self.terms_of_posts.clear();
            }
            // A post is cached only once it is public; comments and sessions never are.
            EventKind::BlogContentChanged
            | EventKind::DraftChanged
            | EventKind::DraftsChanged
            | EventKind::PostPublished
            | EventKind::CommentAdded
            | EventKind::CommentUpdated
            | EventKind::CommentRemoved
            | EventKind::CommentChanged
            | EventKind::RowsImported
            | EventKind::ImportChanged
            | EventKind::FollowersChanged
            | EventKind::LikesChanged
            | EventKind::NotificationAdded
            | EventKind::SessionEnded => {}
        }
    }
}

/// A post's terms, in the writer's order.
pub type Terms = Arc<[Arc<Term>]>;

/// What a post's row holds on the heap.
pub fn post_text_bytes(post: &Post) -> usize {
    let Post {
        slug,
        title,
        excerpt,
        byline,
        summary,
        language,
        canonical_url,
        co_authors,
        cover_id: _,
        series_id: _,
        is_page: _,
        is_pinned: _,
        sends_newsletter: _,
        renderer: _,
        id: _,
        blog_id: _,
        author_id: _,
        format: _,
        status: _,
        listed_at: _,
        created_at: _,
        updated_at: _,
        version: _,
        reading_minutes: _,
        body_bytes: _,
        html_bytes: _,
        first_published_at: _,
        views: _,
    } = post;
    let optional = [byline, summary, language, canonical_url].into_iter().flatten();
    optional.chain([slug, title, excerpt, co_authors]).map(String::len).sum()
}

fn term_bytes(term: &Term) -> usize {
    size_of::<Term>() + term.name.len() + term.name_key.len() + term.slug.len()
}

/// What a row is looked up by, besides its ID.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name<'a> {
    Post(BlogId, &'a str),
    Blog(&'a str),
    User(&'a str),
}

/// The ID of a kind of row that is cached.
pub trait CachedId: Copy + Eq + Hash + From<i64> + Into<i64> {
    type Row;

    fn cache(rows: &RowCache) -> &Table<Self, Self::Row>;

    fn dependency(self) -> Option<Dependency>;

    fn name(_: &Self::Row) -> Option<Name<'_>> {
        None
    }

    /// Only public rows are cached, since only their changes produce events.
    fn is_public(_: &Self::Row) -> bool {
        true
    }
}

impl CachedId for PostId {
    type Row = Post;

    fn cache(rows: &RowCache) -> &Table<Self, Post> {
        &rows.posts
    }

    fn dependency(self) -> Option<Dependency> {
        Some(Dependency::Post(self))
    }

    fn name(post: &Post) -> Option<Name<'_>> {
        Some(Name::Post(post.blog_id, &post.slug))
    }

    fn is_public(post: &Post) -> bool {
        policy::is_public(post)
    }
}

impl CachedId for BlogId {
    type Row = Blog;

    fn cache(rows: &RowCache) -> &Table<Self, Blog> {
        &rows.blogs
    }

    fn dependency(self) -> Option<Dependency> {
        Some(Dependency::Blog(self))
    }

    fn name(blog: &Blog) -> Option<Name<'_>> {
        Some(Name::Blog(&blog.slug))
    }
}

impl CachedId for UserId {
    type Row = User;

    fn cache(rows: &RowCache) -> &Table<Self, User> {
        &rows.users
    }

    fn dependency(self) -> Option<Dependency> {
        Some(Dependency::User(self))
    }

    fn name(user: &User) -> Option<Name<'_>> {
        Some(Name::User(&user.username))
    }
}

impl CachedId for TermId {
    type Row = Term;

    fn cache(rows: &RowCache) -> &Table<Self, Term> {
        &rows.terms
    }

    fn dependency(self) -> Option<Dependency> {
        None
    }
}

impl CachedId for ImageId {
    type Row = Image;

    fn cache(rows: &RowCache) -> &Table<Self, Image> {
        &rows.images
    }

    /// An image depends on its blog and its uploader, which the ID does not tell. `images::shown` records them.
    fn dependency(self) -> Option<Dependency> {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProfileId(pub i64);

impl From<i64> for ProfileId {
    fn from(id: i64) -> Self {
        Self(id)
    }
}

impl From<ProfileId> for i64 {
    fn from(id: ProfileId) -> Self {
        id.0
    }
}

impl CachedId for ProfileId {
    type Row = Profile;

    fn cache(rows: &RowCache) -> &Table<Self, Profile> {
        &rows.profile
    }

    /// A change to the profile drops every cached response, so no dependency is needed.
    fn dependency(self) -> Option<Dependency> {
        None
    }
}

/// The blog that has this host name, from the cache or else from `read`.
pub(crate) async fn holder_of_domain(
    app: &App,
    name: &String,
    read: impl Future<Output = Result<Option<BlogId>>>,
) -> Result<Option<BlogId>> {
    if let Some(holder) = app.rows.domains.get(name).filter(|_| app.database.log.is_fresh()) {
        return Ok(*holder);
    }
    let position = app.database.log.position();
    let holder = read.await?;
    app.database
        .log
        .if_still_at(position, || app.rows.domains.insert(name.clone(), Arc::new(holder)));
    Ok(holder)
}

/// The cached row, if there is one and the cache is fresh. Never waits.
pub fn peek<Id: CachedId>(app: &App, id: Id) -> Option<Arc<Id::Row>> {
    dependencies::record(id.dependency());
    Id::cache(&app.rows).get(&id).filter(|_| app.database.log.is_fresh())
}

/// [`peek`] for the row that has exactly this name now.
pub fn peek_named<Id: CachedId>(app: &App, name: Name<'_>) -> Option<Arc<Id::Row>> {
    let mut guesses = app.rows.names.guesses(name).map(Id::from);
    let (id, row) = guesses.find_map(|id| {
        Some((id, Id::cache(&app.rows).get(&id).filter(|row| Id::name(row) == Some(name))?))
    })?;
    dependencies::record(id.dependency());
    app.database.log.is_fresh().then_some(row)
}

/// [`peek`] for a post's terms.
pub fn peek_terms(app: &App, post: PostId) -> Option<Terms> {
    dependencies::record(post.dependency());
    app.rows.terms_of_posts.get(&post).filter(|_| app.database.log.is_fresh())
}

/// Caches the terms of the posts that are cached themselves, and so are public. `position` is where the
/// event log was before the terms were read.
pub(crate) fn keep_terms(app: &App, position: i64, terms: &HashMap<PostId, Terms>) {
    app.database.log.if_still_at(position, || {
        for (post, terms) in terms.iter().filter(|(post, _)| app.rows.posts.contains(post)) {
            app.rows.terms_of_posts.insert(*post, terms.clone());
        }
    });
}

/// [`peek`] for each of `ids`, in their order.
pub fn peek_all<Id: CachedId>(app: &App, ids: &[Id]) -> Vec<Option<Arc<Id::Row>>> {
    dependencies::record(ids.iter().filter_map(|id| id.dependency()));
    let rows = Id::cache(&app.rows).get_all(ids);
    if app.database.log.is_fresh() { rows } else { vec![None; ids.len()] }
}

/// Takes rows from the cache, and reads the missing ones with the query that `select` makes of their IDs.
pub(crate) async fn load<Id: CachedId, E, T: Send + 'static>(
    app: &App,
    ids: &[Id],
    select: impl FnOnce(Vec<Id>) -> Select<E, T>,
    keyed: fn(T) -> (Id, Arc<Id::Row>),
) -> Result<HashMap<Id, Arc<Id::Row>>> {
    let mut rows: HashMap<Id, Arc<Id::Row>> =
        ids.iter().zip(peek_all(app, ids)).filter_map(|(&id, row)| Some((id, row?))).collect();
    let missing: Vec<Id> = ids.iter().copied().filter(|id| !rows.contains_key(id)).collect();
    if !missing.is_empty() {
        // `peek_all` has recorded the dependencies.
        let select = select(missing.clone()).depends_on([]).about(missing);
        rows.extend(fill(app, select, keyed).await?);
    }
    Ok(rows)
}

/// Reads rows from the database, and caches those that are public.
pub(crate) fn fill<Id: CachedId, E, T: Send + 'static>(
    app: &App,
    select: Select<E, T>,
    keyed: fn(T) -> (Id, Arc<Id::Row>),
) -> impl Future<Output = Result<Vec<(Id, Arc<Id::Row>)>>> {
    let (position, rows) = (app.database.log.position(), select.all(app.db()));
    async move {
        let found: Vec<(Id, Arc<Id::Row>)> = rows.await?.into_iter().map(keyed).collect();
        // Cache nothing if an event arrived meanwhile: it may have invalidated one of these rows.
        app.database.log.if_still_at(position, || {
            for (id, row) in found.iter().filter(|(_, row)| Id::is_public(row)) {
                Id::cache(&app.rows).insert(*id, row.clone());
                Id::name(row)
                    .into_iter()
                    .for_each(|name| app.rows.names.insert(name, (*id).into()));
            }
        });
        Ok(found)
    }
}
