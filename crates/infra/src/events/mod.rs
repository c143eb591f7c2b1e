//! The event log: every change that a cache or a subscriber must know of, in the order of commits.

pub mod dependencies;
pub(crate) mod failover;
pub mod log;

use entity::event::EventKind;
pub use entity::event::Model as Event;
use entity::term::TermKind;
use entity::{BlogId, CommentId, NotificationId, PostId, Timestamp, UserId};
use sea_orm::ActiveEnum;
use sha2::{Digest, Sha256};

/// An event that a write adds to the event log.
pub enum Announcement {
    PostPublished {
        change: PostEvent,
        is_first: bool,
    },
    PostUpdated(PostEvent),
    PostRemoved(PostEvent),
    CommentAdded(CommentEvent),
    CommentUpdated(CommentEvent),
    CommentRemoved(CommentEvent),
    Blog(BlogId),
    BlogContent(BlogId),
    Draft {
        blog: BlogId,
        post: PostId,
        author: UserId,
    },
    /// For one member of the blog, or else for all who write in it.
    Drafts(BlogId, Option<UserId>),
    User(UserId),
    SessionEnded(UserId),
    Imported,
    ImportProgress(BlogId),
    Followers(BlogId),
    Likes(PostId),
    Notification(UserId, NotificationId),
    Bulk,
}

/// A post, and the lists that it has entered, left or moved in.
pub struct PostEvent {
    pub blog: BlogId,
    pub post: PostId,
    /// The post's public path. If it is no longer public, the path that it had.
    pub path: String,
    /// None if its position in the lists of the site, its blog and its author has not changed.
    pub author: Option<UserId>,
    pub terms: Vec<TermKey>,
}

#[derive(Clone, Copy)]
pub struct CommentEvent {
    pub blog: BlogId,
    pub post: PostId,
    pub comment: CommentId,
}

/// Identifies a tag or a category in an event. It is a hash of the slug rather than an ID, so that
/// a cached response can depend on a term that does not exist yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermKey([u8; 4]);

impl TermKey {
    /// Stands for any term, in the events that the first release wrote.
    pub const UNKNOWN: Self = Self([0; 4]);

    /// The terms whose lists a post's event changes.
    pub fn of_event(event: &Event) -> impl Iterator<Item = Self> {
        Self::decode(event.term_keys.as_deref().unwrap_or(&Self::UNKNOWN.0))
    }

    pub fn new(kind: TermKind, slug: &str) -> Self {
        let hash = Sha256::new().chain_update(kind.to_value()).chain_update(slug).finalize();
        Self(std::array::from_fn(|index| hash[index]))
    }

    fn decode(bytes: &[u8]) -> impl Iterator<Item = Self> {
        bytes.as_chunks().0.iter().copied().map(Self)
    }
}

impl Announcement {
    pub fn into_event(self, position: i64, created_at: Timestamp) -> Event {
        let blank = |kind: EventKind| Event {
            position,
            kind,
            blog_id: None,
            post_id: None,
            comment_id: None,
            user_id: None,
            created_at,
            term_keys: None,
            post_path: None,
            is_first: None,
            notification_id: None,
        };
        let of_post = |kind: EventKind, change: PostEvent| Event {
            blog_id: Some(change.blog),
            post_id: Some(change.post),
            user_id: change.author,
            post_path: Some(change.path),
            term_keys: Some(change.terms.iter().flat_map(|key| key.0).collect()),
            ..blank(kind)
        };
        let of_comment = |kind: EventKind, change: CommentEvent| Event {
            comment_id: Some(change.comment),
            blog_id: Some(change.blog),
            post_id: Some(change.post),
            ..blank(kind)
        };
        let of_user = |kind: EventKind, user: UserId| Event { user_id: Some(user), ..blank(kind) };
        match self {
            Self::PostPublished { change, is_first } => {
                Event { is_first: Some(is_first), ..of_post(EventKind::PostPublished, change) }
            }
            Self::PostUpdated(change) => of_post(EventKind::PostUpdated, change),
            Self::PostRemoved(change) => of_post(EventKind::PostRemoved, change),
            Self::CommentAdded(comment) => of_comment(EventKind::CommentAdded, comment),
            Self::CommentUpdated(comment) => of_comment(EventKind::CommentUpdated, comment),
            Self::CommentRemoved(comment) => of_comment(EventKind::CommentRemoved, comment),
            Self::Blog(blog) => Event { blog_id: Some(blog), ..blank(EventKind::BlogChanged) },
            Self::BlogContent(blog) => {
                Event { blog_id: Some(blog), ..blank(EventKind::BlogContentChanged) }
            }
            Self::Draft { blog, post, author } => Event {
                blog_id: Some(blog),
                post_id: Some(post),
                ..of_user(EventKind::DraftChanged, author)
            },
            Self::Drafts(blog, user_id) => {
                Event { blog_id: Some(blog), user_id, ..blank(EventKind::DraftsChanged) }
            }
            Self::User(user) => of_user(EventKind::UserChanged, user),
            Self::SessionEnded(user) => of_user(EventKind::SessionEnded, user),
            Self::Imported => blank(EventKind::RowsImported),
            Self::ImportProgress(blog) => {
                Event { blog_id: Some(blog), ..blank(EventKind::ImportChanged) }
            }
            Self::Followers(blog) => {
                Event { blog_id: Some(blog), ..blank(EventKind::FollowersChanged) }
            }
            Self::Likes(post) => Event { post_id: Some(post), ..blank(EventKind::LikesChanged) },
            Self::Notification(user, id) => {
                Event { notification_id: Some(id), ..of_user(EventKind::NotificationAdded, user) }
            }
            Self::Bulk => blank(EventKind::BulkChange),
        }
    }
}
