//! Public posts, blogs and users, kept in memory until the event log says that they changed.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use entity::event::EventKind;
use entity::{BlogId, PostId, UserId};

use crate::domain::accounts::User;
use crate::domain::blogs::Blog;
use crate::domain::posts::Post;
use crate::domain::{App, Result, policy, posts};
use crate::infra::cache::Table;
use crate::infra::events::Event;

pub struct RowCache {
    posts: Table<PostId, Post>,
    blogs: Table<BlogId, Blog>,
    users: Table<UserId, User>,
}

impl RowCache {
    pub fn new(bytes: u64) -> Self {
        // An allowance for the allocator's rounding, on a row and its few strings.
        const SLACK: usize = 64;
        Self {
            posts: Table::new("posts", bytes / 32 * 30, |_, post| {
                size_of::<Post>() + SLACK + posts::text_bytes(post)
            }),
            blogs: Table::new("blogs", bytes / 32, |_, blog| {
                size_of::<Blog>()
                    + SLACK
                    + blog.slug.len()
                    + blog.title.len()
                    + blog.description.len()
            }),
            users: Table::new("users", bytes / 32, |_, user| {
                size_of::<User>() + 2 * SLACK + user.display_name.len() + user.bio.len()
            }),
        }
    }

    /// Drops the rows that `event` has made stale.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn invalidate(&self, event: &Event) {
        match event.kind {
            EventKind::PostUpdated | EventKind::PostRemoved => {
                event.post_id.iter().for_each(|post| self.posts.remove(post));
            }
            EventKind::BlogChanged => event.blog_id.iter().for_each(|blog| self.blogs.remove(blog)),
            EventKind::UserChanged => event.user_id.iter().for_each(|user| self.users.remove(user)),
            EventKind::BulkChange => {
                self.posts.clear();
                self.blogs.clear();
                self.users.clear();
            }
            // A post is cached only once it is public; comments and sessions never are.
            EventKind::PostPublished
            | EventKind::CommentAdded
            | EventKind::CommentChanged
            | EventKind::SessionEnded => {}
        }
    }
}

/// The ID of a kind of row that is cached.
pub trait CachedId: Copy + Eq + Hash {
    type Row;

    fn cache(rows: &RowCache) -> &Table<Self, Self::Row>;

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

    fn is_public(post: &Post) -> bool {
        policy::is_public(post)
    }
}

impl CachedId for BlogId {
    type Row = Blog;

    fn cache(rows: &RowCache) -> &Table<Self, Blog> {
        &rows.blogs
    }
}

impl CachedId for UserId {
    type Row = User;

    fn cache(rows: &RowCache) -> &Table<Self, User> {
        &rows.users
    }
}

/// The cached row, if there is one and the cache is fresh. Never waits.
pub fn peek<Id: CachedId>(app: &App, id: Id) -> Option<Arc<Id::Row>> {
    Id::cache(&app.rows).get(&id).filter(|_| app.db.log.is_fresh())
}

/// [`peek`] for each of `ids`, in their order.
pub fn peek_all<Id: CachedId>(app: &App, ids: &[Id]) -> Vec<Option<Arc<Id::Row>>> {
    let rows = Id::cache(&app.rows).get_all(ids);
    if app.db.log.is_fresh() { rows } else { vec![None; ids.len()] }
}

/// Takes rows from the cache, and fetches the missing ones with `read`.
pub(in crate::domain) async fn load<
    Id: CachedId,
    F: Future<Output = Result<Vec<(Id, Arc<Id::Row>)>>>,
>(
    app: &App,
    ids: &[Id],
    read: impl FnOnce(Vec<Id>) -> F,
) -> Result<HashMap<Id, Arc<Id::Row>>> {
    let mut rows: HashMap<Id, Arc<Id::Row>> =
        ids.iter().zip(peek_all(app, ids)).filter_map(|(&id, row)| Some((id, row?))).collect();
    let missing: Vec<Id> = ids.iter().copied().filter(|id| !rows.contains_key(id)).collect();
    if !missing.is_empty() {
        let position = app.db.log.position();
        let found = read(missing).await?;
        // Cache nothing if an event arrived meanwhile: it may have invalidated one of these rows.
        app.db.log.if_still_at(position, || {
            for (id, row) in found.iter().filter(|(_, row)| Id::is_public(row)) {
                Id::cache(&app.rows).insert(*id, row.clone());
            }
        });
        rows.extend(found);
    }
    Ok(rows)
}
