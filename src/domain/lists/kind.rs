//! The kinds of list. Each has statements of its own, so a kind holds no value that a client chooses.

use entity::blog_post::PostStatus;
use entity::job::JobStatus;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Users,
    Blogs,
    OwnedBlogs,
    WritableBlogs,
    Posts(Criteria),
    PostsInBlog(PostStatus),
    PostsByAuthor(PostStatus),
    Search { in_blog: bool },
    Revisions,
    Comments,
    PendingComments,
    Images,
    UnpublishedFor,
    PendingCommentsFor,
    AllBlogs,
    AllPosts,
    AllComments,
    Jobs(Option<JobStatus>),
}

/// Which parts of a filter on posts are given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Criteria {
    pub status: PostStatus,
    pub blog: bool,
    pub author: bool,
    pub tag: bool,
    pub category: bool,
}

impl Kind {
    /// The first byte of its cursors, so that one from another kind of list is refused.
    pub fn cursor_tag(self) -> u8 {
        match self {
            Self::Users => b'u',
            Self::Blogs | Self::OwnedBlogs | Self::WritableBlogs | Self::AllBlogs => b'b',
            Self::Posts(_)
            | Self::PostsInBlog(_)
            | Self::PostsByAuthor(_)
            | Self::UnpublishedFor
            | Self::AllPosts => b'p',
            Self::Search { .. } => b's',
            Self::Revisions => b'r',
            Self::Comments
            | Self::PendingComments
            | Self::PendingCommentsFor
            | Self::AllComments => b'c',
            Self::Images => b'i',
            Self::Jobs(_) => b'j',
        }
    }

    /// Whether reading a page may go through a whole table or search index.
    pub fn is_scan(self) -> bool {
        matches!(
            self,
            Self::Search { .. } | Self::Users | Self::AllBlogs | Self::AllPosts | Self::AllComments
        )
    }
}
