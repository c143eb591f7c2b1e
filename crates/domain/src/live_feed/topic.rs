//! Which events a subscriber wants.
//!
//! Each event has a few [`Key`]s, and a topic is a set of keys. That one rule serves both to pick among
//! live events and to find past ones in an index.

use entity::event::EventKind;
use entity::term::TermKind;
use entity::{BlogId, ImportId, PostId, UserId};
use infra::events::{Event, TermKey};
use infra::slugs;

use crate::{Actor, Result, policy};

#[derive(Clone, Copy, Debug)]
pub enum Topic {
    PostPublished(Publications),
    PostChanged(Option<BlogId>),
    CommentAdded(PostId),
    CommentChanged(PostId),
    CommentsChangedIn(BlogId),
    BlogChanged(Option<BlogId>),
    Notifications(UserId),
    /// Starts with the state as it is, and ends with the import.
    Import(BlogId, ImportId),
}

/// Narrows down the new posts. The tag and the follower may let too many through, since a post can lose
/// a tag and a blog a follower. So whoever delivers an event checks those two again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Publications {
    pub blog: Option<BlogId>,
    pub(super) tag: Option<TermKey>,
    pub(super) follower: Option<UserId>,
}

impl Publications {
    pub fn new(blog: Option<BlogId>, tag: Option<&str>, follower: Option<UserId>) -> Self {
        let tag = tag.map(|slug| TermKey::new(TermKind::Tag, &slugs::for_lookup(slug)));
        Self { blog, tag, follower }
    }

    /// Its keys, with `blog` in place of its own.
    pub(super) fn keys_in(self, blog: Option<BlogId>) -> impl Iterator<Item = Key> {
        let tags = [self.tag].into_iter().chain(self.tag.map(|_| Some(TermKey::UNKNOWN)));
        tags.map(move |tag| Key::Published(blog, tag))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Published(Option<BlogId>, Option<TermKey>),
    PublicationOf(PostId),
    /// A post that was public before may have gained this term.
    Retagged(TermKey),
    Changed(Option<BlogId>),
    CommentAdded(PostId),
    CommentChanged(PostId),
    CommentChangedIn(BlogId),
    BlogChanged(Option<BlogId>),
    Notification(UserId),
    Import(BlogId),
}

impl Topic {
    /// The actor's own notifications. A token that has a scope or a blog gets none.
    pub fn notifications(actor: &Actor) -> Result<Self> {
        policy::require_whole_account(actor)?;
        Ok(Self::Notifications(actor.signed_in()?.user_id))
    }

    pub(crate) fn includes(self, event: &Event) -> bool {
        has_key(event, |key| self.keys().any(|own| own == key))
    }

    pub(super) fn keys(self) -> impl Iterator<Item = Key> {
        let (publications, key) = match self {
            Self::PostPublished(filter) => (Some(filter.keys_in(filter.blog)), None),
            Self::PostChanged(blog) => (None, Some(Key::Changed(blog))),
            Self::CommentAdded(post) => (None, Some(Key::CommentAdded(post))),
            Self::CommentChanged(post) => (None, Some(Key::CommentChanged(post))),
            Self::CommentsChangedIn(blog) => (None, Some(Key::CommentChangedIn(blog))),
            Self::BlogChanged(blog) => (None, Some(Key::BlogChanged(blog))),
            Self::Notifications(user) => (None, Some(Key::Notification(user))),
            Self::Import(blog, _) => (None, Some(Key::Import(blog))),
        };
        publications.into_iter().flatten().chain(key)
    }
}

/// Whether `wanted` holds for any of the event's keys.
#[deny(clippy::wildcard_enum_match_arm)]
pub(super) fn has_key(event: &Event, mut wanted: impl FnMut(Key) -> bool) -> bool {
    let (post, user, blogs) = (event.post_id, event.user_id, [None, event.blog_id]);
    let terms = || TermKey::of_event(event);
    let mut any = |keys: &mut dyn Iterator<Item = Key>| Iterator::any(&mut &mut *keys, &mut wanted);
    match event.kind {
        EventKind::PostPublished => {
            let tags = [None].into_iter().chain(terms().map(Some));
            any(&mut blogs.into_iter().map(Key::Changed))
                || any(&mut tags.flat_map(|tag| blogs.map(|blog| Key::Published(blog, tag))))
                || any(&mut post.into_iter().map(Key::PublicationOf))
                || (event.is_first != Some(true) && any(&mut terms().map(Key::Retagged)))
        }
        EventKind::PostUpdated => {
            any(&mut blogs.into_iter().map(Key::Changed)) || any(&mut terms().map(Key::Retagged))
        }
        EventKind::PostRemoved => any(&mut blogs.into_iter().map(Key::Changed)),
        EventKind::CommentAdded
        | EventKind::CommentUpdated
        | EventKind::CommentRemoved
        | EventKind::CommentChanged => {
            any(&mut post.into_iter().map(Key::CommentChanged))
                || any(&mut event.blog_id.into_iter().map(Key::CommentChangedIn))
                || (event.kind == EventKind::CommentAdded
                    && any(&mut post.into_iter().map(Key::CommentAdded)))
        }
        EventKind::BlogContentChanged => any(&mut blogs.into_iter().map(Key::BlogChanged)),
        EventKind::NotificationAdded => any(&mut user.into_iter().map(Key::Notification)),
        EventKind::ImportChanged => any(&mut event.blog_id.into_iter().map(Key::Import)),
        EventKind::FollowersChanged
        | EventKind::SessionEnded
        | EventKind::DraftChanged
        | EventKind::DraftsChanged
        | EventKind::LikesChanged
        | EventKind::BlogChanged
        | EventKind::UserChanged
        | EventKind::RowsImported
        | EventKind::BulkChange => false,
    }
}
