//! Keeps the first keys of a post's comments, and of the published posts of a blog and of an author.

use std::sync::{Arc, LazyLock};

use entity::event::EventKind;
use entity::{BlogId, PostId, UserId};
use infra::cache::Table;
use infra::events::Event;

use crate::App;

/// A page of the usual size and one more. A list with fewer keys than this is whole.
pub const KEPT: usize = 21;

/// What each item sorts by, and its ID.
pub type Start = Arc<[(i64, i64)]>;

#[derive(Clone, Copy)]
pub enum ListId {
    Comments(PostId),
    InBlog(BlogId),
    ByAuthor(UserId),
}

type Starts = Table<i64, [(i64, i64)]>;

pub(super) struct Lists {
    comments: Starts,
    in_blogs: Starts,
    by_authors: Starts,
    is_on: bool,
}

impl Lists {
    pub fn new(bytes: u64) -> Self {
        let table = |name, bytes| Starts::new(name, bytes, |_, keys| size_of_val(&**keys));
        Self {
            comments: table("comment_lists", bytes / 10 * 9),
            in_blogs: table("blog_lists", bytes / 20),
            by_authors: table("author_lists", bytes / 20),
            is_on: bytes > 0,
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn invalidate(&self, event: &Event) {
        let forget_comments = || event.post_id.iter().for_each(|it| self.comments.remove(&it.0));
        let forget_blog = || event.blog_id.iter().for_each(|it| self.in_blogs.remove(&it.0));
        match event.kind {
            EventKind::PostPublished | EventKind::PostUpdated | EventKind::PostRemoved => {
                forget_comments();
                forget_blog();
                event.user_id.iter().for_each(|author| self.by_authors.remove(&author.0));
                // Events written by the first release name no author.
                if event.term_keys.is_none() {
                    self.by_authors.clear();
                }
            }
            EventKind::CommentAdded
            | EventKind::CommentUpdated
            | EventKind::CommentRemoved
            | EventKind::CommentChanged => forget_comments(),
            // It also tells of the posts that a user has co-authored.
            EventKind::UserChanged => {
                event.user_id.iter().for_each(|user| self.by_authors.remove(&user.0))
            }
            // The blog may have been deleted, and with it posts of any author.
            EventKind::BlogChanged => {
                forget_blog();
                self.by_authors.clear();
            }
            EventKind::RowsImported | EventKind::BulkChange => {
                [&self.comments, &self.in_blogs, &self.by_authors]
                    .into_iter()
                    .for_each(Table::clear)
            }
            EventKind::BlogContentChanged
            | EventKind::DraftChanged
            | EventKind::DraftsChanged
            | EventKind::ImportChanged
            | EventKind::FollowersChanged
            | EventKind::LikesChanged
            | EventKind::NotificationAdded
            | EventKind::SessionEnded => {}
        }
    }

    fn table(&self, id: ListId) -> (&Starts, i64) {
        match id {
            ListId::Comments(post) => (&self.comments, post.0),
            ListId::InBlog(blog) => (&self.in_blogs, blog.0),
            ListId::ByAuthor(user) => (&self.by_authors, user.0),
        }
    }
}

pub fn is_on(app: &App) -> bool {
    app.rows.lists.is_on
}

pub fn peek(app: &App, id: ListId) -> Option<Start> {
    let (table, key) = app.rows.lists.table(id);
    table.get(&key).filter(|_| app.database.log.is_fresh())
}

/// `position` is where the event log was before `keys` were read.
pub fn keep(app: &App, position: i64, id: ListId, keys: impl Iterator<Item = (i64, i64)>) {
    // Many posts have no comments.
    static EMPTY: LazyLock<Start> = LazyLock::new(Start::default);
    let start = Some(keys.take(KEPT).collect::<Start>()).filter(|keys| !keys.is_empty());
    let (table, key) = app.rows.lists.table(id);
    let start = start.unwrap_or_else(|| EMPTY.clone());
    app.database.log.if_still_at(position, || table.insert(key, start));
}
