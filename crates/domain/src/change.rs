//! What a write has changed. `reactions` decides what follows from each kind of change.

use entity::blog_post::Model as Post;
use entity::post_review::ReviewState;
use entity::term::Model as Term;
use entity::{BlogId, CommentId, NotificationId, PostId, UserId, blog, blog_member, comment, user};
use infra::events::CommentEvent;
use infra::keys::KeyPair;
use serde::{Deserialize, Serialize};
use text::search::Document;

use crate::policy;

/// Most of these are recorded by `Write::insert`, `update` and `delete`; see `tables::Row`.
pub enum Change {
    User(UserChange),
    SessionEnded(UserId),
    Blog(Box<Diff<blog::Model>>),
    /// Something that is shown with a blog has changed: one of its images, or where a slug leads.
    BlogPart(BlogId),
    /// Posts of this blog look different, though their own rows are as they were.
    BlogContent(BlogId),
    Member(Diff<blog_member::Model>),
    Post(Box<PostChange>),
    /// A post's staged changes.
    Staged(PostId),
    Review(Box<ReviewStep>),
    /// A post has new words to be found by.
    PostText {
        post: PostId,
        document: Document,
        is_new: bool,
    },
    Comment(Diff<CommentState>),
    /// An approved comment has left public view together with its author, or has come back.
    CommentShown(CommentEvent, bool),
    Follow {
        blog: BlogId,
        follower: UserId,
        is_added: bool,
    },
    RemoteFollowers(BlogId),
    Likes(PostId),
    Notification(UserId, NotificationId),
    ImportProgress(BlogId),
    FederationStarted(Box<blog::Model>, KeyPair),
    /// It is out of sight from now on, and a job will remove its rows.
    Deleted(Deleted),
    /// Somebody else has deleted a blog, and with it this many of the writer's posts.
    PostsLost {
        blog: BlogId,
        writer: UserId,
        count: u64,
    },
    CommentsLost(LostComments),
    /// The job that follows a deletion has removed the rows.
    Purged(Deleted),
    /// Something has changed that any page may show, or too many rows to name.
    Everything,
}

impl Change {
    /// The change, if it is to a post that was public before it or is public after it.
    pub fn public_post(&self) -> Option<&PostChange> {
        let Self::Post(post) = self else { return None };
        post.is_public().then_some(post)
    }
}

/// A row before and after a write.
#[derive(Clone, Copy)]
pub enum Diff<T> {
    Added(T),
    Updated { old: T, new: T },
    Removed(T),
}

impl<T> Diff<T> {
    pub fn before(&self) -> Option<&T> {
        match self {
            Self::Updated { old, .. } | Self::Removed(old) => Some(old),
            Self::Added(_) => None,
        }
    }

    pub fn after(&self) -> Option<&T> {
        match self {
            Self::Added(new) | Self::Updated { new, .. } => Some(new),
            Self::Removed(_) => None,
        }
    }

    /// The row as it is now, or as it last was.
    pub fn row(&self) -> &T {
        let (Self::Added(row) | Self::Updated { new: row, .. } | Self::Removed(row)) = self;
        row
    }

    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Diff<U> {
        match self {
            Self::Added(new) => Diff::Added(convert(new)),
            Self::Updated { old, new } => Diff::Updated { old: convert(old), new: convert(new) },
            Self::Removed(old) => Diff::Removed(convert(old)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct UserChange {
    pub id: UserId,
    /// They have been suspended, or are no longer an administrator.
    pub has_lost_rights: bool,
    /// What is shown beside their posts and comments has changed.
    pub has_new_profile: bool,
    pub was_just_hidden: bool,
}

impl UserChange {
    pub fn plain(id: UserId) -> Self {
        Self { id, has_lost_rights: false, has_new_profile: false, was_just_hidden: false }
    }

    pub fn between(old: &user::Model, new: &user::Model) -> Self {
        let [before, after] = [old, new]
            .map(|it| (&it.username, &it.display_name, &it.bio, it.avatar_id, it.is_hidden));
        Self {
            id: new.id,
            has_lost_rights: (new.is_suspended && !old.is_suspended)
                || (old.is_admin && !new.is_admin),
            has_new_profile: before != after,
            was_just_hidden: new.is_hidden && !old.is_hidden,
        }
    }
}

/// All that a write has done to one post, however many steps it took.
pub struct PostChange {
    /// None for a new post.
    pub old: Option<Post>,
    pub new: Post,
    /// Its tags and category before and after the write. These are empty if it is public on neither side.
    pub old_terms: Vec<Term>,
    pub new_terms: Vec<Term>,
    /// Whether it spells any of its new terms differently from the term itself.
    pub has_own_spelling: bool,
    /// Whether those have been filled in.
    pub(crate) has_terms: bool,
}

/// What a [`PostChange`] means to readers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transition {
    /// It is not public, and was not before.
    Private,
    Published {
        is_first: bool,
    },
    /// It has changed while public.
    Updated,
    /// It is no longer public.
    Removed,
}

impl PostChange {
    /// Whether the post was public before the change, or is public after it.
    pub fn is_public(&self) -> bool {
        self.transition() != Transition::Private
    }

    pub fn new(old: Option<Post>, new: Post) -> Self {
        Self {
            old,
            new,
            old_terms: Vec::new(),
            new_terms: Vec::new(),
            has_own_spelling: false,
            has_terms: false,
        }
    }

    /// The co-authors that the post has gained, and those that it has lost.
    pub fn co_authors(&self) -> (Vec<UserId>, Vec<UserId>) {
        let old = Vec::from_iter(self.old.iter().flat_map(Post::co_author_ids));
        let new = Vec::from_iter(self.new.co_author_ids());
        let only = |own: &[UserId], other: &[UserId]| {
            Vec::from_iter(own.iter().copied().filter(|user| !other.contains(user)))
        };
        (only(&new, &old), only(&old, &new))
    }

    pub fn transition(&self) -> Transition {
        match (self.old.as_ref().is_some_and(policy::is_public), policy::is_public(&self.new)) {
            (false, false) => Transition::Private,
            (false, true) => Transition::Published {
                is_first: self.old.as_ref().is_none_or(|old| old.first_published_at.is_none()),
            },
            (true, true) => Transition::Updated,
            (true, false) => Transition::Removed,
        }
    }
}

/// A draft's review has come to another state.
pub struct ReviewStep {
    pub post: Post,
    /// None once the post is published or scheduled.
    pub state: Option<ReviewState>,
    pub submitter: Option<UserId>,
}

/// A comment without its text.
#[derive(Clone, Copy)]
pub struct CommentState {
    pub id: CommentId,
    pub post_id: PostId,
    pub blog_id: BlogId,
    pub author_id: Option<UserId>,
    pub reply_to_id: Option<CommentId>,
    pub is_approved: bool,
}

impl From<&comment::Model> for CommentState {
    fn from(row: &comment::Model) -> Self {
        let comment::Model { id, post_id, blog_id, author_id, reply_to_id, is_approved, .. } = *row;
        Self { id, post_id, blog_id, author_id, reply_to_id, is_approved }
    }
}

/// Somebody else has deleted a blog or an account, and with its posts some of a user's comments.
pub struct LostComments {
    /// The ID of the notification that tells of it.
    pub notification: NotificationId,
    pub blog: BlogId,
    pub commenter: UserId,
    pub count: u64,
}

/// What is being deleted. This is also the stored payload of the job that removes its rows.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Deleted {
    User(i64),
    Blog(i64),
    Post(i64),
}
