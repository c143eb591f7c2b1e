//! The event log: every change that the public can see, in the order of commits.

pub mod log;

use entity::event::EventKind;
pub use entity::event::Model as Event;
use entity::{BlogId, PostId, Timestamp, UserId, comment};

/// A change that a write records in the event log.
pub enum Change<'a> {
    PostPublished(BlogId, PostId),
    PostUpdated(BlogId, PostId),
    PostRemoved(BlogId, PostId),
    CommentAdded(&'a comment::Model),
    CommentChanged(&'a comment::Model),
    Blog(BlogId),
    User(UserId),
    SessionEnded(UserId),
    Bulk,
}

impl Change<'_> {
    pub fn into_event(self, position: i64, created_at: Timestamp) -> Event {
        let blank = |kind: EventKind| Event {
            position,
            kind,
            blog_id: None,
            post_id: None,
            comment_id: None,
            user_id: None,
            created_at,
        };
        let of_post = |kind: EventKind, blog: BlogId, post: PostId| Event {
            blog_id: Some(blog),
            post_id: Some(post),
            ..blank(kind)
        };
        let of_comment = |kind: EventKind, comment: &comment::Model| Event {
            comment_id: Some(comment.id),
            ..of_post(kind, comment.blog_id, comment.post_id)
        };
        let of_user = |kind: EventKind, user: UserId| Event { user_id: Some(user), ..blank(kind) };
        match self {
            Self::PostPublished(blog, post) => of_post(EventKind::PostPublished, blog, post),
            Self::PostUpdated(blog, post) => of_post(EventKind::PostUpdated, blog, post),
            Self::PostRemoved(blog, post) => of_post(EventKind::PostRemoved, blog, post),
            Self::CommentAdded(comment) => of_comment(EventKind::CommentAdded, comment),
            Self::CommentChanged(comment) => of_comment(EventKind::CommentChanged, comment),
            Self::Blog(blog) => Event { blog_id: Some(blog), ..blank(EventKind::BlogChanged) },
            Self::User(user) => of_user(EventKind::UserChanged, user),
            Self::SessionEnded(user) => of_user(EventKind::SessionEnded, user),
            Self::Bulk => blank(EventKind::BulkChange),
        }
    }
}
